"""The statistics that the permutation test and the bootstrap F test recompute on each resample."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from gofkit.arrays import Array, solve_symmetric
from gofkit.errors import GofkitError, NotApplicable
from gofkit.models.fitting.basis import Basis
from gofkit.models.model import RegressionModel
from gofkit.options import check_choice

UserStatistic: TypeAlias = Callable[[Array, Array], float]

# Added to each squared residual, as a share of the variance under test. A resample that is fitted
# exactly then has a huge statistic and counts as extreme, where it would have given 0 / 0.
FLOOR = 1e-14


@dataclass(frozen=True, eq=False)
class Comparison:
    """A linear model's basis, and a basis for what it adds to the null model inside it."""

    full: Basis
    tested: Basis

    def plain(self, y: Array) -> Array:
        """The usual F statistic of each replicate."""
        (n, p), q = self.full.q.shape, self.tested.n_columns
        effects, squares = self._parts(y)
        return (n * (effects**2).sum(axis=1) / q) / (squares.sum(axis=1) / (n - p))

    def studentized(self, y: Array) -> Array:
        """The Wald F statistic of each replicate, with its own HC3 covariance."""
        effects, squares = self._parts(y)
        meat = self.tested.gram(squares / (1 - self.full.leverage) ** 2)
        solved = solve_symmetric(meat, effects)[0]
        return self.full.n_rows**2 * (effects * solved).sum(axis=1) / self.tested.n_columns

    def _parts(self, y: Array) -> tuple[Array, Array]:
        effects, squares = self.tested.coordinates(y), self.full.residuals(y) ** 2
        variance = (effects**2).sum(axis=1) + squares.mean(axis=1)
        return effects, squares + (FLOOR * variance[:, None] + 1e-300)


def choose_statistic(
    statistic: str | UserStatistic, comparison: Comparison, model: RegressionModel
) -> tuple[Callable[[Array], Array], str]:
    """The statistic as a function of a batch of responses, and its symbol."""
    if callable(statistic):
        return _one_at_a_time(statistic, model.design.matrix), "statistic"
    check_choice("statistic", statistic, ("F", "studentized"))
    alone = comparison.full.fitted_exactly
    if alone.all():
        raise NotApplicable("An F statistic needs more rows than coefficients. Use fewer terms.")
    if statistic == "F":
        return comparison.plain, "F"
    if alone.any():
        raise NotApplicable(
            f"The leverage of {model.rows.name(alone)} is 1, as with a factor level seen once, so "
            "the studentized statistic is undefined. Merge the level with another, or use "
            "statistic='F'."
        )
    return comparison.studentized, "studentized F"


def _one_at_a_time(statistic: UserStatistic, matrix: Array) -> Callable[[Array], Array]:
    def call(y: Array) -> float:
        value = statistic(matrix.copy(), y.copy())  # copies, in case it changes them
        number = np.asarray(value)
        if number.size != 1 or number.dtype.kind not in "biuf" or not np.isfinite(number).all():
            raise GofkitError(
                "statistic(X, y) must return one finite number for the data and for every "
                f"resample, but it returned {value!r}."
            )
        return float(number.item())

    return lambda responses: np.array([call(y) for y in responses])
