"""The exponential family: a gamma whose shape is 1."""

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families.base import Derivatives, Family, Predictors


class Exponential(Family):
    name = "exponential"
    support = "positive"
    has_sufficient_statistics = True

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        mean = self.mean(at)
        return -np.log(mean) - y / mean

    def log_constant(self, y: Array, trials: Array) -> float:
        return 0.0

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        mean = self.mean(at)
        ratio = y / mean
        if self.link.name == "log":
            return Derivatives(ratio - 1, ratio)
        return self.through_link(Derivatives((ratio - 1) / mean, (2 * ratio - 1) / mean**2), at.eta)

    def variance(self, at: Predictors) -> Array:
        return self.mean(at) ** 2

    def cdf(self, y: Array, at: Predictors) -> Array:
        return -np.expm1(-y / self.mean(at))

    def sf(self, y: Array, at: Predictors) -> Array:
        return np.exp(-y / self.mean(at))

    def sample(self, at: Predictors, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        return self.mean(at) * rng.standard_exponential(shape)

    def deviance(self, y: Array, at: Predictors) -> Array:
        ratio = y / self.mean(at)
        return 2 * (ratio - 1 - np.log(ratio))
