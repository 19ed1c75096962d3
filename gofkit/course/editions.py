"""A notebook as a student or an instructor gets it. Each function changes the one it is given."""

import ast
import posixpath
import re
from collections.abc import Callable
from itertools import groupby

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from gofkit.display import literal

# [text](page), where the page has no scheme and is more than an anchor on this page.
RELATIVE_LINK = re.compile(
    r"\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]\((?P<page>[\w./-]+\.(?:md|ipynb))(?:#[^)\s]*)?\)"
)
# Marking takes the text between an exercise and the next, or the last cell, for the student's.
EXERCISE = re.compile(r"\*\*Exercise (\d{1,2})\b")
LAST_CELL = "**Handing in.**"
EMPTY = YOUR_CODE, YOUR_ANSWER = "# Your code here.", "*Your answer here.*"
RECORDING = "sheet.record("


def has_tag(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def is_solution(cell: NotebookNode) -> bool:
    """Whether a cell is part of a worked solution."""
    return has_tag(cell, "solution")


def is_assignment(page: str) -> bool:
    return page.startswith("assignments/")


def relink(notebook: NotebookNode, page: str, address: Callable[[str], str | None]) -> None:
    """Point each link to another page at `address(that page)`, or unlink it if that is None.

    Pages are named by their paths within the book, such as "cases/crime.ipynb".
    """

    def replace(link: re.Match[str]) -> str:
        target = address(posixpath.normpath(posixpath.join(posixpath.dirname(page), link["page"])))
        return f"[{link['text']}]({target})" if target else link["text"]

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = RELATIVE_LINK.sub(replace, cell.source)


def drop_slides(notebook: NotebookNode) -> None:
    notebook.cells = [cell for cell in notebook.cells if not has_tag(cell, "slide-only")]
    notebook.metadata.pop("rise", None)
    for cell in notebook.cells:
        cell.metadata.pop("slideshow", None)
        cell.metadata.pop("jupyter", None)  # code that is folded only to fit a slide


def fold_code(notebook: NotebookNode) -> None:
    """Fold in JupyterLab what the book folds."""
    for cell in notebook.cells:
        if cell.cell_type == "code" and (has_tag(cell, "hide-input") or has_tag(cell, "hide-cell")):
            cell.metadata.setdefault("jupyter", {})["source_hidden"] = True


def drop_solutions(notebook: NotebookNode) -> None:
    """Put empty cells for an answer in place of each worked solution."""
    kept: list[NotebookNode] = []
    for solution, run in groupby(notebook.cells, is_solution):
        cells = list(run)
        if not solution:
            kept += cells
            continue
        code = [cell.source for cell in cells if cell.cell_type == "code"]
        forms = [blank_form(source) for source in code if source.startswith(RECORDING)]
        blanks = [new_code_cell(YOUR_CODE)] if code else []
        for blank in [*blanks, *map(new_code_cell, forms), new_markdown_cell(YOUR_ANSWER)]:
            blank.id, blank.metadata.tags = f"answer-{len(kept)}", ["answer"]
            kept.append(blank)
    notebook.cells = kept


def blank_form(source: str) -> str:
    """A solution's call of ``sheet.record``, with dots in place of its answers."""
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    names = [f"    {keyword.arg}=...," for keyword in next(calls).keywords]
    return "\n".join([RECORDING, *names, ")"])


def set_course(notebook: NotebookNode, course: str) -> None:
    """Write the code into an assignment, so that no student has to type it."""
    line = f"COURSE = {literal(course)}  # from your instructor: leave it as it is"
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = re.sub(r"^COURSE = .*", lambda _: line, cell.source, flags=re.MULTILINE)


def ready_to_answer(notebook: NotebookNode) -> None:
    """Clear the example's outputs, and keep a student's text out of the questions' cells."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        elif not has_tag(cell, "answer"):
            cell.metadata.update(editable=False, deletable=False)
