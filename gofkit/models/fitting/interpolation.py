"""Leave-one-out in time linear in n, for families that have no dispersion to estimate.

Leaving out one row of many moves theta by a small d, and row j's predictor by t = q_j . d. Over so
short a range each row's score is a polynomial in t, to nine digits. The sum of all n scores is
then one polynomial in d, which serves all n refits and is far shorter than the data.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from gofkit.arrays import Array, blocks, invert_symmetric
from gofkit.models.fitting.regression import Regression

ACCURACY = 2e-9  # of the polynomials, on the scale of the predictor
STEPS = 4
LAST_GAIN = 1e-15  # the squared length of the last step, in standard errors


class Polynomial(NamedTuple):
    degree: int
    reach: float  # It holds while no predictor moves further than this.

    def n_terms(self, variables: int) -> int:
        return math.comb(variables + self.degree, self.degree)


# They are equally accurate. The more rows, the less each moves the fit, until a cubic will do.
QUINTIC, CUBIC = Polynomial(5, 0.15), Polynomial(3, 0.0175)
FEWEST_ROWS_FOR_CUBIC = 1_000


def applies(regression: Regression) -> bool:
    """Whether there is no dispersion, and some polynomial is much shorter than the data."""
    return not (regression.others or regression.may_run_off) and bool(_candidates(regression))


def left_out_estimates(regression: Regression, theta: Array, y: Array) -> Array:
    """theta without each row, (replicates, rows, parameters). NaN where the shortcut is unsafe."""
    n, p = regression.basis.q.shape
    moves = np.full((len(y), p, n), np.nan)
    for polynomial, chosen in _cheapest(regression, theta, y).items():
        for block in blocks(len(chosen), n * polynomial.n_terms(p) // 8):
            which = chosen[block]
            moves[which] = _moves(regression, theta[which], y[which], polynomial)
    return theta[:, None, :] + moves.mT


def _candidates(regression: Regression) -> list[Polynomial]:
    n, p = regression.basis.q.shape
    polynomials = [QUINTIC] if n < FEWEST_ROWS_FOR_CUBIC else [QUINTIC, CUBIC]
    return [polynomial for polynomial in polynomials if 4 * polynomial.n_terms(p) <= n]


@np.errstate(all="ignore")
def _cheapest(regression: Regression, theta: Array, y: Array) -> dict[Polynomial, Array]:
    """The replicates for which each polynomial is the least work. Some may suit none."""
    (n, p), candidates = regression.basis.q.shape, _candidates(regression)
    if CUBIC not in candidates:
        return {QUINTIC: np.arange(len(y))}
    furthest = _furthest(regression, Newton(regression, theta, y).first_step)
    # A term costs about one pass over the data, and so does a row that is left to the solver.
    passes = [each.n_terms(p) + (~(furthest < each.reach)).sum(axis=1) for each in candidates]
    best = np.argmin([*passes, np.full(len(y), n / 2)], axis=0)
    return {each: np.flatnonzero(best == j) for j, each in enumerate(candidates)}


class Newton:
    """Newton steps for all n refits, by the information at the full fit less row i's share.

    Vectors are (replicates, p, rows).
    """

    def __init__(self, regression: Regression, theta: Array, y: Array) -> None:
        q = regression.basis.q
        self.at = regression.predictors(theta)
        (self.scores,), (self.weights,) = regression.family.derivatives(y, self.at)
        self.inverse, self.definite = invert_symmetric(regression.basis.gram(self.weights))
        self.pull = self.inverse @ q.T
        self.leverage = self.weights * _dot(self.pull, q.T)

    @property
    def first_step(self) -> Array:
        return self.pull * (-self.scores / (1 - self.leverage))[:, None]

    def step(self, gradient: Array) -> Array:
        """By Sherman and Morrison's formula."""
        extra = self.weights * _dot(self.pull, gradient) / (1 - self.leverage)
        return self.inverse @ gradient + self.pull * extra[:, None]


@np.errstate(all="ignore")
def _moves(regression: Regression, theta: Array, y: Array, polynomial: Polynomial) -> Array:
    """Solve (all scores) - (row i's score) = 0 for each i."""
    q, newton, (degree, reach) = regression.basis.q, Newton(regression, theta, y), polynomial

    def score(shift: Array) -> Array:
        shifted = newton.at._replace(eta=newton.at.eta + shift)
        return regression.family.derivatives(y, shifted).scores[0]

    nodes = reach * np.polynomial.chebyshev.chebpts1(degree + 1)
    to_coefficients = np.linalg.inv(np.vander(nodes, increasing=True))
    coefficients = np.tensordot(to_coefficients, [score(node) for node in nodes], axes=1)
    # Interpolation at these nodes errs as much at t = 0 as anywhere, and there we know the truth.
    errors = np.abs(coefficients[0] - newton.scores).sum(axis=1)
    accurate = errors < ACCURACY * newton.weights.sum(axis=1)
    if not accurate.any():
        return np.full((len(y), *q.T.shape), np.nan)
    coefficients[0] = newton.scores
    total = _total_score(q, coefficients)

    move = newton.first_step
    for _ in range(STEPS):
        gradient = -score(_dot(move, q.T))[:, None] * q.T
        for rows, monomials in _in_blocks(move.swapaxes(0, 1), degree):
            gradient[..., rows] += total @ monomials.swapaxes(0, 1)
        step = newton.step(gradient)
        move += step
        if (arrived := _dot(step, gradient) < LAST_GAIN).all():
            break

    safe = arrived & (newton.leverage < 0.5) & (_furthest(regression, move) < reach)
    safe &= (accurate & newton.definite)[:, None]
    return np.where(safe[:, None], move, np.nan)


def _furthest(regression: Regression, move: Array) -> Array:
    """A bound on how far each move shifts any row's predictor."""
    return np.sqrt(_dot(move, move) * regression.basis.n_rows * regression.basis.leverage.max())


def _dot(left: Array, right: Array) -> Array:
    return np.einsum("...pi,...pi->...i", left, right)


def _total_score(q: Array, coefficients: Array) -> Array:
    """What multiplies each monomial of d in the sum of all the scores, (replicates, p, terms)."""
    p, degree = q.shape[1], len(coefficients) - 1
    orderings = _orderings(p, degree)
    starts = [math.comb(p + m, m) for m in range(degree)]  # of the terms of each higher degree
    total = np.zeros((coefficients.shape[1], p, len(orderings)))
    for rows, monomials in _in_blocks(q.T, degree):
        pairs = zip(coefficients[..., rows], np.split(monomials, starts), strict=True)
        total += np.concatenate([(c[:, None] * q.T[:, rows]) @ m.T for c, m in pairs], axis=-1)
    return total * orderings


@cache
def _orderings(p: int, degree: int) -> Array:
    """How often each monomial arises in a power of a sum: x0 * x0 * x1 does three times."""
    terms = (t for m in range(degree + 1) for t in combinations_with_replacement(range(p), m))
    return np.array(
        [
            math.factorial(len(t)) / math.prod(map(math.factorial, Counter(t).values()))
            for t in terms
        ]
    )


def _in_blocks(variables: Array, degree: int) -> Iterator[tuple[slice, Array]]:
    """The monomials of a few megabytes of rows at a time. The rows are the last axis."""
    width = variables[0, ..., 0].size * math.comb(len(variables) + degree, degree)
    for rows in blocks(variables.shape[-1], 1 + width // 16):
        yield rows, _monomials(variables[..., rows], degree)


def _monomials(variables: Array, degree: int) -> Array:
    """The monomials of ``variables[0], variables[1], ...``, in the order of `_orderings`."""
    p = len(variables)
    values = np.empty((math.comb(p + degree, degree), *variables.shape[1:]))
    values[0], filled = 1, 1
    for m in range(degree):
        end = filled
        for j, variable in enumerate(variables):
            count = math.comb(p - j + m - 1, m)  # The last so many lack the earlier variables.
            np.multiply(values[end - count : end], variable, out=values[filled : filled + count])
            filled += count
    return values
