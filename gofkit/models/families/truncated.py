"""Counts whose zeros are never seen, such as the nights that patients stay in a hospital."""

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families.base import Family
from gofkit.models.families.counting import upper_quantile
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.negative_binomial import NegativeBinomial
from gofkit.models.families.poisson import Poisson
from gofkit.models.families.supports import SUPPORTS

ZERO = np.zeros((1, 1))
FIRST_COUNTS = 4  # most inversions end within these, whose masses cost far less than an `sf`


class Wrapper(Family):
    """A family of counts made from another. The link gives the mean of the innermost one."""

    wraps: type[Family]
    may_run_off, eta_gives_mean = True, False

    def __init__(self, link: str | None = None) -> None:
        super().__init__(link)
        self.inner = self.wraps(link)

    def log_constant(self, y: Array, trials: Array) -> Array | float:
        return self.inner.log_constant(y, trials)


def counts_and_chances(
    family: Family, at: Predictors, rng: np.random.Generator, size: tuple[int, int]
) -> tuple[Array, Array]:
    """Draws from the family, and uniform numbers above 0, a replicate at a time."""
    y, chances = np.empty(size), np.empty(size)
    for b in range(size[0]):
        y[b], chances[b] = family.sample(at, rng, (1, size[1])), 1 - rng.random(size[1])
    return y, chances


class Truncated(Wrapper):
    """P(y) is the inner family's, divided by its chance of a count above 0."""

    support = SUPPORTS["counts above zero"]
    purpose = "for counts that cannot be 0"

    def above_zero(self, at: Predictors) -> Array:
        with np.errstate(all="ignore"):
            return -np.expm1(self.inner.log_kernel(ZERO, at))

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        return np.where(y > 0, self.inner.log_kernel(y, at) - np.log(self.above_zero(at)), -np.inf)

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        own, zero = self.inner.derivatives(y, at), self.inner.derivatives(ZERO, at)
        odds = 1 / self.above_zero(at) - 1  # of a zero
        scores = [own.scores[a] + odds * score for a, score in enumerate(zero.scores)]
        informations = [
            information + odds * (at_zero - (1 + odds) * zero.scores[a] * zero.scores[b])
            for ((a, b), information), at_zero in zip(own.items(), zero.informations, strict=True)
        ]
        return Derivatives(scores, informations)

    def mean(self, at: Predictors) -> Array:
        return self.inner.mean(at) / self.above_zero(at)

    @np.errstate(all="ignore")
    def slope(self, at: Predictors) -> Array:
        above, zero_score = self.above_zero(at), self.inner.derivatives(ZERO, at).scores[0]
        return (self.inner.slope(at) + self.mean(at) * (1 - above) * zero_score) / above

    def variance(self, at: Predictors) -> Array:
        square = (self.inner.variance(at) + self.inner.mean(at) ** 2) / self.above_zero(at)
        return np.maximum(square - self.mean(at) ** 2, 1e-14)  # a count that is surely 1 has none

    def cdf(self, y: Array, at: Predictors) -> Array:
        return 1 - self.sf(y, at)

    def sf(self, y: Array, at: Predictors) -> Array:
        return np.where(y > 0, np.minimum(self.inner.sf(y, at) / self.above_zero(at), 1), 1)

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        return self.replace_zeros(*counts_and_chances(self.inner, at, rng, size), at)

    def replace_zeros(self, y: Array, chances: Array, at: Predictors) -> Array:
        """By inversion, since drawing again might take for ever."""
        if (zero := y == 0).any():
            there = at.where(zero)
            y[zero] = self._upper_quantile(chances[zero] * self.above_zero(there).ravel(), there)
        return y

    def _upper_quantile(self, chances: Array, at: Predictors) -> Array:
        """The least count whose inner `sf` is below each chance. Small ones are tried in turn."""
        low, tail = np.zeros(len(chances)), self.above_zero(at).ravel()
        for count in range(1, FIRST_COUNTS + 1):
            tail = tail - self.inner.mass(count, at).ravel()
            low += tail >= chances
        high = np.where(low < FIRST_COUNTS, low + 1, np.inf)
        return upper_quantile(self.inner.sf, chances, at, low, high)

    def first_guess(self, y: Array, at: Predictors) -> list[float]:
        return self.inner.first_guess(y, at)


class TruncatedPoisson(Truncated):
    name = "truncated_poisson"
    label = "zero-truncated Poisson"
    wraps = Poisson
    wider = ("truncated_negative_binomial",)
    overdispersed = "truncated_negative_binomial"


class TruncatedNegativeBinomial(Truncated):
    name = "truncated_negative_binomial"
    label = "zero-truncated negative binomial"
    wraps = NegativeBinomial
    parameters = NegativeBinomial.parameters
