"""Regressions whose fits need no iteration: the normal linear model, and plain samples."""

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families import Family, Predictors
from gofkit.models.families.normal import Normal
from gofkit.models.fitting.basis import Basis
from gofkit.models.fitting.regression import Regression


class Linear(Regression):
    """The normal linear model: least squares, and leave-one-out from the leverages."""

    @property
    def refits_each_row(self) -> bool:
        return False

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


class Sample(Regression):
    """Rows that share one distribution, in a family whose fit depends on a few sums."""

    @property
    def refits_each_row(self) -> bool:
        return False

    @np.errstate(all="ignore")
    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        shares = self.family.sufficient_statistics(y, self.trials)
        weight = 1 if weights is None else weights
        at = self._estimate([(share * weight).sum(axis=1) for share in shares])
        theta = np.column_stack([at.eta, at.dispersion][: self.n_params])
        return theta, np.isfinite(theta).all(axis=1)

    @np.errstate(all="ignore")
    def left_out_log_kernel(self, theta: Array, y: Array) -> Array:
        shares = self.family.sufficient_statistics(y, self.trials)
        at = self._estimate([_sum_of_the_others(share) for share in shares])
        return self.family.log_kernel(y, at._replace(trials=self.trials))

    def _estimate(self, sums: list[Array]) -> Predictors:
        at = self.family.from_sufficient_statistics(sums)
        at_edge = sums[0] <= 0
        if self.family.support == "successes":
            at_edge |= sums[0] >= sums[1]
        return at._replace(eta=np.where(at_edge, np.nan, at.eta))


def _sum_of_the_others(values: Array) -> Array:
    """Added from both ends, since total - value loses the others when one value dwarfs them."""
    others = np.zeros(values.shape)
    others[:, 1:] = np.cumsum(values[:, :-1], axis=1)
    others[:, :-1] += np.cumsum(values[:, :0:-1], axis=1)[:, ::-1]
    return others


def make_regression(
    family: Family, basis: Basis, trials: Array, offset: Array | None
) -> Regression:
    """The likelihood of this regression, in closed form if it has one."""
    if isinstance(family, Normal) and family.link.name == "identity":
        return Linear(family, basis, trials, offset)
    if family.has_sufficient_statistics and basis.is_constant and offset is None:
        return Sample(family, basis, trials)
    return Regression(family, basis, trials, offset)
