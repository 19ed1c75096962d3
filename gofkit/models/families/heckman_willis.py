"""The Heckman-Willis family: a beta-binomial with log(alpha) and log(beta) both linear."""

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families.base import Derivatives, Predictors
from gofkit.models.families.beta_binomial import BetaBinomial
from gofkit.models.families.rising import rising_derivatives


class HeckmanWillis(BetaBinomial):
    """eta is log(alpha / beta), the logit of the mean. The solver's dispersion is log(beta)."""

    name = "heckman_willis"
    links = ("logit",)
    dispersion_name = "log_beta"
    dispersion_is_bounded = False
    dispersion_has_covariates = True

    def spread(self, at: Predictors) -> Array:
        return np.exp(-at.dispersion) * self.link.mean(-at.eta)

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        p = self.link.mean(at.eta)
        wins, wins_bend = _in_log_shape(y, np.exp(-at.dispersion - at.eta))
        losses, losses_bend = _in_log_shape(at.trials - y, np.exp(-at.dispersion))
        both, both_bend = _in_log_shape(at.trials, self.spread(at))
        # `both` falls short of the trials as `wins` does of y: see _in_log_shape.
        weight = at.trials - both
        return Derivatives(
            score=y - wins - p * weight,
            information=p * (p * both_bend + (1 - p) * weight) - wins_bend,
            dispersion_score=both - wins - losses,
            dispersion_information=both_bend - wins_bend - losses_bend,
            cross_information=p * both_bend - wins_bend,
        )

    def first_dispersion(self, y: Array, at: Predictors) -> float:
        rho = max(super().first_dispersion(y, at), 0.02)
        return np.log(np.mean(self.link.mean(-at.eta)) / rho)

    def reported_dispersion(self, dispersion: Array) -> Array:
        return dispersion


def _in_log_shape(count: Array, inverse_shape: Array) -> tuple[Array, Array]:
    """For the sum over j < count of log(shape + j), differentiated in log(shape):
    how far the first derivative falls short of `count`, and the second derivative."""
    first, second = rising_derivatives(count, inverse_shape)
    return inverse_shape * first, inverse_shape * (first - inverse_shape * second)
