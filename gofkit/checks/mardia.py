"""Mardia's multivariate skewness and kurtosis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gofkit.arrays import Array
from gofkit.errors import NotApplicable
from gofkit.models import Fits, RegressionModel, as_model
from gofkit.models.families import MULTIVARIATE
from gofkit.models.fitting.multivariate import MultivariateNormal
from gofkit.models.fitting.resampling import parametric_bootstrap
from gofkit.options import Seed, check_choice, generator
from gofkit.results import Result, monte_carlo

__all__ = ["MardiaResult", "mardia_test"]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MardiaResult(Result):
    question = "against normality"


def mardia_test(
    model: Any, *, statistic: str = "kurtosis", n_resamples: int = 3999, rng: Seed = None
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

    Returns
    -------
    MardiaResult

    Examples
    --------
    >>> import gofkit as gk
    >>> steam = gk.datasets.load("steam")
    >>> model = gk.fit("steam + glycerine ~ temperature", steam, family="multivariate_normal")
    >>> gk.mardia_test(model, rng=1).pvalue > 0.05
    True
    """
    model = as_model(model)
    check_choice("statistic", statistic, STATISTICS)
    linear = isinstance(model, RegressionModel) and model.is_linear
    if not (linear or model.family_name == MULTIVARIATE):
        raise NotApplicable(
            f"Mardia's test is for normal linear models, not this {model.family_name} model. "
            "Use edf_test or ios_test."
        )
    measure = STATISTICS[statistic]
    null = parametric_bootstrap(model, measure, n_resamples, generator(rng))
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
