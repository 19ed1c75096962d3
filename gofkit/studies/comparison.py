"""Does our number match the published one?"""

import math
from decimal import Decimal
from typing import Any

from gofkit.studies.published import Published, Row, rate_error

# A simulated figure matches within this many standard errors of the difference.
STANDARD_ERRORS = 3
COLUMNS = ["published", "printed", "corrected", "difference_error", "z", "verdict", "note"]
COLUMNS += ["tolerance", "variant", "default_value"]


def compare(row: Any, entry: Published, default: Any = None) -> Row:
    """Set a published number beside a stored row, with the verdict.

    `default` is the row that `entry.default` names, if it names one.
    """
    target = entry.value if entry.corrected is None else entry.corrected
    error = difference_error(row, entry, target)
    return {
        "published": float(entry.value),
        "printed": as_printed(entry.value),
        "corrected": math.nan if entry.corrected is None else float(entry.corrected),
        "difference_error": error,
        "z": (row["value"] - float(target)) / error if error else 0.0,
        "verdict": verdict(row, entry, target, default) if entry.counted else "",
        "note": entry.note,
        "tolerance": tolerance(row, entry, target),
        "variant": entry.variant,
        "default_value": math.nan if default is None else default["value"],
    }


def verdict(row: Any, entry: Published, target: str | float, default: Any) -> str:
    """One of the verdicts that `gofkit.studies.stored` describes."""

    def within(one: Any, tolerances: int = 1) -> bool:
        allowed = tolerances * tolerance(one, entry, target) * (1 + 1e-9)
        return bool(abs(one["value"] - float(target)) <= allowed)

    if within(row):
        if entry.corrected is not None:
            return "misprint"
        return "match" if default is None or within(default) else "variant only"
    if entry.corrected is None and entry.tolerance is None and entry.note and entry.explained:
        return "explained"
    # Three half digits reach as far as the numbers that round to the next digit.
    has_digits = row["measure"] == "exact" and entry.tolerance is None
    return "unexplained" if has_digits and within(row, 3) else "not reproduced"


def tolerance(row: Any, entry: Published, target: str | float) -> float:
    """The largest difference that is a match."""
    if row["measure"] != "exact":
        return STANDARD_ERRORS * difference_error(row, entry, target)
    half_last_digit = 10.0 ** int(Decimal(str(target)).as_tuple().exponent) / 2
    return half_last_digit if entry.tolerance is None else entry.tolerance


def difference_error(row: Any, entry: Published, target: str | float) -> float:
    """The standard error of the difference, which is NaN for an exact figure."""
    if row["measure"] == "exact":
        return math.nan
    ours = row["n_simulations"] - (0 if row["measure"] == "proportion" else row["n_failed"])
    theirs = entry.n_simulations or row["n_simulations"]
    if ours == 0:
        return math.nan
    if row["measure"] == "mean":
        # The sources give no spread, so ours stands in for theirs.
        return row["std_error"] * math.sqrt(1 + ours / theirs)
    pooled = (ours * row["value"] + theirs * float(target)) / (ours + theirs)
    return rate_error(pooled, 1 / (1 / ours + 1 / theirs))


def as_printed(value: str | float) -> str:
    """The digits of a published number. The sources print rates to three decimals."""
    return value if isinstance(value, str) else f"{value:.3f}"
