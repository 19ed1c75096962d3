"""A user's own likelihood, differentiated numerically."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gofkit.arrays import Array, blocks
from gofkit.errors import NotApplicable
from gofkit.models.fitting.likelihood import Likelihood
from gofkit.models.fitting.solver import Problems, maximise

RowFunction = Callable[[Array, Array], Any]
Sampler = Callable[[Array, np.random.Generator], Any]


@dataclass(frozen=True, eq=False)
class Custom(Likelihood):
    log_density: RowFunction
    draw_one: Sampler
    cdf: RowFunction | None
    steps: Array
    broadcasts: bool = False

    @property
    def n_params(self) -> int:
        return len(self.steps)

    @np.errstate(all="ignore")
    def log_kernel(self, theta: Array, y: Array) -> Array:
        if self.broadcasts:
            try:
                return np.array(self.log_density(y, theta.T[:, :, None]), dtype=float)
            except (ValueError, ArithmeticError):
                pass  # some replicate is out of range: find which, one at a time
        return _one_at_a_time(self.log_density, theta, y)

    def sample(self, theta: Array, rng: np.random.Generator, size: int) -> Array:
        return np.array([self.draw_one(theta.copy(), rng) for _ in range(size)], dtype=float)

    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        return maximise(self, Problems(y, np.arange(len(y)), weights), np.tile(start, (len(y), 1)))

    def derivatives(self, theta: Array, problems: Problems) -> tuple[Array, Array]:
        y, moves = problems.y, np.diag(self.steps)

        def total(move: Array | float) -> Array:
            return problems.weigh(self.log_kernel(theta + move, y)).sum(axis=1)

        centre = total(0.0)[:, None]
        up, down = (np.column_stack([total(sign * move) for move in moves]) for sign in (1, -1))
        fall = 2 * centre - up - down
        information = fall[:, :, None] * np.eye(self.n_params)
        for a, b in zip(*np.triu_indices(self.n_params, 1), strict=True):
            joint = 2 * centre[:, 0] - total(moves[a] + moves[b]) - total(-moves[a] - moves[b])
            information[:, a, b] = information[:, b, a] = (joint - fall[:, a] - fall[:, b]) / 2
        return (up - down) / (2 * self.steps), information / np.outer(self.steps, self.steps)

    @np.errstate(all="ignore")
    def scores_and_information(self, theta: Array, y: Array) -> tuple[Array, Array]:
        changes = [
            self.log_kernel(theta + move, y) - self.log_kernel(theta - move, y)
            for move in np.diag(self.steps)
        ]
        scores = np.stack(changes, axis=2) / (2 * self.steps)
        return scores, self.derivatives(theta, Problems(y, np.arange(len(y))))[1]

    def left_out_log_kernel(self, theta: Array, y: Array) -> Array:
        size, n = y.shape[:2]
        source, row = np.divmod(np.arange(size * n), n)
        refits, converged = maximise(self, Problems(y, source, None, row), theta[source])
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
