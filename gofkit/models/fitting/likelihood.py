"""The narrow interface between a model and every test: density, sampler, fit, leave-one-out."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from gofkit.arrays import Array, invert_symmetric

USERS_CODE = 1024  # the `least_width` of a replicate that calls it: small blocks can be shared out


class Likelihood(ABC):
    """A model for n independent rows, with the covariates fixed.

    Every method works on a batch: `theta` is (replicates, parameters) on the solver's own scale,
    and `y` is (replicates, rows).
    """

    @property
    @abstractmethod
    def n_params(self) -> int:
        """The number of free parameters, dispersion included."""

    @property
    def bounded(self) -> list[int]:
        """The positions of the parameters that must stay at or above 0."""
        return []

    @property
    def may_run_off(self) -> bool:
        """Whether the likelihood is often greatest in a limit, which then counts as the fit."""
        return False

    @property
    def refits_each_row(self) -> bool:
        """Whether leave-one-out needs n refits, for want of a closed form."""
        return True

    @abstractmethod
    def log_kernel(self, theta: Array, y: Array) -> Array:
        """Each row's log density, less `log_constant`."""

    def log_constant(self, y: Array) -> Array | float:
        """The part of each row's log density that holds no parameter."""
        return 0.0

    @abstractmethod
    def sample(self, theta: Array, rng: np.random.Generator, size: int) -> Array:
        """Draw `size` responses from the one parameter vector `theta`."""

    def sampler(self, theta: Array, rng: np.random.Generator) -> Callable[[int], Array]:
        """A function that gives the next `size` responses of one long run."""
        return partial(self.sample, theta, rng)

    @property
    def most_draws(self) -> float:
        """How long a run can be."""
        return np.inf

    @property
    def least_width(self) -> int:
        """A replicate counts as at least this many numbers when a run is cut into blocks."""
        return 1

    @abstractmethod
    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        """Estimate theta for each replicate, from a start near it. Also flag which converged."""

    def fit_to_limit(self, y: Array, start: Array) -> tuple[Array, Array]:
        """As `fit`, where only the fitted distribution is wanted.

        A factor level with no events has one, though its coefficient is minus infinity.
        """
        return self.fit(y, start)

    @abstractmethod
    def left_out_log_kernel(self, theta: Array, y: Array) -> Array:
        """Each row's `log_kernel` under the fit made without it. NaN where there is no such fit."""

    @abstractmethod
    def scores_and_information(self, theta: Array, y: Array) -> tuple[Array, Array]:
        """Each row's score (replicates, rows, k) and the total observed information, at the MLE."""

    def squared_scores(self, theta: Array, y: Array) -> Array:
        """Each row's score, squared in the metric of the inverse information, or else NaN."""
        scores, information = self.scores_and_information(theta, y)
        inverse, definite = invert_symmetric(information)
        squares = np.einsum("bki,bki->bi", inverse @ scores.mT, scores.mT)
        return np.where(definite[:, None], squares, np.nan)

    def tails(self, theta: Array, y: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The probability integral transform u of each row, and 1 - u with its digits intact."""
        raise NotImplementedError
