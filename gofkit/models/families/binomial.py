"""The binomial family: successes in a known number of trials."""

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models.families.base import Family
from gofkit.models.families.counting import MOST_TERMS, add_masses, is_quick_to_add, log_factorial
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.supports import SUPPORTS


class OfTrials(Family):
    """What the binomial and its overdispersed relatives share. The link gives the probability."""

    links: tuple[str, ...] = ("logit", "probit", "cauchit", "cloglog", "loglog", "log", "identity")
    support = SUPPORTS["successes"]

    def mean(self, at: Predictors) -> Array:
        return at.trials * self.link.mean(at.eta)

    def log_constant(self, y: Array, trials: Array) -> Array:
        if trials.max() <= MOST_TERMS:  # With more, this difference would lose digits.
            return log_factorial(trials) - log_factorial(y) - log_factorial(trials - y)
        return -np.log1p(trials) - special.betaln(y + 1, trials - y + 1)


class Binomial(OfTrials):
    name = "binomial"
    links_with_random_intercept = ("logit", "probit", "cloglog", "loglog")
    is_glm = has_saturated_model = has_sufficient_statistics = True
    wider = ("beta_binomial",)
    overdispersed = "beta_binomial"

    def log_kernel(self, y: Array, at: Predictors) -> Array:
        log_success, log_failure = self.link.log_probabilities(at.eta)
        return y * log_success + (at.trials - y) * log_failure

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        if self.link.name == "logit":
            success = self.link.mean(at.eta)
            mean = at.trials * success
            return Derivatives([y - mean], [mean * (1 - success)])
        # On the log scale, since a probability of 1 - 1e-20 is routine under the cloglog link.
        log_success, log_failure = self.link.log_probabilities(at.eta)
        log_slope, curvature = self.link.log_slope(at.eta), self.link.curvature(at.eta)
        up, down = np.exp(log_slope - log_success), np.exp(log_slope - log_failure)
        gains, losses = y * up, (at.trials - y) * down
        return Derivatives(
            [gains - losses], [gains * (up - curvature) + losses * (down + curvature)]
        )

    def variance(self, at: Predictors) -> Array:
        success, failure = self.link.probabilities(at.eta)
        return at.trials * success * failure

    def cdf(self, y: Array, at: Predictors) -> Array:
        success, failure = self.link.probabilities(at.eta)
        log_zero = at.trials * np.log(failure)
        if is_quick_to_add(y, log_zero):
            return add_masses(y, np.exp(log_zero), _mass_ratio, at.trials, success / failure)
        failures = at.trials - y
        return np.where(failures > 0, special.betainc(np.maximum(failures, 1), y + 1, failure), 1)

    def sf(self, y: Array, at: Predictors) -> Array:
        success, _ = self.link.probabilities(at.eta)
        failures = at.trials - y
        return np.where(failures > 0, special.betainc(y + 1, np.maximum(failures, 1), success), 0)

    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        return rng.binomial(at.trials.astype(np.int64), self.link.mean(at.eta), size)

    def deviance(self, y: Array, at: Predictors) -> Array:
        share = y / at.trials
        saturated = special.xlogy(y, share) + special.xlog1py(at.trials - y, -share)
        return np.maximum(2 * (saturated - self.log_kernel(y, at)), 0)


def _mass_ratio(j: int, trials: Array, odds: Array) -> Array:
    return (trials - j) * odds / (j + 1)
