"""The likelihood of a regression: a family, whose predictors are linear in a basis."""

from dataclasses import dataclass

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families import Family, Predictors
from gofkit.models.families.base import Derivatives
from gofkit.models.fitting import leave_one_out
from gofkit.models.fitting.basis import Basis
from gofkit.models.fitting.likelihood import Likelihood
from gofkit.models.fitting.solver import Problems, hold_at_bound, maximise


@dataclass(frozen=True, eq=False)
class Regression(Likelihood):
    """theta holds the coordinates of eta in the basis, and then the dispersion, if any."""

    family: Family
    basis: Basis
    trials: Array  # ones, for families without trials
    offset: Array | None = None

    @property
    def n_params(self) -> int:
        p = self.basis.n_columns
        if self.family.dispersion_has_covariates:
            return 2 * p
        return p + (self.family.dispersion_name is not None)

    @property
    def bounded(self) -> bool:
        return self.family.dispersion_is_bounded

    def predictors(self, theta: Array) -> Predictors:
        """What is the same for all rows keeps one column, so that it is computed once."""
        p = self.basis.n_columns
        eta = theta[:, :1] if self.basis.is_constant else self.basis.combine(theta[:, :p])
        dispersion = theta[:, p:]
        if self.family.dispersion_has_covariates:
            dispersion = self.basis.combine(dispersion)
        return Predictors(self.with_offset(eta), dispersion, self.trials)

    def with_offset(self, eta: Array) -> Array:
        return eta if self.offset is None else eta + self.offset

    @np.errstate(all="ignore")
    def log_kernel(self, theta: Array, y: Array) -> Array:
        return self.family.log_kernel(y, self.predictors(theta))

    def log_constant(self, y: Array) -> Array | float:
        return self.family.log_constant(y, self.trials)

    def sample(self, theta: Array, rng: np.random.Generator, size: int) -> Array:
        draws = self.family.sample(self.predictors(theta[None]), rng, (size, self.basis.n_rows))
        return draws.astype(float, copy=False)

    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        problems = Problems(y, np.arange(len(y)), weights)
        theta, converged = maximise(self, problems, np.tile(start, (len(y), 1)))
        if weights is not None:  # a resample may have lost a factor level
            converged &= self.basis.weighted_coordinates(y, weights)[1]
        return theta, converged

    def derivatives(self, theta: Array, problems: Problems) -> tuple[Array, Array]:
        """The gradient and the observed information of each problem's log-likelihood."""
        return self._totals(self.family.derivatives(problems.y, self.predictors(theta)), problems)

    def _totals(self, rows: Derivatives, problems: Problems) -> tuple[Array, Array]:
        q, gram, weigh = self.basis.q, self.basis.gram, problems.weigh
        gradient, information = weigh(rows.score) @ q, gram(weigh(rows.information))
        if self.family.dispersion_name is None:
            return gradient, information
        score, own, cross = (weigh(values) for values in rows[2:])
        if self.family.dispersion_has_covariates:
            score, own, cross = score @ q, gram(own), gram(cross)
        else:
            score, own = score.sum(axis=1)[:, None], own.sum(axis=1)[:, None, None]
            cross = (cross @ q)[:, :, None]
        return np.hstack([gradient, score]), _join(information, cross, own)

    @np.errstate(all="ignore")
    def scores(self, theta: Array, y: Array) -> Array:
        """Each row's score, (replicates, rows, parameters)."""
        return self._scores(self.family.derivatives(y, self.predictors(theta)))

    def _scores(self, rows: Derivatives) -> Array:
        # Filled with the rows last, which is several times as fast, and then turned.
        p = self.basis.n_columns
        scores = np.empty((len(rows.score), self.n_params, self.basis.n_rows))
        np.multiply(rows.score[:, None], self.basis.q.T, out=scores[:, :p])
        if self.family.dispersion_name is not None:
            scores[:, p:] = rows.dispersion_score[:, None] * self.dispersion_design.T
        return scores.mT

    @np.errstate(all="ignore")
    def row_informations(self, theta: Array, y: Array) -> Array:
        """Each row's observed information, (replicates, rows, parameters, parameters)."""
        rows = self.family.derivatives(y, self.predictors(theta))

        def outer(values: Array, left: Array, right: Array) -> Array:
            products = left[:, :, None] * right[:, None, :]
            return np.broadcast_to(values, y.shape)[..., None, None] * products

        q, z = self.basis.q, self.dispersion_design
        information = outer(rows.information, q, q)
        if self.family.dispersion_name is None:
            return information
        cross, own = outer(rows.cross_information, q, z), outer(rows.dispersion_information, z, z)
        return _join(information, cross, own)

    @property
    def dispersion_design(self) -> Array:
        if self.family.dispersion_has_covariates:
            return self.basis.q
        return np.ones((self.basis.n_rows, self.n_params - self.basis.n_columns))

    @np.errstate(all="ignore")
    def scores_and_information(self, theta: Array, y: Array) -> tuple[Array, Array]:
        rows = self.family.derivatives(y, self.predictors(theta))
        scores = self._scores(rows)
        gradient, information = self._totals(rows, Problems(y, np.arange(len(y))))
        if self.bounded:
            # A dispersion pressed against 0 does not respond to one row, so it counts as known.
            gradient, information = hold_at_bound(theta, gradient, information)
            scores[(theta[:, -1] <= 0) & (gradient[:, -1] == 0), :, -1] = 0
        return scores, information

    def left_out_log_kernel(self, theta: Array, y: Array) -> Array:
        return leave_one_out.by_refitting(self, theta, y)

    def tails(self, theta: Array, y: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        at = self.predictors(theta)
        at_top = self.family.support == "successes" and y == self.trials
        lower = np.maximum(self.family.cdf(y, at), at_top)
        upper = 1 - lower
        # Only here has the subtraction lost digits that matter.
        far = (upper < 1e-6) & np.logical_not(at_top)
        if far.any():
            there = (np.broadcast_to(v, y.shape)[far][None] if v.size else v for v in at)
            upper[far] = self.family.sf(y[far][None], Predictors(*there))[0]
        if self.family.discrete:
            # A point drawn uniformly from the jump of the cdf at y is exactly uniform.
            mass = np.exp(self.log_kernel(theta, y) + self.log_constant(y))
            drop = np.minimum(mass, lower) * rng.random(y.shape)
            lower, upper = lower - drop, upper + drop
        return lower, upper


def _join(top_left: Array, cross: Array, bottom_right: Array) -> Array:
    """Symmetric matrices from their blocks."""
    top = np.concatenate([top_left, cross], axis=-1)
    bottom = np.concatenate([cross.swapaxes(-1, -2), bottom_right], axis=-1)
    return np.concatenate([top, bottom], axis=-2)
