"""Keep the pages free of scripts that would reach another site."""

from typing import Any

from sphinx.application import Sphinx


def drop_thebe(app: Sphinx, _: str, __: str, context: dict[str, Any], ___: Any) -> None:
    """Jupyter Book adds Thebe even when it is off, and twice over, which is a script error."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe" not in f"{asset.filename} {asset.attributes.get('body')}"
        ]


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", drop_thebe, priority=900)
