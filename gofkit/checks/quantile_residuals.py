"""Dunn and Smyth's quantile residuals, and their skewness and kurtosis."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gofkit.arrays import MANY_ROWS, Array
from gofkit.checks.abilities import CDF, NOT_BINARY, ONE_RESPONSE, require
from gofkit.checks.statistic import Batch, Statistic, mean_square
from gofkit.models import Fits, Model, RegressionModel
from gofkit.options import Seed, generator, own_stream

__all__ = ["quantile_residuals"]

REQUIRES = (ONE_RESPONSE, CDF)
SMALLEST_TAIL = 1e-300  # so that a wild row's residual is finite, at about 37
FEWEST_SPARE_ROWS = 5  # with fewer, the residuals' shape is that of the design
NO_CDF = "It needs the model's cdf: give custom_model one."


def quantile_residuals(model: Any, *, rng: Seed = None) -> pd.Series:
    r"""Residuals that are nearly standard normal if the model is right, whatever its family.

    Each is the fitted cdf at the row's response, put on the normal scale:

    .. math:: r_i = \Phi^{-1}\{F_i(y_i)\}.

    For a discrete response, a point is drawn at random between :math:`P(Y_i < y_i)` and
    :math:`P(Y_i \le y_i)`. A pattern that comes and goes with the seed is not in the data.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    rng : int or numpy.random.Generator, optional
        The seed. It matters only for a discrete response, and gives the residuals that
        `gofkit.plots.residuals` draws with the same seed.

    Returns
    -------
    pandas.Series
        By row label.

    References
    ----------
    Dunn, P. K. and Smyth, G. K. (1996). Randomized quantile residuals. Journal of Computational and
    Graphical Statistics 5, 236-244.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("precipitation ~ 1", gk.datasets.load("hurricanes"), family="gamma")
    >>> round(float(gk.quantile_residuals(model).std()), 1)
    1.0
    """
    model = require(model, "A quantile residual", REQUIRES)
    values = normal_scores(*model.fits.tails(own_stream(generator(rng))))[0]
    residuals = pd.Series(values, index=model.index, name="quantile residual")
    residuals.attrs["notes"] = model.remarks
    return residuals


def normal_scores(lower: Array, upper: Array) -> Array:
    """The quantile residuals, each from its nearer tail area, which has kept its digits."""
    nearer = np.maximum(np.minimum(lower, upper), SMALLEST_TAIL)
    return np.copysign(special.ndtri(nearer), lower - upper)


def kurtosis(residuals: Array, counts: Array | None = None) -> Array:
    """About 0, or NaN for a perfect fit. Overwrites the residuals, which are of about unit size."""
    n = residuals.shape[1]
    counts = np.ones(n) if counts is None else counts
    second = np.vecdot(np.square(residuals, out=residuals), counts)
    fourth = np.vecdot(np.square(residuals, out=residuals), counts)
    second[second < 1e-16 * n] = np.nan
    return n * fourth / second**2


class TailAreas:
    """The rows' two tail areas. Most cdfs cost more than all the other tests together."""

    def __init__(self, model: Model) -> None:
        self.subset: Array | None = None
        if isinstance(model, RegressionModel) and not model.is_linear and model.nobs > MANY_ROWS:
            # Any scattered rows will do, so which they are does not follow the user's seed.
            rows = np.sort(np.random.default_rng(0).permutation(model.nobs)[:MANY_ROWS])
            self.subset, self.part = rows, model.likelihood.take(rows)

    def of(self, fits: Fits, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """The lower and upper areas, and the quantile residuals less their mean."""
        if self.subset is not None:
            fits = Fits(self.part, fits.responses[:, self.subset], fits.theta, fits.converged)
        lower, upper = fits.tails(rng)
        z = normal_scores(lower, upper)
        return lower, upper, z - z.mean(axis=1, keepdims=True)


class ShapeStatistic(Statistic):
    """A statistic of the tail areas. All such share one randomisation."""

    aspect = "shape"
    requires = (ONE_RESPONSE, NOT_BINARY, replace(CDF, reason=NO_CDF))
    heading = "Shape"

    def prepare(self) -> list[str]:
        if self.model.nobs - self.model.n_params < FEWEST_SPARE_ROWS <= self.model.n_params:
            self.not_run[self.heading] = "The model has nearly as many parameters as rows."
            return []
        self.areas = self.once(TailAreas)
        if self.areas.subset is not None:
            self.not_run["Shape, on every row"] = (
                f"For speed, the tests of shape use {MANY_ROWS:,} rows taken at random. The fit "
                "and the other tests use them all."
            )
        return [self.name]


class Skewness(ShapeStatistic):
    name = "Skewness"
    tail = "both"
    description = (
        "the skewness and kurtosis of quantile residuals (two-sided; Dunn and Smyth, 1996)"
    )
    references = (
        "Dunn, P. K. and Smyth, G. K. (1996). Randomized quantile residuals. Journal of "
        "Computational and Graphical Statistics 5, 236-244.",
    )

    def compute(self, batch: Batch) -> Array:
        *_, z = batch.once_at_random(self.areas.of)
        return (z * z * z).mean(axis=1) / mean_square(z) ** 1.5


class Kurtosis(ShapeStatistic):
    name = "Kurtosis"
    tail = "both"
    description, references = Skewness.description, Skewness.references

    def compute(self, batch: Batch) -> Array:
        *_, z = batch.once_at_random(self.areas.of)
        return kurtosis(z.copy())
