"""Stute and Zhu's test: cumulative residuals, transformed into Brownian motion."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.abilities import (
    GLM,
    ONE_DISPERSION,
    REGRESSION,
    require,
)
from gofkit.checks.brownian import squared_brownian_tail
from gofkit.checks.grouping import rank_rows
from gofkit.checks.residual_sums import ratio
from gofkit.errors import GofkitError, NotApplicable
from gofkit.models import RegressionModel
from gofkit.options import check_fraction
from gofkit.progress import progress_bar
from gofkit.results import Result

__all__ = ["StuteZhuResult", "stute_zhu_test"]

# The transform takes the variance to be a function of the linear predictor.
REQUIRES = (REGRESSION, GLM, replace(ONE_DISPERSION, way_out="Use hosmer_lemeshow_test."))
UPPER_QUANTILES = (0.99, 0.98, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7)
WORST_CONDITION = 1e12
MOST_ROWS = 50_000
MOST_NUMBERS = 25_000_000  # a p x p matrix is held for every row
FEW_VALUES = 30
KERNEL_REACH = 9  # in bandwidths; beyond it the Gaussian kernel is below rounding
ROWS_AT_ONCE = 128


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StuteZhuResult(Result):
    """The result of `stute_zhu_test`.

    Attributes
    ----------
    bandwidth, upper_quantile : float
        The values used.
    eta : numpy.ndarray
        The distinct linear predictors up to that quantile, in order of the fitted mean.
    time : numpy.ndarray
        The share of those rows' variance that has accumulated at each, ending at 1.
    process : numpy.ndarray
        The transformed sums, scaled to be standard Brownian motion in `time` under the model.
    """

    bandwidth: float
    upper_quantile: float
    eta: Array
    time: Array
    process: Array

    symbol = "mean square"
    question = "against the model's mean or variance"

    def facts(self) -> list[tuple[str, str]]:
        used = {"bandwidth": self.bandwidth, "upper quantile": self.upper_quantile}
        return [*super().facts(), *((name, f"{value:.3g}") for name, value in used.items())]


def stute_zhu_test(
    model: Any, *, bandwidth: float | None = None, upper_quantile: float | None = None
) -> StuteZhuResult:
    """Test the model by adding up the residuals in order of the linear predictor.

    From each residual, take what the rows from there upward predict for it by a regression on the
    covariates. That removes the effect of estimating the coefficients, and the running sum of
    what is left behaves as Brownian motion. The statistic is its mean square, equation (14) of
    Surjanovic, Lockhart and Loughin. As there, the yardstick is the model's variance, so
    overdispersion counts against the model. The p-value needs no simulation.

    The limit is 50,000 rows, or 25 million / p^2 with p coefficients if that is fewer.

    Parameters
    ----------
    model : Model or fitted statsmodels result
        A generalized linear model whose fitted values are mostly distinct.
    bandwidth : float, optional
        Of the Gaussian kernel that averages the covariates at each linear predictor; 0 for no
        smoothing. The default is the paper's, 0.5 / sqrt(n). Where the linear predictor has the
        units of a continuous response, that is multiplied by its standard deviation.
    upper_quantile : float, optional
        Where the sums stop, since the top rows are too few for a regression. The default is the
        first of 0.99, 0.98, 0.95, 0.9, 0.85, 0.8, 0.75 and 0.7 that leaves enough above it.

    Returns
    -------
    StuteZhuResult

    Raises
    ------
    NotApplicable
        If no quantile will do, as often happens with binary covariates or many coefficients.

    References
    ----------
    Stute, W. and Zhu, L.-X. (2002). Model checks for generalized linear models. Scandinavian
    Journal of Statistics 29, 535-545.

    Surjanovic, N., Lockhart, R. A. and Loughin, T. M. (2024). A generalized Hosmer-Lemeshow
    goodness-of-fit test for a family of generalized linear models. TEST 33, 589-608.

    Examples
    --------
    >>> import gofkit as gk
    >>> curved = gk.studies.scenario("surjanovic_quadratic", strength=10)
    >>> model = curved.sample(200, rng=1)  # Poisson counts, fitted without their square term
    >>> result = gk.stute_zhu_test(model)
    >>> result.pvalue < 0.05, result.upper_quantile
    (True, 0.99)
    """
    model = require(model, "The Stute-Zhu test", REQUIRES)
    _check_options(model, bandwidth, upper_quantile)
    fits, ranking = model.fits, rank_rows(model.fits)
    order, starts = ranking.order[0], np.flatnonzero(ranking.starts_run[0])
    if len(starts) <= len(model.design.columns):
        raise NotApplicable(
            "There is nothing left to test: the model has a coefficient for each distinct fitted "
            "value, as a saturated or intercept-only model does. Use ios_test."
        )

    def pooled(values: Array) -> Array:  # tied rows act as one, so their order cannot matter
        return np.add.reduceat(values[order], starts)

    eta, trials = fits.eta[0, order[starts]], model.likelihood.trials
    bandwidth = _default_bandwidth(model) if bandwidth is None else float(bandwidth)
    rows = smooth(eta, pooled(trials[:, None] * model.design.basis.q), pooled(trials), bandwidth)
    variance = pooled(fits.variance[0])
    spread = np.sqrt(variance)
    z = rows * ratio(pooled(fits.slope[0]), spread)[:, None]
    pearson = ratio(pooled(fits.residuals[0]), spread)

    # The normal equations of the regression on the rows from each one upward.
    gram = _sums_upward(z[:, :, None] * z[:, None, :])
    moments = _sums_upward(z * pearson[:, None])
    upper_quantile, used = _choose_quantile(gram, starts, model.nobs, upper_quantile)
    coefficients = np.linalg.solve(gram[:used], moments[:used, :, None])[:, :, 0]
    innovations = spread[:used] * (pearson[:used] - (z[:used] * coefficients).sum(axis=1))

    total = variance[:used].sum()
    process = np.cumsum(innovations) / np.sqrt(total)
    statistic = float(process**2 @ variance[:used] / total)
    notes = model.remarks
    if used < FEW_VALUES:
        notes += (
            f"The sums pass only {used} distinct fitted values, too few to resemble Brownian "
            "motion, so the p-value is rough. Use hosmer_lemeshow_test.",
        )
    return StuteZhuResult(
        name="Stute-Zhu test",
        statistic=statistic,
        pvalue=squared_brownian_tail(statistic),
        bandwidth=bandwidth,
        upper_quantile=upper_quantile,
        eta=eta[:used],
        time=np.cumsum(variance[:used]) / total,
        process=process,
        notes=notes,
    )


def smooth(eta: Array, totals: Array, counts: Array, bandwidth: float) -> Array:
    """The kernel average of the design rows at each eta, from their totals and counts there."""
    if bandwidth == 0:
        return totals / counts[:, None]
    averages = np.empty_like(totals)
    reach = KERNEL_REACH * bandwidth
    with progress_bar(len(eta), "Smoothing") as bar:
        for start in range(0, len(eta), ROWS_AT_ONCE):
            block = slice(start, start + ROWS_AT_ONCE)
            near = (eta >= eta[block].min() - reach) & (eta <= eta[block].max() + reach)
            kernel = np.exp(-0.5 * ((eta[block, None] - eta[near]) / bandwidth) ** 2)
            averages[block] = kernel @ totals[near] / (kernel @ counts[near])[:, None]
            bar.update(len(kernel))
    return averages


def _sums_upward(values: Array) -> Array:
    return np.cumsum(values[::-1], axis=0)[::-1]


def _default_bandwidth(model: RegressionModel) -> float:
    family = model.family
    has_units = not (family.discrete or family.link.name == "log" or family.logs_response)
    return float(0.5 / np.sqrt(model.nobs) * (model.fits.eta.std() if has_units else 1))


def _choose_quantile(gram: Array, starts: Array, n: int, asked: float | None) -> tuple[float, int]:
    """The quantile, and how many distinct values lie at or below it."""
    for quantile in UPPER_QUANTILES if asked is None else (float(asked),):
        used = int(np.searchsorted(starts, (n - 1) * quantile + 1e-9, side="right"))
        # The matrices shrink as rows drop out, so the last is the one to check.
        eigenvalues = np.linalg.eigvalsh(gram[used - 1])
        if eigenvalues[0] * WORST_CONDITION > eigenvalues[-1]:
            return quantile, used
    raise NotApplicable(
        f"The rows above the {quantile:g} quantile of the fitted values are too few or too alike "
        f"to estimate all {gram.shape[1]} coefficients, as the Stute-Zhu transform requires. "
        + ("Use hosmer_lemeshow_test." if asked is None else "Lower upper_quantile, or omit it.")
    )


def _check_options(model: RegressionModel, bandwidth: Any, upper_quantile: Any) -> None:
    if upper_quantile is not None:
        check_fraction("upper_quantile", upper_quantile)
    if bandwidth is not None and not (
        isinstance(bandwidth, Real) and 0 <= float(bandwidth) < np.inf
    ):
        raise GofkitError(f"bandwidth must be a positive number, or 0 for none, not {bandwidth!r}.")
    p = len(model.design.columns)
    most = min(MOST_ROWS, MOST_NUMBERS // p**2)
    if model.nobs > most:
        raise NotApplicable(
            f"With {p} coefficients the Stute-Zhu test takes at most {most:,} rows, and this model "
            f"has {model.nobs:,}. Use hosmer_lemeshow_test, which has no limit."
        )
