"""Copy the book's notebooks out as coursework."""

import os
import posixpath
import re
from collections.abc import Callable
from itertools import groupby
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from gofkit.course.sources import book_folder
from gofkit.errors import GofkitError
from gofkit.writing import write_whole

PARTS = ("chapters", "cases", "assignments")
# [text](page), where the page has no scheme and is more than an anchor on this page.
RELATIVE_LINK = re.compile(
    r"\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]\((?P<page>[\w./-]+\.(?:md|ipynb))(?:#[^)\s]*)?\)"
)


def copy_notebooks(
    folder: str | os.PathLike[str], *, student: bool = False, force: bool = False
) -> list[Path]:
    """Copy the chapters, case studies and assignments to a folder of your own.

    Each notebook runs by itself wherever gofkit is installed. Links between the copies work;
    a link to a page that is not copied, such as the bibliography, becomes plain text.

    Parameters
    ----------
    folder
        Where to put the subfolders `chapters`, `cases` and `assignments`. It is made if need be.
    student
        Replace each worked solution, with its outputs, by empty cells for an answer.
    force
        Overwrite notebooks that have been changed since they were copied.

    Returns
    -------
    list of Path
        The copies.

    Raises
    ------
    GofkitError
        If a notebook in the folder has been changed and `force` is off. Nothing is written.

    Examples
    --------
    >>> import tempfile
    >>> import gofkit as gk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     copies = gk.course.copy_notebooks(folder, student=True)
    >>> {copy.suffix for copy in copies}
    {'.ipynb'}
    """
    folder, book = Path(folder).expanduser(), book_folder()
    pages = [
        path.relative_to(book).as_posix()
        for part in PARTS
        for path in sorted((book / part).glob("*.ipynb"))
    ]
    if any((folder / page).resolve() == (book / page).resolve() for page in pages):
        raise GofkitError(f"{folder} holds the book's own notebooks. Choose another folder.")
    try:
        changed = [] if force else [page for page in pages if _is_changed(folder, page, pages)]
        if changed:
            raise GofkitError(
                f"Nothing was copied, because these notebooks in {folder} have been changed: "
                f"{', '.join(changed)}. Choose another folder, or overwrite them with --force "
                "(force=True in Python)."
            )
        for page in pages:
            (folder / page).parent.mkdir(parents=True, exist_ok=True)
            write_whole(folder / page, _edition(page, pages, student=student))
    except OSError as error:
        raise GofkitError(
            f"Cannot copy the notebooks to {folder}: {error.strerror} ({error.filename}). "
            "Choose a folder that you can write to."
        ) from error
    return [folder / page for page in pages]


def is_solution(cell: NotebookNode) -> bool:
    """Whether a cell is part of a worked solution."""
    return "solution" in cell.metadata.get("tags", [])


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


def _edition(page: str, pages: list[str], *, student: bool) -> bytes:
    notebook = nbformat.read(book_folder() / page, as_version=4)
    relink(notebook, page, lambda target: f"../{target}" if target in pages else None)
    if student:
        notebook.cells = _without_solutions(notebook.cells)
    return f"{nbformat.writes(notebook)}\n".encode()


def _without_solutions(cells: list[NotebookNode]) -> list[NotebookNode]:
    kept: list[NotebookNode] = []
    for solution, run in groupby(cells, is_solution):
        if not solution:
            kept += run
            continue
        # Fixed ids make every export the same, which is how a changed copy is recognised.
        if any(cell.cell_type == "code" for cell in run):
            kept.append(new_code_cell("# Your code here.", id=f"answer-{len(kept)}"))
            kept[-1].metadata.tags = ["answer"]
        kept.append(new_markdown_cell("*Your answer here.*", id=f"answer-{len(kept)}"))
        kept[-1].metadata.tags = ["answer"]
    return kept


def _is_changed(folder: Path, page: str, pages: list[str]) -> bool:
    """Whether the copy exists and is neither the student's edition nor the full one."""
    if not (folder / page).exists():
        return False
    present = (folder / page).read_bytes()
    return all(present != _edition(page, pages, student=student) for student in (False, True))
