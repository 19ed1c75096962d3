"""Tests and intervals for coefficients, from any kind of covariance."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from gofkit.arrays import Array
from gofkit.errors import NotApplicable, listing
from gofkit.models import AnyRegression, as_any_regression
from gofkit.models.summaries.uncertainty import wald_table
from gofkit.options import check_fraction, not_none
from gofkit.results import tail_area
from gofkit.robust.hypothesis import TermsResult, find_columns, tested_directions
from gofkit.robust.sandwich import estimate_covariance, named_covariance

__all__ = ["coefficient_table", "wald_test"]

# A variance below this share of the classical one is rounding error.
NO_VARIANCE = 1e-12


def coefficient_table(
    model: Any,
    kind: str = "HC3",
    *,
    cluster: Any = None,
    order: Any = None,
    lags: int | None = None,
    small_sample: bool = True,
    confidence_level: float = 0.95,
) -> pd.DataFrame:
    """Tabulate the coefficients with robust standard errors, tests and intervals.

    The estimates are the model's own; only their uncertainty changes with `kind`. This is R's
    ``coeftest`` and ``coefci`` in one table.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    kind, cluster, order, lags, small_sample
        As for `covariance`.
    confidence_level : float
        The coverage of the intervals.

    Returns
    -------
    pandas.DataFrame
        ``estimate``, ``std_error``, ``t``, ``pvalue``, ``ci_low`` and ``ci_high``.

    Notes
    -----
    ``t`` is referred to Student's distribution on n - p degrees of freedom where the family has a
    scale to estimate (normal, lognormal, gamma, inverse Gaussian), and otherwise to the normal.
    With G clusters it is on G - 1, since the clusters are the independent observations. The table
    keeps the number in ``.attrs["df"]``; give it to ``coeftest`` as ``df`` to get the same table.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("steam ~ temperature", gk.datasets.load("steam"))
    >>> gk.coefficient_table(model)[["estimate", "ci_low", "ci_high"]].round(2)
                 estimate  ci_low  ci_high
    Intercept       13.62   12.41    14.83
    temperature     -0.08   -0.10    -0.06
    """
    model = as_any_regression(model, "coefficient_table")
    check_fraction("confidence_level", confidence_level)
    found = estimate_covariance(model, kind, cluster, small_sample, order, lags)
    robust, classical = (
        np.diag(named_covariance(model, matrix)) for matrix in (found.matrix, found.classical)
    )
    if (flat := robust <= NO_VARIANCE * classical).any():
        raise NotApplicable(
            f"kind={kind!r} finds no variance for {listing(model.coefficients.index[flat])}: such "
            "a coefficient rests on one row or cluster, or on rows that the model fits exactly. "
            "Merge rare levels, drop the term, or use kind='classical'."
        )
    table = tabulate(model, model.theta, found.matrix, found.df, confidence_level)
    table.attrs.update(not_none(lags=found.lags))
    return table


def tabulate(
    model: AnyRegression, theta: Array, matrix: Array, df: float, confidence_level: float
) -> pd.DataFrame:
    """The coefficient table, from coordinates in the model's basis and their covariance."""
    estimate = model.design.to_coefficients @ theta[: len(matrix)]
    covariance = named_covariance(model, matrix).to_numpy()
    table = wald_table(model.design.columns, estimate, covariance, df, confidence_level)
    table.attrs.update(df=df, notes=model.remarks)
    return table


def wald_test(
    model: Any,
    terms: str | Iterable[str],
    *,
    kind: str = "HC3",
    cluster: Any = None,
    order: Any = None,
    lags: int | None = None,
    small_sample: bool = True,
) -> TermsResult:
    r"""Test that several coefficients are all zero, with a robust covariance.

    For q coefficients :math:`\hat\beta_S` with estimated covariance :math:`\hat V_S`,

    .. math:: F = \hat\beta_S^\top \hat V_S^{-1} \hat\beta_S / q.

    With ``kind="classical"`` this is the usual F test of a linear model. The denominator's degrees
    of freedom are those of `coefficient_table`; where that uses the normal distribution, the
    statistic is qF and its reference is chi-squared. With few rows or clusters for each
    coefficient tested, a robust Wald test rejects too often.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    terms : str or list of str
        Terms of the formula, or names of coefficients. A factor stands for all its columns.
    kind, cluster, order, lags, small_sample
        As for `covariance`.

    Returns
    -------
    TermsResult
        Its `df` is a pair for F, and one number for chi-squared.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("steam ~ temperature + wind + glycerine", gk.datasets.load("steam"))
    >>> result = gk.wald_test(model, ["wind", "glycerine"])
    >>> result.df, result.pvalue < 0.05
    ((2, 21), True)
    """
    model = as_any_regression(model, "The Wald test")
    columns = find_columns(model.design, terms)
    found = estimate_covariance(model, kind, cluster, small_sample, order, lags)
    directions, q = tested_directions(model.design, columns), len(columns)
    distance = model.theta[: len(directions)] @ directions
    robust, classical = (directions.T @ v @ directions for v in (found.matrix, found.classical))
    if linalg.eigvalsh(robust, classical)[0] <= NO_VARIANCE:
        raise NotApplicable(
            f"With kind={kind!r} the covariance of the coefficients tested is singular: there are "
            "too few clusters for them, or they rest on single rows or clusters. Test fewer terms."
        )
    statistic = float(distance @ np.linalg.solve(robust, distance))
    df: int | tuple[int, int] = q
    if np.isfinite(found.df):
        statistic, df = statistic / q, (q, int(found.df))
    return TermsResult(
        name=f"Wald test ({kind})",
        statistic=statistic,
        pvalue=tail_area(statistic, df),
        df=df,
        statistic_name="F" if isinstance(df, tuple) else "chi-squared",
        tested=tuple(model.design.columns[j] for j in columns),
        notes=model.remarks,
    )
