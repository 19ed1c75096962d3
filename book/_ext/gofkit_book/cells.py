"""Give effect to a cell's `alt` text, and to the tags `solution`, `self-check` and `slide-only`."""

import re
from itertools import groupby
from pathlib import Path

import nbformat
from docutils import nodes
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx

from gofkit.course import editions
from gofkit.course.sheet import RECORD

FOLD_START = '<details class="gofkit-solution"><summary>Solution</summary>'
FOLD_END = "</details>"
RIGHT_OPTION = re.compile(r"<details>(?=<summary>.*</summary>\s*\*\*Right\.\*\*)")


def mark_question(source: str) -> str:
    """Give a self-check the classes by which the stylesheet knows it and its right option."""
    marked = RIGHT_OPTION.sub('<details class="gofkit-right">', source)
    return f'<div class="gofkit-self-check">\n\n{marked}\n\n</div>'


def arrange_cells(app: Sphinx, docname: str, source: list[str]) -> None:
    """Drop the slides and an assignment's solutions, mark the questions, and fold solutions."""
    if Path(app.env.doc2path(docname)).suffix != ".ipynb":
        return
    notebook = nbformat.reads(source[0], as_version=4)
    editions.drop_slides(notebook)
    if editions.is_assignment(docname.removeprefix("book/")):
        editions.drop_solutions(notebook)
        notebook.cells = [cell for cell in notebook.cells if cell.source not in editions.EMPTY]
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(RECORD, None)  # for marking, and not for showing
        if editions.has_tag(cell, "self-check"):
            cell.source = mark_question(cell.source)
    cells = []
    for folded, run in groupby(notebook.cells, editions.is_solution):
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
    app.connect("source-read", arrange_cells)
    app.connect("doctree-read", describe_figures)
