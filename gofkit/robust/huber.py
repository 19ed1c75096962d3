"""Huber's M-estimator: a linear fit that limits the pull of any one response."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError, NotApplicable, name_rows, warn
from gofkit.models import as_regression
from gofkit.models.fitting.basis import Basis
from gofkit.options import check_fraction
from gofkit.results import Drawable
from gofkit.robust.inference import tabulate
from gofkit.robust.refit import Refit, as_least_squares, fitted_values, without_offset
from gofkit.robust.sandwich import named_covariance

__all__ = ["HuberFit", "huber"]

NORMAL_QUARTILE = 0.6745  # the median of |Z|, rounded as in R's rlm
MOST_STEPS = 1_000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class HuberFit(Refit, Drawable):
    """Has `table`, `params`, `fitted`, `covariance`, `scale`, and each row's final `weights`."""

    weights: pd.Series


def huber(
    model: Any,
    *,
    threshold: float = 1.345,
    tolerance: float | None = None,
    confidence_level: float = 0.95,
) -> HuberFit:
    r"""Refit a linear model with Huber's loss, so that outlying responses count for less.

    The loss is quadratic for small residuals and linear for large ones:

    .. math:: L_\delta(e) = e^2/2 \text{ if } |e| \le \delta, \quad
              \delta(|e| - \delta/2) \text{ otherwise.}

    This is equation (11) of Katsevich (2021), with the half that makes it continuous. It does not
    protect against an outlier of high leverage, and the standard errors assume that all errors
    share one distribution. With skewed errors the intercept is no longer that of the mean.

    Parameters
    ----------
    model : Model or fitted statsmodels result
        A normal linear model.
    threshold : float
        :math:`\delta` in units of the scale, which is the median absolute residual over 0.6745.
        The default keeps 95% of the efficiency of least squares when the errors are normal.
    tolerance : float, optional
        By default the iteration runs until it has converged. A number stops it once the residuals
        change by that fraction of their length: ``1e-4`` gives every digit of R's ``MASS::rlm``.
    confidence_level : float
        The coverage of the intervals, which use Student's t on n - p degrees of freedom.

    Returns
    -------
    HuberFit

    Examples
    --------
    One slip of the decimal point changes the sign of the least-squares slope, but not Huber's.

    >>> import gofkit as gk
    >>> steam = gk.datasets.load("steam")
    >>> steam.loc[6, "steam"] *= 10
    >>> model = gk.fit("steam ~ temperature", steam)
    >>> [round(float(fit.params["temperature"]), 2) for fit in (model, gk.huber(model))]
    [0.09, -0.07]
    """
    given = as_regression(model, "Huber's estimator")
    model = as_least_squares(given, "Huber's estimator")
    if not isinstance(threshold, Real) or not 0 < threshold < np.inf:
        raise GofkitError(f"threshold must be a positive number, such as 1.345, not {threshold!r}.")
    if tolerance is not None:
        check_fraction("tolerance", tolerance)
    check_fraction("confidence_level", confidence_level)
    basis, y = model.design.basis, without_offset(model)
    coordinates, scale = _reweight(basis, y, threshold, tolerance)
    residuals, delta = y - basis.combine(coordinates), threshold * scale
    n, p = basis.q.shape
    matrix = _effective_variance(residuals, delta, p) / n * np.eye(p)
    weights = pd.Series(_weights(residuals, delta), index=model.index, name="weight")
    to_given = np.linalg.solve(given.design.to_coefficients, model.design.to_coefficients)
    return HuberFit(
        name="Huber regression",
        table=tabulate(model, coordinates, matrix, n - p, confidence_level),
        covariance=named_covariance(model, matrix),
        fitted=fitted_values(given, coordinates if given is model else to_given @ coordinates),
        scale=scale,
        weights=weights,
        notes=(_describe(weights, scale), *model.remarks),
    )


def _weights(residuals: Array, delta: float) -> Array:
    return delta / np.maximum(np.abs(residuals), delta)


def _reweight(
    basis: Basis, y: Array, threshold: float, tolerance: float | None
) -> tuple[Array, float]:
    """Iteratively reweighted least squares, with the scale estimated afresh at each step."""
    coordinates = basis.coordinates(y)
    residuals = y - basis.combine(coordinates)
    rounding = 1e-14 * np.median(np.abs(y[y != 0])) if y.any() else 0.0
    for _ in range(MOST_STEPS):
        scale = float(np.median(np.abs(residuals))) / NORMAL_QUARTILE
        if scale <= 100 * rounding:
            raise NotApplicable(
                "Half of the rows or more lie exactly on the fit, so Huber's scale is 0 and every "
                "other row would count as an outlier. If the response is mostly one value, use a "
                "family for counts or proportions; otherwise use fewer terms."
            )
        weights = _weights(residuals, threshold * scale)
        step = np.linalg.solve(basis.gram(weights[None])[0], weights * residuals @ basis.q)
        coordinates, before = coordinates + step, residuals
        residuals = y - basis.combine(coordinates)
        # rlm's rule alone would stop too soon when one wild residual makes up the whole length.
        if np.linalg.norm(step) <= 1e-10 * scale + rounding or (
            tolerance and np.linalg.norm(residuals - before) <= tolerance * np.linalg.norm(before)
        ):
            break
    else:
        warn(
            f"Huber's estimate had not settled after {MOST_STEPS:,} steps, as happens when about "
            "half of the rows lie on one line. Do not rely on its standard errors."
        )
    return coordinates, scale


def _effective_variance(residuals: Array, delta: float, p: int) -> float:
    """What stands in for sigma^2 in the covariance, with Huber's small-sample factor."""
    n, inside = len(residuals), np.abs(residuals) <= delta
    if not inside.any():
        raise GofkitError(
            "Every residual is beyond the threshold. Use a larger one, such as 1.345."
        )
    factor = 1 + p * inside.var(ddof=1) / (n * inside.mean() ** 2)
    clipped = np.clip(residuals, -delta, delta)
    return float(clipped @ clipped / (n - p) * (factor / inside.mean()) ** 2)


def _describe(weights: pd.Series, scale: float) -> str:
    reduced, lightest = int((weights < 1).sum()), weights.nsmallest(1)
    if not reduced:
        return f"The scale is {scale:.4g}. Every row has full weight, so this is least squares."
    return (
        f"The scale is {scale:.4g}. Rows with reduced weight: {reduced:,} of {len(weights):,}; "
        f"the lightest is {name_rows(lightest.index)} ({lightest.iloc[0]:.2g})."
    )
