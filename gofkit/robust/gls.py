"""Generalized least squares, for errors whose covariance is known up to a scale."""

from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError, NotApplicable
from gofkit.models import as_linear, as_regression
from gofkit.options import check_fraction, dimensions
from gofkit.robust.inference import tabulate
from gofkit.robust.refit import Refit, fitted_values, without_offset
from gofkit.robust.sandwich import named_covariance
from gofkit.tables.rows import Rows, as_numbers

__all__ = ["gls"]


def gls(model: Any, sigma: Any, *, confidence_level: float = 0.95) -> Refit:
    r"""Refit a linear model whose errors have a known pattern of variances and correlations.

    If the errors have covariance :math:`\sigma^2\Sigma`, the best linear unbiased estimate is

    .. math:: \hat\beta = (X^\top \Sigma^{-1} X)^{-1} X^\top \Sigma^{-1} y

    (Katsevich 2021, section 3.4). A sandwich only widens the intervals of least squares; this
    improves the estimate. The price is that its standard errors are wrong if `sigma` is.

    Parameters
    ----------
    model : Model or fitted statsmodels result
        A normal linear model.
    sigma : array, DataFrame or str
        The n x n matrix :math:`\Sigma`. For independent errors, give just the *variances*, as one
        value for each row or a column's name: that is weighted least squares, and is linear in n.
        Only the pattern matters, since :math:`\sigma^2` is estimated. Entries for rows that were
        dropped for missing values are dropped with them.
    confidence_level : float
        The coverage of the intervals, which use Student's t on n - p degrees of freedom.

    Returns
    -------
    Refit
        With ``table``, ``params``, ``fitted``, ``covariance`` and ``scale``.

    Examples
    --------
    Suppose that the errors of neighbouring months have correlation 0.3.

    >>> import numpy as np
    >>> import gofkit as gk
    >>> model = gk.fit("steam ~ temperature", gk.datasets.load("steam"))
    >>> months_apart = abs(np.arange(25)[:, None] - np.arange(25))
    >>> gk.gls(model, 0.3**months_apart).params.round(2).to_dict()
    {'Intercept': 13.78, 'temperature': -0.08}
    """
    from statsmodels.regression.linear_model import GLS  # slow to import, and needed only here

    model = as_regression(model, "Generalized least squares")
    if model.is_least_squares and not model.is_linear:
        raise NotApplicable(
            "This model has weights, and sigma gives the variances too. Fit it without weights, "
            "and put their reciprocals on the diagonal of sigma."
        )
    model = as_linear(model, "Generalized least squares")
    check_fraction("confidence_level", confidence_level)
    sigma = (_matrix if dimensions(sigma) == 2 else _variances)(sigma, model.rows)
    try:
        fit = GLS(without_offset(model), model.design.basis.q, sigma=sigma).fit(method="qr")
    except np.linalg.LinAlgError as error:
        raise GofkitError(
            "sigma is not positive definite, so it is the covariance of no set of errors. Check "
            "that every correlation is strictly between -1 and 1, and that they are compatible."
        ) from error
    df = model.nobs - len(fit.params)
    return Refit(
        name="Generalized least squares" if sigma.ndim == 2 else "Weighted least squares",
        table=tabulate(model, fit.params, fit.cov_params(), df, confidence_level),
        covariance=named_covariance(model, fit.cov_params()),
        fitted=fitted_values(model, fit.params),
        scale=float(np.sqrt(fit.scale)),
        notes=model.remarks,
    )


def _variances(sigma: Any, rows: Rows) -> Array:
    variances = as_numbers(rows.values(sigma, "sigma"), "sigma")
    if (variances <= 0).any():
        raise GofkitError(
            f"sigma holds variances, which must be positive, but is not positive in "
            f"{rows.name(variances <= 0)}. Correct those values."
        )
    return variances


def _matrix(sigma: Any, rows: Rows) -> Array:
    """The rows and columns of sigma that belong to the rows used, in the model's order."""
    height, width = np.shape(sigma)
    if height != width:
        raise GofkitError(
            f"sigma must be a square matrix, or one variance for each row, not {height} x {width}."
        )
    down = across = rows.values(np.arange(height), "sigma")
    if isinstance(sigma, pd.DataFrame):
        down, across = (rows.values(pd.Series(range(height), axis), "sigma") for axis in sigma.axes)
    try:
        matrix = np.asarray(sigma)[np.ix_(down, across)].astype(float)
    except (TypeError, ValueError) as error:
        raise GofkitError(f"sigma must hold numbers: {error}.") from error
    if not np.isfinite(matrix).all():
        raise GofkitError("sigma holds missing or infinite values. Fill them in.")
    if np.abs(matrix - matrix.T).max() > 1e-8 * np.abs(matrix).max():
        raise GofkitError("sigma is not symmetric, as a covariance matrix must be. Correct it.")
    return matrix
