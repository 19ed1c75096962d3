"""Residuals averaged in a few groups along some direction, to show what a test has found."""

from typing import NamedTuple

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.abilities import MOMENTS, RANDOM_INTERCEPT
from gofkit.models import DependentModel, Model, RegressionModel


class GroupedTrend(NamedTuple):
    """The Pearson residuals y against x, and each group's centre, mean and standard error."""

    x: Array
    y: Array
    centres: Array
    heights: Array
    errors: Array
    xlabel: str
    ylabel: str


def residual_name(model: Model) -> str:
    """Of `Fits.pearson_residuals`, which for Student's t are its standardized scores."""
    if isinstance(model, DependentModel):
        return "whitened residual"
    if not MOMENTS.holds(model):
        return "residual"
    is_plain = not isinstance(model, RegressionModel) or model.family.has_plain_residuals
    return "Pearson residual" if is_plain else "score residual"


def grouped_trend(model: Model, x: Array, label: str) -> GroupedTrend:
    residuals, groups = model.fits.pearson_residuals[0], equal_groups(x)
    errors = np.sqrt(np.mean(residuals**2) / np.bincount(groups))
    centres, heights = group_means(x, groups), group_means(residuals, groups)
    return GroupedTrend(x, residuals, centres, heights, errors, label, residual_name(model))


def fitted_axis(model: Model) -> tuple[str, Array]:
    if RANDOM_INTERCEPT.holds(model):  # the residuals are correlated with the intercepts
        return "linear predictor of the fixed terms", model.fits.eta[0]
    if isinstance(model, RegressionModel) and model.family.has_trials:
        return "fitted probability", model.fits.mean[0] / model.likelihood.trials
    return "fitted value", model.fits.mean[0]


def equal_groups(x: Array, count: int | None = None) -> Array:
    """A group number for each row: about equal groups in the order of x, with ties together."""
    # Rounding keeps together the values that differ only by rounding error.
    x = ((x - x.min()) / max(np.ptp(x), 1e-300)).round(9)
    _, values, sizes = np.unique(x, return_inverse=True, return_counts=True)
    if count is None and len(sizes) <= min(10, len(x) / 3):
        return values
    middle_ranks = (sizes.cumsum() - sizes / 2) / len(x)
    groups = (middle_ranks * (count or np.clip(len(x) // 8, 3, 10))).astype(int)
    return np.unique(groups, return_inverse=True)[1][values]


def group_means(values: Array, groups: Array) -> Array:
    return np.bincount(groups, values) / np.bincount(groups)
