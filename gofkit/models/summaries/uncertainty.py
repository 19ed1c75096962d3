"""How uncertain the estimates are if the model is right, and the table that shows it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import linalg, special

from gofkit.arrays import Array
from gofkit.errors import NotApplicable
from gofkit.models.summaries.leverage import scale_correction, weighted_fit

if TYPE_CHECKING:
    from gofkit.models.dependent.model import AnyRegression
    from gofkit.models.model import Model


def scores_and_inverse_information(model: Model) -> tuple[Array, Array]:
    """Each row's score, and the inverse of the observed information about all of theta."""
    (scores,), (information,) = model.likelihood.scores_and_information(
        model.fits.theta, model.fits.responses
    )
    try:
        return scores, linalg.cho_solve(linalg.cho_factor(information), np.eye(len(information)))
    except ValueError as error:
        raise NotApplicable(
            "The information matrix of this fit is singular, so it has no standard errors. "
            "Use fewer terms, or a simpler family with a sandwich."
        ) from error


def classical_covariance(model: Any) -> Array:
    """Of theta. A GLM's coefficients have R's: the expected information, and a scale on n - p.

    So too for dependent rows, where R is lme4 and nlme.
    """
    if model.independent is not model:
        return scale_correction(model) * scores_and_inverse_information(model)[1]
    if not model.family.is_glm:
        return scores_and_inverse_information(model)[1]
    p = len(model.design.columns)
    root = linalg.solve_triangular(weighted_fit(model).r, np.eye(p))
    of_mean = scale_correction(model) * root @ root.T
    if model.n_params == p:
        return of_mean
    return linalg.block_diag(of_mean, scores_and_inverse_information(model)[1][p:, p:])


def degrees_of_freedom(model: AnyRegression) -> float:
    """Of the t distribution for a coefficient. Infinite, the normal, if no scale is estimated."""
    if model.units is not model.index:  # with clusters there is no exact number
        return np.inf
    return model.nobs - len(model.design.columns) if model.family.has_free_scale else np.inf


def critical_value(df: float, confidence_level: float) -> float:
    tail = (1 - confidence_level) / 2
    return -float(special.stdtrit(df, tail) if np.isfinite(df) else special.ndtri(tail))


def wald_table(
    names: Iterable[str], estimate: Array, covariance: Array, df: float, confidence_level: float
) -> pd.DataFrame:
    """Each estimate with its standard error, its test against 0, and its interval."""
    std_error = np.sqrt(np.diag(covariance))
    t, reach = estimate / std_error, critical_value(df, confidence_level) * std_error
    beyond = special.stdtr(df, -np.abs(t)) if np.isfinite(df) else special.ndtr(-np.abs(t))
    columns = {
        "estimate": estimate,
        "std_error": std_error,
        "t": t,
        "pvalue": np.maximum(2 * beyond, np.finfo(float).tiny),
        "ci_low": estimate - reach,
        "ci_high": estimate + reach,
    }
    return pd.DataFrame(columns, index=list(names))
