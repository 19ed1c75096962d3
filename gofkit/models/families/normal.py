"""The normal family, and the lognormal, which is the normal on the log scale."""

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models.families.base import Family
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.parameter import Parameter
from gofkit.models.families.supports import SUPPORTS

# The solver has log(sigma^2).
SIGMA = Parameter("sigma", lambda value: np.exp(value / 2), per_unit=0.5, power_of_weight=-1)


class Normal(Family):
    name = "normal"
    links_with_random_intercept = ("identity",)
    links: tuple[str, ...] = ("identity", "log", "sqrt", "inverse")
    support = SUPPORTS["real"]
    purpose = "whose spread is constant"
    parameters = (SIGMA,)
    is_glm = is_normal = has_free_scale = True
    wider: tuple[str, ...] = ("student_t",)

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        return -(at.dispersion + self.deviance(y, at)) / 2

    def log_constant(self, y: Array, trials: Array) -> Array | float:
        return -np.log(2 * np.pi) / 2

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        precision = np.exp(-at.dispersion)
        residuals = y - self.mean(at)
        score = residuals * precision
        half_squares = residuals * score / 2
        in_mean = Derivatives([score, half_squares - 0.5], [precision, score, half_squares])
        return self.through_link(in_mean, at.eta)

    def variance(self, at: Predictors) -> Array:
        return np.exp(at.dispersion)

    def cdf(self, y: Array, at: Predictors) -> Array:
        return special.ndtr((y - self.mean(at)) * np.exp(-at.dispersion / 2))

    def sf(self, y: Array, at: Predictors) -> Array:
        return special.ndtr((self.mean(at) - y) * np.exp(-at.dispersion / 2))

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        return self.mean(at) + np.exp(at.dispersion / 2) * rng.standard_normal(size)

    def deviance(self, y: Array, at: Predictors) -> Array:
        return (y - self.mean(at)) ** 2 * np.exp(-at.dispersion)

    def first_guess(self, y: Array, at: Predictors) -> list[float]:
        return [np.log(np.mean((y - self.mean(at)) ** 2))]


class Lognormal(Normal):
    """The model's response is log(y), so its fitted values and residuals are on that scale."""

    name = "lognormal"
    links = ("identity",)
    support = SUPPORTS["positive"]
    purpose = "which models the logarithm of the response"
    logs_response = True
    wider = ()

    def mean(self, at: Predictors) -> Array:
        return at.eta

    def log_constant(self, y: Array, trials: Array) -> Array:
        # The Jacobian makes this the likelihood of y itself, comparable with the gamma's.
        return super().log_constant(y, trials) - y
