"""What a family of response distributions must supply."""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families.links import Link

NONE = np.zeros(())


class Predictors(NamedTuple):
    """What fixes each row's distribution. The arrays broadcast against (replicates, rows)."""

    eta: Array
    dispersion: Array = NONE  # on the scale on which the family's solver works
    trials: Array = np.ones(())


class Derivatives(NamedTuple):
    """Derivatives of each row's log density. An information is minus a second derivative."""

    score: Array
    information: Array
    dispersion_score: Array = NONE
    dispersion_information: Array = NONE
    cross_information: Array = NONE


class Family(ABC):
    """A distribution for one response, whose mean follows a link."""

    name: str
    links: tuple[str, ...] = ("log", "identity", "sqrt", "inverse")  # the first is the default
    support: Literal["real", "positive", "counts", "successes"]
    dispersion_name: str | None = None
    dispersion_is_bounded = False  # its estimate may sit at 0, the edge of its range
    dispersion_has_covariates = False
    has_sufficient_statistics = False

    def __init__(self, link: Link) -> None:
        self.link = link

    @property
    def discrete(self) -> bool:
        return self.support in ("counts", "successes")

    @property
    def is_glm(self) -> bool:
        """Whether the score is linear in the response, as for all but the beta-binomials."""
        return self.support != "successes" or self.dispersion_name is None

    @abstractmethod
    def log_kernel(self, y: Array, at: Predictors) -> Array:
        """The log density, less the terms that hold no parameter. NaN where `at` is invalid."""

    @abstractmethod
    def log_constant(self, y: Array, trials: Array) -> Array | float:
        """The terms of the log density that hold no parameter."""

    @abstractmethod
    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        """Derivatives in eta and the dispersion, as new arrays that the solver may overwrite."""

    @abstractmethod
    def variance(self, at: Predictors) -> Array:
        """The variance of the response."""

    @abstractmethod
    def cdf(self, y: Array, at: Predictors) -> Array:
        """P(Y <= y), for y in the support."""

    def sf(self, y: Array, at: Predictors) -> Array:
        """P(Y > y)."""
        return 1 - self.cdf(y, at)

    @abstractmethod
    def sample(self, at: Predictors, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        """Draw from one fit, a replicate at a time, so that the block size does not matter."""

    def mean(self, at: Predictors) -> Array:
        """The mean of the response. NaN where it falls outside the support."""
        mean = self.link.mean(at.eta)
        if self.support == "real" or self.link.name == "log":
            return mean
        return np.where(mean > 0, mean, np.nan)

    def deviance(self, y: Array, at: Predictors) -> Array:
        """Each row's scaled deviance, for families that have a saturated model."""
        raise NotImplementedError

    def first_dispersion(self, y: Array, at: Predictors) -> float:
        """A starting value for the dispersion, given a guess at eta."""
        raise NotImplementedError

    def reported_dispersion(self, dispersion: Array) -> Array:
        """The dispersion on the scale that `dispersion_name` refers to."""
        return dispersion

    def sufficient_statistics(self, y: Array, trials: Array) -> list[Array]:
        """Each row's share of the sums that decide the fit when there are no covariates."""
        return [y, np.broadcast_to(trials, y.shape)]

    def from_sufficient_statistics(self, sums: list[Array]) -> Predictors:
        """The maximum likelihood fit with no covariates."""
        return Predictors(self.link.eta(sums[0] / sums[1]))

    def through_link(self, in_mean: Derivatives, eta: Array) -> Derivatives:
        """Turn derivatives in the mean into derivatives in eta, by the chain rule."""
        slope = self.link.slope(eta)
        score = in_mean.score * slope
        return in_mean._replace(
            score=score,
            information=in_mean.information * slope**2 - score * self.link.bend(eta),
            cross_information=in_mean.cross_information * slope if self.dispersion_name else NONE,
        )
