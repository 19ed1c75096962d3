"""Breusch and Pagan's test of constant variance, in Koenker's form and in the original."""

from dataclasses import replace
from typing import Any

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.abilities import (
    COVARIATES,
    FREE_VARIANCE,
    LINEAR,
    MOMENTS,
    REGRESSION,
    require,
)
from gofkit.checks.auxiliary import (
    VarianceResult,
    centred_basis,
    lagrange_multiplier,
    regress_squares,
)
from gofkit.checks.covariates import continuous, main_effects
from gofkit.checks.statistic import Batch, Statistic
from gofkit.models import Model, RegressionModel
from gofkit.options import check_flag

__all__ = ["breusch_pagan_test"]

REQUIRES = (LINEAR,)


def breusch_pagan_test(model: Any, *, studentize: bool = True) -> VarianceResult:
    r"""Test whether a linear model's error variance rises or falls with its covariates.

    Regress the squared residuals on a constant and the covariates. If the variance is constant,

    .. math:: \mathrm{LM} = n R^2

    is nearly chi-squared, with a degree of freedom for each covariate. The auxiliary regression
    has a constant even if the model has none. The test sees a trend in the variance. For a
    variance that is large at both ends of a covariate, use `white_test`.

    Parameters
    ----------
    model : Model or fitted statsmodels result
        A normal linear model.
    studentize : bool
        True is the form of Koenker (1981), which holds its level whatever the shape of the errors.
        False is that of Breusch and Pagan (1979): half the explained sum of squares of
        :math:`e_i^2 / \hat\sigma^2`. It assumes normal errors, and heavy tails make it reject.

    Returns
    -------
    VarianceResult

    References
    ----------
    Breusch, T. S. and Pagan, A. R. (1979). A simple test for heteroscedasticity and random
    coefficient variation. Econometrica 47, 1287-1294.

    Koenker, R. (1981). A note on studentizing a test for heteroscedasticity. Journal of
    Econometrics 17, 107-112.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("time ~ log(wbc) + ag", gk.datasets.load("leukemia"))
    >>> result = gk.breusch_pagan_test(model)
    >>> round(result.statistic, 2), result.df
    (6.47, 2)
    """
    model = require(model, "The Breusch-Pagan test", REQUIRES)
    check_flag("studentize", studentize)
    name = "Breusch-Pagan test" if studentize else "Breusch-Pagan test (not studentized)"
    covariates = centred_basis(model.design.basis.q)
    return regress_squares(model, covariates, name, "Use fewer terms or more data.", studentize)


class Spread(Statistic):
    """Koenker's form on any family's Pearson residuals, against three sets of regressors."""

    name = "Spread"
    aspect = "variance"
    requires = (
        MOMENTS,
        FREE_VARIANCE,
        replace(COVARIATES, reason="There is no covariate for it to change with."),
    )
    description = (
        "the spread of the Pearson residuals, by variants of the studentized Breusch-Pagan "
        "statistic (Breusch and Pagan, 1979; Koenker, 1981)"
    )
    references = (
        "Breusch, T. S. and Pagan, A. R. (1979). A simple test for heteroscedasticity and "
        "random coefficient variation. Econometrica 47, 1287-1294.",
        "Koenker, R. (1981). A note on studentizing a test for heteroscedasticity. Journal of "
        "Econometrics 17, 107-112.",
    )

    def prepare(self) -> list[str]:
        model, self.bases = self.model, {}
        if (columns := span_of_covariates(model)) is not None:
            self.bases["the covariates"] = centred_basis(columns)
        if squares := [each.standardized**2 for each in continuous(model)]:
            self.bases["squared covariates"] = centred_basis(np.column_stack(squares))
        return [f"Spread against {what}" for what in ["the fit", *self.bases]]

    def compute(self, batch: Batch) -> Array:
        fits = batch.fits
        squares = fits.pearson_residuals**2
        squares -= squares.mean(axis=1, keepdims=True)  # so that equal squares explain exactly 0
        fit = fits.eta if REGRESSION.holds(self.model) else fits.mean
        fit = fit - fit.mean(axis=1, keepdims=True)
        explained = [np.vecdot(squares, fit) ** 2 / np.maximum(np.vecdot(fit, fit), 1e-300)]
        explained += [((squares @ q) ** 2).sum(axis=1) for q in self.bases.values()]
        return lagrange_multiplier(squares, np.array(explained)).T


def span_of_covariates(model: Model) -> Array | None:
    """Columns of like scale. None for a single covariate, of which the fit says the same."""
    if isinstance(model, RegressionModel):
        return model.design.basis.q if len(model.design.covariates) > 1 else None
    columns = [each.standardized for each in main_effects(model)]
    return np.column_stack(columns) if len(columns) > 1 else None
