"""What the likelihood of dependent rows, and a batch of its fits, add to a regression's."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gofkit.arrays import Array, blocks
from gofkit.errors import NotApplicable
from gofkit.models.dependent.clusters import Clusters
from gofkit.models.families import Predictors
from gofkit.models.fitting.fits import Fits
from gofkit.models.fitting.likelihood import Likelihood
from gofkit.models.fitting.regression import Regression
from gofkit.models.fitting.solver import Problems, maximise, newton


@dataclass(frozen=True, eq=False)
class Dependent(Likelihood):
    """theta is the regression's, and then the parameters of the dependence.

    `log_kernel` has a column for each *unit*: a cluster, or a row given the rows before it.
    """

    regression: Regression

    @property
    def clusters(self) -> Clusters | None:
        """Those that are the units."""
        return None

    def split(self, theta: Array) -> tuple[Array, Array]:
        return theta[..., : self.regression.n_params], theta[..., self.regression.n_params :]

    def to_units(self, values: Array) -> Array:
        return values if self.clusters is None else self.clusters.sum(values)

    def log_constant(self, y: Array) -> Array:
        return self.to_units(np.broadcast_to(self.regression.log_constant(y), y.shape))

    def shifts(self, theta: Array, y: Array) -> Array | float:
        """What the likeliest random effects add to each row's linear predictor."""
        return 0.0

    @abstractmethod
    def decorrelate(self, fits: "DependentFits", values: Array) -> Array:
        """Turn (replicates, columns, rows), correlated as the Pearson residuals are, into noise."""

    @abstractmethod
    def starts(self, theta: Array) -> Array:
        """Some values of the whole theta to try, given the estimate for independent rows."""

    @abstractmethod
    def estimates(self, theta: Array) -> dict[str, float]:
        """The parameters after the coefficients, by name."""

    def left_out_log_kernel(self, theta: Array, y: Array) -> Array:
        if (clusters := self.clusters) is None:
            raise NotApplicable("No row of a series can be left out alone.")
        source, unit = np.divmod(np.arange(len(y) * len(clusters)), len(clusters))
        found = np.empty(len(source))
        for block in blocks(len(source), y.shape[1]):
            responses, left_out = y[source[block]], unit[block, None]
            weights = (clusters.codes != left_out).astype(float)
            refits, converged = self.fit(responses, theta[source[block]], weights)
            own = np.take_along_axis(self.log_kernel(refits, responses), left_out, axis=1)[:, 0]
            found[block] = np.where(converged, own, np.nan)
        return found.reshape(len(y), -1)

    def unit_weights(self, y: Array, weights: Array | None) -> Array:
        """How often each cluster counts, from the same for each row."""
        assert self.clusters is not None
        if weights is None:
            return np.ones((len(y), len(self.clusters)))
        if self.clusters.within(weights).any():
            raise NotApplicable("The rows of a cluster must all have the same weight.")
        return self.clusters.sum(weights) / self.clusters.sizes


class DependentFits(Fits):
    """`eta` leaves the random effects out, and the `mean` has them in."""

    likelihood: Dependent

    @property
    def regression(self) -> Regression:
        return self.likelihood.regression

    @cached_property
    def _fixed(self) -> Predictors:
        return self.regression.predictors(self.likelihood.split(self.theta)[0])

    @cached_property
    def shifts(self) -> Array | float:
        return self.likelihood.shifts(self.theta, self.responses)

    @cached_property
    def predictors(self) -> Predictors:
        return self._fixed._replace(eta=self.eta + self.shifts)

    @property
    def eta(self) -> Array:
        return self._full(self._fixed.eta)

    @cached_property
    def roots(self) -> Array:
        """The working weights' roots, which put eta on the scale of the Pearson residuals."""
        return self.slope / np.sqrt(self.variance)

    @cached_property
    def pearson_residuals(self) -> Array:
        """Decorrelated: if the model is right, they are like those of independent rows."""
        marginal = self.residuals / np.sqrt(self.variance) + self.roots * self.shifts
        return self.likelihood.decorrelate(self, marginal[:, None])[:, 0]

    @property
    def squared_residuals(self) -> Array:
        return self.pearson_residuals**2

    def whiten(self, columns: Array) -> Array:
        """Terms of eta, (..., columns, rows), as the `pearson_residuals` are regressed on them."""
        return self.likelihood.decorrelate(self, columns * self.roots[:, None])


@dataclass(frozen=True)
class Totals:
    """For the solver: log-likelihoods, as functions of theta and of the replicates' numbers."""

    loglik: Callable[[Array, Array], Array]
    gradient_and_information: Callable[[Array, Array], tuple[Array, Array]]
    bounded: list[int]
    may_run_off = False

    def log_kernel(self, theta: Array, y: Array) -> Array:
        return self.loglik(theta, y[:, 0])[:, None]

    def derivatives(self, theta: Array, problems: Problems) -> tuple[Array, Array]:
        return self.gradient_and_information(theta, problems.source)

    def maximise(self, starts: Array) -> tuple[Array, Array]:
        numbers = np.arange(len(starts))
        problems = Problems(numbers[:, None], numbers)
        theta, converged = maximise(self, problems, starts)
        # Near the top, the error of a quadrature or a difference can stall a search that insists
        # on climbing. Plain Newton steps from there still find where the slope is 0.
        if (rest := ~converged & np.isfinite(theta).all(axis=1)).any():
            theta[rest], converged[rest] = newton(self, problems[rest], theta[rest], careful=False)
        return theta, converged
