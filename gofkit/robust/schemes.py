"""The five ways to draw bootstrap samples. Each gives the refitted coefficients of a batch."""

from collections.abc import Callable

import numpy as np

from gofkit.arrays import Array
from gofkit.models import AnyRegression, RegressionModel
from gofkit.models.fitting.resampling import evaluate, random_positions, resample_counts
from gofkit.robust.refit import without_offset

# From a number of replicates to their coefficients. NaN marks a sample that has no fit.
Draw = Callable[[int], Array]


def parametric(model: AnyRegression) -> Callable[[Array], Array]:
    """Refits to new responses from the fitted distribution: equation (16) of Katsevich (2021)."""
    return lambda responses: evaluate(model.coefficients_of, model.refit(responses))


def residual(model: RegressionModel, rng: np.random.Generator) -> Draw:
    """The fitted values plus residuals drawn with replacement: equation (17)."""
    errors, design = error_sampler(model, rng), model.design
    estimate = model.coefficients.to_numpy()
    # Least squares is linear, so a refit is the estimate plus the fit to the new errors.
    return lambda size: estimate + design.basis.coordinates(errors(size)) @ design.to_coefficients.T


def pairs(model: AnyRegression, rng: np.random.Generator) -> Draw:
    """Whole rows, drawn with replacement."""
    return lambda size: _weighted_fit(model, resample_counts(rng, size, model.nobs))


def clusters(model: AnyRegression, rng: np.random.Generator, codes: Array) -> Draw:
    """Whole clusters, drawn with replacement."""
    count = int(codes.max()) + 1
    return lambda size: _weighted_fit(model, resample_counts(rng, size, count)[:, codes])


def moving_blocks(
    model: AnyRegression, rng: np.random.Generator, length: int, in_order: Array
) -> Draw:
    """Runs of neighbouring rows, laid end to end and cut to n rows (Künsch 1989)."""
    n = model.nobs

    def draw(size: int) -> Array:
        starts = random_positions(rng, (size, -(-n // length)), n - length + 1)
        rows = in_order[(starts[:, :, None] + np.arange(length)).reshape(size, -1)[:, :n]]
        counts = np.bincount((rows + n * np.arange(size)[:, None]).ravel(), minlength=size * n)
        return _weighted_fit(model, counts.reshape(size, n).astype(float))

    return draw


def error_sampler(model: RegressionModel, rng: np.random.Generator) -> Callable[[int], Array]:
    """Draws of the residuals, centred since without an intercept their mean need not be 0."""
    centred = model.fits.residuals[0] - model.fits.residuals.mean()
    return lambda size: centred[random_positions(rng, (size, model.nobs), model.nobs)]


def _weighted_fit(model: AnyRegression, counts: Array) -> Array:
    """A row drawn three times is a row of weight 3, so no resampled design is ever built."""
    if not model.is_linear:
        return evaluate(model.coefficients_of, model.refit(weights=counts))
    # The coefficients are all that is wanted, so skip the residuals that `refit` would compute.
    coordinates, full_rank = model.design.basis.weighted_coordinates(
        without_offset(model.independent), counts
    )
    coordinates[~full_rank] = np.nan
    return coordinates @ model.design.to_coefficients.T
