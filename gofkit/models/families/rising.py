"""Sums over j < y of log(1 + j a), which the negative binomial and beta-binomial are made of.

They are usually written as differences of log-gamma functions of 1 / a. That form loses every
digit as the dispersion a nears 0, which is just where bootstrap samples often put it.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval

from gofkit.arrays import Array

# After this many terms the Euler-Maclaurin formula gives the rest to about 1e-11.
DIRECT_TERMS = 12


def log_rising(y: Array, a: Array) -> Array:
    """The sum over j < y of log(1 + j a)."""
    return _sum(y, a, lambda j: np.log1p(j * a), _log_primitive)


def rising_derivatives(y: Array, a: Array) -> tuple[Array, Array]:
    """The first derivative of `log_rising` in a, and minus the second."""
    return (
        _sum(y, a, lambda j: j / (1 + j * a), _first_primitive),
        _sum(y, a, lambda j: (j / (1 + j * a)) ** 2, _second_primitive),
    )


def log1p_remainder(u: Array) -> Array:
    """(u - log(1 + u)) / u^2, which tends to 1/2 at u = 0."""
    return _series_near_zero(u, (u - np.log1p(u)) / u**2, 1 / np.arange(2, 9))


def log1p_remainder_fall(u: Array) -> Array:
    """Minus the derivative of `log1p_remainder`, which tends to 1/3 at u = 0."""
    direct = (u - 2 * np.log1p(u) + u / (1 + u)) / (u * u * u)
    return _series_near_zero(u, direct, np.arange(1, 8) / np.arange(3, 10))


def _series_near_zero(u: Array, direct: Array, coefficients: Array) -> Array:
    small = u < 0.01
    direct[small] = polyval(-u[small], coefficients)
    return direct


def _sum(
    y: Array, a: Array, term: Callable[..., Array], primitive: Callable[[Array, Array], Array]
) -> Array:
    shape = np.broadcast_shapes(y.shape, a.shape)
    largest = int(y.max())
    if a.shape == (shape[0], 1) and largest <= 10 * shape[-1]:
        # One a for a whole replicate: tabulate the sums once and look each row up.
        table = np.zeros((len(a), largest + 1))
        np.cumsum(term(np.arange(largest)), axis=1, out=table[:, 1:])
        return table.take(y.astype(np.intp) + (largest + 1) * np.arange(len(a))[:, None])
    total = np.zeros(shape)
    for j in range(1, min(largest, DIRECT_TERMS)):
        total += term(j) * (y > j)
    longer = np.broadcast_to(y > DIRECT_TERMS, shape)
    y, a = np.broadcast_to(y, shape)[longer], np.broadcast_to(a, shape)[longer]
    total[longer] += primitive(y, a) - primitive(np.full_like(a, DIRECT_TERMS), a)
    return total


# Each primitive is the Euler-Maclaurin sum of its term f: the integral, - f/2 + f'/12 - ...


def _log_primitive(x: Array, a: Array) -> Array:
    u = x * a
    t = a / (1 + u)
    corrections = t * (1 / 12 - t**2 * (1 / 360 - t**2 / 1260))
    return (x - 0.5) * np.log1p(u) - x * u * log1p_remainder(u) + corrections


def _first_primitive(x: Array, a: Array) -> Array:
    w = 1 / (1 + x * a)
    s = (a * w) ** 2
    return x**2 * log1p_remainder(x * a) - x * w / 2 + w**2 * (1 / 12 - s * (1 / 120 - s / 252))


def _second_primitive(x: Array, a: Array) -> Array:
    w = 1 / (1 + x * a)
    t = a * w
    corrections = w * w * w * (x / 6 + t * (1 - 2 * t * x) / 60 - t * t * t * (2 - 3 * t * x) / 126)
    return x * x * x * log1p_remainder_fall(x * a) - (x * w) ** 2 / 2 + corrections
