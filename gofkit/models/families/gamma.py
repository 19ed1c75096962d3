"""The gamma family: variance mean^2 / shape."""

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models.families.base import Family
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.parameter import Parameter
from gofkit.models.families.supports import SUPPORTS


class Gamma(Family):
    """The solver's dispersion is log(shape)."""

    name = "gamma"
    support = SUPPORTS["positive"]
    purpose = "whose spread grows in proportion to the mean"
    parameters = (Parameter("shape", power_of_weight=1),)
    is_glm = has_free_scale = has_sufficient_statistics = True

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        shape = np.exp(at.dispersion)
        return shape * (at.dispersion - 1) - special.gammaln(shape) - self.deviance(y, at) / 2

    def log_constant(self, y: Array, trials: Array) -> Array:
        return -np.log(y)

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        mean, shape = self.mean(at), np.exp(at.dispersion)
        ratio = y / mean
        gap, gap_slope = log_minus_digamma(shape)
        score = shape * (ratio - 1)
        shape_score = shape * (gap + 1 + np.log(ratio) - ratio)
        shape_information = -shape * gap_slope - shape_score
        in_log_mean = Derivatives([score, shape_score], [shape * ratio, -score, shape_information])
        return self.from_log_mean(in_log_mean, mean, at.eta)

    def variance(self, at: Predictors) -> Array:
        return self.mean(at) ** 2 * np.exp(-at.dispersion)

    def cdf(self, y: Array, at: Predictors) -> Array:
        shape = np.exp(at.dispersion)
        return special.gammainc(shape, shape * y / self.mean(at))

    def sf(self, y: Array, at: Predictors) -> Array:
        shape = np.exp(at.dispersion)
        return special.gammaincc(shape, shape * y / self.mean(at))

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        shape = np.exp(at.dispersion).squeeze()  # one number is quicker than an array
        return rng.standard_gamma(shape, size) * (self.mean(at) / shape)

    def deviance(self, y: Array, at: Predictors) -> Array:
        ratio = y / self.mean(at)
        return 2 * np.exp(at.dispersion) * (ratio - 1 - np.log(ratio))

    def first_guess(self, y: Array, at: Predictors) -> list[float]:
        half_deviance = np.mean(self.deviance(y, at)) / 2
        return [float(_log_shape(np.asarray(half_deviance)))]

    def sufficient_statistics(self, y: Array, trials: Array) -> list[Array]:
        return [y, np.ones_like(y), np.log(y)]

    def from_sufficient_statistics(self, sums: list[Array]) -> Predictors:
        total, count, total_log = sums
        mean = total / count
        return Predictors(self.link.eta(mean), (_log_shape(np.log(mean) - total_log / count),))


def _log_shape(target: Array) -> Array:
    """Solve the likelihood equation log(shape) - digamma(shape) = target."""
    target = np.where(target > 1e-14, target, np.nan)  # equal responses have no finite shape
    # Minka's (2002) approximation is within 1.5%, so three Newton steps finish the job.
    log_shape = np.log((3 - target + np.sqrt((target - 3) ** 2 + 24 * target)) / (12 * target))
    for _ in range(3):
        gap, gap_slope = log_minus_digamma(np.exp(log_shape))
        log_shape = log_shape - np.log(gap / target) * gap / gap_slope
    return log_shape


def log_minus_digamma(shape: Array) -> tuple[Array, Array]:
    """log(shape) - digamma(shape), and its derivative in log(shape).

    Ten steps of the recurrence and then Stirling's series. Unlike a difference of SciPy's
    functions this keeps its digits at large shapes, and it is several times as fast.
    """
    t = 1 / (shape + 10)
    s = t * t
    gap = t / 2 + s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132))))
    slope = -s / 2 - t * s * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s * (1 / 30 - s * 5 / 66))))
    gap -= np.log1p(10 / shape)
    slope += 10 * t / shape
    for step in range(10):
        term = 1 / (shape + step)
        gap += term
        slope -= term * term
    return gap, shape * slope
