"""Where the book's notebooks and the dashboards' notebooks are kept."""

from pathlib import Path

from gofkit.errors import GofkitError

PACKAGE = Path(__file__).resolve().parents[1]


def book_folder() -> Path:
    """The folder that holds `chapters`, `cases`, `assignments` and `reference`."""
    return _find("book")


def widgets_folder() -> Path:
    """The folder that holds one notebook for each dashboard."""
    return _find("widgets")


def _find(name: str) -> Path:
    # A wheel carries a copy inside the package; a checkout keeps the original beside it.
    for folder in (PACKAGE / "_notebooks" / name, PACKAGE.parent / name):
        if folder.is_dir():
            return folder
    raise GofkitError(f"This copy of gofkit has lost its {name} folder. Install gofkit again.")
