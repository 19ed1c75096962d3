"""A user's own likelihood, differentiated numerically."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gofkit.arrays import Array, blocks
from gofkit.errors import NotApplicable
from gofkit.models.fitting.likelihood import USERS_CODE, Likelihood
from gofkit.models.fitting.solver import Problems
from gofkit.models.outside.custom_solver import refit

RowFunction = Callable[[Array, Array], Any]
Sampler = Callable[[Array, np.random.Generator], Any]

# As a share of the change in a parameter that one row can detect. It balances the error of the
# central difference against rounding.
DIFFERENCE_STEP = 1e-4
# In standard errors. A second difference suffers more from rounding, and wants a longer move.
SHORTEST_FOR_INFORMATION = 2e-3


def by_rows(function: RowFunction, theta: Array, y: Array) -> Array:
    """One call in which each replicate is a row. That suits ``p[0] + p[1] * x``."""
    return np.array(function(y, theta.T[:, :, None]), dtype=float)


def by_columns(function: RowFunction, theta: Array, y: Array) -> Array:
    """One call in which each replicate is a column. That suits ``design @ p[:-1]``."""
    return np.array(function(np.moveaxis(y, 0, -1), theta.T), dtype=float).T


@dataclass(frozen=True, eq=False)
class Custom(Likelihood):
    log_density: RowFunction
    draw_one: Sampler
    cdf: RowFunction | None
    moves: Array  # each row is a small change in theta, along which differences are taken
    in_one_call: Callable[[RowFunction, Array, Array], Array] | None = None

    @property
    def n_params(self) -> int:
        return len(self.moves)

    @property
    def least_width(self) -> int:
        return USERS_CODE

    @property
    def broadcasts(self) -> bool:
        return self.in_one_call is not None

    @np.errstate(all="ignore")
    def log_kernel(self, theta: Array, y: Array) -> Array:
        if self.in_one_call and len(y) > 1:
            try:
                return self.in_one_call(self.log_density, theta, y)
            except (ValueError, ArithmeticError):
                pass  # some replicate is out of range: find which, one at a time
        return _one_at_a_time(self.log_density, theta, y)

    def sample(self, theta: Array, rng: np.random.Generator, size: int) -> Array:
        return np.array([self.draw_one(theta.copy(), rng) for _ in range(size)], dtype=float)

    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        problems = Problems(y, np.arange(len(y)), weights)
        # The moves were chosen to make this the information of the data themselves.
        guess = np.tile(y.shape[1] * DIFFERENCE_STEP**2 * np.eye(self.n_params), (len(y), 1, 1))
        return refit(self, problems, np.tile(start, (len(y), 1)), guess, self.moves)

    def derivatives(self, theta: Array, problems: Problems) -> tuple[Array, Array]:
        def total(values: Array) -> Array:
            return problems.weigh(values).sum(axis=1)

        scores, information = self._differences(theta, problems.y, total)
        return self._in_theta(np.column_stack([total(score) for score in scores]), information)

    def scores_and_information(self, theta: Array, y: Array) -> tuple[Array, Array]:
        stretch = max(1, SHORTEST_FOR_INFORMATION / (DIFFERENCE_STEP * y.shape[1] ** 0.5))
        longer = replace(self, moves=stretch * self.moves)
        scores, information = longer._differences(theta, y, lambda values: values.sum(axis=1))
        return longer._in_theta(np.stack(scores, axis=2), information)

    @np.errstate(all="ignore")
    def _in_theta(self, slopes: Array, information: Array) -> tuple[Array, Array]:
        """From derivatives along the moves to derivatives in the parameters."""
        inverse = np.linalg.inv(self.moves)
        return slopes @ inverse.T, inverse @ information @ inverse.T

    @np.errstate(all="ignore")
    def _differences(
        self, theta: Array, y: Array, total: Callable[[Array], Array]
    ) -> tuple[tuple[Array, ...], Array]:
        """The rows' scores along each move, and the `total` of the rows' informations."""
        k, moves, centre = self.n_params, self.moves, self.log_kernel(theta, y)

        def slope_and_fall(move: Array) -> tuple[Array, Array]:
            up, down = self.log_kernel(theta + move, y), self.log_kernel(theta - move, y)
            return (up - down) / 2, total(2 * centre - up - down)

        slopes, falls = zip(*map(slope_and_fall, moves), strict=True)
        information = np.stack(falls, axis=-1)[..., None] * np.eye(k)
        for a, b in zip(*np.triu_indices(k, 1), strict=True):
            joint = slope_and_fall(moves[a] + moves[b])[1]
            information[..., a, b] = information[..., b, a] = (joint - falls[a] - falls[b]) / 2
        return slopes, information

    def left_out_log_kernel(self, theta: Array, y: Array) -> Array:
        # Each refit holds a k x k matrix; this many replicates keep them all to a few megabytes.
        groups = blocks(len(y), 1 + y.shape[1] * self.n_params**2 // 8)
        return np.concatenate([self._left_out(theta[group], y[group]) for group in groups])

    @np.errstate(all="ignore")
    def _left_out(self, theta: Array, y: Array) -> Array:
        (size, n), k = y.shape[:2], self.n_params
        # Each call gives every row, so the information without each costs no more than with all.
        shares = self._differences(theta, y, lambda values: values)[1]
        guess = (shares.sum(axis=1, keepdims=True) - shares).reshape(-1, k, k)
        source, row = np.divmod(np.arange(size * n), n)
        problems = Problems(y, source, None, row)
        refits, converged = refit(self, problems, theta[source], guess, self.moves)
        found = np.empty(size * n)
        for block in blocks(size * n, n):
            densities = self.log_kernel(refits[block], y[source[block]])
            found[block] = np.take_along_axis(densities, row[block, None], axis=1)[:, 0]
        return np.where(converged, found, np.nan).reshape(size, n)

    def tails(self, theta: Array, y: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        if self.cdf is None:
            raise NotApplicable("This test needs the model's cdf. Give custom_model a cdf.")
        lower = _one_at_a_time(self.cdf, theta, y)
        return lower, 1 - lower


def _one_at_a_time(function: RowFunction, theta: Array, y: Array) -> Array:
    values = np.empty(y.shape[:2])
    for b in range(len(y)):
        try:
            values[b] = function(y[b], theta[b])
        except (ValueError, ArithmeticError):  # such as math.log of a negative parameter
            values[b] = np.nan
    return values
