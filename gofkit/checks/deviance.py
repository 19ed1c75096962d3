"""The deviance test: the likelihood ratio against a model with one mean for each row."""

from typing import Any

from gofkit.arrays import Array
from gofkit.checks.saturated import compare_with_saturated
from gofkit.errors import NotApplicable, with_article
from gofkit.models import Fits, as_regression
from gofkit.options import Seed
from gofkit.results import Result

__all__ = ["deviance_test"]

FAMILIES = ("poisson", "binomial", "exponential", "negative_binomial")


def deviance_test(
    model: Any, *, method: str = "bootstrap", n_resamples: int = 3999, rng: Seed = None
) -> Result:
    """Compare the fit's log-likelihood with that of a model that matches every row.

    It applies to Poisson, grouped binomial, exponential and negative binomial models. Where a
    free scale is estimated, the scale absorbs the deviance and nothing is left to test.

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
    >>> beetles = gk.datasets.load("beetles")
    >>> model = gk.fit("killed ~ log_dose", beetles, family="binomial", trials="exposed")
    >>> result = gk.deviance_test(model, method="chi2")
    >>> round(result.statistic, 1), result.df, round(result.pvalue, 3)
    (11.1, 6, 0.085)
    """
    model = as_regression(model, "The deviance test")
    if model.family_name not in FAMILIES:
        raise NotApplicable(
            f"The deviance cannot test {with_article(model.family_name)} model, whose estimated "
            "dispersion absorbs it. Use ios_test or edf_test."
        )
    if model.is_binary:
        raise NotApplicable(
            "The deviance of a binary response depends on the fitted values alone, so it says "
            "nothing about fit. Use hosmer_lemeshow_test, or group equal rows and give trials."
        )
    return compare_with_saturated(model, "Deviance test", deviance, method, n_resamples, rng)


def deviance(fits: Fits) -> Array:
    return fits.regression.family.deviance(fits.responses, fits.predictors).sum(axis=1)
