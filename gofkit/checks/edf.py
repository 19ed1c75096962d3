"""Tests based on the empirical distribution function: Anderson-Darling and Kolmogorov-Smirnov."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.checks.abilities import (
    CDF,
    ONE_RESPONSE,
    require,
)
from gofkit.checks.quantile_residuals import ShapeStatistic
from gofkit.checks.statistic import Batch, streams
from gofkit.models import RegressionModel
from gofkit.models.fitting.resampling import parametric_bootstrap
from gofkit.options import Seed, check_choice
from gofkit.results import Result, monte_carlo

__all__ = ["EDFResult", "edf_test"]

REQUIRES = (ONE_RESPONSE, CDF)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class EDFResult(Result):
    """Also has `uniforms`: each row's fitted cdf at its response, uniform if the model is right."""

    uniforms: pd.Series

    question = "against the shape of the model's distribution"


def edf_test(
    model: Any,
    *,
    statistic: str = "ad",
    n_resamples: int = 3999,
    rng: Seed = None,
    n_jobs: int | None = None,
) -> EDFResult:
    """Test the shape of the response's distribution.

    Under the model, each row's fitted cdf at its own response is nearly uniform. The statistic
    measures how far these values are from uniform. Tables for it assume known parameters, so the
    p-value comes from the parametric bootstrap, with a refit for every sample. For a discrete
    response each value is drawn at random from the jump of the cdf, so the statistic depends on
    the seed.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    statistic : {"ad", "ks"}
        Anderson-Darling, which weighs the tails, or Kolmogorov-Smirnov, the largest gap.
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    EDFResult

    References
    ----------
    Anderson, T. W. and Darling, D. A. (1954). A test of goodness of fit. Journal of the American
    Statistical Association 49, 765-769.

    Dunn, P. K. and Smyth, G. K. (1996). Randomized quantile residuals. Journal of Computational and
    Graphical Statistics 5, 236-244.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("precipitation ~ 1", gk.datasets.load("hurricanes"), family="gamma")
    >>> round(gk.edf_test(model, n_resamples=199, rng=1).statistic, 3)
    0.79
    """
    model = require(model, "An EDF test", REQUIRES)
    check_choice("statistic", statistic, STATISTICS)
    notes = model.remarks
    if isinstance(model, RegressionModel) and model.is_binary:
        notes += ("On a binary response this test has almost no power. Use hosmer_lemeshow_test.",)
    elif isinstance(model, RegressionModel) and model.family.discrete:
        notes += ("The response is discrete, so the statistic is randomised by the seed.",)

    name, distance = STATISTICS[statistic]
    for_responses, for_randomising = streams(rng)
    lower, upper = model.fits.tails(for_randomising)
    null = parametric_bootstrap(
        model,
        lambda fits: distance(*fits.tails(for_randomising)),
        n_resamples,
        for_responses,
        streams=[for_randomising],
        n_jobs=n_jobs,
    )
    return EDFResult(
        name=name,
        uniforms=pd.Series(lower[0], index=model.index, name="uniform"),
        notes=notes,
        **monte_carlo(distance(lower, upper)[0], null),
    )


def anderson_darling(lower: Array, upper: Array) -> Array:
    """From each row's two tail areas, u and 1 - u."""
    n = lower.shape[1]
    products = np.sort(lower, axis=1) * np.sort(upper, axis=1)
    return -n - np.log(np.maximum(products, 1e-300)) @ (2 * np.arange(n) + 1.0) / n


def kolmogorov_smirnov(lower: Array, upper: Array) -> Array:
    n = lower.shape[1]
    return np.abs(np.sort(lower, axis=1) - (np.arange(n) + 0.5) / n).max(axis=1) + 0.5 / n


STATISTICS = {
    "ad": ("Anderson-Darling test", anderson_darling),
    "ks": ("Kolmogorov-Smirnov test", kolmogorov_smirnov),
}


class AndersonDarling(ShapeStatistic):
    name = "Anderson-Darling"
    description = "the Anderson-Darling statistic (Anderson and Darling, 1954)"
    references = (
        "Anderson, T. W. and Darling, D. A. (1954). A test of goodness of fit. Journal of the "
        "American Statistical Association 49, 765-769.",
    )

    def compute(self, batch: Batch) -> Array:
        lower, upper, _ = batch.once_at_random(self.areas.of)
        return anderson_darling(lower, upper)
