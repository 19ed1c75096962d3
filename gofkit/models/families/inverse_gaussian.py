"""The inverse Gaussian family: variance mean^3 / shape."""

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models.families.base import Family
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.parameter import Parameter
from gofkit.models.families.supports import SUPPORTS


class InverseGaussian(Family):
    """The solver's dispersion is log(shape)."""

    name = "inverse_gaussian"
    links = (*Family.links, "inverse_squared")
    support = SUPPORTS["positive"]
    label = "inverse Gaussian"
    is_last_resort = True
    purpose = "whose spread grows faster than the mean"
    parameters = (Parameter("shape", power_of_weight=1),)
    is_glm = has_free_scale = has_sufficient_statistics = True

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        return (at.dispersion - self.deviance(y, at)) / 2

    def log_constant(self, y: Array, trials: Array) -> Array:
        return -(np.log(2 * np.pi) + 3 * np.log(y)) / 2

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        mean = self.mean(at)
        ratio, precision = y / mean, np.exp(at.dispersion) / mean
        error = ratio - 1
        score = precision * error
        half_deviance = score * error / (2 * ratio)
        in_log_mean = Derivatives(
            [score, 0.5 - half_deviance], [precision * (ratio + error), -score, half_deviance]
        )
        return self.from_log_mean(in_log_mean, mean, at.eta)

    def variance(self, at: Predictors) -> Array:
        return self.mean(at) ** 3 * np.exp(-at.dispersion)

    def cdf(self, y: Array, at: Predictors) -> Array:
        z, correction = self._normal_terms(y, at)
        return np.minimum(special.ndtr(z) + correction, 1)

    def sf(self, y: Array, at: Predictors) -> Array:
        z, correction = self._normal_terms(y, at)
        return np.maximum(special.ndtr(-z) - correction, 0)

    def _normal_terms(self, y: Array, at: Predictors) -> tuple[Array, Array]:
        mean, shape = self.mean(at), np.exp(at.dispersion)
        root = np.sqrt(shape / y)
        correction = np.exp(2 * shape / mean + special.log_ndtr(-root * (y / mean + 1)))
        return root * (y / mean - 1), correction

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        return rng.wald(self.mean(at), np.exp(at.dispersion), size)

    def deviance(self, y: Array, at: Predictors) -> Array:
        return np.exp(at.dispersion) * (y / self.mean(at) - 1) ** 2 / y

    def first_guess(self, y: Array, at: Predictors) -> list[float]:
        return [-np.log(np.mean(self.deviance(y, at)))]

    def sufficient_statistics(self, y: Array, trials: Array) -> list[Array]:
        return [y, np.ones_like(y), 1 / y]

    def from_sufficient_statistics(self, sums: list[Array]) -> Predictors:
        total, count, total_inverse = sums
        mean = total / count
        spread = mean * total_inverse / count - 1
        spread = np.where(spread > 1e-14, spread, np.nan)  # equal responses have no finite shape
        return Predictors(self.link.eta(mean), (np.log(mean / spread),))
