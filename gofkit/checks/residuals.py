"""The arithmetic behind the residual plots: residuals that should look standard normal."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage, special

from gofkit.arrays import Array
from gofkit.checks.quantile_residuals import normal_scores
from gofkit.checks.rounding import find_rounding
from gofkit.errors import GofkitError, NotApplicable
from gofkit.models import Fits, Model, RegressionModel
from gofkit.models.fitting.closed_forms import Linear
from gofkit.models.fitting.regression import Regression
from gofkit.models.fitting.resampling import parametric_bootstrap
from gofkit.options import check_fraction, check_resamples, own_stream

MOST_RANKS = 600  # A Q-Q plot cannot show more points than this apart.
TREND_CELLS = 200


def has_residual(model: Model) -> Array:
    """Flag the rows that have one. A row of leverage 1 is fitted exactly, whatever its response."""
    if not isinstance(model, RegressionModel):
        return np.ones(model.nobs, dtype=bool)
    free = ~model.design.basis.fitted_exactly
    if not free.any():
        raise NotApplicable(
            "The model is saturated: it fits every row exactly, so there are no residuals to "
            "look at. Use fewer terms."
        )
    return free


def normal_residuals(fits: Fits, rng: np.random.Generator) -> Array:
    """Residuals that are near standard normal under the model, for the rows that have one.

    A linear model's are standardized, as in equation (3) of Katsevich (2021). Any other's are the
    quantile residuals of Dunn and Smyth (1996): the fitted cdf at the response, on the normal
    scale. For a discrete response that is a random point in the jump of the cdf.
    """
    if not isinstance(fits.likelihood, Regression):
        return normal_scores(*fits.tails(rng))
    basis = fits.regression.basis
    free = ~basis.fitted_exactly
    if isinstance(fits.likelihood, Linear):
        variance = (fits.residuals**2).sum(axis=1, keepdims=True) / (basis.n_rows - basis.n_columns)
        return fits.residuals[:, free] / np.sqrt(variance * (1 - basis.leverage[free]))
    return normal_scores(*fits.tails(rng))[:, free]


def observed_residuals(model: Model, rng: np.random.Generator) -> Array:
    """The `normal_residuals` of the data themselves."""
    if not isinstance(model, RegressionModel) or model.family.has_atoms:
        rng = own_stream(rng)
    return normal_residuals(model.fits, rng)[0]


def is_far_out(residuals: Array, n: int) -> Array:
    """Flag those beyond 3, and beyond where a true model would put half a row out of n."""
    return np.abs(residuals) > max(3, -special.ndtri(0.25 / n))


class Envelope(NamedTuple):
    """Sorted residuals, their normal scores, and the band that a true model keeps them in."""

    scores: Array
    observed: Array
    low: Array
    high: Array
    rows: Array  # the position of each point among the residuals
    n_failed: int

    @property
    def outside(self) -> Array:
        return (self.observed < self.low - 1e-9) | (self.observed > self.high + 1e-9)


def envelope(
    model: Model, n_resamples: int, confidence_level: float, rng: np.random.Generator
) -> Envelope:
    """A band that holds *all* the sorted residuals of a true model, with this probability.

    Each simulated curve is scored by its farthest excursion from the median curve, in units of the
    spread at that rank and on that side. The band reaches as far as the given share of the curves.
    The data's own curve is treated as one more, which makes the level exact in a linear model.
    """
    check_fraction("confidence_level", confidence_level)
    check_resamples(n_resamples, int(np.ceil(1 / (1 - confidence_level) - 1 - 1e-9)))
    residuals = observed_residuals(model, rng)
    ranks, scores = _ranks_to_show(len(residuals))
    rows = np.argsort(residuals, kind="stable")[ranks]
    for_randomising = own_stream(rng)
    simulated = parametric_bootstrap(
        model,
        lambda fits: np.sort(normal_residuals(fits, for_randomising))[:, ranks],
        n_resamples,
        rng,
        find_rounding(model) or np.asarray,
    )
    n_resamples = len(simulated)
    simulated = simulated.reshape(n_resamples, -1)
    simulated = simulated[np.isfinite(simulated).all(axis=1)]
    kept = int(np.ceil(confidence_level * (len(simulated) + 1) - 1e-9))
    if kept > len(simulated):
        raise GofkitError(
            f"Only {len(simulated):,} of {n_resamples:,} simulated samples could be refitted, too "
            "few for an envelope. Use fewer terms, merge rare levels, or raise n_resamples."
        )

    curves = np.vstack([residuals[rows], simulated])
    low, middle, high = np.quantile(curves, [0.05, 0.5, 0.95], axis=0)
    below, above = np.maximum(middle - low, 1e-9), np.maximum(high - middle, 1e-9)
    excursions = np.maximum((middle - curves) / below, (curves - middle) / above).max(axis=1)
    reach = np.sort(excursions)[kept - 1]
    band = middle - reach * below, middle + reach * above
    return Envelope(scores, curves[0], *band, rows, n_resamples - len(simulated))


def _ranks_to_show(n: int) -> tuple[Array, Array]:
    """Ranks and their normal scores. A large sample is thinned in the middle, not in the tails."""
    scores = special.ndtri((np.arange(n) + 0.625) / (n + 0.25))  # Blom's approximation
    if n <= MOST_RANKS:
        return np.arange(n), scores
    ranks = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], MOST_RANKS)))
    return ranks, scores[ranks]


class Trend(NamedTuple):
    """The running mean of some residuals, and their running standard deviation about it."""

    x: Array
    mean: Array
    spread: Array


def trend(x: Array, residuals: Array, *, fineness: float = 1.0) -> Trend:
    """Average over the rows that are near each other in the order of x, with Gaussian weights.

    Working in ranks gives every part of the curve as many rows, so a remote one cannot steer it.
    The spread comes from absolute deviations, which one outlier moves less than squares.
    """
    n = len(x)
    cell = ((pd.Series(x).rank().to_numpy() - 0.5) * TREND_CELLS / n).astype(int)
    width = 0.25 * n**-0.2 * TREND_CELLS / fineness

    def running_sum(values: Array) -> Array:
        sums = np.bincount(cell, values, minlength=TREND_CELLS)
        return ndimage.gaussian_filter1d(sums, width, mode="constant")

    count = np.maximum(running_sum(np.ones(n)), 1e-300)
    mean = running_sum(residuals) / count
    spread = np.sqrt(np.pi / 2) * running_sum(np.abs(residuals - mean[cell])) / count
    used = np.unique(cell)
    return Trend((running_sum(x) / count)[used], mean[used], spread[used])


def cooks_contour(leverage: Array, distance: float, n_coefficients: int) -> Array:
    """The standardized residual that gives this Cook's distance: Katsevich's (10), turned round."""
    return np.sqrt(distance * n_coefficients * (1 - leverage) / leverage)
