"""The cure for a few wild rows, or one wild cluster: to fit the rest without them."""

import math
from collections.abc import Iterator

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.ios import IOS, unit_of
from gofkit.diagnosis.cures.cure import SPARE_ROWS, Case, Cure
from gofkit.errors import listing, name_rows
from gofkit.models import Model

MOST_ROWS = 5  # more are a feature of the distribution
ROWS_FOR_EACH = 10
# Each row left out counts as two parameters. With one, heavy tails would often pass for outliers.
COST = 4


def cures(case: Case) -> Iterator[Cure]:
    ios = case.outcome.by_kind.get(IOS)
    if not (ios and ios.rows and case.suspects("influence", "shape")):
        return
    model, shares = case.present, ios.contributions
    if unit_of(model) == "cluster":
        worst = int(shares.argmax())
        rows = np.flatnonzero(model.clusters.codes == worst)
        yield from _without(case, rows, name_rows(model.units[[worst]], "cluster"), 1)
        return
    places = model.rows.positions  # with frequencies, the copies of a row share one place
    worst_first = model.rows.largest_first(shares)
    best: Cure | None = None
    for count in range(1, int(np.clip(model.nobs // ROWS_FOR_EACH, 1, MOST_ROWS)) + 1):
        rows = np.flatnonzero(np.isin(places, places[worst_first[:count]]))
        if len(rows) > max(MOST_ROWS, model.nobs / ROWS_FOR_EACH):
            break
        for cure in _without(case, rows, name_of_rows(model, worst_first[:count]), count):
            best = cure if best is None or cure.score > best.score else best
    yield from filter(None, [best])


def name_of_rows(model: Model, rows: Array) -> str:
    named = name_rows(model.index[rows].tolist())
    if model.rows.table.index.is_unique:
        return named
    places = model.rows.positions[rows].tolist()
    noun = "positions" if len(places) > 1 else "position"
    return f"{named} (at {noun} {listing(places)}, counting from 0)"


def _without(case: Case, rows: Array, named: str, count: int) -> Iterator[Cure]:
    """The gain is as if each row left out had a mean of its own, and so fitted as the others do."""
    model, changed = case.present, case.specification.without_rows(case.present, rows)
    rest = changed.fitted
    if rest is None or rest.nobs < rest.n_params + SPARE_ROWS:
        return
    yield Cure(
        ("influence",),
        f"something amiss in {named}",
        f"Check {named} against the source of the data. If all is in order, report the fit both "
        "ways: never drop a row only because it fits badly.",
        changed,
        headline=f"The fit leans on {named}",
        rows=rows,
        searched=math.comb(len(model.units), count),
        gain=2 * (rest.loglik + len(rows) * _typical(rest, model, rows) - model.loglik)
        - COST * len(rows),
    )


def _typical(rest: Model, model: Model, rows: Array) -> float:
    """A row's log-likelihood. A lognormal's has -log(y) in it, which no cure can change."""
    typical = rest.loglik / rest.nobs
    if rest.logs_response:
        return float(typical + rest.response.mean() - model.response[rows].mean())
    return typical
