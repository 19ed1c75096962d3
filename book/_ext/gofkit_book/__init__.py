"""The Sphinx extension that turns plain notebooks into the book's pages."""

from typing import Any

from sphinx.application import Sphinx

from . import api, cells, citations, downloads, equations, offline


def setup(app: Sphinx) -> dict[str, Any]:
    for part in (api, cells, citations, downloads, equations, offline):
        part.setup(app)
    return {"parallel_read_safe": True}
