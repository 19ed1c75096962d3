"""The negative binomial family: counts with variance mean + alpha * mean^2."""

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models.families.base import Family
from gofkit.models.families.counting import add_masses, is_quick_to_add, log_factorial
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.parameter import NO_EXTRA_VARIATION, Parameter, as_it_is
from gofkit.models.families.rising import log1p_remainders, log_rising, rising_derivatives
from gofkit.models.families.supports import SUPPORTS

# Below this alpha * mean, the distribution is the Poisson to all the digits that matter.
NEARLY_POISSON = 1e-8


class NegativeBinomial(Family):
    """The solver's dispersion is alpha itself, so that it can reach 0, the Poisson."""

    name = "negative_binomial"
    support = SUPPORTS["counts"]
    parameters = (
        Parameter("alpha", as_it_is, at_zero=NO_EXTRA_VARIATION.format("alpha", "Poisson")),
    )
    is_glm = has_saturated_model = True  # at any one alpha
    without_zeros = ("truncated_negative_binomial",)
    for_zeros = ("zero_inflated_negative_binomial", "hurdle_negative_binomial")

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        mean, alpha = self.mean(at), at.dispersion
        u = alpha * mean
        log_zero = -mean * np.where(u > 0, np.log1p(u) / u, 1)
        if y.size == 1 and not y.any():  # as the models of zeros ask at every step
            return log_zero + y
        return log_rising(y, alpha) + y * np.log(mean / (1 + u)) + log_zero

    def log_constant(self, y: Array, trials: Array) -> Array:
        return -log_factorial(y)

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        mean, alpha = self.mean(at), at.dispersion
        u = alpha * mean
        w = 1 / (1 + u)
        first, second = rising_derivatives(y, alpha)
        remainder, fall = log1p_remainders(u)
        score = (y - mean) * w
        alpha_score = first - mean * (score + mean * remainder)
        alpha_information = second - mean**2 * (score * w + mean * fall)
        information, cross = mean * w**2 * (1 + alpha * y), score * mean * w
        in_log_mean = Derivatives([score, alpha_score], [information, cross, alpha_information])
        return self.from_log_mean(in_log_mean, mean, at.eta)

    def variance(self, at: Predictors) -> Array:
        mean = self.mean(at)
        return mean * (1 + at.dispersion * mean)

    def _size_and_odds(self, at: Predictors) -> tuple[Array, Array]:
        mean = self.mean(at)
        odds = np.maximum(at.dispersion * mean, NEARLY_POISSON)
        return mean / odds, odds

    def cdf(self, y: Array, at: Predictors) -> Array:
        size, odds = self._size_and_odds(at)
        log_zero = -size * np.log1p(odds)
        if not is_quick_to_add(y, log_zero):
            return special.betainc(size, y + 1, 1 / (1 + odds))
        chance = odds / (1 + odds)
        return add_masses(y, np.exp(log_zero), lambda j, r, p: (r + j) * p / (j + 1), size, chance)

    def sf(self, y: Array, at: Predictors) -> Array:
        size, odds = self._size_and_odds(at)
        return special.betainc(y + 1, size, odds / (1 + odds))

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        count, odds = self._size_and_odds(at)
        return rng.negative_binomial(count, 1 / (1 + odds), size)

    def deviance(self, y: Array, at: Predictors) -> Array:
        size, odds = self._size_and_odds(at)
        mean = size * odds
        return 2 * (special.xlogy(y, y / mean) - (y + size) * np.log1p((y - mean) / (mean + size)))

    def first_guess(self, y: Array, at: Predictors) -> list[float]:
        mean = self.mean(at)
        return [float(np.clip(np.sum((y - mean) ** 2 - mean) / np.sum(mean**2), 0, 2))]
