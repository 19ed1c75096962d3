"""The exponential family: a gamma whose shape is 1."""

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families.base import Family
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.supports import SUPPORTS


class Exponential(Family):
    name = "exponential"
    support = SUPPORTS["positive"]
    is_glm = has_saturated_model = has_sufficient_statistics = True
    wider = ("gamma",)

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        mean = self.mean(at)
        return -np.log(mean) - y / mean

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        mean = self.mean(at)
        ratio = y / mean
        return self.from_log_mean(Derivatives([ratio - 1], [ratio]), mean, at.eta)

    def variance(self, at: Predictors) -> Array:
        return self.mean(at) ** 2

    def cdf(self, y: Array, at: Predictors) -> Array:
        return -np.expm1(-y / self.mean(at))

    def sf(self, y: Array, at: Predictors) -> Array:
        return np.exp(-y / self.mean(at))

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        return self.mean(at) * rng.standard_exponential(size)

    def deviance(self, y: Array, at: Predictors) -> Array:
        ratio = y / self.mean(at)
        return 2 * (ratio - 1 - np.log(ratio))
