"""Does our number match the published one?"""

import math
from decimal import Decimal
from typing import Any

from gofkit.studies.published import Published, Row, rate_error

# A simulated figure matches within this many standard errors of the difference.
STANDARD_ERRORS = 3
COLUMNS = ["published", "printed", "corrected", "difference_error", "z", "verdict", "note"]


def compare(row: Any, entry: Published) -> Row:
    """Set a published number beside a stored row, with the verdict.

    The verdict is ``"match"``; ``"misprint"`` if we match only the corrected figure; or else
    ``"explained"`` or ``"unexplained"``, by whether the entry's note gives a cause.
    """
    error, matches = agreement(row, entry, entry.value)
    target, verdict = entry.value, "match"
    if not matches and entry.corrected is not None:
        target = entry.corrected
        error, matches = agreement(row, entry, target)
        verdict = "misprint" if matches else "unexplained"
    elif not matches:
        verdict = "explained" if entry.note and entry.explained else "unexplained"
    return {
        "published": float(entry.value),
        "printed": as_printed(entry.value),
        "corrected": math.nan if entry.corrected is None else float(entry.corrected),
        "difference_error": error,
        "z": (row["value"] - float(target)) / error if error else 0.0,
        "verdict": verdict,
        "note": entry.note,
    }


def agreement(row: Any, entry: Published, target: str | float) -> tuple[float, bool]:
    """The standard error of the difference (NaN for an exact figure), and whether they match."""
    difference = abs(row["value"] - float(target))
    if row["measure"] == "exact":
        half_last_digit = 10.0 ** int(Decimal(str(target)).as_tuple().exponent) / 2
        tolerance = half_last_digit if entry.tolerance is None else entry.tolerance
        return math.nan, bool(difference <= tolerance * (1 + 1e-9))
    ours = row["n_simulations"] - (0 if row["measure"] == "proportion" else row["n_failed"])
    theirs = entry.n_simulations or row["n_simulations"]
    if ours == 0:
        return math.nan, False
    if row["measure"] == "mean":
        # The sources give no spread, so ours stands in for theirs.
        error = row["std_error"] * math.sqrt(1 + ours / theirs)
    else:
        pooled = (ours * row["value"] + theirs * float(target)) / (ours + theirs)
        error = rate_error(pooled, 1 / (1 / ours + 1 / theirs))
    return error, bool(difference <= STANDARD_ERRORS * error)


def as_printed(value: str | float) -> str:
    """The digits of a published number. The sources print rates to three decimals."""
    return value if isinstance(value, str) else f"{value:.3f}"
