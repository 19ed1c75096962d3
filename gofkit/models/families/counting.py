"""Sums over j < y, where every row has its own count y.

With the rows sorted by count, those that need a term j come first. So the work follows the mean
count and not the largest, and for small counts it is far less than a special function's.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models.families.derivatives import Predictors

MOST_TERMS = 100
# Fewer rows than this do not repay the overhead of a loop.
FEWEST_ROWS = 1000


class ByCount:
    """The entries of `y`, broadcast to `shape`, from the largest count to the smallest."""

    def __init__(self, y: Array, shape: tuple[int, ...], most: int) -> None:
        self.shape = shape
        # NumPy sorts small integers in linear time.
        capped = (
            np.minimum(np.broadcast_to(y, shape), most).astype(np.min_scalar_type(most)).ravel()
        )
        self.order = np.argsort(~capped, kind="stable")
        self.n_above = capped.size - np.bincount(capped, minlength=1).cumsum()

    def sort(self, values: Array) -> Array:
        return np.broadcast_to(values, self.shape).ravel().take(self.order)

    def restore(self, values: Array) -> Array:
        restored = np.empty(len(values))
        restored[self.order] = values
        return restored.reshape(self.shape)

    def terms(self) -> Iterator[tuple[int, slice]]:
        """Each j below the largest capped count, and the sorted entries whose count exceeds it."""
        return ((j, slice(end)) for j, end in enumerate(self.n_above[:-1].tolist()))


def is_quick_to_add(y: Array, log_first: Array) -> bool:
    """Whether `add_masses` beats a special function here, and is safe from underflow."""
    return bool(y.size >= FEWEST_ROWS and y.max() <= MOST_TERMS and log_first.min() > -600)


def add_masses(y: Array, first: Array, ratio: Callable[..., Array], *parameters: Array) -> Array:
    """P(Y <= y), from P(Y = 0) and ``ratio(j, *parameters)``, which is P(j + 1) / P(j)."""
    shape = np.broadcast_shapes(y.shape, first.shape)
    rows = ByCount(y, shape, int(y.max()))
    mass, columns = rows.sort(first), [rows.sort(values) for values in parameters]
    total = mass.copy()
    for j, part in rows.terms():
        mass[part] *= ratio(j, *(column[part] for column in columns))
        total[part] += mass[part]
    return rows.restore(np.minimum(total, 1))


def add_log_masses(
    y: Array, log_first: Array, ratio: Callable[..., Array], *parameters: Array
) -> Array:
    """As `add_masses`, from log P(Y = 0). With many trials that chance itself would underflow."""
    counts = np.maximum(y, 0)
    rows = ByCount(counts, np.broadcast_shapes(y.shape, log_first.shape), int(counts.max()))
    log_mass, columns = rows.sort(log_first), [rows.sort(values) for values in parameters]
    total = np.exp(log_mass)
    for j, part in rows.terms():
        log_mass[part] += np.log(ratio(j, *(column[part] for column in columns)))
        total[part] += np.exp(log_mass[part])
    return rows.restore(np.minimum(total, 1))


def upper_quantile(
    sf: Callable[..., Array], chances: Array, at: Predictors, low: Array, high: Array
) -> Array:
    """The least count in (low, high] whose `sf` is below each chance, by doubling and halving."""
    while len(rows := np.flatnonzero(high - low > np.maximum(1, 1e-12 * low))):
        tried = np.where(np.isinf(high), 2 * low + 1, np.floor((low + high) / 2))[rows]
        too_low = sf(tried[None], at.map(lambda values: values[:, rows]))[0] >= chances[rows]
        low[rows[too_low]], high[rows[~too_low]] = tried[too_low], tried[~too_low]
    return high


def log_factorial(y: Array) -> Array:
    """log(y!) for whole numbers, from a table when that is shorter than y."""
    largest = int(y.max())
    if largest >= y.size:
        return special.gammaln(y + 1)
    return special.gammaln(np.arange(largest + 1) + 1).take(y.astype(np.intp))
