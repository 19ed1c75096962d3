"""`read_table`: a user's file, as they saved it."""

import difflib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import pandas as pd

from gofkit.errors import GofkitError, suggestion
from gofkit.options import check_choice, check_count
from gofkit.tables import text, workbook
from gofkit.tables.cells import MEGABYTE, MOST_BYTES, Grid
from gofkit.tables.columns import typed_table
from gofkit.tables.decoding import decode
from gofkit.tables.layout import find_table, unique_names
from gofkit.tables.numbers import as_text

__all__ = ["read_table"]

DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def read_table(
    file: str | os.PathLike[str] | IO[Any],
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: str | float | Iterable[str | float] = (),
    number_rows: bool = False,
) -> pd.DataFrame:
    """Read a CSV, TSV, space-separated, xlsx, xls or ods file, as it was saved.

    The encoding, the separator, the decimal mark and the row of names are worked out from the
    file. Titles, empty rows and columns, and stray spaces are passed over. Where the file could
    mean two things, a warning or an error says so and names the option that settles it.

    A column of numbers with a word among them keeps both, and a warning names the cell. `fit`
    refuses such a column, so it cannot turn into dummy variables.

    Parameters
    ----------
    file : str, path or open file
        At most 200 MB, 10 million cells and 5,000 columns.
    sheet : str or int, optional
        A workbook's sheet, by its name or its number. The first is 1.
    header : int, optional
        The row that holds the names. The first is 1; give 0 if there are no names.
    separator : str, optional
        One character, or ``"tab"``, or ``"space"`` for any run of spaces and tabs.
    decimal : {"point", "comma"}, optional
        The decimal mark. The other is then taken to separate thousands.
    encoding : str, optional
        A text file's encoding, such as ``"cp1250"``.
    missing : str, number or list of them, optional
        Your own codes for a missing value, besides blanks, ``NA``, ``N/A``, ``#N/A`` and ``.``.
    number_rows : bool, default False
        Label the rows with the numbers that a spreadsheet shows beside them, rather than from 0,
        so that a row named in a result is easy to find. Row names in the file come first.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> import io
    >>> import gofkit as gk
    >>> saved = io.StringIO("Harvest of 2024\\n\\nplot;yield\\nA;1.204,5\\nB;#N/A\\nC;987,25\\n")
    >>> gk.read_table(saved)
      plot    yield
    0    A  1204.50
    1    B      NaN
    2    C   987.25
    """
    if header is not None:
        check_count("header", header, minimum=0)
    if decimal is not None:
        check_choice("decimal", decimal, DECIMALS)
        decimal = DECIMALS[decimal]
    if separator is not None:
        separator = _one_character(separator)
    is_several = isinstance(missing, Iterable) and not isinstance(missing, str)
    codes = [str(code).strip() for code in (missing if is_several else [missing])]  # type: ignore[union-attr]

    name, content = _contents(file)
    try:
        if isinstance(content, bytes) and workbook.is_workbook(content):
            grid, separator = workbook.read_sheet(content, sheet), None
        elif sheet is not None:
            raise GofkitError("It is a text file, which has no sheets. Leave that option out.")
        elif isinstance(content, bytes):
            grid, separator = text.split(decode(content, encoding), separator)
        else:
            grid, separator = text.split(content.removeprefix("\ufeff"), separator)
        names, rows = find_table(grid, header, separator)
        cells = list(zip(*rows.values(), strict=True))
        used = {j: each for j, each in enumerate(names) if each or cells[j].count("") < len(rows)}
        labels = _take_row_names(used, rows) if header != 0 else None
        columns = dict(zip(unique_names(used), (cells[j] for j in used), strict=True))
        table = typed_table(columns, list(rows), separator, decimal, codes)
    except GofkitError as error:
        raise GofkitError(f"Cannot read {name}. {error}") from error.__cause__
    if labels is None and number_rows:
        labels = pd.Index(list(rows))
    return table if labels is None else table.set_axis(labels)


def _one_character(separator: str) -> str:
    if not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n':
        check_choice("separator", separator, SEPARATORS)
    return SEPARATORS.get(separator, separator)


def _contents(file: Any) -> tuple[str, bytes | str]:
    """What to call the file in a message, and what it holds."""
    if isinstance(file, str | os.PathLike):
        path = Path(os.path.expanduser(file))
        name, content = repr(path.name), _bytes_at(path)
    elif hasattr(file, "read"):
        name = repr(os.path.basename(str(file.name))) if hasattr(file, "name") else "the file"
        content = file.read(MOST_BYTES + 1)
    else:
        raise GofkitError(f"file must be a path or an open file, not {type(file).__name__}.")
    if len(content) > MOST_BYTES:
        raise GofkitError(
            f"Cannot read {name}. It is over the limit of {MOST_BYTES // MEGABYTE} MB. Keep only "
            "the columns you need, or read it with pandas and pass the DataFrame to gofkit.fit."
        )
    return name, content


def _bytes_at(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise GofkitError(f"{str(path)!r} is a folder. Name a file in it.")
        with path.open("rb") as opened:
            return opened.read(MOST_BYTES + 1)
    except FileNotFoundError:
        beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK) else []
        near = difflib.get_close_matches(path.name, beside)
        hint = suggestion(path.name, near) if near else f"The current folder is {Path.cwd()}."
        raise GofkitError(f"There is no file {str(path)!r}. {hint}") from None
    except OSError as error:
        raise GofkitError(
            f"Cannot open {str(path)!r}: {error.strerror}. Is it open in another program?"
        ) from None


def _take_row_names(names: dict[int, str], rows: Grid) -> pd.Index | None:
    """Remove an unnamed first column of distinct labels, such as R and pandas write."""
    first = next(iter(names))
    if names[first] or len(names) == 1:
        return None
    labels = [as_text(row[first]) for row in rows.values()]
    if "" in labels or len(set(labels)) < len(labels):
        return None
    del names[first]
    if not all(label.isdecimal() and len(label) < 19 for label in labels):
        return pd.Index(labels)
    numbers = list(map(int, labels))
    only_count = numbers in (list(range(len(rows))), list(range(1, len(rows) + 1)))
    return None if only_count else pd.Index(numbers)
