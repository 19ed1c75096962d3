"""A batch of fits of one model. Every statistic is a function of such a batch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families import Predictors
from gofkit.models.fitting.likelihood import Likelihood
from gofkit.models.fitting.regression import Regression


@dataclass(frozen=True, eq=False)
class Fits:
    """One model fitted to many responses. The arrays are (replicates, rows) unless noted.

    The data themselves are a batch of one, so a statistic's observed value and its null
    distribution come from the same code.
    """

    likelihood: Likelihood
    responses: Array
    theta: Array  # (replicates, parameters), on the solver's scale
    converged: Array  # (replicates,)
    weights: Array | None = None  # how often each row counts, in a refit with case weights

    def __len__(self) -> int:
        return len(self.theta)

    def __getitem__(self, which: Array | slice) -> "Fits":
        weights = None if self.weights is None else self.weights[which]
        parts = self.responses[which], self.theta[which], self.converged[which], weights
        return type(self)(self.likelihood, *parts)

    @property
    def loglik(self) -> Array:
        """Each replicate's log-likelihood, in which a row counts as often as its weight says."""
        if self.weights is None:
            return self.log_density.sum(axis=1)
        return (self.weights * np.where(self.weights > 0, self.log_density, 0)).sum(axis=1)

    @property
    def log_density(self) -> Array:
        """Of each row once, whatever its weight: that of a row left out is out of sample."""
        y = self.responses
        return self.likelihood.log_kernel(self.theta, y) + self.likelihood.log_constant(y)

    def tails(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """The probability integral transform u, and 1 - u. Randomised for a discrete response."""
        return self.likelihood.tails(self.theta, self.responses, rng)

    # The rest is for regressions with one response.

    @property
    def regression(self) -> Regression:
        assert isinstance(self.likelihood, Regression)
        return self.likelihood

    @cached_property
    def predictors(self) -> Predictors:
        return self.regression.predictors(self.theta)

    @property
    def eta(self) -> Array:
        """The linear predictor, offset included."""
        return self._full(self.predictors.eta)

    @cached_property
    def mean(self) -> Array:
        """The fitted mean: for a binomial, the expected number of successes."""
        return self._full(self.regression.family.mean(self.predictors))

    @cached_property
    def variance(self) -> Array:
        """The model's variance of each response, dispersion included."""
        return self._full(self.regression.family.variance(self.predictors))

    @cached_property
    def slope(self) -> Array:
        """The derivative of the mean in eta."""
        return self._full(self.regression.family.slope(self.predictors))

    @property
    def working_weights(self) -> Array:
        """The expected information that each row holds about its eta."""
        return self.slope**2 / self.variance

    @cached_property
    def residuals(self) -> Array:
        """The response less its mean, but for a family that gives far rows less weight."""
        family = self.regression.family
        if family.has_plain_residuals:
            return self.responses - self.mean  # which is at hand
        return family.residuals(self.responses, self.predictors)

    @cached_property
    def pearson_residuals(self) -> Array:
        return self.residuals / np.sqrt(self.variance)

    @property
    def squared_residuals(self) -> Array:
        """The squared Pearson residuals, which average 1.

        Student's t damps a far row's residual back towards 0. Damping only one of the two factors
        gives its score for the scale, which grows with the distance.
        """
        return self.residuals * (self.responses - self.mean) / self.variance

    def chance_of(self, count: int) -> Array:
        """Each row's fitted chance of this count. It is 0 where there are fewer trials."""
        family, at = self.regression.family, self.predictors
        possible = count <= at.trials if family.has_trials and count else True
        return self._full(family.mass(count * possible, at) * possible)

    def _full(self, values: Array) -> Array:
        return np.broadcast_to(values, self.responses.shape)
