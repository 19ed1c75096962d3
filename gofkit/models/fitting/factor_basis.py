"""A basis for a design that holds a factor of many levels.

Each row is in one level, so the levels' indicators are orthogonal already, and their part of a Gram
matrix is diagonal. Sums within levels then do the work of products with hundreds of columns.
"""

import numpy as np
from scipy import linalg, sparse

from gofkit.arrays import Array
from gofkit.models.fitting.basis import Basis


class FactorBasis(Basis):
    """First an indicator for each level, of `height` in its own rows, and then the `rest`."""

    def __init__(self, levels: Array, height: Array, rest: Array) -> None:
        self.levels, self.height, self.rest = levels, height, rest
        self.indicators = sparse.csr_array((height, (levels, np.arange(len(levels)))))
        self.n_levels = self.indicators.shape[0]
        super().__init__(np.hstack([self.indicators.T.toarray(), rest]))

    def combine(self, coordinates: Array) -> Array:
        of_rest = coordinates[..., self.n_levels :] @ self.rest.T
        return coordinates[..., self.levels] * self.height + of_rest

    def total(self, values: Array) -> Array:
        return np.hstack([(self.indicators @ values.T).T, values @ self.rest])

    def gram(self, weights: Array) -> Array:
        grams, count = np.zeros((len(weights), self.n_columns, self.n_columns)), self.n_levels
        for gram, w in zip(grams, weights, strict=True):
            weighted = self.rest * w[:, None]
            np.fill_diagonal(gram[:count, :count], self.indicators @ (w * self.height))
            gram[:count, count:] = self.indicators @ weighted
            gram[count:, :count] = gram[:count, count:].T
            gram[count:, count:] = self.rest.T @ weighted
        return grams

    def forms(self, matrices: Array) -> Array:
        levels, height, count = self.levels, self.height, self.n_levels
        forms = np.empty((len(matrices), self.n_rows))
        for form, matrix in zip(forms, matrices, strict=True):
            cross = (matrix[:count, count:] + matrix[count:, :count].T)[levels] * height[:, None]
            of_rest = np.vecdot(cross + self.rest @ matrix[count:, count:], self.rest)
            form[:] = matrix[levels, levels] * height**2 + of_rest
        return forms

    def widened(self, columns: list[Array]) -> Basis:
        return FactorBasis(self.levels, self.height, np.column_stack([self.rest, *columns]))


def turn_to_levels(basis: Basis, levels: Array) -> tuple[Basis, Array] | None:
    """The same span as a `FactorBasis`, and the rotation to it. None if a level lies outside."""
    n, height = len(levels), np.sqrt(len(levels) / np.bincount(levels))[levels]
    to_levels = (sparse.csr_array((height, (levels, np.arange(n)))) @ basis.q).T / n
    if np.abs(np.linalg.norm(to_levels, axis=0) - 1).max() > 1e-10:
        return None
    to_rest = linalg.qr(to_levels)[0][:, to_levels.shape[1] :]
    return FactorBasis(levels, height, basis.q @ to_rest), np.hstack([to_levels, to_rest])
