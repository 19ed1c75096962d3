"""The auxiliary regression of squared residuals, which the tests of constant variance share."""

from dataclasses import dataclass, field

import numpy as np
from scipy import linalg

from gofkit.arrays import Array
from gofkit.errors import NotApplicable
from gofkit.models import RegressionModel
from gofkit.results import Result, tail_area

# A direction this small, among columns of mean square about 1, is rounding error.
NEGLIGIBLE = 1e-7
MOST_PRODUCTS = 50_000_000  # numbers in the table of products: 400 MB


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class VarianceResult(Result):
    """Also has each row's squared residual, and the auxiliary regression's prediction of it.

    `squared_residuals` and `predicted_variance` are in units of the error variance, so each
    averages 1.
    """

    squared_residuals: Array = field(repr=False)
    predicted_variance: Array = field(repr=False)

    symbol = "LM"
    question = "that the error variance changes with the covariates"


def centred_basis(columns: Array) -> Array:
    """Orthonormal columns for what these add to a constant. Repeated directions are left out.

    The columns should be built from a model's basis, so that their scales are alike.
    """
    q, r, _ = linalg.qr(columns - columns.mean(axis=0), mode="economic", pivoting=True)
    return q[:, : np.count_nonzero(np.abs(np.diag(r)) > NEGLIGIBLE * np.sqrt(len(columns)))]


def products(columns: Array, user: str, way_out: str) -> Array:
    """The square of each column, and the product of each pair."""
    first, second = np.triu_indices(columns.shape[1])
    if len(columns) * len(first) > MOST_PRODUCTS:
        raise NotApplicable(
            f"{user} would need {len(first):,} squares and products for each of {len(columns):,} "
            f"rows, which is too much memory. {way_out}"
        )
    return columns[:, first] * columns[:, second]


def lagrange_multiplier(squares: Array, explained: Array, studentize: bool = True) -> Array:
    """n R^2, or for squared residuals that average 1, half the explained sum of squares."""
    return explained / (np.maximum(squares.var(axis=-1), 1e-300) if studentize else 2)


def regress_squares(
    model: RegressionModel, regressors: Array, name: str, way_out: str, studentize: bool = True
) -> VarianceResult:
    """Test whether the squared residuals follow `regressors`, which come from `centred_basis`."""
    df = regressors.shape[1]
    if df == 0:
        raise NotApplicable(
            f"The {name} asks whether the variance changes with the covariates, but this model "
            "has none that matter: its fitted mean is constant. Add a covariate."
        )
    if model.nobs < 2 + max(df, len(model.design.columns)):
        raise NotApplicable(
            f"There are too few rows for the {name}: {model.nobs} rows, and an auxiliary "
            f"regression with {df + 1} coefficients. {way_out}"
        )
    squares = model.fits.pearson_residuals[0] ** 2
    if studentize and squares.std() < NEGLIGIBLE:
        raise NotApplicable(
            f"The {name} is undefined: all the residuals have the same size, so their squares "
            "have no variation to explain. If the response has two values, try family='binomial'."
        )
    coordinates = squares @ regressors
    statistic = float(lagrange_multiplier(squares, coordinates @ coordinates, studentize))
    return VarianceResult(
        name=name,
        statistic=statistic,
        pvalue=tail_area(statistic, df),
        df=df,
        squared_residuals=squares,
        predicted_variance=1 + regressors @ coordinates,
        notes=model.remarks,
    )
