"""`check`: every test that applies, on one shared bootstrap."""

import platform
from importlib.metadata import version
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError, NotApplicable, warn
from gofkit.models import Fits, Model, as_model
from gofkit.models.fitting.resampling import parametric_bootstrap
from gofkit.options import Seed, check_resamples, generator
from gofkit.report.aspects import ASPECTS, Aspect
from gofkit.report.calibration import calibrate
from gofkit.report.report import Report

FEWEST_RESAMPLES = 39  # with fewer, no two-sided p-value can reach 0.05
SPARE_ROWS = 2
INDEPENDENCE = (
    "The report cannot know which rows are neighbours in time or space, or share a cluster. If "
    "some are, plot the residuals in that order, and use cluster-robust standard errors."
)


def check(model: Any, *, n_resamples: int = 999, rng: Seed = None) -> Report:
    """Run every test of fit that applies to a model, and give one verdict.

    Many tests on a correct model often raise a false alarm between them. So all the statistics
    are computed on the data and on one shared set of responses simulated from the fitted model,
    and the smallest p-value is judged against the smallest in each simulation (Westfall and
    Young, 1993). A correct model then gets a finding about 5% of the time.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    n_resamples : int
        The number of simulated responses. The model is refitted to each.
    rng : int or numpy.random.Generator, optional
        The seed. The report records a whole number that repeats the run, even if none is given.

    Returns
    -------
    Report

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("steam ~ operating_days + temperature", gk.datasets.load("steam"))
    >>> report = gk.check(model, rng=1)
    >>> report.pvalue < 0.05
    True
    >>> report.findings[0].headline
    'The mean is curved in operating_days'
    """
    model = as_model(model)
    check_resamples(n_resamples, minimum=FEWEST_RESAMPLES)
    seed = _as_whole_number(rng)
    aspects = _choose(model)
    tests = [(aspect, test) for aspect in aspects for test in aspect.tests]
    for_responses, for_jumps = generator(seed).spawn(2)

    def statistics(fits: Fits) -> Array:
        found: dict[str, Array] = {}
        with np.errstate(all="ignore"):
            for aspect in (aspect for aspect in aspects if aspect.tests):
                found |= aspect.statistics(fits, for_jumps)
        return np.column_stack([found[test.name] for _, test in tests])

    observed = statistics(model.fits)[0]
    null = parametric_bootstrap(model, statistics, n_resamples, for_responses)
    null = _refitted(null.reshape(n_resamples, -1))
    known = np.isfinite(observed) & (np.isfinite(null).sum(axis=0) >= FEWEST_RESAMPLES / 2)
    not_run = {name: why for aspect in aspects for name, why in aspect.not_run.items()}
    for (_, test), is_known in zip(tests, known, strict=True):
        if not is_known:
            not_run[test.name] = "Its statistic is undefined for these data."
    tests = [each for each, is_known in zip(tests, known, strict=True) if is_known]

    two_sided = np.array([test.two_sided for _, test in tests])
    calibrated = calibrate(np.vstack([observed, null])[:, known], two_sided)
    names = pd.Index([test.name for _, test in tests], name="test")
    columns = {
        "aspect": [aspect.name for aspect, _ in tests],
        "statistic": observed[known],
        "pvalue": calibrated.pvalues,
        "adjusted_pvalue": calibrated.adjusted,
        "n_failed": n_resamples - np.isfinite(null[:, known]).sum(axis=0),
    }
    report = Report(
        model=model,
        table=pd.DataFrame(columns, index=names),
        null_distribution=pd.DataFrame(null[:, known], columns=names),
        not_run=not_run | {"Independence": INDEPENDENCE},
        n_resamples=n_resamples,
        seed=seed,
        versions=_versions(),
        aspects=aspects,
    )
    if report.n_failed:
        warn(report.failures)
    return report


def _choose(model: Model) -> tuple[Aspect, ...]:
    needed = model.n_params // model.response[0].size + SPARE_ROWS
    if model.nobs < needed:
        raise NotApplicable(
            f"There are too few rows to check this model: it has {model.n_params} parameters and "
            f"{model.nobs} rows, and needs {needed}. Use fewer terms or more data."
        )
    aspects = {aspect.name: aspect(model) for aspect in ASPECTS}
    if getattr(model, "is_binary", False) and not aspects["mean"].tests:
        raise NotApplicable(
            "This model gives each group of rows its own probability, which is all that a binary "
            "response can have, so nothing in it can fail to fit. Add a covariate to test."
        )
    return tuple(aspects.values())


def _refitted(null: Array) -> Array:
    kept = null[np.isfinite(null).any(axis=1)]
    if len(kept) < FEWEST_RESAMPLES / 2:
        raise GofkitError(
            f"Only {len(kept):,} of {len(null):,} simulated samples could be refitted: the model "
            "is too rich for so little data. Use fewer terms, or merge rare levels."
        )
    return kept


def _as_whole_number(rng: Seed) -> int:
    source = generator(rng)
    return int(rng) if isinstance(rng, Integral) else int(source.integers(10**9))


def _versions() -> dict[str, str]:
    from gofkit import __version__

    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas", "formulaic")}
    return {"gofkit": __version__, "Python": platform.python_version(), **libraries}
