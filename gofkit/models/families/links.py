"""Link functions: the map between a mean and the linear predictor eta."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from gofkit.arrays import Array


class Link(ABC):
    """A link, with the first two derivatives of the mean in eta."""

    name: str

    @abstractmethod
    def eta(self, mean: Array) -> Array:
        """The linear predictor that gives this mean."""

    @abstractmethod
    def mean(self, eta: Array) -> Array:
        """The inverse link."""

    @abstractmethod
    def slope(self, eta: Array) -> Array:
        """The first derivative of the mean."""

    @abstractmethod
    def curvature(self, eta: Array) -> Array | float:
        """The second derivative of the mean, divided by the first."""

    def log_probabilities(self, eta: Array) -> tuple[Array, Array]:
        """log(mean) and log(1 - mean). Links for probabilities keep both exact in the tails."""
        mean = self.mean(eta)
        return np.log(mean), np.log1p(-mean)

    def probabilities(self, eta: Array) -> tuple[Array, Array]:
        """mean and 1 - mean, each exact when tiny and never quite 0."""
        log_success, log_failure = self.log_probabilities(eta)
        return np.exp(np.maximum(log_success, -200)), np.exp(np.maximum(log_failure, -200))

    def log_slope(self, eta: Array) -> Array:
        return np.log(self.slope(eta))


class Identity(Link):
    name = "identity"

    def eta(self, mean: Array) -> Array:
        return mean

    def mean(self, eta: Array) -> Array:
        return eta

    def slope(self, eta: Array) -> Array:
        return np.ones_like(eta)

    def curvature(self, eta: Array) -> float:
        return 0.0


class Log(Link):
    name = "log"

    def eta(self, mean: Array) -> Array:
        return np.log(mean)

    def mean(self, eta: Array) -> Array:
        return np.exp(eta)

    def slope(self, eta: Array) -> Array:
        return np.exp(eta)

    def curvature(self, eta: Array) -> float:
        return 1.0


class Power(Link):
    """eta = mean ** power."""

    def __init__(self, name: str, power: float) -> None:
        self.name = name
        self.power = power

    def eta(self, mean: Array) -> Array:
        return mean**self.power

    def mean(self, eta: Array) -> Array:
        return eta ** (1 / self.power)

    def slope(self, eta: Array) -> Array:
        return eta ** (1 / self.power - 1) / self.power

    def curvature(self, eta: Array) -> Array:
        return (1 / self.power - 1) / eta


class Logit(Link):
    name = "logit"

    def eta(self, mean: Array) -> Array:
        return special.logit(mean)

    def mean(self, eta: Array) -> Array:
        with np.errstate(over="ignore"):
            return 1 / (1 + np.exp(-eta))

    def slope(self, eta: Array) -> Array:
        odds = np.exp(-np.abs(eta))
        return odds / (1 + odds) ** 2

    def curvature(self, eta: Array) -> Array:
        return -np.tanh(eta / 2)

    def log_probabilities(self, eta: Array) -> tuple[Array, Array]:
        shared = np.log1p(np.exp(-np.abs(eta)))
        return np.minimum(eta, 0) - shared, np.minimum(-eta, 0) - shared

    def probabilities(self, eta: Array) -> tuple[Array, Array]:
        odds = np.exp(np.clip(eta, -200, 200))
        failure = 1 / (1 + odds)
        return odds * failure, failure


class Probit(Link):
    name = "probit"

    def eta(self, mean: Array) -> Array:
        return special.ndtri(mean)

    def mean(self, eta: Array) -> Array:
        return special.ndtr(eta)

    def slope(self, eta: Array) -> Array:
        return np.exp(self.log_slope(eta))

    def curvature(self, eta: Array) -> Array:
        return -eta

    def log_probabilities(self, eta: Array) -> tuple[Array, Array]:
        # The normal tail is the dear part, and the smaller one gives the larger exactly.
        smaller = special.log_ndtr(-np.abs(eta))
        larger = np.log1p(-np.exp(smaller))
        return np.where(eta < 0, smaller, larger), np.where(eta < 0, larger, smaller)

    def log_slope(self, eta: Array) -> Array:
        return -(eta**2 + np.log(2 * np.pi)) / 2


class Cauchit(Link):
    name = "cauchit"

    def eta(self, mean: Array) -> Array:
        return np.tan(np.pi * (mean - 0.5))

    def mean(self, eta: Array) -> Array:
        return np.arctan2(1, -eta) / np.pi

    def slope(self, eta: Array) -> Array:
        return 1 / (np.pi * (1 + eta**2))

    def curvature(self, eta: Array) -> Array:
        return -2 * eta / (1 + eta**2)

    def log_probabilities(self, eta: Array) -> tuple[Array, Array]:
        return np.log(self.mean(eta)), np.log(self.mean(-eta))


class Cloglog(Link):
    name = "cloglog"

    def eta(self, mean: Array) -> Array:
        return np.log(-np.log1p(-mean))

    def mean(self, eta: Array) -> Array:
        return -np.expm1(-np.exp(eta))

    def slope(self, eta: Array) -> Array:
        return np.exp(self.log_slope(eta))

    def curvature(self, eta: Array) -> Array:
        return -np.expm1(eta)

    def log_probabilities(self, eta: Array) -> tuple[Array, Array]:
        return np.log(self.mean(eta)), -np.exp(eta)

    def log_slope(self, eta: Array) -> Array:
        return eta - np.exp(eta)


class Loglog(Link):
    """The mirror image of the complementary log-log."""

    name = "loglog"
    mirror = Cloglog()

    def eta(self, mean: Array) -> Array:
        return -np.log(-np.log(mean))

    def mean(self, eta: Array) -> Array:
        return np.exp(-np.exp(-eta))

    def slope(self, eta: Array) -> Array:
        return self.mirror.slope(-eta)

    def curvature(self, eta: Array) -> Array:
        return -self.mirror.curvature(-eta)

    def log_probabilities(self, eta: Array) -> tuple[Array, Array]:
        return self.mirror.log_probabilities(-eta)[::-1]

    def log_slope(self, eta: Array) -> Array:
        return self.mirror.log_slope(-eta)


LINKS: dict[str, Link] = {
    link.name: link
    for link in [
        Identity(),
        Log(),
        Logit(),
        Probit(),
        Cauchit(),
        Cloglog(),
        Loglog(),
        Power("sqrt", 0.5),
        Power("inverse", -1),
        Power("inverse_squared", -2),
    ]
}
