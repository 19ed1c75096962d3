"""Mardia's multivariate skewness and kurtosis."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.checks.abilities import (
    LINEAR,
    MULTIVARIATE_NORMAL,
    Ability,
    require,
)
from gofkit.checks.statistic import Batch, Statistic
from gofkit.models import Fits
from gofkit.models.fitting.multivariate import MultivariateNormal
from gofkit.models.fitting.resampling import parametric_bootstrap
from gofkit.options import Seed, check_choice, generator
from gofkit.results import Result, monte_carlo

__all__ = ["MardiaResult", "mardia_test"]

REQUIRES = (
    Ability(
        "normal",
        "a normal linear or multivariate normal model",
        lambda model: LINEAR.holds(model) or MULTIVARIATE_NORMAL.holds(model),
        "Use edf_test or ios_test.",
    ),
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MardiaResult(Result):
    question = "against normality"


def mardia_test(
    model: Any,
    *,
    statistic: str = "kurtosis",
    n_resamples: int = 3999,
    rng: Seed = None,
    n_jobs: int | None = None,
) -> MardiaResult:
    """Test normality by Mardia's (1970) kurtosis or skewness of the residuals.

    With z the residuals scaled to have the identity as their covariance, kurtosis is the mean of
    ``(z_i . z_i)**2`` and skewness the mean over all pairs of ``(z_i . z_j)**3``. Large values
    count against the model, as in Presnell and Boos's section 3.4. Neither null distribution
    depends on the parameters, so the bootstrap p-value is exact up to simulation error.

    Parameters
    ----------
    model : Model or fitted statsmodels result
        A multivariate normal model, or a normal linear one.
    statistic : {"kurtosis", "skewness"}
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    MardiaResult

    References
    ----------
    Mardia, K. V. (1970). Measures of multivariate skewness and kurtosis with applications.
    Biometrika 57, 519-530.

    Examples
    --------
    >>> import gofkit as gk
    >>> steam = gk.datasets.load("steam")
    >>> model = gk.fit("steam + glycerine ~ temperature", steam, family="multivariate_normal")
    >>> gk.mardia_test(model, rng=1).pvalue > 0.05
    True
    """
    model = require(model, "Mardia's test", REQUIRES)
    check_choice("statistic", statistic, STATISTICS)
    measure = STATISTICS[statistic]
    null = parametric_bootstrap(model, measure, n_resamples, generator(rng), n_jobs=n_jobs)
    return MardiaResult(
        name=f"Mardia's {statistic} test",
        notes=model.remarks,
        **monte_carlo(measure(model.fits)[0], null),
    )


def kurtosis(fits: Fits) -> Array:
    return ((whitened(fits) ** 2).sum(axis=2) ** 2).mean(axis=1)


def skewness(fits: Fits) -> Array:
    """The mean over pairs equals the sum of the squared third moments, which is linear in n."""
    z = whitened(fits)
    moments = [(z * z[:, :, [a]]).mT @ z / z.shape[1] for a in range(z.shape[2])]
    return np.square(moments).sum(axis=(0, 2, 3))


def whitened(fits: Fits) -> Array:
    if isinstance(fits.likelihood, MultivariateNormal):
        return fits.likelihood.whitened(fits.theta, fits.responses)
    return fits.pearson_residuals[:, :, None]


STATISTICS = {"kurtosis": kurtosis, "skewness": skewness}


def distance_tails(fits: Fits) -> tuple[Array, Array]:
    """The two chi-squared tail areas of each row's squared Mahalanobis distance."""
    z = whitened(fits)
    df, distances = z.shape[2], (z**2).sum(axis=2)
    return special.chdtr(df, distances), special.chdtrc(df, distances)


class MardiaSkewness(Statistic):
    name = "Skewness"
    aspect = "shape"
    requires = (MULTIVARIATE_NORMAL,)
    heading = "Shape"
    description = "multivariate skewness and kurtosis (Mardia, 1970)"
    references = (
        "Mardia, K. V. (1970). Measures of multivariate skewness and kurtosis with "
        "applications. Biometrika 57, 519-530.",
    )

    def compute(self, batch: Batch) -> Array:
        return skewness(batch.fits)


class MardiaKurtosis(MardiaSkewness):
    """Two-sided, unlike `mardia_test`, so that light tails count too."""

    name = "Kurtosis"
    tail = "both"

    def compute(self, batch: Batch) -> Array:
        return kurtosis(batch.fits)
