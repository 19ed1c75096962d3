"""The beta-binomial family: each row's chance of success is itself drawn from a beta."""

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families.binomial import OfTrials
from gofkit.models.families.counting import add_log_masses, add_masses, is_quick_to_add
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.parameter import NO_EXTRA_VARIATION, Parameter
from gofkit.models.families.rising import log_rising, rising_derivatives


class BetaBinomial(OfTrials):
    """The solver's dispersion is the spread 1 / (alpha + beta), which is 0 for the binomial.

    It is reported as rho = spread / (1 + spread), the correlation of two trials in a row.
    """

    name = "beta_binomial"
    label = "beta-binomial"
    wider: tuple[str, ...] = ("heckman_willis",)
    parameters = (
        Parameter(
            "rho",
            lambda spread: spread / (1 + spread),
            predictor="logit_rho",
            at_zero=NO_EXTRA_VARIATION.format("rho", "binomial"),
        ),
    )

    def spread(self, at: Predictors) -> Array:
        return at.dispersion

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        spread = self.spread(at)
        total = -log_rising(at.trials, spread)
        for count, chance in zip((y, at.trials - y), self.link.probabilities(at.eta), strict=True):
            total = total + count * np.log(chance) + log_rising(count, spread / chance)
        return total

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        success, failure = self.link.probabilities(at.eta)
        wins = _one_outcome(y, success, at.dispersion)
        losses = _one_outcome(at.trials - y, failure, at.dispersion)
        first, second = rising_derivatives(at.trials, at.dispersion)
        in_mean = Derivatives(
            [wins.scores[0] - losses.scores[0], wins.scores[1] + losses.scores[1] - first],
            [
                wins.informations[0] + losses.informations[0],
                wins.informations[1] - losses.informations[1],
                wins.informations[2] + losses.informations[2] - second,
            ],
        )
        return self.through_link(in_mean, at.eta)

    def variance(self, at: Predictors) -> Array:
        success, failure = self.link.probabilities(at.eta)
        spread = self.spread(at)
        return at.trials * success * failure * (1 + at.trials * spread) / (1 + spread)

    def cdf(self, y: Array, at: Predictors) -> Array:
        success, failure = self.link.probabilities(at.eta)
        spread, trials = self.spread(at), at.trials
        with np.errstate(all="ignore"):
            log_mass = self.log_kernel(np.zeros_like(y), at)
            parameters = (trials, success, failure, spread)
            if is_quick_to_add(y, log_mass):
                return add_masses(y, np.exp(log_mass), _mass_ratio, *parameters)
            return add_log_masses(y, log_mass, _mass_ratio, *parameters)

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        success, failure = self.link.probabilities(at.eta)
        spread = np.maximum(self.spread(at), 1e-14)
        alpha, beta, trials = success / spread, failure / spread, at.trials.astype(np.int64)
        one = (1, size[1])
        return np.vstack([rng.binomial(trials, rng.beta(alpha, beta, one)) for _ in range(size[0])])

    def first_guess(self, y: Array, at: Predictors) -> list[float]:
        success, failure = self.link.probabilities(at.eta)
        binomial = at.trials * success * failure
        rho = np.sum((y - self.mean(at)) ** 2 - binomial) / np.sum(binomial * (at.trials - 1))
        return [float(np.clip(rho, 0, 0.5))]


def _mass_ratio(j: int, trials: Array, success: Array, failure: Array, spread: Array) -> Array:
    """P(j + 1) / P(j)."""
    left = trials - j
    return (success + j * spread) * left / ((failure + (left - 1) * spread) * (j + 1))


def _one_outcome(count: Array, chance: Array, spread: Array) -> Derivatives:
    """Derivatives, in chance and spread, of the sum over j < count of log(chance + j spread)."""
    a = spread / chance
    first, second = rising_derivatives(count, a)
    score, cross = count - a * first, first - a * second
    square = chance**2
    return Derivatives(
        [score / chance, first / chance],
        [(score - a * cross) / square, cross / square, second / square],
    )
