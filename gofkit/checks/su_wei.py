"""Su and Wei's test: the largest cumulative sum of residuals over the covariates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.abilities import (
    GLM,
    REGRESSION,
    require,
)
from gofkit.checks.residual_sums import hat_factor, ratio
from gofkit.errors import NotApplicable
from gofkit.models import RegressionModel
from gofkit.options import Seed, check_resamples, generator, own_stream
from gofkit.progress import progress_bar
from gofkit.results import Result, monte_carlo

__all__ = ["SuWeiResult", "su_wei_test"]

REQUIRES = (REGRESSION, GLM)
MOST_ROWS_ONE_COVARIATE = 100_000
MOST_ROWS = 5_000
PATHS_KEPT = 40
# Larger than the usual block, since each block of paths compares all pairs of rows afresh.
NUMBERS_AT_ONCE = 2**21
POINTS_AT_ONCE = 256


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SuWeiResult(Result):
    """The result of `su_wei_test`.

    Attributes
    ----------
    points : numpy.ndarray
        The distinct rows of `covariates`, in order of `rows_below`.
    covariates : tuple of str
        The columns of the design, but for the intercept.
    rows_below : numpy.ndarray
        How many rows lie at or below each point in every covariate.
    process : numpy.ndarray
        At each point, the sum of those rows' residuals over the square root of n.
    paths : numpy.ndarray
        The first 40 simulated processes, one to a row.
    """

    points: Array
    covariates: tuple[str, ...]
    rows_below: Array
    process: Array
    paths: Array

    symbol = "largest sum"
    question = "of a trend in the residuals"


def su_wei_test(model: Any, *, n_resamples: int = 3999, rng: Seed = None) -> SuWeiResult:
    """Test the model's mean, by adding up the residuals in order of the covariates.

    At a point u, add the residuals of the rows whose covariates are all at or below u. The
    statistic, equation (13) of Surjanovic, Lockhart and Loughin, is the largest such sum in
    absolute value, over the square root of n. Here u runs over the observed rows, where Su and
    Wei take a full grid; with one covariate the two agree. Each null path multiplies the residuals
    by independent standard normals, and takes away the part that a refit would absorb.

    The test does not use the model's variance as its yardstick, so it cannot see overdispersion.
    With several covariates, reversing one of them changes the sums. The limit is 100,000 rows
    with one covariate, and 5,000 with more, when time grows as the square of the rows.

    Parameters
    ----------
    model : Model or fitted statsmodels result
        A generalized linear model with at least one covariate.
    n_resamples : int
        The number of simulated paths.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    SuWeiResult

    References
    ----------
    Su, J. Q. and Wei, L. J. (1991). A lack-of-fit test for the mean function in a generalized
    linear model. Journal of the American Statistical Association 86, 420-426.

    Surjanovic, N., Lockhart, R. A. and Loughin, T. M. (2024). A generalized Hosmer-Lemeshow
    goodness-of-fit test for a family of generalized linear models. TEST 33, 589-608.

    Examples
    --------
    >>> import gofkit as gk
    >>> curved = gk.studies.scenario("surjanovic_quadratic", strength=10)
    >>> model = curved.sample(200, rng=1)  # Poisson counts, fitted without their square term
    >>> result = gk.su_wei_test(model, n_resamples=199, rng=1)
    >>> result.pvalue < 0.05, result.paths.shape
    (True, (40, 200))
    """
    model = require(model, "The Su-Wei test", REQUIRES)
    check_resamples(n_resamples)
    rng = own_stream(generator(rng))
    _check_size(model)
    x = model.design.matrix[:, model.design.covariates]
    points = np.unique(x[:, 0])[:, None] if x.shape[1] == 1 else np.unique(x, axis=0)
    if len(points) <= len(model.design.columns):
        raise NotApplicable(
            "There is nothing left to test: the model is saturated, with a coefficient for each "
            "distinct row of covariates. To test the response's distribution, use ios_test."
        )
    rows_below, sums = sums_below(x, points, np.stack([np.ones(len(x)), model.fits.residuals[0]]))
    maxima, paths = _simulate(model, x, points, n_resamples, rng)
    if maxima.max() < 1e-9 * np.sqrt(model.fits.variance.sum()):
        raise NotApplicable(
            "There is nothing left to test: the fit forces every cumulative sum of residuals to "
            "be 0. Use hosmer_lemeshow_test or ios_test."
        )

    notes = model.remarks
    if np.median(rows_below) < 3:
        notes += (
            "With so many covariates, most sums hold only a row or two, and the test has little "
            "power. Use hosmer_lemeshow_test.",
        )
    order, root_n = np.argsort(rows_below, kind="stable"), np.sqrt(model.nobs)
    return SuWeiResult(
        name="Su-Wei test",
        points=points[order],
        covariates=tuple(model.design.columns[j] for j in model.design.covariates),
        rows_below=rows_below[order].astype(int),
        process=sums[order] / root_n,
        paths=paths[:, order] / root_n,
        notes=notes,
        **monte_carlo(np.abs(sums).max() / root_n, maxima / root_n),
    )


def sums_below(x: Array, points: Array, values: Array) -> Array:
    """For each row of `values`, its sum over the rows of x at or below each point."""
    if x.shape[1] == 1:
        order = np.argsort(x[:, 0])
        last = np.searchsorted(x[order, 0], points[:, 0], side="right") - 1
        return np.cumsum(values.take(order, axis=1), axis=1).take(last, axis=1)
    sums = np.empty((len(values), len(points)))
    for start in range(0, len(points), POINTS_AT_ONCE):
        block = slice(start, start + POINTS_AT_ONCE)
        below = np.ones((len(x), len(points[block])), dtype=bool)
        for column, limits in zip(x.T, points[block].T, strict=True):
            below &= column[:, None] <= limits
        sums[:, block] = values @ below.astype(float)
    return sums


def _simulate(
    model: RegressionModel, x: Array, points: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The largest absolute sum of each null path, and the first few paths."""
    spread, hat = np.sqrt(model.fits.variance[0]), hat_factor(model.fits)[0]
    pearson = ratio(model.fits.residuals[0], spread)
    step = max(1, NUMBERS_AT_ONCE // len(x))
    maxima, kept = [], []
    with progress_bar(count, "Simulating paths") as bar:
        for start in range(0, count, step):
            noise = pearson * rng.standard_normal((min(step, count - start), len(x)))
            paths = sums_below(x, points, spread * (noise - noise @ hat @ hat.T))
            maxima.append(np.abs(paths).max(axis=1))
            kept.append(paths[: max(PATHS_KEPT - start, 0)].copy())
            bar.update(len(paths))
    return np.concatenate(maxima), np.concatenate(kept)


def _check_size(model: RegressionModel) -> None:
    count = len(model.design.covariates)
    if count == 0:
        raise NotApplicable(
            "The Su-Wei test orders the rows by their covariates, and this model has none. To test "
            "the response's distribution, use ios_test."
        )
    most = MOST_ROWS_ONE_COVARIATE if count == 1 else MOST_ROWS
    if model.nobs > most:
        raise NotApplicable(
            f"The Su-Wei test takes at most {MOST_ROWS_ONE_COVARIATE:,} rows with one covariate "
            f"and {MOST_ROWS:,} with more, and this model has {model.nobs:,}. Use "
            "hosmer_lemeshow_test, which has no limit."
        )
