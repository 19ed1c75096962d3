"""The Heckman-Willis family: a beta-binomial with log(alpha) and log(beta) both linear."""

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families.beta_binomial import BetaBinomial
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.parameter import Parameter
from gofkit.models.families.rising import rising_derivatives


class HeckmanWillis(BetaBinomial):
    """eta is log(alpha / beta), the logit of the mean. The solver's dispersion is log(beta)."""

    name = "heckman_willis"
    links = ("logit",)
    label = "Heckman-Willis"
    wider = ()
    parameters = (Parameter("beta", follows_mean=True),)

    def spread(self, at: Predictors) -> Array:
        return np.exp(-at.dispersion) * self.link.mean(-at.eta)

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        p = self.link.mean(at.eta)
        wins, wins_second = _in_log_shape(y, np.exp(-at.dispersion - at.eta))
        losses, losses_second = _in_log_shape(at.trials - y, np.exp(-at.dispersion))
        both, both_second = _in_log_shape(at.trials, self.spread(at))
        # `both` falls short of the trials as `wins` does of y: see _in_log_shape.
        weight = at.trials - both
        return Derivatives(
            [y - wins - p * weight, both - wins - losses],
            [
                p * (p * both_second + (1 - p) * weight) - wins_second,
                p * both_second - wins_second,
                both_second - wins_second - losses_second,
            ],
        )

    def first_guess(self, y: Array, at: Predictors) -> list[float]:
        rho = max(super().first_guess(y, at)[0], 0.02)
        return [np.log(np.mean(self.link.mean(-at.eta)) / rho)]


def _in_log_shape(count: Array, inverse_shape: Array) -> tuple[Array, Array]:
    """For the sum over j < count of log(shape + j), differentiated in log(shape):
    how far the first derivative falls short of `count`, and the second derivative."""
    first, second = rising_derivatives(count, inverse_shape)
    return inverse_shape * first, inverse_shape * (first - inverse_shape * second)
