"""Size and power: how often a test rejects, with an interval for the simulation error."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gofkit.errors import warn
from gofkit.options import Seed, check_fraction
from gofkit.studies.design import Scenario
from gofkit.studies.runner import Tests, several, simulate

__all__ = ["power_study", "rejection_rates"]


def power_study(
    scenario: str | Scenario | Callable[..., Any],
    tests: Tests,
    *,
    n: int | Iterable[int] | None = None,
    strength: float | Iterable[float] | None = None,
    n_simulations: int = 1000,
    levels: float | Iterable[float] = 0.05,
    confidence_level: float = 0.95,
    n_jobs: int | None = None,
    rng: Seed = None,
) -> pd.DataFrame:
    """Estimate by simulation how often each test rejects.

    If the scenario's model is true, the rejection rate is the test's size, and should be close to
    the level. If it is false, the rate is the test's power. All tests see the same data sets.

    Parameters
    ----------
    scenario : str, Scenario or callable
        A name from `gofkit.studies.list_scenarios`, a `Scenario`, or a function ``draw(n, rng)``
        that simulates a data set and returns the fitted model.
    tests : callable, list or dict
        A test such as `gofkit.ios_test`, a list of tests, or a dict from names to tests. A test
        takes the model, and a Generator if it has a parameter called ``rng``. It returns a p-value,
        or a result with ``.pvalue``. Set its options with `functools.partial`. A function that
        gives several results from shared work goes in the dict under a tuple of names.
    n : int or list of int, optional
        The sample sizes. The default is the scenario's own.
    strength : float or list of float, optional
        The sizes of the flaw, for a scenario that has one.
    n_simulations : int, default 1000
        The number of data sets for each sample size and strength.
    levels : float or list of float, default 0.05
        A test rejects when its p-value is at most the level.
    confidence_level : float, default 0.95
        For the Wilson interval round each rate.
    n_jobs : int, optional
        The number of joblib workers; -1 uses every core. The default is one, or whatever
        `joblib.parallel_config` has set. The result does not depend on it.
    rng : int or Generator, optional
        The seed.

    Returns
    -------
    DataFrame
        One row for each strength, sample size, test and level, with ``rejection_rate`` and its
        interval ``ci_low`` to ``ci_high``. Of the ``n_simulations`` data sets, ``n_failed`` gave
        no p-value and are left out of the rate; in ``n_failed_fits`` of those it was the fit that
        failed, and in the rest the test. One warning reports any failures.

    Examples
    --------
    >>> import gofkit as gk
    >>> from scipy import stats
    >>> def shifted(n, rng):
    ...     return rng.normal(0.5, 1, size=n)
    >>> tests = {"t": lambda y: stats.ttest_1samp(y, 0)}
    >>> table = gk.power_study(shifted, tests, n=[10, 40], n_simulations=200, rng=1)
    >>> table[["n", "rejection_rate", "ci_low", "ci_high"]].round(2)
        n  rejection_rate  ci_low  ci_high
    0  10            0.29    0.23     0.36
    1  40            0.86    0.81     0.91
    """
    levels = check_levels(levels, confidence_level)
    runs = simulate(
        scenario, tests, n=n, strength=strength, n_simulations=n_simulations, n_jobs=n_jobs, rng=rng
    )
    warn_of_failures(runs)
    return rejection_rates(runs, levels=levels, confidence_level=confidence_level)


def rejection_rates(
    runs: pd.DataFrame, *, levels: float | Iterable[float] = 0.05, confidence_level: float = 0.95
) -> pd.DataFrame:
    """Summarise the table from `simulate` as `power_study` does, without simulating again.

    Examples
    --------
    >>> import gofkit as gk
    >>> runs = gk.studies.simulate(lambda n, rng: rng.random(), {"u": lambda u: u}, rng=1)
    >>> gk.studies.rejection_rates(runs, levels=[0.1, 0.5])["rejection_rate"].round(1).tolist()
    [0.1, 0.5]
    """
    levels = check_levels(levels, confidence_level)
    keys = [key for key in ("scenario", "strength", "n", "test") if key in runs]
    groups = runs.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
    firsts, pvalues = np.unique(groups, return_index=True)[1], runs["pvalue"].to_numpy(float)

    def counted(is_counted: Any) -> Any:
        """How many runs of each group count: the same at all levels, or a row for each level."""
        by_level = np.broadcast_to(is_counted, (len(levels), len(runs)))
        counts = [np.bincount(groups[each], minlength=len(firsts)) for each in by_level]
        return np.column_stack(counts).ravel()

    rejected = counted([pvalues <= level for level in levels])
    simulations, failed = counted(True), counted(np.isnan(pvalues))
    with np.errstate(divide="ignore", invalid="ignore"):  # if every run failed, there is no rate
        rate = rejected / (simulations - failed)
        low, high = wilson_interval(rate, simulations - failed, confidence_level)
    labels = runs[keys].iloc[firsts.repeat(len(levels))].reset_index(drop=True)
    columns = {
        "level": levels * len(firsts),
        "rejection_rate": rate,
        "ci_low": low,
        "ci_high": high,
        "n_rejected": rejected,
        "n_simulations": simulations,
        "n_failed": failed,
        "n_failed_fits": counted(runs["failed"] == "fit"),
    }
    return pd.concat([labels, pd.DataFrame(columns)], axis=1)


def wilson_interval(rate: Any, count: Any, confidence_level: float = 0.95) -> tuple[Any, Any]:
    """The probabilities that a score test would not reject, given this rate in `count` trials."""
    shrinkage = ndtri((1 + confidence_level) / 2) ** 2 / count
    centre = rate + shrinkage / 2
    half_width = np.sqrt(shrinkage * rate * (1 - rate) + shrinkage**2 / 4)
    low, high = (centre - half_width) / (1 + shrinkage), (centre + half_width) / (1 + shrinkage)
    # At a rate of 0 or 1, rounding could leave the rate a hair outside its own interval.
    return np.clip(low, 0, rate), np.clip(high, rate, 1)


def check_levels(levels: float | Iterable[float], confidence_level: float) -> list[float]:
    """The levels as a list, once they and the confidence level are known to be fractions."""
    check_fraction("confidence_level", confidence_level)
    listed = several("levels", levels)
    for level in listed:
        check_fraction("levels", level)
    return listed


def warn_of_failures(runs: pd.DataFrame) -> None:
    """One warning that says which tests lacked a p-value, how often, and the first reason."""
    lines = []
    for test, group in runs.groupby("test", sort=False):
        reasons = group.loc[group["pvalue"].isna(), "reason"]
        if len(reasons):
            first = reasons.iloc[0] or "Its p-value was NaN."
            lines.append(f"{test}: {len(reasons):,} of {len(group):,}. The first reason: {first}")
    if lines:
        warn("\n".join(["Some simulations failed, and are left out of the rates.", *lines]))
