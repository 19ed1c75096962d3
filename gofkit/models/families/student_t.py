"""Student's t family: errors with heavier tails than the normal's, by an estimated amount."""

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models.families.base import Family
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.normal import SIGMA, Normal
from gofkit.models.families.parameter import Parameter
from gofkit.models.families.supports import SUPPORTS

MOST_DF = 1e12  # for functions that take no infinity
# Below this 1 / df, a series keeps the digits of the log density at 0, over the normal's.
SERIES_BELOW = 0.02
HEIGHT = np.polynomial.Polynomial([0, -1 / 4, 0, 1 / 24, 0, -1 / 20, 0, 17 / 112])
HEIGHT_SLOPE, HEIGHT_BEND = HEIGHT.deriv(1), HEIGHT.deriv(2)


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

    @np.errstate(all="ignore")
    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        log_variance, inverse_df = at.others
        error, precision, power = y - self.mean(at), np.exp(-log_variance), 1 + inverse_df
        squares = error * error * precision
        weight = 1 / (1 + inverse_df * squares)
        pull, capped = error * precision * weight, squares * weight
        damped, fall, bend = _damped(squares, capped, inverse_df)
        height_slope, height_bend = _height_derivatives(inverse_df)
        excess = capped - weight
        in_mean = Derivatives(
            [power * pull, (power * capped - 1) / 2, height_slope - (damped - power * fall) / 2],
            [
                power * precision * weight * (2 * weight - 1),
                *(power * pull * weight, power / 2 * capped * weight),
                *(pull * excess, capped * excess / 2, power / 2 * bend - fall - height_bend),
            ],
        )
        return in_mean if self.link.name == "identity" else self.through_link(in_mean, at.eta)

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
    """The log of the density at 0, over the normal's."""
    half_df = 0.5 / inverse_df
    exact = special.gammaln(half_df + 0.5) - special.gammaln(half_df) - np.log(half_df) / 2
    return np.where(inverse_df < SERIES_BELOW, HEIGHT(inverse_df), exact)


def _height_derivatives(inverse_df: Array) -> tuple[Array, Array]:
    """The first two of `_log_height`."""
    half_df, by_series = 0.5 / inverse_df, inverse_df < SERIES_BELOW
    first = special.digamma(half_df + 0.5) - special.digamma(half_df) - inverse_df
    second = special.zeta(2, half_df + 0.5) - special.zeta(2, half_df) + 2 * inverse_df**2
    return (
        np.where(by_series, HEIGHT_SLOPE(inverse_df), -2 * half_df**2 * first),
        np.where(
            by_series, HEIGHT_BEND(inverse_df), 4 * half_df**3 * (2 * first + half_df * second)
        ),
    )


def _damped(squares: Array, capped: Array, inverse_df: Array) -> tuple[Array, Array, Array]:
    """df log(1 + squares / df), minus its derivative in 1 / df, and its second derivative.

    That logarithm is t + t^2 / 2 + t^3 / 3 + ..., where t = capped / df. Working from the series'
    tail keeps the digits of all three, both at infinite df and for a wild row.
    """
    t = capped * inverse_df
    exact = ((np.log1p(squares * inverse_df) / t - 1) / t - 1 / 2) / t
    from_third = np.where(t < 1e-3, 1 / 3 + t * (1 / 4 + t / 5), exact)
    from_second, square = 1 / 2 + t * from_third, capped * capped
    return capped * (1 + t * from_second), square * from_second, 2 * square * capped * from_third
