"""From a text file's characters to its cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, pairwise
from statistics import mode

from gofkit.errors import GofkitError
from gofkit.tables.cells import Cell, Grid, check_size
from gofkit.tables.numbers import is_number

# Of those that suit a file equally, the first wins: commas and spaces also occur inside cells.
SEPARATORS = ("\t", ";", "|", ",", " ")
ONE_COLUMN = "\x1f"  # a separator that no file holds
EXCEL_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.I)
SAMPLE_ROWS, SAMPLE_CHARACTERS = 200, 500_000


def split(text: str, separator: str | None) -> tuple[Grid, str]:
    """The cells, and the separator that parts them."""
    if declared := EXCEL_DECLARATION.match(text):
        text, separator = text[declared.end() :], separator or declared[1]
    if not text.strip("".join(SEPARATORS) + "\r\n"):
        return {}, ","
    start = text[:SAMPLE_CHARACTERS]
    if separator is None:
        separator = max((*SEPARATORS, ONE_COLUMN), key=lambda each: _suitability(start, each))
    if sample := _sample(start, separator):
        check_size(max(text.count("\n"), text.count("\r")), mode(map(len, sample)))
    return dict(_rows(text, separator)), separator


def _rows(text: str, separator: str, check: bool = True) -> Iterator[tuple[int, list[Cell]]]:
    lines = io.StringIO(text, newline=None).readlines()
    if separator == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    lines_read = 0
    try:
        for number, record in enumerate(reader, start=1):
            if check and reader.line_num > lines_read + 1:
                # A cell may hold a line break, but a stray quotation mark swallows whole rows.
                spanned = lines[lines_read : reader.line_num]
                list(csv.reader(spanned, delimiter=separator, skipinitialspace=True, strict=True))
            lines_read = reader.line_num
            cells: list[Cell] = list(map(str.strip, record))
            if any(cells):
                yield number, cells
    except csv.Error:
        if check:
            raise GofkitError(
                f"Line {lines_read + 1:,} has a cell that does not end. Look for a stray "
                'quotation mark (") there, and remove it.'
            ) from None


def _sample(text: str, separator: str) -> list[list[Cell]]:
    rows = [row for _, row in islice(_rows(text, separator, check=False), SAMPLE_ROWS)]
    return [row for row in rows if not str(row[0]).startswith("# ")] or rows


def _suitability(text: str, separator: str) -> tuple[bool, bool, bool]:
    """Whether a separator splits most rows, splits the names as it does the data, and is even."""
    rows = _sample(text, separator)
    if not rows:
        return False, False, False
    width = mode(len(row) for row in reversed(rows))
    numeric = [len(row) == width and any(map(is_number, row)) for row in rows]
    first = numeric.index(True) if any(numeric) else 1
    names, data = rows[max(first - 1, 0)], rows[first:]
    if separator == ONE_COLUMN:
        # Decimal commas under a lone name are one column, not two.
        return True, sum(numeric) > len(data) / 2 and "," not in str(names[0]), False
    # Tabs that only line up the columns of a CSV file leave its commas behind.
    is_padding = all(str(row[0]).endswith((",", ";")) for row in rows[-3:])
    splits = sum(len(row) > 1 for row in rows) >= len(rows) / 2 and not is_padding
    names_fit = len(names) >= max(2, width - 1)  # R gives its row names no heading
    changes = sum(len(above) != len(below) for above, below in pairwise(data))
    return splits, names_fit, changes <= max(2, len(data) / 10)
