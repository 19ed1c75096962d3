"""Refits of a custom likelihood, in few calls of the user's function.

With k parameters a numerical gradient takes 2k calls, and the information k^2. So a refit begins
with a guess at its information, and mends the guess from the gradients that it meets (BFGS).
Steps, gradients and informations are all measured in `moves`, the rows of a k x k matrix.
"""

import numpy as np

from gofkit.arrays import Array, blocks, solve_symmetric
from gofkit.models.fitting.solver import Objective, Problems, maximise

MOST_STEPS = 40
HALVINGS = 10
# Squared lengths of the last step, in standard errors: by the information now, and by the guess.
# Where the likelihood levels off without a maximum, only the first of them becomes small.
LAST_GAIN = 1e-12
LAST_LENGTH = 1e-8


def refit(
    objective: Objective, problems: Problems, start: Array, guess: Array, moves: Array
) -> tuple[Array, Array]:
    """As `maximise`, given a `guess` at each problem's information."""
    theta, converged = start.copy(), np.zeros(len(start), dtype=bool)
    for block in blocks(len(start), problems.n_rows):
        theta[block], converged[block] = _bfgs(
            objective, problems[block], start[block], guess[block], moves
        )
    if not converged.all():  # Newton's method has the last word on what fails
        rest = np.flatnonzero(~converged)
        theta[rest], converged[rest] = maximise(objective, problems[rest], start[rest])
    return theta, converged


@np.errstate(all="ignore")
def _bfgs(
    objective: Objective, problems: Problems, start: Array, guess: Array, moves: Array
) -> tuple[Array, Array]:
    theta, converged = start.copy(), np.zeros(len(start), dtype=bool)
    active, information = np.arange(len(start)), guess
    height = _loglik(objective, problems, start)
    gradient, curvature = _slopes(objective, problems, start, height, moves)
    for _ in range(MOST_STEPS):
        step, definite = solve_symmetric(information, gradient)
        done = (np.vecdot(step, gradient) < LAST_GAIN) & (curvature > 0).all(axis=1)
        done &= definite & (np.vecdot(step, _times(guess[active], step)) < LAST_LENGTH)
        theta[active[done]] += step[done] @ moves
        converged[active[done]] = True

        going = definite & ~done & np.isfinite(step).all(axis=1)
        if not going.any():
            break
        active, step, height, before = active[going], step[going], height[going], gradient[going]
        share, height = _uphill(objective, problems[active], theta[active], step @ moves, height)
        step *= share[:, None]
        theta[active] += step @ moves
        gradient, curvature = _slopes(objective, problems[active], theta[active], height, moves)
        information = _updated(information[going], curvature, step, before - gradient)
    return theta, converged


def _loglik(objective: Objective, problems: Problems, theta: Array) -> Array:
    return problems.weigh(objective.log_kernel(theta, problems.y)).sum(axis=1)


def _slopes(
    objective: Objective, problems: Problems, theta: Array, height: Array, moves: Array
) -> tuple[Array, Array]:
    """The gradient, and the diagonal of the information, which the same calls give."""
    up, down = (
        np.column_stack([_loglik(objective, problems, theta + move) for move in signed])
        for signed in (moves, -moves)
    )
    return (up - down) / 2, 2 * height[:, None] - up - down


def _uphill(
    objective: Objective, problems: Problems, theta: Array, step: Array, height: Array
) -> tuple[Array, Array]:
    """The share of each step that loses no likelihood, and the height that it reaches."""
    floor = height - 1e-9 * (1 + np.abs(height))  # room for rounding
    share, reached, trying = np.ones(len(theta)), np.empty(len(theta)), np.arange(len(theta))
    for _ in range(HALVINGS):
        moved = theta[trying] + share[trying, None] * step[trying]
        reached[trying] = _loglik(objective, problems[trying], moved)
        trying = trying[~(reached[trying] >= floor[trying])]
        if not len(trying):
            break
        share[trying] /= 2
    share[trying] = 0  # which leaves no information, and so ends this attempt
    return share, reached


def _updated(information: Array, curvature: Array, step: Array, fall: Array) -> Array:
    """Scale to the diagonal just measured. Then agree with the gradient's `fall` over the step."""
    ratios = curvature / np.diagonal(information, 0, 1, 2)
    scales = np.sqrt(np.where((ratios > 0).all(axis=1, keepdims=True), ratios, 1))
    information = information * _outer(scales, scales)
    foreseen = _times(information, step)
    added = _outer(fall, fall / np.vecdot(fall, step)[:, None])
    return information + added - _outer(foreseen, foreseen / np.vecdot(foreseen, step)[:, None])


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("mjk,mk->mj", matrices, vectors)


def _outer(left: Array, right: Array) -> Array:
    return left[:, :, None] * right[:, None, :]
