"""Counts with a model for their zeros: a share of the rows is 0, and the rest follow a family.

With zero inflation the rest may be 0 too (Lambert 1992). In a hurdle model they cannot (Mullahy
1986), so a hurdle is the zero inflation of a truncated family.
"""

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.negative_binomial import NegativeBinomial
from gofkit.models.families.parameter import Parameter, as_it_is
from gofkit.models.families.poisson import Poisson
from gofkit.models.families.supports import SUPPORTS
from gofkit.models.families.truncated import (
    Truncated,
    TruncatedNegativeBinomial,
    TruncatedPoisson,
    Wrapper,
    counts_and_chances,
)

ZERO_SHARE = Parameter(
    "zero_share",
    as_it_is,
    option="zeros",
    follows_mean=True,
    predictor="logit_zero",
    link="logit",
    at_zero="The zero share is 0, its boundary: the counts' own family accounts for every zero, "
    "and this fit is the same as that family's.",
)


class ZeroInflated(Wrapper):
    """The last parameter is the share of the rows that are sure to be 0."""

    support = SUPPORTS["counts"]
    purpose = "in which a share of the rows can only be 0"

    def parts(self, at: Predictors) -> tuple[Array, Predictors]:
        share = at.others[-1]
        return np.where(share < 1, share, np.nan), at._replace(others=at.others[:-1])

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        share, rest = self.parts(at)
        counted = np.log1p(-share) + self.inner.log_kernel(y, rest)
        return np.logaddexp(np.log(share), counted, out=counted, where=y == 0)

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        share, rest = self.parts(at)
        inner, is_zero = self.inner.derivatives(y, rest), y == 0
        inner_zero = self.inner.mass(0, rest)
        any_zero = share + (1 - share) * inner_zero
        per_zero = is_zero / (any_zero + ~is_zero)  # 1 / any_zero, or 0; quicker than np.where
        # The chance that the row came from the inner family, given its count.
        counted = 1 - share * per_zero
        share_score = (1 - inner_zero) * per_zero - ~is_zero / (1 - share)
        cross = inner_zero * per_zero**2
        scores = [counted * score for score in inner.scores]
        informations = [
            counted * information - (1 - counted) * scores[a] * inner.scores[b]
            for (a, b), information in inner.items()
        ]
        return Derivatives(
            [*scores, share_score],
            [*informations, *(cross * score for score in inner.scores), share_score**2],
        )

    def mean(self, at: Predictors) -> Array:
        share, rest = self.parts(at)
        return (1 - share) * self.inner.mean(rest)

    def slope(self, at: Predictors) -> Array:
        share, rest = self.parts(at)
        return (1 - share) * self.inner.slope(rest)

    def variance(self, at: Predictors) -> Array:
        share, rest = self.parts(at)
        return (1 - share) * (self.inner.variance(rest) + share * self.inner.mean(rest) ** 2)

    def cdf(self, y: Array, at: Predictors) -> Array:
        share, rest = self.parts(at)
        return share + (1 - share) * self.inner.cdf(y, rest)

    def sf(self, y: Array, at: Predictors) -> Array:
        share, rest = self.parts(at)
        return (1 - share) * self.inner.sf(y, rest)

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        share, rest = self.parts(at)
        y, chances = counts_and_chances(self.inner, rest, rng, size)
        return y * (chances > share)

    def first_guess(self, y: Array, at: Predictors) -> list[float]:
        rest = self.parts(at)[1]
        expected = np.mean(self.inner.mass(0, rest))
        excess = (np.mean(y == 0) - expected) / (1 - expected)
        return [*(0.1 for _ in self.inner.parameters), np.clip(excess, 0.05, 0.95)]


class ZeroInflatedPoisson(ZeroInflated):
    name = "zero_inflated_poisson"
    label = "zero-inflated Poisson"
    wraps = Poisson
    parameters = (ZERO_SHARE,)
    wider = ("zero_inflated_negative_binomial",)
    overdispersed = "zero_inflated_negative_binomial"
    for_zeros = ("hurdle_poisson",)


class ZeroInflatedNegativeBinomial(ZeroInflated):
    name = "zero_inflated_negative_binomial"
    label = "zero-inflated negative binomial"
    wraps = NegativeBinomial
    parameters = (*NegativeBinomial.parameters, ZERO_SHARE)
    for_zeros = ("hurdle_negative_binomial",)


class Hurdle(ZeroInflated):
    inner: Truncated
    purpose = "which models whether a count is 0, and then its size if it is not"

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        """The zeros say nothing of the counts' parameters, so the two parts separate."""
        share, rest = self.parts(at)
        inner, crosses = self.inner.derivatives(y, rest), (y > 0).astype(float)
        share_score = 1 / (share - crosses)
        cross = [np.zeros_like(score) for score in inner.scores]
        return Derivatives(
            [*(crosses * score for score in inner.scores), share_score],
            [*(crosses * each for each in inner.informations), *cross, share_score**2],
        )

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        """As above, but with all the block's inversions at once."""
        share, rest = self.parts(at)
        y, chances = counts_and_chances(self.inner.inner, rest, rng, size)
        crosses = chances > share
        # Given that a chance is above the share, its place in what is left is uniform again.
        y = self.inner.replace_zeros(np.where(crosses, y, 1), (chances - share) / (1 - share), rest)
        return y * crosses


class HurdlePoisson(Hurdle):
    name = "hurdle_poisson"
    label = "hurdle Poisson"
    wraps = TruncatedPoisson
    parameters = (ZERO_SHARE,)
    wider = ("hurdle_negative_binomial",)
    overdispersed = "hurdle_negative_binomial"


class HurdleNegativeBinomial(Hurdle):
    name = "hurdle_negative_binomial"
    label = "hurdle negative binomial"
    wraps = TruncatedNegativeBinomial
    parameters = (*NegativeBinomial.parameters, ZERO_SHARE)
