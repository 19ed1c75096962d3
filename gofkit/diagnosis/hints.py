"""Dependence that nobody asked about: columns that look like a grouping or a time.

A hint is no test. It comes from a search of the table, so it stays out of the p-value, and is given
only for a correlation that is both clear and large enough to change a standard error.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gofkit.arrays import Array
from gofkit.checks.abilities import RESIDUALS
from gofkit.checks.cluster import design_effect, has_own_levels, pair_sum, shared_variance
from gofkit.checks.covariates import continuous
from gofkit.checks.serial import autocorrelation
from gofkit.checks.uncorrelated import own_residuals
from gofkit.display import literal
from gofkit.errors import GofkitError
from gofkit.models import DependentModel, Model
from gofkit.models.dependent.clusters import Clusters
from gofkit.models.dependent.structure import Structure
from gofkit.models.dependent.timeline import Timeline

LEVEL = 0.001  # for each column
SMALLEST_DESIGN_EFFECT = 1.25
FEWEST_CLUSTERS = 5  # a column with fewer values is a covariate that was left out
FEWEST_ROWS, MOST_COLUMNS = 15, 200
TIMES = re.compile(
    r"(year|yr|quarter|month|week|day|date|time|hour|period|wave|visit)s?|t|timestamp"
)
GROUPS = re.compile(
    r"(id|group|cluster|subject|patient|person|family|household|school|class|site|centre|center|"
    r"hospital|clinic|firm|state|country|region|herd|litter|batch|block|plot)s?"
)


class Hint(NamedTuple):
    """The `sentence` says what was seen, and `code` tests it, with these `options` of `check`."""

    sentence: str
    code: str
    options: dict[str, str]


def find_hints(model: Model, tested: Structure) -> tuple[Hint, ...]:
    if model.nobs < FEWEST_ROWS or model.rows.frequencies is not None or not RESIDUALS.holds(model):
        return ()
    search = Search(model, tested)
    grouping = max(search.groupings(), key=lambda found: found.z, default=None)
    series = grouping.clusters if grouping else tested.clusters
    time = None if tested.timeline else max(search.times(series), key=lambda f: f.z, default=None)
    if grouping or time:
        found = [each for each in (grouping, time) if each]
        options = {role: name for each in found for role, name in each.options.items()}
        arguments = "".join(f", {role}={literal(name)}" for role, name in options.items())
        sentence = " ".join(each.sentence for each in found)
        return (Hint(sentence, f"gk.check(model{arguments})", options),)
    return () if tested else search.order_of_rows()


class Found(NamedTuple):
    z: float
    sentence: str
    options: dict[str, str]
    clusters: Clusters | None = None


class Search:
    def __init__(self, model: Model, tested: Structure) -> None:
        self.model, self.tested, self.residuals = model, tested, own_residuals(model)[0]
        self.response = model.response.reshape(model.nobs, -1)[:, 0]
        table = model.rows.table
        names = [
            name for name in table.columns.drop_duplicates(keep=False) if isinstance(name, str)
        ]
        columns = {name: model.rows.values(name, "a hint") for name in names[:MOST_COLUMNS]}
        self.columns = {name: values for name, values in columns.items() if values.notna().all()}
        self.covariates = [each.values for each in continuous(model)]

    def groupings(self) -> Iterator[Found]:
        for name, values in self.columns.items():
            is_number = values.dtype.kind in "iuf"
            if is_number and ((values % 1).any() or self._is_covariate(values)):
                continue
            try:
                clusters = Clusters(name, self.model.rows)
            except TypeError:  # the cells hold lists or the like
                continue
            if not FEWEST_CLUSTERS <= len(clusters) <= 0.6 * self.model.nobs:
                continue
            # Whole numbers may be a quantity, such as an age, with an effect of its own.
            is_quantity = is_number and not _is_named(name, GROUPS)
            e = _detrended(self.residuals, values.to_numpy()) if is_quantity else self.residuals
            # The pairs' own spread, so that unequal variances do not count; and chi-squared's skew.
            z = pair_sum(e, clusters) / np.sqrt(np.maximum(2 * pair_sum(e**2, clusters), 1e-300))
            df, correlation = len(clusters) - 1, float(shared_variance(self.residuals, clusters))
            is_clear = special.chdtrc(df, max(df + z * np.sqrt(2 * df), 0)) < LEVEL
            is_large = design_effect(correlation, clusters) > SMALLEST_DESIGN_EFFECT
            if is_clear and is_large and self._is_news(clusters):
                sentence = (
                    f"The column {name!r} looks like a grouping, and the residuals of one group "
                    f"are alike (correlation {min(correlation, 1):.2f})."
                )
                yield Found(float(z), sentence, {"cluster": name}, clusters)

    def _is_news(self, clusters: Clusters) -> bool:
        is_tested = self.tested.clusters is not None and self.tested.clusters.are_same(clusters)
        # Bands of the response itself change their label only where the response moves on.
        changes = np.count_nonzero(np.diff(clusters.codes[np.argsort(self.response)]))
        is_banded = changes < len(clusters)
        return not (is_tested or is_banded or has_own_levels(self.model, clusters))

    def times(self, series: Clusters | None) -> Iterator[Found]:
        for name, values in self.columns.items():
            is_named = _is_named(name, TIMES) or values.dtype.kind not in "biuf"
            if (line := self._timeline(name, series)) is None or not (is_named or line.is_regular):
                continue
            is_plain = is_named and not self._is_covariate(pd.Series(line.times))
            # A response can rise steadily with the years, but then it is not they that follow it.
            is_derived = self._sorts_response(line.times) and not (
                is_named and name not in self.model.response_name.split(" + ")
            )
            e = self.residuals if is_plain else _detrended(self.residuals, line.times)
            if is_derived or np.array_equal(line.times, self.response):
                continue
            if z := self._serial_z(e, line):
                sentence = (
                    f"The column {name!r} looks like a time, and neighbouring residuals are "
                    f"correlated ({autocorrelation(self.residuals, line, 1):.2f})."
                )
                options = {"order": name}
                if line.series and line.series.name in self.columns and not self._owns(line.series):
                    options = {"cluster": line.series.name, "order": name}
                yield Found(z, sentence, options)

    def _timeline(self, name: str, series: Clusters | None) -> Timeline | None:
        values = self.columns[name]
        is_measured = values.dtype.kind == "f" and (values % 1).any() and not _is_named(name, TIMES)
        if is_measured or isinstance(values.dtype, pd.CategoricalDtype):
            return None
        with suppress(GofkitError, TypeError):
            return Timeline(name, self.model.rows, None if values.is_unique else series)
        return None

    def _owns(self, series: Clusters) -> bool:
        return isinstance(self.model, DependentModel) and self.model.groups is series

    def order_of_rows(self) -> tuple[Hint, ...]:
        rows = self.model.rows
        line = Timeline(np.arange(self.model.nobs), rows.numbered(self.model.nobs))
        e = _detrended(self.residuals, line.times)
        # In a file sorted by its response, even group by group, most steps go the same way.
        steps = np.sign(np.diff(self.response))
        is_sorted = abs(steps.sum()) >= np.abs(steps).sum() / 3
        if is_sorted or self._sorts_response(line.times) or not self._serial_z(e, line):
            return ()
        sentence = (
            "The residuals of neighbouring rows are correlated "
            f"({autocorrelation(self.residuals, line, 1):.2f}), which matters if the rows are in "
            "order of time or place."
        )
        return (Hint(sentence, f"gk.check(model, order=range({len(rows.used)}))", {}),)

    def _serial_z(self, e: Array, line: Timeline) -> float:
        """Or 0, if the correlation is unclear, small, or negative as fitting tends to make it."""
        later, earlier = line.pairs(1)
        products = e[later] * e[earlier]
        z = products.sum() / np.sqrt(max(products @ products, 1e-300))
        if special.ndtr(-z) >= LEVEL:
            return 0.0
        rho = autocorrelation(e, line, 1)
        return float(z) if 1 + rho > SMALLEST_DESIGN_EFFECT * (1 - rho) else 0.0

    def _is_covariate(self, values: pd.Series) -> bool:
        return any(_is_monotone(each, values.to_numpy(dtype=float)) for each in self.covariates)

    def _sorts_response(self, times: Array) -> bool:
        return _is_monotone(self.response, times) or _is_monotone(self.residuals, times)


def _is_named(name: str, words: re.Pattern[str]) -> bool:
    parts = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)
    return any(words.fullmatch(part.lower()) for part in parts)


def _is_monotone(values: Array, along: Array) -> bool:
    steps = np.diff(values[np.argsort(along, kind="stable")])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _detrended(residuals: Array, along: Array) -> Array:
    """Less a smooth curve, which is a fault of the mean, or comes of sorting the file."""
    ranks = pd.Series(along).rank(pct=True).to_numpy()
    degree = min(len(np.unique(along)) // 3, 3 + len(residuals) // 100, 8)
    return residuals - np.polynomial.Chebyshev.fit(ranks, residuals, degree)(ranks)
