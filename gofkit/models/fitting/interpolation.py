"""Leave-one-out in time linear in n, for families that have no dispersion to estimate.

Leaving out one row of many moves theta by a small d, and row j's predictor by t = q_j . d. Over so
short a range each row's score is a polynomial in t, to nine digits. The sum of all n scores is
then one polynomial in d, which serves all n refits and is far shorter than the data.
"""

import math
from collections import Counter
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from gofkit.arrays import Array, blocks, solve_symmetric
from gofkit.models.fitting.regression import Regression

DEGREE = 5
REACH = 0.15  # The polynomials hold while no predictor moves further than this.
NODES = REACH * np.polynomial.chebyshev.chebpts1(DEGREE + 1)
TO_COEFFICIENTS = np.linalg.inv(np.vander(NODES, increasing=True))
ACCURACY = 2e-9  # of the polynomials, on the scale of the predictor
STEPS = 4
LAST_GAIN = 1e-15  # the squared length of the last step, in standard errors


def applies(regression: Regression) -> bool:
    """Whether there is no dispersion, and the polynomial is much shorter than the data."""
    basis = regression.basis
    terms = math.comb(basis.n_columns + DEGREE, DEGREE)
    return not (regression.others or regression.may_run_off) and 4 * terms <= basis.n_rows


def left_out_estimates(regression: Regression, theta: Array, y: Array) -> Array:
    """theta without each row, (replicates, rows, parameters). NaN where the shortcut is unsafe."""
    powers = _powers(regression.basis.q)
    moves = [
        _moves(regression, theta[block], y[block], powers)
        for block in blocks(len(y), y.shape[1] * len(_terms(theta.shape[1])) // 8)
    ]
    return theta[:, None, :] + np.concatenate(moves).mT


@np.errstate(all="ignore")
def _moves(regression: Regression, theta: Array, y: Array, powers: list[Array]) -> Array:
    """Solve (all scores) - (row i's score) = 0 for each i. Vectors are (replicates, p, rows)."""
    q, at = regression.basis.q, regression.predictors(theta)

    def score(shift: Array) -> Array:
        return regression.family.derivatives(y, at._replace(eta=at.eta + shift)).scores[0]

    (own,), (weights,) = regression.family.derivatives(y, at)
    coefficients = np.tensordot(TO_COEFFICIENTS, [score(node) for node in NODES], axes=1)
    # Interpolation at these nodes errs as much at t = 0 as anywhere, and there we know the truth.
    accurate = np.abs(coefficients[0] - own).sum(axis=1) < ACCURACY * weights.sum(axis=1)
    if not accurate.any():
        return np.full((len(y), *q.T.shape), np.nan)
    coefficients[0] = own
    pairs = zip(coefficients, powers, strict=True)
    total = np.concatenate([(c[:, None] * q.T) @ power for c, power in pairs], axis=-1)

    # Every step uses the information at the full fit, less row i's share (Sherman and Morrison).
    information = regression.basis.gram(weights)
    definite = solve_symmetric(information, theta)[1]
    information[~definite] = np.eye(q.shape[1])
    inverse = np.linalg.inv(information)
    pull = inverse @ q.T
    leverage = weights * _dot(pull, q.T)
    move = pull * (-own / (1 - leverage))[:, None]
    for _ in range(STEPS):
        gradient = total @ _monomials(move.swapaxes(0, 1)).swapaxes(0, 1)
        gradient -= score(_dot(move, q.T))[:, None] * q.T
        step = (
            inverse @ gradient + pull * (weights * _dot(pull, gradient) / (1 - leverage))[:, None]
        )
        move += step

    within_reach = _dot(move, move) * (q * q).sum(axis=1).max() < REACH**2
    settled = (leverage < 0.5) & (_dot(step, gradient) < LAST_GAIN)
    safe = (accurate & definite)[:, None] & within_reach & settled
    return np.where(safe[:, None], move, np.nan)


def _dot(left: Array, right: Array) -> Array:
    return np.einsum("...pi,...pi->...i", left, right)


@cache
def _terms(p: int) -> dict[tuple[int, ...], int]:
    """Number the monomials in p variables: (0, 0, 1) stands for x0 * x0 * x1."""
    terms = (t for m in range(DEGREE + 1) for t in combinations_with_replacement(range(p), m))
    return {term: place for place, term in enumerate(terms)}


def _powers(q: Array) -> list[Array]:
    """For each m, what multiplies each monomial of d in (q_j . d)^m, as (rows, monomials)."""
    powers: list[list[Array]] = [[] for _ in range(DEGREE + 1)]
    for term, values in zip(_terms(q.shape[1]), _monomials(q.T), strict=True):
        orderings = math.factorial(len(term)) / math.prod(
            map(math.factorial, Counter(term).values())
        )
        powers[len(term)].append(orderings * values)
    return [np.array(power).T for power in powers]


def _monomials(variables: Array) -> Array:
    """The monomials of ``variables[0], variables[1], ...``, each from one of lower degree."""
    terms = _terms(len(variables))
    values = np.empty((len(terms), *variables.shape[1:]))
    values[0] = 1
    for term, place in terms.items():
        if term:
            np.multiply(values[terms[term[:-1]]], variables[term[-1]], out=values[place])
    return values
