"""The beta family: proportions that are measured, and not counted."""

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models.families.base import Family
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.gamma import log_minus_digamma
from gofkit.models.families.parameter import Parameter
from gofkit.models.families.supports import SUPPORTS

LARGEST_PHI = 1e15  # beyond it the density is all rounding error, which could pass for a peak


class Beta(Family):
    """The variance is mean (1 - mean) / (1 + phi), as in Ferrari and Cribari-Neto (2004)."""

    name = "beta"
    purpose = "which keeps a proportion between 0 and 1"
    support = SUPPORTS["proportion"]
    links = ("logit", "probit", "cauchit", "cloglog", "loglog", "log")
    parameters = (Parameter("phi"),)

    def mean(self, at: Predictors) -> Array:
        return self.link.mean(at.eta)

    def shapes(self, at: Predictors) -> tuple[Array, Array]:
        (mean, rest), phi = self.link.probabilities(at.eta), np.exp(at.dispersion)
        return mean * phi, rest * phi

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        a, b = self.shapes(at)
        found = (a - 1) * np.log(y) + (b - 1) * np.log1p(-y) - special.betaln(a, b)
        return np.where(a + b < LARGEST_PHI, found, -np.inf)

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        (a, b), phi = self.shapes(at), np.exp(at.dispersion)
        (gap_a, slope_a), (gap_b, slope_b), (gap, slope) = map(log_minus_digamma, (a, b, phi))
        in_a = np.log(y * phi / a) + gap_a - gap
        in_b = np.log((1 - y) * phi / b) + gap_b - gap
        score, phi_score = phi * (in_a - in_b), a * in_a + b * in_b
        informations = (
            phi**2 * ((1 - slope_a) / a + (1 - slope_b) / b),
            phi * (slope_b - slope_a) - score,
            phi * slope - a * slope_a - b * slope_b - phi_score,
        )
        return self.through_link(Derivatives((score, phi_score), informations), at.eta)

    def variance(self, at: Predictors) -> Array:
        mean, rest = self.link.probabilities(at.eta)
        return mean * rest / (1 + np.exp(at.dispersion))

    def cdf(self, y: Array, at: Predictors) -> Array:
        return special.betainc(*self.shapes(at), y)

    def sf(self, y: Array, at: Predictors) -> Array:
        return special.betainc(*self.shapes(at)[::-1], 1 - y)

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        # With a small shape, a draw can round to 0 or 1.
        return np.clip(rng.beta(*self.shapes(at), size), 1e-300, np.nextafter(1, 0))

    def first_guess(self, y: Array, at: Predictors) -> list[float]:
        mean = self.mean(at)
        return [np.log(np.maximum(np.mean(mean * (1 - mean)) / np.mean((y - mean) ** 2) - 1, 1))]
