"""What an estimator other than least squares returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from gofkit.arrays import Array
from gofkit.models import as_linear, as_regression
from gofkit.models.model import RegressionModel
from gofkit.models.summaries.estimates import Estimates


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Refit(Estimates):
    """A linear model, estimated afresh.

    Attributes
    ----------
    table : pandas.DataFrame
        The same columns as `coefficient_table`.
    params, fitted : pandas.Series
        The coefficients, and the fitted values by row label.
    covariance : pandas.DataFrame
        The covariance of the coefficients.
    scale : float
        The estimated scale of the errors.
    """

    fitted: pd.Series
    covariance: pd.DataFrame
    scale: float


def as_least_squares(model: Any, user: str) -> RegressionModel:
    """A normal linear model, with any weights multiplied into its rows."""
    return as_linear(as_regression(model, user).whitened, user)


def without_offset(model: RegressionModel) -> Array:
    """The part of a linear model's response that the coefficients have to explain."""
    offset = model.likelihood.offset
    return model.response if offset is None else model.response - offset


def fitted_values(model: RegressionModel, coordinates: Array) -> pd.Series:
    """The fitted values of a linear model at other coordinates, offset included."""
    fitted = model.likelihood.with_offset(model.design.basis.combine(coordinates))
    return pd.Series(fitted, index=model.index, name="fitted")
