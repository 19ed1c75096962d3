"""How a source's module declares what the source published, and how to compute it again."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gofkit.studies.design import Scenario
from gofkit.studies.runner import Tests, name_tests, seed_from, simulate

Row = dict[str, Any]
Key = tuple[str, str, float | None]  # test, measure, level

SLICE = 3  # The first simulations of a cell, whose totals are stored so that they can be checked.


@dataclass(frozen=True)
class Published:
    """One published number.

    Parameters
    ----------
    value : str or float
        As printed. A string keeps the printed digits, which set the tolerance of an exact figure.
    n_simulations : int, optional
        The simulations or resamples behind it. In a `Cell` the default is the cell's own; in an
        `Example` it marks the number as a simulated proportion, such as a bootstrap p-value.
    corrected : str or float, optional
        What the source meant, if `value` is a misprint. The note gives the evidence.
    tolerance : float, optional
        For an exact figure whose printed digits are not the right guide. The note says why.
    note : str, optional
        The explanation of a known mismatch.
    explained : bool, default True
        True only if a test shows that the note's cause gives the printed figure.
    variant : str, optional
        What was run, where the source leaves a choice or departs from gofkit's default.
    default : str, optional
        If the variant is one that gofkit's tests do not offer, the label of the same cell's
        number that gofkit gives in its place. A plain match needs that number to match too.
    counted : bool, default True
        False if another row answers for the same printed number, so that this one has no verdict.
    """

    value: str | float
    _: KW_ONLY
    n_simulations: int | None = None
    corrected: str | float | None = None
    tolerance: float | None = None
    note: str = ""
    explained: bool = True
    variant: str = ""
    default: str | None = None
    counted: bool = True


def as_published(entry: Published | str | float) -> Published:
    """A bare number as a `Published`."""
    return entry if isinstance(entry, Published) else Published(entry)


@dataclass(frozen=True)
class Cell:
    """One simulation at its published size: a scenario, a sample size and some tests.

    Each test's rejection rate at each of the `levels` is stored; so is the mean of its statistic
    if `means` is set, and the `quantiles` of its statistic at those probabilities. The keys of
    `published` are ``test`` (the rate at the first level), ``(test, level)`` or ``(test, "mean")``.
    """

    scenario: Scenario
    tests: Tests
    _: KW_ONLY
    n: int
    n_simulations: int
    published: Mapping[Any, Published | str | float] = field(default_factory=dict)
    levels: Sequence[float] = (0.05,)
    means: bool = False
    quantiles: Sequence[float] = ()

    @property
    def name(self) -> str:
        """The scenario, its strength and the sample size."""
        strength = self.scenario.strength
        return self.scenario.name + ("" if strength is None else f" {strength:g}") + f" n={self.n}"

    def quantities(self) -> list[Key]:
        """What the cell measures, in the order in which it is stored."""
        measures: list[tuple[str, float | None]] = [("rate", level) for level in self.levels]
        measures += [("mean", None)] * self.means + [("quantile", q) for q in self.quantiles]
        names = [name for names in name_tests(self.tests) for name in names]
        return [(name, *measure) for name in names for measure in measures]

    def printed(self) -> dict[Key, Published]:
        """The published numbers, under the keys of `quantities`."""
        found: dict[Key, Published] = {}
        for key, entry in self.published.items():
            test, level = key if isinstance(key, tuple) else (key, self.levels[0])
            full_key = (test, "mean", None) if level == "mean" else (test, "rate", level)
            found[full_key] = as_published(entry)
        return found

    def run(self, seed: int, n_jobs: int | None = None) -> list[Row]:
        """Simulate at full size, and give one row for each quantity."""
        runs = self.simulate(self.n_simulations, seed, n_jobs)
        shared = {"scenario": self.scenario.name, "strength": self.scenario.strength, "n": self.n}
        return [
            {**shared, "test": test, "measure": measure, "level": level}
            | summarise(runs[runs["test"] == test], measure, level)
            | slice_totals(runs, test)
            for test, measure, level in self.quantities()
        ]

    def agrees_with(self, rows: pd.DataFrame, seed: int) -> bool:
        """Whether the first simulations, run again now, give what these stored rows hold."""
        if (rows["n_simulations"] != self.n_simulations).any():
            return False
        runs = self.simulate(min(SLICE, self.n_simulations), seed, 1)
        again = pd.DataFrame(slice_totals(runs, test) for test in rows["test"])
        return nearly_equal(again, rows[again.columns])

    def simulate(self, count: int, seed: int, n_jobs: int | None) -> pd.DataFrame:
        """The first `count` simulations."""
        return simulate(
            self.scenario, self.tests, n=self.n, n_simulations=count, n_jobs=n_jobs, rng=seed
        )


@dataclass(frozen=True)
class Example:
    """Some numbers that a source works out on real data.

    ``compute(rng)`` returns our value for each label in `published`. A simulated proportion should
    use as many resamples as the source did, unless `n_resamples` says otherwise. `dataset` names
    the data set if it has to be downloaded. A `slow` example is not recomputed as a check.
    """

    name: str
    compute: Callable[[np.random.Generator], Mapping[str, Any]]
    published: Mapping[str, Published | str]
    _: KW_ONLY
    n_resamples: int | None = None
    dataset: str | None = None
    slow: bool = False

    def quantities(self) -> list[Key]:
        """What the example computes, in the order in which it is stored."""
        return list(self.printed())

    def printed(self) -> dict[Key, Published]:
        """The published numbers, under the keys of `quantities`."""
        entries = {label: as_published(entry) for label, entry in self.published.items()}
        return {
            (label, "proportion" if entry.n_simulations else "exact", None): entry
            for label, entry in entries.items()
        }

    def run(self, seed: int, n_jobs: int | None = None) -> list[Row]:
        """Compute the example, and give one row for each published number."""
        ours = self.compute(np.random.default_rng(seed))
        rows = []
        for (label, measure, _), entry in self.printed().items():
            row: Row = {"test": label, "measure": measure, "value": float(ours[label])}
            if entry.n_simulations:
                count = self.n_resamples or entry.n_simulations
                row |= {"n_simulations": count, "std_error": rate_error(row["value"], count)}
            rows.append(row)
        return rows

    def agrees_with(self, rows: pd.DataFrame, seed: int) -> bool:
        """Whether the example, computed again now, gives what these stored rows hold."""
        return self.slow or nearly_equal([row["value"] for row in self.run(seed)], rows["value"])


@dataclass(frozen=True)
class Study:
    """A published table or figure, or a source's worked examples: what one results file holds."""

    name: str
    title: str
    cells: Sequence[Cell | Example]

    def seed(self, cell: Cell | Example) -> int:
        """The cell's seed. It follows from the names, so nobody gets to choose it."""
        return seed_from(self.name, cell.name)


def summarise(runs: pd.DataFrame, measure: str, level: Any) -> Row:
    """One test's rejection rate, mean or quantile, with its Monte Carlo standard error."""
    values = runs["pvalue" if measure == "rate" else "statistic"].dropna()
    if measure == "rate":
        value = (values <= level).mean()
        error = rate_error(value, max(len(values), 1))
    elif measure == "mean":
        value, error = values.mean(), values.sem()
    else:
        value, error = values.quantile(level), math.nan
    counts = {"n_simulations": len(runs), "n_failed": len(runs) - len(values)}
    return {"value": value, "std_error": error, **counts}


def slice_totals(runs: pd.DataFrame, test: str) -> Row:
    """The sums of a test's first few statistics and p-values."""
    first = runs[(runs["test"] == test) & (runs["simulation"] < SLICE)]
    return {"slice_statistic": first["statistic"].sum(), "slice_pvalue": first["pvalue"].sum()}


def rate_error(rate: float, count: float) -> float:
    """The standard error of a proportion."""
    return math.sqrt(rate * (1 - rate) / count)


def nearly_equal(ours: Any, stored: Any) -> bool:
    """Equal but for the rounding of another machine and the tolerance of a solver."""
    return bool(np.allclose(ours, stored, rtol=1e-5, atol=1e-12, equal_nan=True))
