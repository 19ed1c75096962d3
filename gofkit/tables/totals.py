"""Noticing a row of totals that has been left among the observations."""

import re
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from gofkit.errors import label_text, listing

TOTAL = r"(grand )?totals?|totale|sum|summe|gesamt"
TOTALS_LABEL = re.compile(rf"({TOTAL}|all|overall)\s*:?", re.I)
# How many numbers other than zero must add up to the row, for chance to be a poor explanation.
FEWEST_TERMS, FEWEST_TERMS_IF_MARKED = 7, 3
MOST_ROUNDING = 0.02  # as a share of the total
SAMPLE = 200


def totals_note(table: pd.DataFrame) -> str | None:
    """A sentence about a last or first row that holds the sums of the others, if there is one.

    Examples
    --------
    >>> table = pd.DataFrame({"town": ["A", "B", "C", None], "cases": [12, 30, 7, 49]})
    >>> totals_note(table)
    "Row 3 looks like a row of totals: in 'cases' it is the sum of the other rows. ..."
    """
    if len(table) < 3:
        return None
    for position, others, code in [(-1, slice(-1), "[:-1]"), (0, slice(1, None), "[1:]")]:
        if summed := _summed_columns(table, position, others):
            label = table.index[position]
            return (
                f"Row {repr(label) if isinstance(label, str) else label_text(label)} looks like a "
                f"row of totals: in {listing(summed)} it is the sum of the other rows. It was "
                f"kept. If it is no observation, delete it from the file, or use data.iloc{code}."
            )
    return None


def _summed_columns(table: pd.DataFrame, position: int, others: slice) -> list[object]:
    """The columns that show the row to be totals. Empty if it is not."""
    name = table.index[position]
    is_marked = isinstance(name, str) and _is_no_label(name)
    if isinstance(name, str) and not is_marked and not name.isdecimal():
        return []
    is_named_total = is_marked
    numeric = []
    for column, values in table.items():
        cell, rest = values.iloc[position], values.iloc[others]
        if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) and not pd.isna(cell):
            numeric.append((column, _number(cell), rest))
        elif _is_no_label(cell):
            # A gap stands out only in a column that has no others.
            is_marked = is_marked or not any(map(_is_no_label, rest.iloc[:SAMPLE]))
        elif not is_named_total:
            return []
    # A total exceeds its terms. A sample shows that most cells do not, which saves adding up.
    large = [each for each in numeric if _exceeds(each[1], _numbers(each[2].iloc[:SAMPLE]))]
    summed, terms = [], 0
    for column, cell, rest in large:
        values = _numbers(rest)
        if _exceeds(cell, values) and _is_sum(cell, values):
            summed.append(column)
            terms += int(np.count_nonzero(values))
    # The other cells may be averages or rates, but most of the large ones must be sums.
    is_enough = terms >= (FEWEST_TERMS_IF_MARKED if is_marked else FEWEST_TERMS)
    if not is_enough or len(summed) < len(large) / 2:
        return []
    agreeing = sum(_is_sum(cell, _numbers(rest)) for _, cell, rest in numeric)
    return summed if is_marked or agreeing >= len(numeric) / 2 else []


def _is_no_label(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell.strip() or bool(TOTALS_LABEL.fullmatch(cell.strip()))
    return bool(is_scalar(cell) and pd.isna(cell))


def _number(cell: object) -> float:
    try:
        return float(cell)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _numbers(values: pd.Series) -> np.ndarray:
    """The finite numbers among the cells."""
    if values.dtype.kind in "iuf":
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
    else:
        numbers = np.array([_number(cell) for cell in values], dtype=float)
    return numbers[np.isfinite(numbers)]


def _exceeds(cell: float, values: np.ndarray) -> bool:
    """Terms of both signs cancel, so that any cell might be their sum: then ask for twice."""
    low, high = values.min(initial=0), values.max(initial=0)
    return bool(abs(cell) / (2 if low < 0 < high else 1) > max(-low, high))


def _is_sum(cell: float, values: np.ndarray) -> bool:
    """Allow for the rounding of the total, and three standard deviations of that of its terms."""
    with np.errstate(over="ignore", invalid="ignore"):
        rounding = _last_place(np.array([cell])) / 2
        rounding += 3 * _last_place(values[:SAMPLE]) * np.sqrt(len(values) / 12)
        allowed = min(rounding + 1e-6 * abs(cell), MOST_ROUNDING * abs(cell))
        return bool(np.isfinite(cell) and abs(cell - values.sum()) <= allowed)


def _last_place(values: np.ndarray) -> float:
    """The unit to which the numbers have been rounded: 1, 0.1, 0.01 and so on, or else 0."""
    for digits in range(7):
        if np.allclose(values, values.round(digits), rtol=1e-7, atol=0):
            return 10.0**-digits
    return 0.0
