"""Give effect to what a notebook says of its cells: the `solution` tag and `alt` text."""

from itertools import groupby
from pathlib import Path

import nbformat
from docutils import nodes
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx

from gofkit.course.export import is_solution

FOLD_START = '<details class="gofkit-solution"><summary>Solution</summary>'
FOLD_END = "</details>"


def fold_solutions(app: Sphinx, docname: str, source: list[str]) -> None:
    """Put each run of solution cells, Markdown and code alike, in one fold-out."""
    if Path(app.env.doc2path(docname)).suffix != ".ipynb":
        return
    notebook = nbformat.reads(source[0], as_version=4)
    cells = []
    for folded, run in groupby(notebook.cells, is_solution):
        if folded:
            cells += [new_markdown_cell(FOLD_START), *run, new_markdown_cell(FOLD_END)]
        else:
            cells += run
    notebook.cells = cells
    notebook.nbformat_minor = 5
    source[0] = nbformat.writes(notebook)


def describe_figures(app: Sphinx, doctree: nodes.document) -> None:
    """A cell's `alt` is the alt text of its figure, or a list with one for each figure."""
    for cell in doctree.findall(nodes.container):
        alt = cell.get("cell_metadata", {}).get("alt", [])
        texts = [alt] if isinstance(alt, str) else alt
        for image, text in zip(cell.findall(nodes.image), texts, strict=False):
            image["alt"] = text


def setup(app: Sphinx) -> None:
    app.connect("source-read", fold_solutions)
    app.connect("doctree-read", describe_figures)
