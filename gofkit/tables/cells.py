"""What the steps share: cells, the size limits, and how to name an option."""

import shlex
from typing import TypeAlias

from gofkit.errors import GofkitError

# Text without spaces at its ends, or a number that a workbook stored as one.
Cell: TypeAlias = str | float
# The rows that are not empty, by the numbers that a spreadsheet would show beside them.
Grid: TypeAlias = dict[int, list[Cell]]

MISSING = frozenset(
    {"", ".", "NA", "N/A", "n/a", "N/a", "na", "n.a.", "#N/A", "#NV", "<NA>"}
    | {"NaN", "nan", "NULL", "null"}
)
WIDE_DIGITS = str.maketrans("０１２３４５６７８９．－", "0123456789.-")  # from East Asian keyboards
MEGABYTE = 1_000_000
MOST_BYTES = 200 * MEGABYTE
MOST_CELLS = 10_000_000
MOST_COLUMNS = 5_000


def check_size(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise GofkitError(
            f"It spans about {rows:,} rows and {columns:,} columns, and the limits are "
            f"{MOST_CELLS:,} cells and {MOST_COLUMNS:,} columns. Keep only the columns you need, "
            "and clear any stray cell far from the table."
        )


def setting(option: str, value: str | int) -> str:
    """An option as both Python and the command line spell it."""
    return f"{option}={value!r} (--{option} {shlex.quote(str(value))})"
