"""The parts of a regression: one for the mean, and one for each other parameter of its family."""

from dataclasses import dataclass, replace

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families.links import Link
from gofkit.models.fitting.basis import Basis

# A predictor that runs off to infinity stops here, where a share is within 1e-13 of 0 or 1.
FURTHEST = 30


@dataclass(frozen=True, eq=False)
class Part:
    """A linear predictor. With no basis it is one number, the same for all rows."""

    basis: Basis | None = None
    offset: Array | None = None
    link: Link | None = None  # from the predictor to the value that the family gets

    @property
    def width(self) -> int:
        return 1 if self.basis is None else self.basis.n_columns

    def columns(self, n: int) -> Array:
        return np.ones((n, 1)) if self.basis is None else self.basis.q

    def predictor(self, coordinates: Array) -> Array:
        """What is the same for all rows keeps one column, so that it is computed once."""
        if self.basis is None or self.basis.is_constant:
            return self.with_offset(coordinates)
        return self.with_offset(self.basis.combine(coordinates))

    def with_offset(self, values: Array) -> Array:
        values = values if self.offset is None else values + self.offset
        return values if self.link is None else np.clip(values, -FURTHEST, FURTHEST)

    def value(self, predictor: Array) -> Array:
        return predictor if self.link is None else self.link.mean(predictor)

    def total(self, values: Array) -> Array:
        """``values @ columns``."""
        return values.sum(axis=1)[:, None] if self.basis is None else self.basis.total(values)

    def gram(self, weights: Array, other: "Part") -> Array:
        """``columns.T @ diag(w) @ other.columns`` for each replicate's weights w."""
        if self.basis is None:
            return other.total(weights)[:, None, :]
        if other.basis is None:
            return self.total(weights)[:, :, None]
        if other.basis is self.basis:
            return self.basis.gram(weights)
        return (weights[:, None, :] * self.basis.q.T) @ other.basis.q

    def forms(self, matrices: Array, other: "Part") -> Array:
        """``columns[i] @ matrix @ other.columns[i]`` for each replicate's matrix and each row i."""
        if other.basis is None:
            return matrices[:, 0] if self.basis is None else self.basis.combine(matrices[:, :, 0])
        if self.basis is None:
            return other.basis.combine(matrices[:, 0])
        if other.basis is self.basis:
            return self.basis.forms(matrices)
        return np.einsum("bki,ki->bi", matrices @ other.basis.q.T, self.basis.q.T)

    def take(self, rows: Array | slice) -> "Part":
        basis = None if self.basis is None else Basis(self.basis.q[rows])
        return replace(self, basis=basis, offset=None if self.offset is None else self.offset[rows])
