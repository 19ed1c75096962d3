"""What a fitted model is."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.display import as_html, as_plain_text
from gofkit.errors import name_rows
from gofkit.models.families import MULTIVARIATE, Family
from gofkit.models.fitting.closed_forms import Linear
from gofkit.models.fitting.fits import Fits
from gofkit.models.fitting.likelihood import Likelihood
from gofkit.models.fitting.regression import Regression
from gofkit.models.formulas.design import Design
from gofkit.options import Seed, check_count, generator
from gofkit.tables.rows import Rows


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Model:
    """A model fitted by maximum likelihood. `fit` and `custom_model` make one.

    Attributes
    ----------
    params : pandas.Series
        All the estimates: the coefficients, and then the dispersion.
    fitted : pandas.Series
        The fitted means, by row label. A binomial's are expected counts, a lognormal's are on
        the log scale, and a multivariate model has a DataFrame.
    loglik, aic : float
        The maximised log-likelihood, and ``2 * n_params - 2 * loglik``.
    nobs, n_params : int
        The numbers of rows used and of parameters, dispersion included.
    index, dropped : pandas.Index
        The labels of the rows used, and of the rows dropped for missing values.
    """

    likelihood: Likelihood
    response: Array
    theta: Array  # the estimates on the solver's scale
    start: Array | None = None  # where refits begin, if theta is a limit too far out for that
    params: pd.Series
    rows: Rows
    family_name: str
    response_name: str
    formula: str | None = None
    notes: tuple[str, ...] = ()
    means: pd.Series | pd.DataFrame | None = None

    @property
    def fitted(self) -> pd.Series | pd.DataFrame | None:
        return self.means

    @property
    def index(self) -> pd.Index:
        return self.rows.index

    @property
    def dropped(self) -> pd.Index:
        return self.rows.dropped

    @property
    def nobs(self) -> int:
        return len(self.response)

    @property
    def n_params(self) -> int:
        return self.likelihood.n_params

    @cached_property
    def loglik(self) -> float:
        return float(self.fits.loglik[0])

    @property
    def aic(self) -> float:
        return 2 * self.n_params - 2 * self.loglik

    @cached_property
    def fits(self) -> Fits:
        """This fit, as a batch of one."""
        return Fits(self.likelihood, self.response[None], self.theta[None], np.ones(1, dtype=bool))

    def simulate(self, size: int = 1, *, rng: Seed = None) -> Array:
        """Draw `size` new responses from the fit, one to a row of the array returned.

        Covariates, trials and offsets stay as they are. A lognormal model draws log(y).
        """
        check_count("size", size)
        return self.likelihood.sample(self.theta, generator(rng), size)

    def refit(self, responses: Array | None = None, weights: Array | None = None) -> Fits:
        """Fit the same model to a batch of other responses, other case weights, or both."""
        if responses is None:
            responses = self.response[None]
        if weights is not None:
            responses, weights = np.broadcast_arrays(responses, weights.astype(float, copy=False))
        theta, converged = self.likelihood.fit(responses, self._start, weights)
        return Fits(self.likelihood, responses, theta, converged, weights)

    def refit_to_limit(self, responses: Array) -> Fits:
        """As `refit`, for a test of fit: a factor level with no events is then no failure."""
        theta, converged = self.likelihood.fit_to_limit(responses, self._start)
        return Fits(self.likelihood, responses, theta, converged)

    @property
    def _start(self) -> Array:
        return self.theta if self.start is None else self.start

    @property
    def is_multivariate(self) -> bool:
        return self.family_name == MULTIVARIATE

    @property
    def title(self) -> str:
        return f"{self.family_name} model for {self.formula or self.response_name}"

    @property
    def remarks(self) -> tuple[str, ...]:
        """What a reader of any result from this model should know: first, the rows dropped."""
        if not len(self.dropped):
            return self.notes
        count = f"{len(self.dropped):,} of {len(self.rows.used):,} rows"
        return (f"Dropped {count} for missing values: {name_rows(self.dropped)}.", *self.notes)

    def _summary(self) -> tuple[str, list[tuple[str, str]], tuple[str, ...]]:
        facts = [(str(name), f"{value:.4g}") for name, value in self.params.items()]
        sizes = f"Fitted to {self.nobs:,} rows; log-likelihood {self.loglik:.2f}."
        return self.title, facts, (sizes, *self.remarks)

    def __repr__(self) -> str:
        return as_plain_text(*self._summary())

    def _repr_html_(self) -> str:
        return as_html(*self._summary())


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RegressionModel(Model):
    """A model with one response, whose mean follows a linear predictor."""

    likelihood: Regression
    design: Design
    other_designs: tuple[Design | None, ...] = ()  # of each other parameter that has terms
    # How trials, weights and the like were given: by a column's name, or (None) as values.
    extras: dict[str, str | None] = field(default_factory=dict)
    part_formulas: dict[str, str] = field(default_factory=dict)  # `dispersion` and `zeros`

    @property
    def family(self) -> Family:
        return self.likelihood.family

    @property
    def coefficients(self) -> pd.Series:
        """The estimates for the mean, without the dispersion or the zeros."""
        return self.params.iloc[: len(self.design.columns)]

    @property
    def fitted(self) -> pd.Series:
        return pd.Series(self.fits.mean[0], index=self.index, name="fitted")

    @property
    def residuals(self) -> pd.Series:
        """The response less its fitted mean."""
        return pd.Series(self.response - self.fits.mean[0], index=self.index, name="residual")

    @property
    def is_linear(self) -> bool:
        """Whether this is the normal linear model, for y or for log(y)."""
        return isinstance(self.likelihood, Linear)

    @property
    def is_binary(self) -> bool:
        return self.family.has_trials and bool((self.likelihood.trials == 1).all())

    def coefficients_of(self, fits: Fits) -> Array:
        """The coefficients (replicates, columns) of a batch of refits, in the user's units."""
        return fits.theta[:, : len(self.design.columns)] @ self.design.to_coefficients.T

    @property
    def title(self) -> str:
        subject = self.formula or self.response_name
        extras = "".join(f", {role} {name or 'given'}" for role, name in self.extras.items())
        extras += "".join(f", {option} {terms}" for option, terms in self.part_formulas.items())
        return f"{self.family_name} model ({self.family.link.name} link{extras}): {subject}"
