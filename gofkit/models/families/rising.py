"""Sums over j < y of log(1 + j a), which the negative binomial and beta-binomial are made of.

They are usually written as differences of log-gamma functions of 1 / a. That form loses every
digit as the dispersion a nears 0, which is just where bootstrap samples often put it.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np

from gofkit.arrays import Array
from gofkit.models.families.counting import ByCount

# Counts up to the first number are summed term by term. If there are larger ones, the
# Euler-Maclaurin formula takes over after the second, and gives the rest to about 1e-11.
SHORT_SUM = 60
DIRECT_TERMS = 12


def log_rising(y: Array, a: Array) -> Array:
    """The sum over j < y of log(1 + j a)."""
    return _sums(y, a, lambda j, a: [np.log1p(j * a)], [_log_primitive])[0]


def rising_derivatives(y: Array, a: Array) -> list[Array]:
    """The first derivative of `log_rising` in a, and minus the second."""

    def terms(j: Array, a: Array) -> list[Array]:
        first = 1 / (a + 1 / j)
        return [first, first * first]

    return _sums(y, a, terms, [_first_primitive, _second_primitive])


def log1p_remainders(u: Array) -> tuple[Array, Array]:
    """(u - log(1 + u)) / u^2, and minus its derivative. At u = 0 they are 1/2 and 1/3."""
    small = u < 0.01
    if small.all():
        return _remainder_series(u)
    remainder = (u - np.log1p(u)) / (u * u)
    fall = (2 * remainder - 1 / (1 + u)) / u
    if small.any():
        remainder[small], fall[small] = _remainder_series(u[small])
    return remainder, fall


def _remainder_series(u: Array) -> tuple[Array, Array]:
    fall = np.zeros_like(u)
    for power in reversed(range(7)):
        fall *= u
        fall += (-1) ** power * (power + 1) / (power + 3)
    return (u * fall + 1 / (1 + u)) / 2, fall


def _sums(
    y: Array, a: Array, terms: Callable[..., list[Array]], primitives: list[Callable[..., Array]]
) -> list[Array]:
    """The sum over 0 < j < y of each of the ``terms(j, a)``."""
    shape = np.broadcast_shapes(y.shape, a.shape)
    largest = int(y.max())
    if a.shape == (shape[0], 1) and largest <= 10 * shape[-1]:
        # One a for a whole replicate: tabulate the sums once and look each row up.
        tables = np.zeros((len(primitives), len(a), largest + 1))
        np.cumsum(terms(np.arange(1, largest), a), axis=2, out=tables[..., 2:])
        places = y.astype(np.intp) + (largest + 1) * np.arange(len(a))[:, None]
        return [table.take(places) for table in tables]
    if y.min() == largest <= SHORT_SUM:  # as with equal trials, which need no sorting
        totals: list[Array] = [np.zeros(shape) for _ in primitives]
        for j in range(1, largest):
            for total, term in zip(totals, terms(j, a), strict=True):
                total += term
        return totals
    direct = largest if largest <= SHORT_SUM else DIRECT_TERMS
    rows = ByCount(y, shape, direct)
    a = rows.sort(a)
    totals = [np.zeros(len(a)) for _ in primitives]
    for j, part in islice(rows.terms(), 1, None):
        for total, term in zip(totals, terms(j, a[part]), strict=True):
            total[part] += term
    if largest > direct:
        longer = slice(rows.n_above[direct - 1])
        y, a = rows.sort(y)[longer], a[longer]
        for total, primitive in zip(totals, primitives, strict=True):
            total[longer] += primitive(y, a) - primitive(direct, a)
    return [rows.restore(total) for total in totals]


# Each primitive is the Euler-Maclaurin sum of its term f: the integral, - f/2 + f'/12 - ...


def _log_primitive(x: Array, a: Array) -> Array:
    u = x * a
    t = a / (1 + u)
    corrections = t * (1 / 12 - t**2 * (1 / 360 - t**2 / 1260))
    return (x - 0.5) * np.log1p(u) - x * u * log1p_remainders(u)[0] + corrections


def _first_primitive(x: Array, a: Array) -> Array:
    w = 1 / (1 + x * a)
    s = (a * w) ** 2
    return x**2 * log1p_remainders(x * a)[0] - x * w / 2 + w**2 * (1 / 12 - s * (1 / 120 - s / 252))


def _second_primitive(x: Array, a: Array) -> Array:
    w = 1 / (1 + x * a)
    t = a * w
    corrections = w * w * w * (x / 6 + t * (1 - 2 * t * x) / 60 - t * t * t * (2 - 3 * t * x) / 126)
    return x * x * x * log1p_remainders(x * a)[1] - (x * w) ** 2 / 2 + corrections
