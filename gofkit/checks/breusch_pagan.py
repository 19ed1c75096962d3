"""Breusch and Pagan's test of constant variance, in Koenker's form and in the original."""

from typing import Any

from gofkit.checks.auxiliary import VarianceResult, centred_basis, regress_squares
from gofkit.models import as_linear
from gofkit.options import check_flag

__all__ = ["breusch_pagan_test"]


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

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("time ~ log(wbc) + ag", gk.datasets.load("leukemia"))
    >>> result = gk.breusch_pagan_test(model)
    >>> round(result.statistic, 2), result.df
    (6.47, 2)
    """
    model = as_linear(model, "The Breusch-Pagan test")
    check_flag("studentize", studentize)
    name = "Breusch-Pagan test" if studentize else "Breusch-Pagan test (not studentized)"
    covariates = centred_basis(model.design.basis.q)
    return regress_squares(model, covariates, name, "Use fewer terms or more data.", studentize)
