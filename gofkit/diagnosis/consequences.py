"""Did it matter? The estimates and their intervals, before and after a cure."""

import re
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.diagnosis.cures.scale import rung_of
from gofkit.diagnosis.specification import Specification
from gofkit.errors import GofkitError, label_text, listing
from gofkit.models.formulas.functions import MAKE_FACTORS
from gofkit.models.summaries.prediction import means_at
from gofkit.models.summaries.uncertainty import (
    classical_covariance,
    degrees_of_freedom,
    wald_table,
)

MOST_ROWS, MOST_CONTRASTS = 2_000, 20
ENDS = ["estimate", "ci_low", "ci_high"]
COEFFICIENTS = "coefficients"
EFFECTS = "average effects"
ROBUST = "coefficients, with robust standard errors"


class Change(NamedTuple):
    """`table` has the estimates and 95% intervals ``before`` and ``after``; `of` says of what."""

    of: str
    table: pd.DataFrame
    sentence: str


def change_by(before: Specification, after: Specification) -> Change | None:
    """Coefficients, if they mean the same in both models. None if they have no standard errors."""
    old: Any = before.fitted
    new: Any = after.fitted
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            if _have_the_same_meaning(before, after):
                names = [old.design.columns[j] for j in old.design.covariates or [0]]
                return compared(*(each.summary().table.loc[names] for each in (old, new)))
            is_rescaled = rung_of(before)[1] is not rung_of(after)[1]
            tables = _contrasts(old)
            backs = [
                rung_of(each)[1].back if is_rescaled else np.positive for each in (before, after)
            ]
            return compared(
                _effects(old, tables, backs[0]), _effects(new, tables, backs[1]), EFFECTS
            )
    except GofkitError:
        return None


def compared(before: pd.DataFrame, after: pd.DataFrame, of: str = COEFFICIENTS) -> Change | None:
    table = pd.concat({"before": before[ENDS], "after": after[ENDS]}, axis=1)
    table.columns = ["before", "before_low", "before_high", "after", "after_low", "after_high"]
    table = table[np.isfinite(table).all(axis=1) & (table["after_high"] > table["after_low"])]
    return Change(of, table, _in_words(table)) if len(table) else None


def _have_the_same_meaning(before: Specification, after: Specification) -> bool:
    old: Any = before.fitted
    new: Any = after.fitted
    return (
        (old.response_name, old.family.link.name) == (new.response_name, new.family.link.name)
        and list(old.design.columns) == list(new.design.columns)
        and old.family.eta_gives_mean == new.family.eta_gives_mean
    )


def _contrasts(model: Any) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """The model's rows twice, with one variable set low and high: quartiles, or two levels."""
    positions = model.rows.positions
    table = model.rows.table.iloc[positions[:: -(-len(positions) // MOST_ROWS)]]
    found = {}
    for name in (each for each in table.columns if each in model.design.encoding.columns_used):
        values = model.rows.values(name, "an effect")
        as_factor = re.compile(rf"\b({'|'.join(MAKE_FACTORS)})\(`?{re.escape(name)}`?[,)]")
        is_factor = any(map(as_factor.search, model.design.terms))
        if values.dtype.kind in "iuf" and not is_factor:
            low, high = values.quantile([0.25, 0.75], interpolation="nearest")
            if low == high:  # most rows have one value, so set a typical other one against it
                low, high = sorted([low, values[values != low].quantile(0.5, "nearest")])
            pairs = [(low, high)]
        else:
            first, *others = values.drop_duplicates().sort_values()
            pairs = [(first, other) for other in others]
        for pair in pairs:
            ends = [f"{e:.4g}" if isinstance(e, float) else label_text(e) for e in pair]
            low, high = (table.assign(**{name: _filled(table[name], end)}) for end in pair)
            found[f"{name}: {ends[0]} to {ends[1]}"] = low, high
    return dict(list(found.items())[:MOST_CONTRASTS])


def _filled(column: pd.Series, value: Any) -> pd.Series:
    return pd.Series(value, column.index, dtype=column.dtype)


def _effects(
    model: Any, tables: dict[str, tuple[pd.DataFrame, pd.DataFrame]], back: Callable[[Array], Array]
) -> pd.DataFrame:
    """The mean difference between the two predictions, with an interval by the delta method."""
    covariance = classical_covariance(model)
    steps = 1e-4 * np.sqrt(np.diag(covariance))
    thetas = np.vstack([model.theta, model.theta + np.diag(steps)])
    effects = np.zeros((len(tables), len(thetas)))
    for row, pair in enumerate(tables.values()):
        low, high = (back(means_at(model.independent, each, thetas)) for each in pair)
        effects[row] = (high - low).mean(axis=1)
    slopes = (effects[:, 1:] - effects[:, :1]) / steps
    df = degrees_of_freedom(model)
    return wald_table(tables, effects[:, 0], slopes @ covariance @ slopes.T, df, 0.95)


def _in_words(table: pd.DataFrame) -> str:
    was, now = (
        np.sign(table[f"{when}_low"]) + np.sign(table[f"{when}_high"])
        for when in ("before", "after")
    )
    width = table["after_high"] - table["after_low"]
    ratios = width / (table["before_high"] - table["before_low"])
    shifts = (table["after"] - table["before"]).abs() / (width / 3.92)
    clauses = [
        words.format(listing(table.index[flags], most=3))
        for flags, words in [
            (was * now < 0, "the sign is reversed for {}"),
            ((was != 0) & (now == 0), "the interval now includes 0 for {}"),
            ((was == 0) & (now != 0), "the interval now excludes 0 for {}"),
        ]
        if flags.any()
    ]
    start = (
        f"Conclusions change: {'; '.join(clauses)}."
        if clauses
        else "No conclusion changes sign or significance."
    )
    moves = "The estimates hardly move"
    if shifts.max() >= 0.5:
        name = shifts.idxmax()
        before, after = table.loc[name, ["before", "after"]]
        moves = f"The estimate that moves most is {name!r}, from {before:.3g} to {after:.3g}"
    widths = "the intervals are about as wide as they were"
    if not 0.9 < (ratio := ratios.median()) < 1.1:
        widths = f"the intervals are typically {ratio:.{1 if ratio > 0.3 else 2}f} times as wide"
    return f"{start} {moves}, and {widths}."
