"""Presnell and Boos's in-and-out-of-sample (IOS) test, for any likelihood."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.checks.abilities import (
    LOG_DENSITY,
    RANDOM_INTERCEPT,
    REFIT,
    require,
)
from gofkit.checks.ios_cost import check_affordable, exact_is_quick
from gofkit.checks.statistic import Batch, Statistic
from gofkit.errors import NotApplicable, label_text, name_rows
from gofkit.models import DependentModel, Fits, Model
from gofkit.models.fitting.regression import Regression
from gofkit.models.fitting.resampling import parametric_bootstrap
from gofkit.options import Seed, check_choice, check_resamples, generator
from gofkit.results import Result, monte_carlo

__all__ = ["IOSResult", "ios_test"]

REQUIRES = (LOG_DENSITY, REFIT)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class IOSResult(Result):
    """Also has each row's share of the statistic, `contributions`, and `n_params`."""

    contributions: pd.Series
    n_params: int
    unit: str = "row"

    symbol = "IOS"

    def facts(self) -> list[tuple[str, str]]:
        statistic, *rest = super().facts()
        return [statistic, ("parameters", str(self.n_params)), *rest]

    @property
    def meaning(self) -> str:
        if self.statistic < 1e-9:  # the fit is exact, and the shares would be rounding error
            return super().meaning
        largest = self.contributions.nlargest(1)
        return (
            f"{super().meaning} {self.unit.capitalize()} {label_text(largest.index[0])} "
            f"contributes most to the statistic ({largest.iloc[0] / self.statistic:.0%})."
        )


def ios_test(
    model: Any,
    *,
    method: str = "exact",
    n_resamples: int = 3999,
    rng: Seed = None,
    n_jobs: int | None = None,
) -> IOSResult:
    r"""Test a model by how much worse it predicts each row when fitted without it.

    The statistic is equation (1) of Presnell and Boos (2004),

    .. math:: \mathrm{IOS} = \sum_i \ell_i(\hat\theta) - \ell_i(\hat\theta_{(i)}).

    Under a correct model it tends to the number of parameters. A large value says that the fit
    bends too far to reach some rows. The p-value comes from the parametric bootstrap. IOS sees
    heavy tails, overdispersion and outliers well, and an omitted term poorly.

    With a random intercept, a whole cluster is left out at a time. That is our extension, and not
    the paper's. Autoregressive errors have only the asymptotic form, from each row given its past.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    method : {"exact", "asymptotic"}
        ``"exact"`` refits every parameter without each row. That is linear in n for linear models
        and plain samples, which have closed forms, and for binomial, Poisson and exponential
        models, by interpolation. Elsewhere each replicate costs n^2, and above 2,000 rows more than
        about an hour's work is refused. ``"asymptotic"`` is the paper's IOS_A of section 2, the
        trace of the inverse observed information times the scores' outer product, and is linear
        in n.
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    IOSResult

    References
    ----------
    Presnell, B. and Boos, D. D. (2004). The IOS test for model misspecification. Journal of the
    American Statistical Association 99, 216-227. Read as Institute of Statistics Mimeo Series 2536
    (2002); we have not checked the journal details.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("precipitation ~ 1", gk.datasets.load("hurricanes"), family="gamma")
    >>> result = gk.ios_test(model, rng=1)
    >>> round(result.statistic, 2), result.pvalue < 0.05
    (3.6, True)
    """
    model = require(model, "The IOS test", REQUIRES)
    check_choice("method", method, CONTRIBUTIONS)
    check_resamples(n_resamples)
    contributions = observed_contributions(model, method, n_resamples)
    null = parametric_bootstrap(
        model,
        lambda fits: CONTRIBUTIONS[method](fits).sum(axis=1),
        n_resamples,
        generator(rng),
        n_jobs=n_jobs,
    )
    return IOSResult(
        name="IOS test" if method == "exact" else "Asymptotic IOS test",
        contributions=pd.Series(contributions, index=model.units, name="contribution"),
        unit=unit_of(model),
        n_params=model.n_params,
        notes=model.remarks,
        **monte_carlo(contributions.sum(), null),
    )


def unit_of(model: Model) -> str:
    return "cluster" if RANDOM_INTERCEPT.holds(model) else "row"


def exact_contributions(fits: Fits) -> Array:
    """The terms of equation (1): in-sample less out-of-sample log-likelihood."""
    inside = fits.likelihood.log_kernel(fits.theta, fits.responses)
    outside = fits.likelihood.left_out_log_kernel(fits.theta, fits.responses)
    return np.maximum(inside - outside, 0)  # never negative, but for rounding


def asymptotic_contributions(fits: Fits) -> Array:
    """The terms of IOS_A: each row's score, squared in the metric of the inverse information."""
    terms = fits.likelihood.squared_scores(fits.theta, fits.responses)
    return terms + _coefficients_at_limit(fits)[:, None] / terms.shape[1]


def _coefficients_at_limit(fits: Fits) -> Array:
    """How many have run off, as that of a simulated factor level with no events does.

    Each would add 0 to IOS_A, where any other adds about 1. The data have none, or they would have
    no fit, so they would look extreme unless each is given its 1.
    """
    counts, regression = np.zeros(len(fits)), fits.likelihood
    if isinstance(regression, Regression) and regression.has_limits:
        usual = fits.variance.mean(axis=1, keepdims=True)
        uncertain = fits.variance > np.minimum(1e-5, 1e-3 * usual)
        if (some := ~uncertain.all(axis=1)).any():
            gram = regression.basis.gram(uncertain[some].astype(float))
            counts[some] = (np.linalg.eigvalsh(gram) < 1e-6).sum(axis=1)
    return counts


CONTRIBUTIONS = {"exact": exact_contributions, "asymptotic": asymptotic_contributions}


class Obstacle(NotApplicable):
    """Keeps the cause apart from the way out, since a report gives only the cause."""

    def __init__(self, cause: str, way_out: str) -> None:
        super().__init__(cause, way_out)
        self.cause = cause

    def __str__(self) -> str:
        return " ".join(self.args)


def observed_contributions(model: Model, method: str, n_resamples: int = 0) -> Array:
    """The data's own contributions, or an error that names what stands in the way."""
    if model.nobs <= model.n_params + (method == "exact") and model.response.ndim == 1:
        raise Obstacle(
            f"There are too few rows for the IOS test: {model.nobs} rows, and {model.n_params} "
            "parameters.",
            "Use fewer terms or more data.",
        )
    if method == "exact":
        _check_refits_possible(model)
        check_affordable(model, n_resamples)
    contributions = CONTRIBUTIONS[method](model.fits)[0]
    failed = ~np.isfinite(contributions)
    if failed.any() and method == "asymptotic":
        raise Obstacle("IOS_A is undefined: the information is singular.", "Use fewer terms.")
    if failed.any():
        unit = unit_of(model)
        named = model.rows.name(failed) if unit == "row" else name_rows(model.units[failed], unit)
        raise Obstacle(
            f"Exact IOS is undefined: without {named} (one at a time) the model has no maximum "
            f"likelihood estimate, or makes that {unit} impossible.",
            'The fit rests on those rows: look at them, or use method="asymptotic".',
        )
    return contributions


def _check_refits_possible(model: Model) -> None:
    if isinstance(model, DependentModel) and model.clusters is None:
        raise Obstacle("No row of a series can be left out alone.", 'Use method="asymptotic".')
    basis = getattr(model.likelihood, "basis", None)
    if basis is not None and (alone := basis.fitted_exactly).any():
        raise Obstacle(
            f"Exact IOS is undefined: a coefficient rests on {model.rows.name(alone)} alone, as "
            "with a factor level seen once, so that row cannot be predicted from the others.",
            'Merge the level with another, remove the row, or use method="asymptotic".',
        )


class IOS(Statistic):
    """Exact where that is quick and defined, and otherwise asymptotic."""

    name = "IOS"
    aspect = "influence"
    requires = REQUIRES
    description = "the in-and-out-of-sample statistic (Presnell and Boos, 2004)"
    references = (
        "Presnell, B. and Boos, D. D. (2004). The IOS test for model misspecification. Journal "
        "of the American Statistical Association 99, 216-227.",
    )

    def prepare(self) -> list[str]:
        for method in ["exact", "asymptotic"] if exact_is_quick(self.model) else ["asymptotic"]:
            row = self.name if method == "exact" else "IOS (asymptotic)"
            try:
                self.contributions = observed_contributions(self.model, method)
            except Obstacle as obstacle:
                self.not_run[row] = obstacle.cause
                continue
            self.method = method
            if method == "asymptotic":
                self.description = (
                    "the asymptotic in-and-out-of-sample statistic (Presnell and Boos, 2004)"
                )
            if unit_of(self.model) == "cluster":
                self.description += ", with the clusters as its units"
            return [row]
        return []

    def compute(self, batch: Batch) -> Array:
        return CONTRIBUTIONS[self.method](batch.fits).sum(axis=1)
