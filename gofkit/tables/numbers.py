"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5 and 12% and $3."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from gofkit.errors import GofkitError, warn
from gofkit.tables.cells import Cell, setting

POINT, COMMA = ".", ","
OTHER = {POINT: COMMA, COMMA: POINT}
GAPS = " \u00a0\u202f\u2009'’"
CURRENCIES = "$€£¥₹"


def _pattern(decimal: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{OTHER[decimal]}{GAPS}]\d{{3}})+"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if decimal == POINT else ""
    digits = rf"(?:(?:\d+|{thousands}{lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    before, after = rf"[{CURRENCIES}][{GAPS}]?", rf"[{GAPS}]?[%{CURRENCIES}]"
    return re.compile(rf"(?:[-+−]?(?:{before})?|{before}-){digits}(?:{after})?|-?[Ii]nf", re.ASCII)


NUMBER = {decimal: _pattern(decimal) for decimal in OTHER}
TO_PYTHON = {
    decimal: str.maketrans(f"−{decimal}", "-.", f"{OTHER[decimal]}{GAPS}{CURRENCIES}")
    for decimal in OTHER
}


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    if not isinstance(cell, str):
        return True
    return bool(NUMBER[POINT].fullmatch(cell) or NUMBER[COMMA].fullmatch(cell))


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def as_number(cell: Cell, decimal: str) -> Cell:
    """The cell's number, an int if it is written as one. Other text comes back as it is."""
    if not isinstance(cell, str):
        return int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell
    if not NUMBER[decimal].fullmatch(cell):
        return cell
    plain = cell.translate(TO_PYTHON[decimal])
    if plain.endswith("%"):
        return float(plain[:-1]) / 100
    return int(plain) if len(plain) < 19 and plain.lstrip("+-").isdigit() else float(plain)


def with_marks(cells: Iterable[Cell]) -> list[str]:
    """Enough of the cells that hold a point or a comma to show what those mean."""
    marked = (cell for cell in cells if isinstance(cell, str) and (POINT in cell or COMMA in cell))
    return list(islice(marked, 1000))


def readings(cell: str) -> list[str]:
    """The decimal marks with which the cell is a number."""
    return [decimal for decimal in OTHER if NUMBER[decimal].fullmatch(cell)]


def votes(cells: Iterable[Cell]) -> Counter[str]:
    """How many cells make sense only with a decimal point, and how many only with a comma."""
    return Counter(marks[0] for marks in map(readings, with_marks(cells)) if len(marks) == 1)


def decimal_mark(
    name: str, cells: list[Cell], own: Counter[str], everywhere: Counter[str], separator: str | None
) -> str:
    """A column's decimal mark, from its `own` votes or, if they leave a doubt, the whole file's.

    The doubt is a cell such as 1,234, whose two readings differ by a factor of a thousand.
    """
    doubtful = next((cell for cell in with_marks(cells) if len(readings(cell)) == 2), None)
    if doubtful is None:
        return COMMA if own[COMMA] > own[POINT] else POINT
    seen = POINT if POINT in doubtful else COMMA
    for tally in (own, everywhere):
        for decimal in OTHER:
            # One cell may be a slip, and is not enough to multiply a column by a thousand.
            if tally[decimal] > 3 * tally[OTHER[decimal]] + (decimal != seen):
                return decimal
    if seen == COMMA and separator == ";":
        return COMMA
    has_hundreds = any(len(str(cell)) == 3 and str(cell).isdigit() for cell in cells)
    if seen == POINT and (separator == "," or (separator != ";" and not has_hundreds)):
        return POINT
    either = f"{as_number(doubtful, POINT):g} or {as_number(doubtful, COMMA):g}"
    doubt = f"In the column {name!r}, {doubtful!r} could be {either}."
    if separator == ",":
        warn(
            f"{doubt} It was read as the first. For the second, give {setting('decimal', 'comma')}."
        )
        return POINT
    raise GofkitError(
        f"{doubt} Name the decimal mark: {setting('decimal', 'point')} for the first, or "
        f"{setting('decimal', 'comma')} for the second."
    )
