"""The design matrix: its names, its orthonormal basis, and the way between the two."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gofkit.arrays import Array
from gofkit.errors import GofkitError, listing
from gofkit.models.basis import Basis


@dataclass(frozen=True, eq=False)
class Design:
    """``matrix @ to_coefficients`` is the basis, and ``to_coefficients @ coordinates`` is beta."""

    matrix: Array
    columns: tuple[str, ...]
    terms: dict[str, tuple[int, ...]]  # the columns that each term of the formula became
    intercept: int | None  # the position of the constant column
    basis: Basis
    to_coefficients: Array

    @property
    def covariates(self) -> list[int]:
        """The positions of all columns but the constant one."""
        return [j for j in range(len(self.columns)) if j != self.intercept]


def make_design(
    matrix: Array, columns: list[str], terms: dict[str, tuple[int, ...]] | None = None
) -> Design:
    """Orthonormalise a design matrix, refusing one whose columns repeat each other."""
    n, p = matrix.shape
    if p == 0:
        raise GofkitError("The model has no terms. For a constant mean, write 'y ~ 1'.")
    constant = (matrix.min(axis=0) == matrix.max(axis=0)) & (matrix[0] != 0)
    intercept = int(constant.argmax()) if constant.any() else None

    # Centring first saves the digits of a covariate such as a timestamp near 1e9.
    centring = np.eye(p)
    centred = np.array(matrix, order="F")
    if intercept is not None:
        means = np.where(np.arange(p) == intercept, 0, centred.mean(axis=0))
        centred -= means
        centring[intercept] -= means / matrix[0, intercept]
    q, r = linalg.qr(centred, mode="economic", overwrite_a=True, check_finite=False)
    _refuse_collinear(r, np.sqrt(np.einsum("ij,ij->j", matrix, matrix)), columns)

    scale = np.sign(np.diag(r)) * np.sqrt(n)
    q *= scale
    return Design(
        matrix=matrix,
        columns=tuple(columns),
        terms=terms or {name: (j,) for j, name in enumerate(columns)},
        intercept=intercept,
        basis=Basis(q),
        to_coefficients=centring @ linalg.solve_triangular(r, np.diag(scale)),
    )


def _refuse_collinear(r: Array, raw_sizes: Array, columns: list[str]) -> None:
    sizes = np.linalg.norm(r, axis=0)
    # What is new in a column must stand clear of the rounding in the numbers as they were given.
    repeats = np.abs(np.diag(r)) <= np.maximum(1e-9 * sizes, 1e-14 * raw_sizes)
    if not repeats.any():
        return
    j = int(repeats.argmax())
    if sizes[j] <= 1e-14 * raw_sizes[j]:
        raise GofkitError(
            f"The column {columns[j]!r} is constant in the rows used, so it is collinear with the "
            "intercept and its effect cannot be estimated. Drop it from the model."
        )
    shares = np.abs(linalg.solve_triangular(r[:j, :j], r[:j, j])) * sizes[:j]
    others = [columns[i] for i in np.flatnonzero(shares > 1e-6 * sizes[j])]
    raise GofkitError(
        f"The column {columns[j]!r} is collinear with {listing(others)}: it is a linear "
        "combination of them, so their effects cannot be told apart. Drop one of them. If it is a "
        "power or product of a covariate with large values, centre that covariate first."
    )
