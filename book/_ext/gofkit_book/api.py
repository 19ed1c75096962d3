"""The `public-api` directive: an index, then the docstring of each name in a module's __all__."""

import importlib
import inspect

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective


def describe(name: str, thing: object) -> str:
    if inspect.isclass(thing):
        return f".. autoclass:: {name}\n   :members:\n"
    return (
        f".. autofunction:: {name}\n"
        if callable(thing)
        else f".. autodata:: {name}\n   :no-value:\n"
    )


class PublicApi(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        module = importlib.import_module(self.arguments[0])
        public = {
            name: getattr(module, name)
            for name in sorted(module.__all__, key=str.lower)
            if not name.startswith("_") and not inspect.ismodule(getattr(module, name))
        }
        lines = [
            f".. currentmodule:: {module.__name__}\n",
            ".. autosummary::\n   :nosignatures:\n",
            *(f"   {name}" for name in public),
            "",
            *(describe(name, thing) for name, thing in public.items()),
        ]
        return self.parse_text_to_nodes("\n".join(lines))


def setup(app: Sphinx) -> None:
    for extension in ("autodoc", "autosummary", "napoleon"):
        app.setup_extension(f"sphinx.ext.{extension}")
    app.add_directive("public-api", PublicApi)
