"""The curve that the dashboards draw over a plain sample."""

import numpy as np

from gofkit.arrays import Array
from gofkit.models import Fits


def density(fits: Fits, grid: Array) -> Array:
    """The fitted density of a model with no covariates, in the units of the data."""
    family, at = fits.regression.family, fits.predictors.map(lambda values: np.ravel(values)[:1])
    y = np.log(grid) if family.logs_response else grid
    return np.exp(family.log_kernel(y, at) + family.log_constant(y, at.trials))
