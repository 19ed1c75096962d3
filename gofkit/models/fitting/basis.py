"""An orthonormal basis for a design matrix, so that the units of covariates do not matter."""

from functools import cached_property

import numpy as np

from gofkit.arrays import Array, blocks, solve_symmetric

MOST_STORED_PRODUCTS = 2**22


class Basis:
    """Columns that span the design, with ``q.T @ q == n * identity``."""

    def __init__(self, q: Array) -> None:
        self.q = np.asfortranarray(q)
        self.n_rows, self.n_columns = q.shape

    def combine(self, coordinates: Array) -> Array:
        """The linear predictors (replicates, rows) for coordinates (replicates, columns)."""
        return coordinates @ self.q.T

    def total(self, values: Array) -> Array:
        """Each replicate's sums (replicates, columns) of its values times each column."""
        return values @ self.q

    def coordinates(self, values: Array) -> Array:
        """The least-squares coordinates of each replicate's values."""
        return self.total(values) / self.n_rows

    def residuals(self, values: Array) -> Array:
        """What least squares leaves of each replicate's values."""
        return values - self.combine(self.coordinates(values))

    def gram(self, weights: Array) -> Array:
        """``q.T @ diag(w) @ q`` for each replicate's weights w."""
        if not self._stores_products:
            return np.stack([self._long_gram(w) for w in weights])
        products, place = self._products
        return (weights @ products).take(place, axis=1)

    def _long_gram(self, weights: Array) -> Array:
        """A few thousand rows at a time, so that no copy of the design is made."""
        parts = ((self.q[rows].T * weights[rows]) @ self.q[rows] for rows in blocks(self.n_rows, 8))
        return sum(parts, np.zeros((self.n_columns, self.n_columns)))

    def forms(self, matrices: Array) -> Array:
        """``q[i] @ matrix @ q[i]`` for each replicate's matrix and each row i."""
        if not self._stores_products:
            return np.einsum("bki,ki->bi", matrices @ self.q.T, self.q.T)
        first, second = np.triu_indices(self.n_columns)
        both = matrices[:, first, second] + matrices[:, second, first] * (first != second)
        return both @ self._products[0].T

    def widened(self, columns: list[Array]) -> "Basis":
        """With further columns, for their Gram matrices. They need not be orthonormal."""
        return Basis(np.column_stack([self.q, *columns]))

    def weighted_coordinates(self, values: Array, weights: Array) -> tuple[Array, Array]:
        """Weighted least-squares coordinates, and whether the weighted design has full rank."""
        floor = 1e-10 * weights.sum(axis=1).mean()
        return solve_symmetric(
            self.gram(weights), self.total(values * weights), smallest_pivot=floor
        )

    @cached_property
    def leverage(self) -> Array:
        """The diagonal of the least-squares hat matrix."""
        return np.einsum("ij,ij->i", self.q, self.q) / self.n_rows

    @cached_property
    def fitted_exactly(self) -> Array:
        """Flag the rows of leverage 1, which the fit passes through whatever their response."""
        return self.leverage > 1 - 1e-9

    @cached_property
    def has_intercept(self) -> bool:
        """Whether the columns span the constant, as an intercept or a full set of dummies does."""
        return bool(np.abs(self.residuals(np.ones((1, self.n_rows)))).max() < 1e-7)

    @cached_property
    def is_constant(self) -> bool:
        """Whether there is an intercept and nothing else."""
        return self.n_columns == 1 and bool(np.abs(self.q - 1).max() < 1e-12)

    @property
    def _stores_products(self) -> bool:
        return self.q.size * (self.n_columns + 1) // 2 <= MOST_STORED_PRODUCTS

    @cached_property
    def _products(self) -> tuple[Array, Array]:
        """Each distinct product of two columns, and where each belongs in a Gram matrix."""
        first, second = np.triu_indices(self.n_columns)
        place = np.empty((self.n_columns, self.n_columns), dtype=np.intp)
        place[first, second] = place[second, first] = np.arange(len(first))
        return self.q[:, first] * self.q[:, second], place
