"""Writing a report to a file, in the format that its extension names."""

import os
from importlib import import_module
from pathlib import Path

from gofkit.errors import GofkitError
from gofkit.report.wording import Wording
from gofkit.writing import write_whole

# Each of these modules has a function `render`, from a report to the bytes of a file.
FORMATS = {".html": "html", ".htm": "html", ".docx": "word", ".md": "markdown", ".json": "record"}
CHOICES = "Use .html, .docx, .md or .json."


def render(report: Wording, extension: str) -> bytes:
    if str(extension).lower() not in FORMATS:
        raise GofkitError(f"A report cannot be written as {extension!r}. {CHOICES}")
    return import_module(f"{__name__}.{FORMATS[extension.lower()]}").render(report)


def check_destination(path: str | os.PathLike[str]) -> Path:
    """Refuse a path that a report could not be saved to, before any work is spent on it."""
    path = Path(path).expanduser()
    if path.suffix.lower() not in FORMATS:
        raise GofkitError(f"The extension of {str(path)!r} is not a report's. {CHOICES}")
    if os.path.isdir(path):
        raise GofkitError(f"{str(path)!r} is a folder. Give the name of a file.")
    if not os.path.isdir(path.parent):
        raise GofkitError(f"There is no folder {str(path.parent)!r}. Make it, or choose another.")
    return path


def save(report: Wording, path: str | os.PathLike[str]) -> Path:
    path = check_destination(path)
    content = render(report, path.suffix)
    try:
        write_whole(path, content)
    except OSError as error:
        raise GofkitError(
            f"Could not write {str(path)!r}: {error.strerror or error}. Close it if it is open in "
            "another program. If it is read-only, choose another name or place."
        ) from error
    return path
