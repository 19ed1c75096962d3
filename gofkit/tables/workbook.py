"""From an xlsx, xls or ods workbook to the cells of one sheet."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gofkit.errors import GofkitError
from gofkit.tables.cells import (
    WIDE_DIGITS,
    Cell,
    Grid,
    check_size,
    check_unpacked_size,
    find_sheet,
    warn_of_other_sheets,
)

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# In a sheet's XML: the column and row of a cell that holds something.
FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*><(?!/)')


def is_workbook(content: bytes) -> bool:
    """Judged by the first bytes, since a file's extension is often wrong."""
    return content.startswith((ZIP, OLD_EXCEL))


def sheet_names(content: bytes) -> list[str]:
    """The names of the sheets that are not hidden. A text file has none."""
    if not is_workbook(content):
        return []
    with _opened(content) as book:
        return _visible(book)


def read_sheet(content: bytes, sheet: str | int | None) -> Grid:
    """The cells of the named sheet, or else of the first that holds a table."""
    with _opened(content) as book:
        if sheet is not None:
            return _cells(
                book.get_sheet_by_name(find_sheet(sheet, book.sheet_names, _visible(book)))
            )
        sheets = [book.get_sheet_by_name(name) for name in _visible(book)]
        filled = [each for each in sheets if each.height > 1]
        if not filled:
            raise GofkitError("It is empty, or has names but no data below them.")
        # A sheet of one column is more likely to be notes than data.
        chosen = max(filled, key=lambda each: each.width > 1)
        others = [each.name for each in filled if each is not chosen]
        warn_of_other_sheets("sheet", chosen.name, others)
        return _cells(chosen)


@contextmanager
def _opened(content: bytes) -> Iterator[Any]:
    from python_calamine import CalamineWorkbook, PasswordError

    try:
        if content.startswith(ZIP):
            _check_unpacked_size(content)
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            yield book
    except PasswordError:
        raise GofkitError("It has a password. Save a copy without one.") from None
    except (GofkitError, Warning, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # on a damaged file calamine may panic, which is no Exception
        raise GofkitError(
            "It is damaged, or is not an xlsx, xls or ods workbook. If it is a zip archive, "
            "unpack it; otherwise open it and save it again as xlsx or CSV."
        ) from error


def _check_unpacked_size(content: bytes) -> None:
    """Calamine sets memory aside for a sheet's whole rectangle, however few cells are filled."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked_size(sum(part.file_size for part in archive.infolist()))
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                columns, last_row = {b"A"}, b"0"
                for cell in FILLED_CELL.finditer(archive.read(name)):
                    columns.add(cell[1])
                    last_row = cell[2]
                check_size(int(last_row), max(map(_column_number, columns)))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _visible(book: Any) -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    wanted = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
    return [each.name for each in book.sheets_metadata if (each.typ, each.visible) == wanted]


def _cells(sheet: Any) -> Grid:
    check_size(sheet.height, sheet.width)
    first_row = (sheet.start or (0, 0))[0] + 1
    rows = enumerate(([_cell(value) for value in row] for row in sheet.to_python()), first_row)
    return {number: row for number, row in rows if row.count("") < len(row)}


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return str(value).strip().translate(WIDE_DIGITS)
