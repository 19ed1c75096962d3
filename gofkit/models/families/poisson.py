"""The Poisson family: counts whose variance equals their mean."""

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models.families.base import Family
from gofkit.models.families.counting import add_masses, is_quick_to_add, log_factorial
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.supports import SUPPORTS


class Poisson(Family):
    name = "poisson"
    support = SUPPORTS["counts"]
    label = "Poisson"
    is_glm = has_saturated_model = has_sufficient_statistics = weights_are_exposure = True
    links_with_random_intercept = ("log",)
    wider = ("negative_binomial",)
    overdispersed = "negative_binomial"
    without_zeros = ("truncated_poisson",)
    for_zeros = ("zero_inflated_poisson", "hurdle_poisson")

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        mean = self.mean(at)
        return y * (at.eta if self.link.name == "log" else np.log(mean)) - mean

    def log_constant(self, y: Array, trials: Array) -> Array:
        return -log_factorial(y)

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        mean = self.mean(at)
        if self.link.name == "log":
            return Derivatives([y - mean], [mean])
        return self.through_link(Derivatives([y / mean - 1], [y / mean**2]), at.eta)

    def variance(self, at: Predictors) -> Array:
        return self.mean(at)

    def cdf(self, y: Array, at: Predictors) -> Array:
        mean = self.mean(at)
        if not is_quick_to_add(y, -mean):
            return special.pdtr(y, mean)
        return add_masses(y, np.exp(-mean), lambda j, mean: mean / (j + 1), mean)

    def sf(self, y: Array, at: Predictors) -> Array:
        return special.pdtrc(y, self.mean(at))

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        return rng.poisson(self.mean(at), size)

    def deviance(self, y: Array, at: Predictors) -> Array:
        return 2 * special.kl_div(y, self.mean(at))
