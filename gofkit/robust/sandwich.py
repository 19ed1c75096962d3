"""The covariance of the coefficients: classical, Huber-White, Liang-Zeger and Newey-West."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from gofkit.arrays import Array
from gofkit.errors import GofkitError, NotApplicable, warn
from gofkit.models import AnyRegression, DependentModel, RegressionModel, as_any_regression
from gofkit.models.summaries.leverage import scale_correction, weighted_fit
from gofkit.models.summaries.uncertainty import degrees_of_freedom, scores_and_inverse_information
from gofkit.options import check_choice, check_flag, not_none
from gofkit.robust.clusters import check_allows_dependence, cluster_codes, timeline
from gofkit.robust.newey_west import sum_with_neighbours, usual_lags

__all__ = ["covariance"]

KINDS = ("classical", "HC0", "HC1", "HC2", "HC3", "cluster", "HAC")
# Each squared residual is divided by this power of 1 - leverage.
LEVERAGE_POWERS = {"HC2": 1, "HC3": 2}


def covariance(
    model: Any,
    kind: str = "HC3",
    *,
    cluster: Any = None,
    order: Any = None,
    lags: int | None = None,
    small_sample: bool = True,
) -> pd.DataFrame:
    r"""Estimate the covariance of the coefficients without trusting the model's variances.

    Whatever the covariance :math:`\Sigma` of the errors, least squares has the covariance

    .. math:: (X^\top X)^{-1} X^\top \Sigma X (X^\top X)^{-1},

    equation (12) of Katsevich (2021). Each kind puts an estimate of :math:`\Sigma` in the middle.
    A sandwich repairs the standard errors only: it does nothing for a wrong mean.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    kind : {"HC3", "classical", "HC0", "HC1", "HC2", "cluster", "HAC"}
        ``"classical"`` trusts the model. ``"HC0"`` uses the squared residuals, equation (14).
        They are too small on average, so ``"HC1"`` multiplies them by n / (n - p), ``"HC2"``
        divides them by 1 - leverage, and ``"HC3"`` by its square. ``"cluster"`` is Liang and
        Zeger's equation (15), which allows any correlation within a cluster. ``"HAC"`` is Newey
        and West's, which allows correlation between rows that are close in time.
    cluster : str or array, optional
        For ``kind="cluster"``, a column's name or each row's label. Labels of rows that were
        dropped for missing values are dropped with them. For ``kind="HAC"``, what tells several
        series apart.
    order : str or array, optional
        For ``kind="HAC"``, each row's time, as for `serial_test`.
    lags : int, optional
        For ``kind="HAC"``, the longest lag with any weight. The default is Andrews's (1991) rule,
        from the residuals' autocorrelation, and is kept in ``.attrs["lags"]``.
    small_sample : bool
        With G clusters, multiply by G / (G - 1) and (n - 1) / (n - p), as R's
        ``vcovCL(type="HC1")`` does. False gives equation (15) as it stands. ``"HAC"`` is
        multiplied by n / (n - p), as by R's ``NeweyWest(prewhite=FALSE, adjust=TRUE)``.

    Returns
    -------
    pandas.DataFrame
        One row and one column for each coefficient.

    Notes
    -----
    A GLM is treated as in R: Pearson residuals, weighted leverages, the expected information, and
    for ``"classical"`` a scale estimated on n - p degrees of freedom. The other families, such as
    the beta-binomial, Student t and zero-inflated ones, are not GLMs. Their sandwich uses the
    scores and observed information of all the parameters, and they have no HC2 or HC3.

    A model with a random intercept or autoregressive errors has ``"classical"``, and ``"cluster"``
    over its own clusters or series, or larger ones.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("steam ~ temperature", gk.datasets.load("steam"))
    >>> for kind in ("classical", "HC3"):
    ...     variance = gk.covariance(model, kind).loc["temperature", "temperature"]
    ...     print(kind, round(variance**0.5, 4))
    classical 0.0105
    HC3 0.0109
    """
    model = as_any_regression(model, "covariance")
    found = estimate_covariance(model, kind, cluster, small_sample, order, lags)
    table = named_covariance(model, found.matrix)
    table.attrs.update(not_none(lags=found.lags))
    return table


class Covariance(NamedTuple):
    """A covariance of the coordinates in the model's basis, where units cost no digits."""

    matrix: Array
    classical: Array  # a yardstick, by which to tell a variance of zero from a small one
    df: float  # of the t distribution to use with it; infinite for the normal
    lags: int | None = None


def estimate_covariance(
    model: AnyRegression,
    kind: str,
    cluster: Any,
    small_sample: bool,
    order: Any = None,
    lags: int | None = None,
) -> Covariance:
    """Every sandwich is a sum of outer products: of each row's, or cluster's, pull on the fit."""
    check_choice("kind", kind, KINDS)
    check_flag("small_sample", small_sample)
    has_groups = isinstance(model, DependentModel) and model.groups is not None
    check_allows_dependence(
        model, "kind", kind, ["classical", "cluster"] if has_groups else ["classical"]
    )
    if kind != "HAC" and not_none(order=order, lags=lags):
        raise GofkitError(
            f"kind={kind!r} takes no account of time. Use kind='HAC', or leave order and lags out."
        )
    line = timeline(model, order, cluster) if kind == "HAC" else None
    codes = None if line else cluster_codes(model, cluster, "kind", kind)
    n, p = model.design.matrix.shape
    df = degrees_of_freedom(model)
    classical, pulls, leverage = _ingredients(model)
    if kind == "classical":
        return Covariance(classical, classical, df)

    _check_residuals_are_informative(model.independent, kind, leverage)
    factor = n / (n - p) if kind == "HC1" or (line and small_sample) else 1.0
    if line:
        lags = usual_lags(model.fits.pearson_residuals[0], line) if lags is None else lags
        return Covariance(factor * sum_with_neighbours(pulls, line, lags), classical, df, lags)
    if kind in LEVERAGE_POWERS:
        pulls /= (1 - leverage[:, None]) ** (LEVERAGE_POWERS[kind] / 2)
    if codes is not None:
        pulls = np.column_stack([np.bincount(codes, weights=column) for column in pulls.T])
        df = len(pulls) - 1
        if small_sample:
            factor = len(pulls) / df * (n - 1) / (n - p)
    return Covariance(factor * (pulls.T @ pulls), classical, df)


def named_covariance(model: AnyRegression, matrix: Array) -> pd.DataFrame:
    """A covariance of the coordinates, as a covariance of the coefficients."""
    to_coefficients, names = model.design.to_coefficients, list(model.design.columns)
    found = to_coefficients @ matrix @ to_coefficients.T
    table = pd.DataFrame((found + found.T) / 2, index=names, columns=names)
    table.attrs["notes"] = model.remarks
    return table


def _ingredients(model: AnyRegression) -> tuple[Array, Array, Array]:
    """The classical covariance, each row's pull (its score times the bread), and its leverage."""
    fit = weighted_fit(model.independent)
    p = len(fit.r)
    if isinstance(model, DependentModel):
        scores, bread = scores_and_inverse_information(model)
        if clusters := model.clusters:  # whose rows take equal shares
            scores = clusters.to_rows(scores.T / clusters.sizes).T
        return scale_correction(model) * bread[:p, :p], scores @ bread[:, :p], fit.leverage
    if model.family.is_glm:
        root = linalg.solve_triangular(fit.r, np.eye(p))
        pulls = fit.q @ root.T
        pulls *= fit.residuals[:, None]
        return scale_correction(model) * root @ root.T, pulls, fit.leverage
    scores, bread = scores_and_inverse_information(model)
    return bread[:p, :p], scores @ bread[:, :p], fit.leverage


def _check_residuals_are_informative(model: RegressionModel, kind: str, leverage: Array) -> None:
    alone = leverage == 1
    if alone.all():
        raise NotApplicable(
            "The model has a coefficient for every row, so it leaves no residuals to make a "
            "sandwich from. Use fewer terms, or kind='classical'."
        )
    if kind in LEVERAGE_POWERS and not model.family.is_glm:
        raise NotApplicable(
            f"{kind} corrects the residuals of a linear model or GLM, and the "
            f"{model.family_name} family is neither. Use kind='HC1'."
        )
    if not alone.any():
        return
    cause = f"The leverage of {model.rows.name(alone)} is 1, as with a factor level seen once"
    if kind in LEVERAGE_POWERS:
        raise NotApplicable(
            f"{cause}, and {kind} divides by 1 - leverage. Use kind='HC1', or merge the level "
            "with another."
        )
    warn(
        f"{cause}. Such a row has no residual, so the standard error of a coefficient that rests "
        "on it is too small. The other standard errors stand."
    )
