"""Pearson's test: are the residuals as large as the model's variance says?"""

from typing import Any

from gofkit.arrays import Array
from gofkit.checks.saturated import compare_with_saturated
from gofkit.errors import NotApplicable
from gofkit.models import Fits, as_regression
from gofkit.options import Seed
from gofkit.results import Result

__all__ = ["pearson_test"]


def pearson_test(
    model: Any, *, method: str = "bootstrap", n_resamples: int = 3999, rng: Seed = None
) -> Result:
    """Sum the squared residuals, each divided by its model variance.

    For one binomial probability this is the score test of Presnell and Boos's section 3.5.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    method : {"bootstrap", "chi2"}
        The chi-squared reference, on rows less parameters, needs large expected counts.
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    Result

    Examples
    --------
    >>> import gofkit as gk
    >>> throws = gk.datasets.load("free_throws")
    >>> model = gk.fit("made ~ 1", throws, family="binomial", trials="attempted")
    >>> round(gk.pearson_test(model, rng=1).statistic, 1)
    35.5
    """
    model = as_regression(model, "Pearson's test")
    if model.family.support == "real":
        raise NotApplicable(
            f"Pearson's statistic for a {model.family_name} model always equals the number of "
            "rows, since the variance is estimated from the same residuals. Use "
            "bootstrap_pearson_test, edf_test or ios_test."
        )
    if model.is_binary and (method == "chi2" or model.likelihood.basis.is_constant):
        raise NotApplicable(
            "Pearson's statistic is not chi-squared for a binary response, and without covariates "
            "it is constant. Use hosmer_lemeshow_test, or group equal rows and give trials."
        )
    return compare_with_saturated(model, "Pearson's test", pearson, method, n_resamples, rng)


def pearson(fits: Fits) -> Array:
    return (fits.residuals**2 / fits.variance).sum(axis=1)
