"""Student's t family: errors with heavier tails than the normal's, by an estimated amount."""

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models.families.base import Family
from gofkit.models.families.derivatives import Predictors
from gofkit.models.families.normal import SIGMA, Normal
from gofkit.models.families.parameter import Parameter
from gofkit.models.families.supports import SUPPORTS

MOST_DF = 1e12  # for functions that take no infinity


@np.errstate(divide="ignore")
def _reciprocal(value: Array) -> Array:
    return 1 / value


class StudentT(Family):
    """The solver has log(sigma^2), and 1 / df, which is 0 for the normal."""

    name = "student_t"
    label = "Student t"
    purpose = "which allows heavier tails than the normal"
    support = SUPPORTS["real"]
    links = Normal.links
    parameters = (
        SIGMA,
        Parameter(
            "df",
            _reciprocal,
            option=None,
            at_zero="The df is infinite, its boundary: the tails are no heavier than the normal's, "
            "and this fit is the same as the normal one.",
        ),
    )

    def standardized(self, y: Array, at: Predictors) -> Array:
        return (y - self.mean(at)) * np.exp(-at.dispersion / 2)

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        log_variance, inverse_df = at.others
        squares = self.standardized(y, at) ** 2
        damped = np.where(inverse_df > 0, np.log1p(inverse_df * squares) / inverse_df, squares)
        return _log_height(inverse_df) - (log_variance + (1 + inverse_df) * damped) / 2

    def log_constant(self, y: Array, trials: Array) -> float:
        return -np.log(2 * np.pi) / 2

    def residuals(self, y: Array, at: Predictors) -> Array:
        """The score, in the units of y. With 2 df or fewer, y itself has no variance to test."""
        inverse_df = at.others[1]
        weight = (1 + 3 * inverse_df) / (1 + inverse_df * self.standardized(y, at) ** 2)
        return weight * (y - self.mean(at))

    def variance(self, at: Predictors) -> Array:
        log_variance, inverse_df = at.others
        return np.exp(log_variance) * (1 + 3 * inverse_df) / (1 + inverse_df)

    def cdf(self, y: Array, at: Predictors) -> Array:
        return special.stdtr(_df(at), self.standardized(y, at))

    def sf(self, y: Array, at: Predictors) -> Array:
        return special.stdtr(_df(at), -self.standardized(y, at))

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        return self.mean(at) + np.exp(at.dispersion / 2) * rng.standard_t(_df(at), size)

    def first_guess(self, y: Array, at: Predictors) -> list[float]:
        return [2 * np.log(np.mean(np.abs(y - self.mean(at)))), 0.2]


def _df(at: Predictors) -> Array:
    return 1 / np.maximum(at.others[1], 1 / MOST_DF)


def _log_height(inverse_df: Array) -> Array:
    """The log of the density at 0, over the normal's. A series keeps its digits at large df."""
    half_df, square = 0.5 / inverse_df, inverse_df**2
    exact = special.gammaln(half_df + 0.5) - special.gammaln(half_df) - np.log(half_df) / 2
    series = -inverse_df * (1 / 4 - square * (1 / 24 - square * (1 / 20 - square * 17 / 112)))
    return np.where(inverse_df < 0.02, series, exact)
