"""How far each row pulls the fit: standardized residuals, leverage and Cook's distance."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gofkit.checks.abilities import NO_ZERO_PART, REGRESSION, require
from gofkit.errors import warn
from gofkit.models.summaries.leverage import scale_correction, weighted_fit

__all__ = ["influence"]

REQUIRES = (
    REGRESSION,
    replace(
        NO_ZERO_PART,
        reason="A row pulls on both of its parts, and one leverage cannot say how far.",
        way_out='Use ios_test(model, method="asymptotic").contributions.',
    ),
)


def influence(model: Any) -> pd.DataFrame:
    r"""Measure how unusual each row is, and how much the fit depends on it.

    The leverage :math:`h_i` says how unusual a row's covariates are, and the standardized
    residual how unusual its response is. Cook's distance, the shift in all the fitted values when
    the row is left out, needs both. These are equations (3), (8) and (10) of Katsevich (2021):

    .. math:: r_i = \frac{e_i}{\hat\sigma\sqrt{1 - h_i}}, \qquad
              D_i = \frac{r_i^2}{p}\,\frac{h_i}{1 - h_i}.

    A distance above 1 is large. Several outliers together can hide each other from it.

    For other families the leverage is weighted, the residual is Pearson's, and Cook's distance is
    the usual one-step approximation, as in R. For Student's t the residual is the standardized
    score, which is small for a row so far out that the fit ignores it. Time and memory are linear
    in the number of rows.

    Parameters
    ----------
    model : Model or fitted statsmodels result

    Returns
    -------
    pandas.DataFrame
        ``fitted``, ``std_residual``, ``leverage`` and ``cooks_distance``, by row label. A row of
        leverage 1 has no residual or distance: they are NaN, and a warning names the row.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("steam ~ operating_days + temperature", gk.datasets.load("steam"))
    >>> table = gk.influence(model)
    >>> round(float(table["leverage"].sum()), 6)  # always the number of coefficients
    3.0
    >>> bool(table["cooks_distance"].max() < 1)
    True
    """
    model = require(model, "Cook's distance", REQUIRES)
    fit = weighted_fit(model)
    leverage = fit.leverage
    alone = leverage == 1
    if alone.any():
        warn(
            f"The leverage of {model.rows.name(alone)} is 1, as with a factor level seen once: the "
            "fit passes through such a row whatever its response, so its standardized residual "
            "and Cook's distance are undefined (NaN). Merge the level with another to get them."
        )
    room = np.where(alone, np.nan, 1 - leverage)
    standardized = fit.residuals / np.sqrt(scale_correction(model) * room)
    table = pd.DataFrame(
        {
            "fitted": model.fits.mean[0],
            "std_residual": standardized,
            "leverage": leverage,
            "cooks_distance": standardized**2 * leverage / (len(model.design.columns) * room),
        },
        index=model.index,
    )
    table.attrs["notes"] = model.remarks
    return table
