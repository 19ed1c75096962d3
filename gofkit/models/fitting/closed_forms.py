"""Regressions whose fits need no iteration: the normal linear model, and plain samples."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import linalg

from gofkit.arrays import Array
from gofkit.models.families import Family, Predictors
from gofkit.models.fitting.basis import Basis
from gofkit.models.fitting.leave_one_out import Iterative
from gofkit.models.fitting.parts import Part
from gofkit.models.fitting.regression import Regression
from gofkit.models.fitting.row_data import RowData


class ClosedForm(Regression):
    @property
    def refits_each_row(self) -> bool:
        return False

    def fit_to_limit(self, y: Array, start: Array) -> tuple[Array, Array]:
        return self.fit(y, start)


class Linear(ClosedForm):
    """The normal linear model: least squares, and leave-one-out from the leverages."""

    @np.errstate(all="ignore")
    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        y = y if self.offset is None else y - self.offset
        if weights is None:
            coordinates, full_rank = self.basis.coordinates(y), np.ones(len(y), dtype=bool)
        else:
            coordinates, full_rank = self.basis.weighted_coordinates(y, weights)
        residuals = y - self.basis.combine(coordinates)
        variance = np.average(residuals**2, axis=1, weights=weights)
        # Residuals that are only rounding error mean a perfect fit, and no likelihood.
        noisy = variance > 1e-28 * np.einsum("bj,bj->b", coordinates, coordinates)
        return np.column_stack([coordinates, np.log(variance)]), full_rank & noisy

    @np.errstate(all="ignore")
    def left_out_log_kernel(self, theta: Array, y: Array) -> Array:
        residuals = y - self.predictors(theta).eta
        errors = residuals / (1 - self.basis.leverage)
        total = np.einsum("bi,bi->b", residuals, residuals)[:, None]
        remaining = total - residuals * errors
        variance = np.where(remaining > 1e-13 * total, remaining, np.nan) / (y.shape[1] - 1)
        return -(np.log(variance) + errors**2 / variance) / 2


class WeightedLinear(ClosedForm):
    """Weighted least squares, which is least squares for the rows times their weights' roots."""

    @cached_property
    def roots(self) -> Array:
        assert self.row_data.weights is not None
        return np.sqrt(self.row_data.weights)

    @cached_property
    def whitened(self) -> tuple[Linear, Array]:
        """That linear model, and the matrix that takes its theta to ours."""
        q, r = np.linalg.qr(self.basis.q * self.roots[:, None])
        offset = None if self.offset is None else self.offset * self.roots
        root_n, rows = np.sqrt(len(q)), RowData(self.trials, offset)
        to_ours = linalg.block_diag(root_n * np.linalg.inv(r), 1).T
        return Linear(self.family, Basis(q * root_n), rows, self.others), to_ours

    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        linear, to_ours = self.whitened
        theta, converged = linear.fit(y * self.roots, start, weights)
        return theta @ to_ours, converged

    def left_out_log_kernel(self, theta: Array, y: Array) -> Array:
        linear, to_ours = self.whitened
        theirs = np.linalg.solve(to_ours.T, theta.T).T
        return linear.left_out_log_kernel(theirs, y * self.roots) + np.log(self.roots)


class OneDistribution(ClosedForm):
    """Rows that share one distribution, in a family whose fit depends on a few sums."""

    @np.errstate(all="ignore")
    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        shares = self.family.sufficient_statistics(y, self.trials)
        weight = 1 if weights is None else weights
        at = self._estimate([(share * weight).sum(axis=1) for share in shares])
        theta = np.column_stack([at.eta, *at.others])
        return theta, np.isfinite(theta).all(axis=1)

    @np.errstate(all="ignore")
    def left_out_log_kernel(self, theta: Array, y: Array) -> Array:
        shares = self.family.sufficient_statistics(y, self.trials)
        at = self._estimate([_sum_of_the_others(share) for share in shares])
        return self.family.log_kernel(y, at._replace(trials=self.trials))

    def _estimate(self, sums: list[Array]) -> Predictors:
        at = self.family.from_sufficient_statistics(sums)
        at_edge = sums[0] <= 0
        if self.family.has_trials:
            at_edge |= sums[0] >= sums[1]
        return at._replace(eta=np.where(at_edge, np.nan, at.eta))


def _sum_of_the_others(values: Array) -> Array:
    """Added from both ends, since total - value loses the others when one value dwarfs them."""
    others = np.zeros(values.shape)
    others[:, 1:] = np.cumsum(values[:, :-1], axis=1)
    others[:, :-1] += np.cumsum(values[:, :0:-1], axis=1)[:, ::-1]
    return others


def make_regression(
    family: Family, basis: Basis, row_data: RowData, others: Sequence[Part]
) -> Regression:
    """The likelihood of this regression, in closed form if it has one."""
    kind: type[Regression] = Iterative
    if not any(part.basis for part in others):
        is_plain = row_data.offset is None and row_data.weights is None
        if family.is_normal and family.link.name == "identity":
            kind = Linear if row_data.weights is None else WeightedLinear
        elif family.has_sufficient_statistics and basis.is_constant and is_plain:
            kind = OneDistribution
    return kind(family, basis, row_data, tuple(others))
