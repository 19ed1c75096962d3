"""The likelihood ratio of a binomial or Poisson model against its overdispersed relative."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.abilities import NOT_BINARY, Ability, of_regression, require
from gofkit.errors import NotApplicable
from gofkit.models import Fits
from gofkit.models.families import find_family
from gofkit.models.fitting.closed_forms import make_regression
from gofkit.models.fitting.parts import Part
from gofkit.models.fitting.resampling import parametric_bootstrap
from gofkit.models.fitting.solver import Problems, maximise
from gofkit.options import Seed, check_choice, check_jobs, check_resamples, generator
from gofkit.results import Result, monte_carlo, tail_area

__all__ = ["OverdispersionResult", "overdispersion_test"]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OverdispersionResult(Result):
    symbol = "likelihood ratio"
    question = "of overdispersion"


REQUIRES = (
    Ability(
        "overdispersed_relative",
        "a family that has an overdispersed relative",
        of_regression(lambda model: model.family.overdispersed is not None),
        "Use ios_test, or gofkit.check.",
    ),
    NOT_BINARY,
)


def overdispersion_test(
    model: Any,
    *,
    method: str = "chi2",
    n_resamples: int = 3999,
    rng: Seed = None,
    n_jobs: int | None = None,
) -> OverdispersionResult:
    """Test a binomial model against the beta-binomial, or a Poisson against the negative binomial.

    The statistic is twice the gain in log-likelihood, as in Presnell and Boos's Table 6. A
    zero-inflated, hurdle or truncated Poisson model is tested against its own negative binomial.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    method : {"chi2", "bootstrap"}
        ``"chi2"`` uses one degree of freedom, as the paper does. The null value of the dispersion
        is on the edge of its range, so that p-value is at least twice too large. The bootstrap's
        is not.
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    OverdispersionResult

    References
    ----------
    Presnell, B. and Boos, D. D. (2004). The IOS test for model misspecification. Journal of the
    American Statistical Association 99, 216-227. Read as Institute of Statistics Mimeo Series 2536
    (2002); we have not checked the journal details.

    Examples
    --------
    >>> import gofkit as gk
    >>> throws = gk.datasets.load("free_throws")
    >>> model = gk.fit("made ~ 1", throws, family="binomial", trials="attempted")
    >>> gk.overdispersion_test(model).df
    1
    """
    model = require(model, "The overdispersion test", REQUIRES)
    check_choice("method", method, ["chi2", "bootstrap"])
    check_resamples(n_resamples)
    check_jobs(n_jobs)
    rng = generator(rng)
    if model.nobs <= model.n_params:
        raise NotApplicable(
            "The model is saturated, with a parameter for each row. Use fewer terms."
        )
    observed = float(likelihood_ratio(model.fits)[0])
    larger = find_family(model.family.overdispersed).label
    if not np.isfinite(observed):
        raise NotApplicable(f"The {larger} model has no estimate for these data. Use pearson_test.")
    name = f"Likelihood ratio test against the {larger}"
    result = OverdispersionResult(
        name=name, statistic=observed, pvalue=tail_area(observed, 1), df=1, notes=model.remarks
    )
    if method == "chi2":
        return result
    null = parametric_bootstrap(model, likelihood_ratio, n_resamples, rng, n_jobs=n_jobs)
    return replace(result, df=None, **monte_carlo(observed, null))


def likelihood_ratio(fits: Fits) -> Array:
    """The smaller model is the larger one with dispersion 0, so its fit is where we start."""
    small, y = fits.regression, fits.responses
    family = find_family(str(small.family.overdispersed), small.family.link.name)
    large = make_regression(family, small.basis, small.row_data, (Part(), *small.others))
    dispersion = small.basis.n_columns
    start = np.insert(fits.theta, dispersion, 0, axis=1)
    theta, converged = maximise(large, Problems(y, np.arange(len(y))), start, to_limit=True)
    gain = (large.log_kernel(theta, y) - large.log_kernel(start, y)).sum(axis=1)
    ratio = np.where(theta[:, dispersion] > 0, 2 * np.maximum(gain, 0), 0)
    return np.where(converged, ratio, np.nan)
