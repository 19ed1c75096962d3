"""The deviance test: the likelihood ratio against a model with one mean for each row."""

from dataclasses import replace
from typing import Any

from gofkit.arrays import Array
from gofkit.checks.abilities import (
    NOT_BINARY,
    REGRESSION,
    Ability,
    of_regression,
    require,
)
from gofkit.checks.saturated import compare_with_saturated
from gofkit.models import Fits
from gofkit.options import Seed
from gofkit.results import Result

__all__ = ["deviance_test"]

REQUIRES = (
    REGRESSION,
    Ability(
        "saturated_model",
        "a GLM with no free scale",
        of_regression(lambda model: model.family.has_saturated_model),
        "Use ios_test or edf_test.",
        "A free scale absorbs the deviance, and for other families gofkit defines none.",
    ),
    replace(
        NOT_BINARY,
        reason="The deviance of a binary response depends on the fitted values alone, so it says "
        "nothing about fit.",
    ),
)


def deviance_test(
    model: Any,
    *,
    method: str = "bootstrap",
    n_resamples: int = 3999,
    rng: Seed = None,
    n_jobs: int | None = None,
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
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    Result

    References
    ----------
    McCullagh, P. and Nelder, J. A. (1989). Generalized Linear Models. Chapman and Hall.

    Examples
    --------
    >>> import gofkit as gk
    >>> beetles = gk.datasets.load("beetles")
    >>> model = gk.fit("killed ~ log_dose", beetles, family="binomial", trials="exposed")
    >>> result = gk.deviance_test(model, method="chi2")
    >>> round(result.statistic, 1), result.df, round(result.pvalue, 3)
    (11.1, 6, 0.085)
    """
    model = require(model, "The deviance test", REQUIRES)
    return compare_with_saturated(
        model, "Deviance test", deviance, method, n_resamples, rng, n_jobs
    )


def deviance(fits: Fits) -> Array:
    return fits.regression.family.deviance(fits.responses, fits.predictors).sum(axis=1)
