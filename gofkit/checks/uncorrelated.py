"""The residuals that the tests of independence look at."""

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.abilities import MOMENTS
from gofkit.checks.mardia import whitened
from gofkit.checks.quantile_residuals import normal_scores
from gofkit.models import Fits, Model


class Residuals:
    """Residuals that are uncorrelated if the model is right, as (replicates, responses, rows).

    They are Pearson's, whitened if the model has several responses or dependent rows. A model with
    no means has quantile residuals.
    """

    def __init__(self, model: Model) -> None:
        self.has_means = model.is_multivariate or MOMENTS.holds(model)

    def of(self, fits: Fits, rng: np.random.Generator) -> Array:
        if self.has_means:
            return whitened(fits).mT
        return normal_scores(*fits.tails(rng))[:, None]


def own_residuals(model: Model) -> Array:
    """The data's own, as (responses, rows), for a figure or a hint."""
    return Residuals(model).of(model.fits, np.random.default_rng(0))[0]


def scaled(residuals: Array) -> Array:
    """With a mean square of 1, so that overdispersion does not pass for dependence."""
    return residuals / np.sqrt(np.maximum(np.mean(residuals**2, axis=-1, keepdims=True), 1e-300))
