"""The normal family, and the lognormal, which is the normal on the log scale."""

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models.families.base import Derivatives, Family, Predictors


class Normal(Family):
    """The solver's dispersion is log(sigma^2)."""

    name = "normal"
    links: tuple[str, ...] = ("identity", "log", "sqrt", "inverse")
    support = "real"
    dispersion_name = "sigma"

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        return -(at.dispersion + self.deviance(y, at)) / 2

    def log_constant(self, y: Array, trials: Array) -> Array | float:
        return -np.log(2 * np.pi) / 2

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        precision = np.exp(-at.dispersion)
        residuals = y - self.mean(at)
        score = residuals * precision
        half_squares = residuals * score / 2
        in_mean = Derivatives(score, precision, half_squares - 0.5, half_squares, score)
        return self.through_link(in_mean, at.eta)

    def variance(self, at: Predictors) -> Array:
        return np.exp(at.dispersion)

    def cdf(self, y: Array, at: Predictors) -> Array:
        return special.ndtr((y - self.mean(at)) * np.exp(-at.dispersion / 2))

    def sf(self, y: Array, at: Predictors) -> Array:
        return special.ndtr((self.mean(at) - y) * np.exp(-at.dispersion / 2))

    def sample(self, at: Predictors, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        return self.mean(at) + np.exp(at.dispersion / 2) * rng.standard_normal(shape)

    def deviance(self, y: Array, at: Predictors) -> Array:
        return (y - self.mean(at)) ** 2 * np.exp(-at.dispersion)

    def first_dispersion(self, y: Array, at: Predictors) -> float:
        return np.log(np.mean((y - self.mean(at)) ** 2))

    def reported_dispersion(self, dispersion: Array) -> Array:
        return np.exp(dispersion / 2)


class Lognormal(Normal):
    """The model's response is log(y), so its fitted values and residuals are on that scale."""

    name = "lognormal"
    links = ("identity",)

    def log_constant(self, y: Array, trials: Array) -> Array:
        # The Jacobian makes this the likelihood of y itself, comparable with the gamma's.
        return super().log_constant(y, trials) - y
