"""The lack-of-fit F test, for a linear model with repeated covariate values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.checks.abilities import LEAST_SQUARES, REGRESSION, require
from gofkit.checks.directions import Directions
from gofkit.checks.statistic import Batch, Statistic
from gofkit.errors import NotApplicable
from gofkit.results import Result, tail_area

__all__ = ["LackOfFitResult", "lack_of_fit_test"]

REQUIRES = (LEAST_SQUARES,)
FEW_DEGREES_OF_FREEDOM = 5


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LackOfFitResult(Result):
    """Also has `table`, which splits the residual sum of squares in two, and `n_groups`."""

    table: pd.DataFrame
    n_groups: int

    symbol = "F"
    question = "that the mean has a shape that the model cannot follow"

    def facts(self) -> list[tuple[str, str]]:
        return [*super().facts(), ("distinct covariate values", f"{self.n_groups:,}")]


def lack_of_fit_test(model: Any) -> LackOfFitResult:
    r"""Test the shape of a linear model's mean, using rows that share their covariates.

    Such replicates scatter about their own mean by *pure error*, whatever the shape of the true
    mean. The rest of the residual sum of squares is *lack of fit*. With C distinct rows in the
    design matrix and p coefficients,

    .. math:: F = \frac{\mathrm{SS}_\text{lack of fit} / (C - p)}
                       {\mathrm{SS}_\text{pure error} / (n - C)}.

    This tests hypothesis (6) of Katsevich (2021): the model, against a free mean for each distinct
    row. The p-value is exact if the errors are independent and normal with one variance. So the
    replicates must be real repeats: two readings of one specimen agree too well, and inflate F.

    Parameters
    ----------
    model : Model or fitted statsmodels result
        A normal linear model, for y or for log(y). Any weights go into the sums of squares.

    Returns
    -------
    LackOfFitResult

    References
    ----------
    Draper, N. R. and Smith, H. (1998). Applied Regression Analysis. Wiley.

    Katsevich, E. (2021). Unit 3: Linear models: Misspecification. Lecture notes.

    Examples
    --------
    >>> import gofkit as gk
    >>> data = {"dose": [1, 1, 2, 2, 3, 3, 4, 4], "y": [1.2, 0.8, 4.3, 3.9, 8.8, 9.3, 16.4, 15.9]}
    >>> result = gk.lack_of_fit_test(gk.fit("y ~ dose", data))
    >>> result.df, round(result.pvalue, 4)
    ((2, 4), 0.0024)
    """
    model = require(model, "The lack-of-fit test", REQUIRES)
    group = replicate_groups(model.design.matrix)
    sizes = np.bincount(group)
    df = (len(sizes) - len(model.design.columns), model.nobs - len(sizes))
    _check_degrees_of_freedom(*df)

    residuals, weights = model.fits.residuals[0], model.likelihood.row_data.weights
    weights = np.ones(model.nobs) if weights is None else weights
    group_means = (np.bincount(group, weights * residuals) / np.bincount(group, weights))[group]
    squares = np.array([group_means, residuals - group_means]) ** 2 @ weights
    if squares[1] <= 1e-20 * squares[0]:
        raise NotApplicable(
            "Rows with the same covariates also have the same response, so there is no pure error "
            "to compare with. If they are copies of one record, remove the copies."
        )
    mean_squares = squares / df
    statistic = float(mean_squares[0] / mean_squares[1])

    notes = model.remarks
    if df[1] < FEW_DEGREES_OF_FREEDOM:
        notes += (f"The pure error rests on only {df[1]} df, so the test has little power.",)
    return LackOfFitResult(
        name="Lack-of-fit F test",
        statistic=statistic,
        pvalue=tail_area(statistic, df),
        df=df,
        table=pd.DataFrame(
            {"df": df, "sum_of_squares": squares, "mean_square": mean_squares},
            index=["lack of fit", "pure error"],
        ),
        n_groups=len(sizes),
        notes=notes,
    )


class LackOfFit(Statistic):
    """The same F, from the Pearson residuals of any regression with enough replicates."""

    name = "Lack of fit"
    aspect = "mean"
    requires = (REGRESSION,)
    description = "the ratio of lack of fit to pure error, among rows with equal covariates"

    def prepare(self) -> list[str]:
        model = self.model
        self.groups = replicate_groups(model.design.matrix)
        count = self.groups.max() + 1
        self.df = count - len(model.design.columns), model.nobs - count
        if self.df[1] < max(FEW_DEGREES_OF_FREEDOM - 1, model.nobs / 5):
            self.not_run[self.name] = "Too few rows share their covariates."
        elif self.df[0] < 1:
            self.not_run[self.name] = "Each distinct set of covariates has a mean of its own."
        else:
            self.indicators = self.once(Directions).of_cells(self.groups)
            self.information = self.indicators.power(2).sum(axis=1)
            return [self.name]
        return []

    def compute(self, batch: Batch) -> Array:
        residuals = batch.fits.pearson_residuals
        between = (1 / self.information) @ (self.indicators @ residuals.T) ** 2
        total = np.vecdot(residuals, residuals)
        within = np.where(total - between > 1e-12 * total, total - between, np.nan)
        return (between / self.df[0]) / (within / self.df[1])


def replicate_groups(matrix: Array) -> Array:
    """Number the distinct rows of a design matrix from 0, and give each row its number."""
    group = np.zeros(len(matrix), dtype=np.int64)
    for column in matrix.T:
        codes, values = pd.factorize(column)
        group = pd.factorize(group * len(values) + codes)[0]
    return group


def _check_degrees_of_freedom(lack_of_fit: int, pure_error: int) -> None:
    if pure_error == 0:
        raise NotApplicable(
            "The lack-of-fit test needs replicates, but no two rows have the same covariates. "
            "Use su_wei_test, which needs none, or look at gofkit.plots.residuals."
        )
    if lack_of_fit == 0:
        raise NotApplicable(
            "The model already has a free mean for each distinct set of covariates, so its mean "
            "cannot lack fit. To look for an omitted variable, plot the residuals against it."
        )
