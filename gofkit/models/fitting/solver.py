"""One Newton solver for a whole batch of fits.

Leave-one-out, the pairs bootstrap and the parametric bootstrap all fit the same design again,
with other case weights or other responses. Here they are all the same problem.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from gofkit.arrays import Array, blocks, solve_symmetric

# Newton's error after a step is about the square of that step, measured in standard errors and
# shrinking with n. So a squared step below this much per row leaves an error near 1e-8.
TOLERANCE_PER_ROW = 2e-9
LOOSEST_TOLERANCE = 1e-6
# With this many rows a pass is dear, and it pays to foresee that the next step will be negligible.
ROWS_TO_FORESEE = 10_000
FORESEEN_GAIN_PER_ROW = 2e-15
# This leaves a refit within about a thousandth of a standard error, which no test can notice.
FORESEEN_GAIN_FOR_A_TEST = 1e-7
BOLD_STEPS = 6
CAREFUL_STEPS = 60
STEPS_TO_LIMIT = 200
HALVINGS = 40
# Where the likelihood levels off, one long step could land on a plateau far below the maximum.
LONGEST_STEP = 2


@dataclass(frozen=True)
class Problems:
    """Fits to be made. Problem m uses ``responses[source[m]]``, less the row ``left_out[m]``."""

    responses: Array
    source: Array
    weights: Array | None = None  # shaped like the responses
    left_out: Array | None = None
    for_a_test: bool = False  # only a statistic is wanted, and not the estimates' last digits

    def __getitem__(self, which: Array | slice) -> "Problems":
        left_out = None if self.left_out is None else self.left_out[which]
        return replace(self, source=self.source[which], left_out=left_out)

    def __len__(self) -> int:
        return len(self.source)

    @property
    def n_rows(self) -> int:
        return self.responses.shape[1]

    @property
    def y(self) -> Array:
        return self.responses.take(self.source, axis=0)

    def weigh(self, values: Array) -> Array:
        """Multiply values of shape (problems, rows) by the case weights, in place if possible."""
        shape = (len(self), self.n_rows)
        if values.shape != shape:
            values = np.broadcast_to(values, shape).copy()
        own_row = (np.arange(len(self)), self.left_out)
        if self.weights is None:
            if self.left_out is not None:
                values[own_row] = 0
            return values
        weights = self.weights.take(self.source, axis=0)
        if self.left_out is not None:
            weights[own_row] -= 1
        return np.where(weights > 0, values * weights, 0)  # an absent row may hold NaN


class Objective(Protocol):
    """What the solver asks of a `Likelihood`."""

    @property
    def bounded(self) -> list[int]: ...

    @property
    def may_run_off(self) -> bool: ...

    def log_kernel(self, theta: Array, y: Array) -> Array: ...

    def derivatives(self, theta: Array, problems: Problems) -> tuple[Array, Array]:
        """The gradient and the observed information of each problem's log-likelihood."""


def maximise(
    objective: Objective,
    problems: Problems,
    start: Array,
    at_start: tuple[Array, Array] | None = None,
    *,
    to_limit: bool = False,
) -> tuple[Array, Array]:
    """Maximise each problem's likelihood from a start near it. Also flag which converged.

    Nearly all problems yield to a few full Newton steps, which need no likelihood values. The
    rest begin again, with step halving. `at_start` gives the first derivatives, if known.
    With `to_limit`, a likelihood that levels off as theta runs away has converged too.
    """
    theta, converged = newton(objective, problems, start, at_start, careful=False)
    if not converged.all():
        rest = np.flatnonzero(~converged)
        theta[rest], converged[rest] = newton(
            objective, problems[rest], start[rest], careful=True, to_limit=to_limit
        )
    return theta, converged


@np.errstate(all="ignore")
def newton(
    objective: Objective,
    problems: Problems,
    start: Array,
    at_start: tuple[Array, Array] | None = None,
    *,
    careful: bool,
    to_limit: bool = False,
) -> tuple[Array, Array]:
    """Newton's method. Each problem leaves the batch as soon as it has converged or broken down."""
    theta = start.copy()
    converged = np.zeros(len(theta), dtype=bool)
    active = np.arange(len(theta))
    tolerance = min(TOLERANCE_PER_ROW * problems.n_rows, LOOSEST_TOLERANCE)
    negligible = (
        FORESEEN_GAIN_FOR_A_TEST if problems.for_a_test else FORESEEN_GAIN_PER_ROW * problems.n_rows
    )
    current = theta.copy()
    gradient, information = at_start or _derivatives(objective, current, problems)
    first_curvature = np.abs(np.diagonal(information, 0, 1, 2))
    before = None  # the information and the gain one step ago, where we foresee
    bounded, runs_off = objective.bounded, objective.may_run_off
    most_steps = (STEPS_TO_LIMIT if runs_off else CAREFUL_STEPS) if careful else BOLD_STEPS

    for steps_left in reversed(range(most_steps)):
        gradient, information = hold_at_bounds(bounded, current, gradient, information)
        step, definite = solve_symmetric(information, gradient)
        gain = np.einsum("mk,mk->m", step, gradient)
        # Under separation the likelihood flattens while the steps stay long, so the step must
        # also be short by the yardstick that we began with.
        length = np.einsum("mk,mk,mk->m", step, step, first_curvature)
        done = definite & (gain < tolerance) & (length < 1e-4)
        if careful and (to_limit or runs_off):
            # If no information at all is left, every row is fitted exactly, and that is no model.
            is_model = np.trace(information, 0, 1, 2) > 1e-4 * np.minimum(first_curvature.sum(1), 1)
            at_limit = (gain < tolerance) & is_model & ~done
            step[at_limit] = 0
            done |= at_limit
        if runs_off:
            reach = np.maximum(LONGEST_STEP, np.abs(current) / 2)
            step /= np.maximum(np.abs(step) / reach, 1).max(axis=1, keepdims=True)
        if before is not None:
            foreseen = _next_gain(*before, information, gain)
            was_cut = (current[:, bounded] <= 0).any(axis=1)
            done |= definite & ~was_cut & (foreseen < negligible)
        if careful:
            _halve_until_uphill(objective, problems, current, step, np.flatnonzero(~done))
        current = _move(objective, current, step)
        going = np.isfinite(np.einsum("mk->m", current))
        theta[active[going]] = current[going]
        converged[active[done]] = True

        going = np.flatnonzero(going & ~done)
        if not (len(going) and steps_left):
            break
        active, current, problems = active[going], current[going], problems[going]
        first_curvature = first_curvature[going]
        if not careful and problems.n_rows >= ROWS_TO_FORESEE:
            before = information[going], gain[going]
        gradient, information = _derivatives(objective, current, problems)
    return theta, converged


def hold_at_bounds(
    bounded: list[int], theta: Array, gradient: Array, information: Array
) -> tuple[Array, Array]:
    """Take a parameter out of play wherever it sits at 0 and is pushed below."""
    for j in bounded:
        held = (theta[:, j] <= 0) & (gradient[:, j] <= 0)
        gradient[held, j] = information[held, j, :] = information[held, :, j] = 0
        information[held, j, j] = 1
    return gradient, information


def _next_gain(before: Array, last_gain: Array, after: Array, gain: Array) -> Array:
    """If this step is s times as long as the last, the next is about s^2 times as long as this.

    A step that changed the information by the share r makes s about r / 2. The gains tell s too,
    and since either measure can be small by chance, we take the larger.
    """
    scale = np.sqrt(np.diagonal(after, 0, 1, 2))
    change = np.linalg.norm((after - before) / (scale[:, :, None] * scale[:, None, :]), axis=(1, 2))
    return gain * np.maximum(change / 2, np.sqrt(gain / last_gain)) ** 4


def _derivatives(objective: Objective, theta: Array, problems: Problems) -> tuple[Array, Array]:
    count, k = theta.shape
    gradient, information = np.empty((count, k)), np.empty((count, k, k))
    for block in blocks(count, problems.n_rows):
        gradient[block], information[block] = objective.derivatives(theta[block], problems[block])
    return gradient, information


def _move(objective: Objective, theta: Array, step: Array) -> Array:
    moved = theta + step
    for j in objective.bounded:
        moved[:, j] = np.maximum(moved[:, j], 0)
    return moved


def _halve_until_uphill(
    objective: Objective, problems: Problems, theta: Array, step: Array, which: Array
) -> None:
    """Shorten, in place, the steps that lose likelihood. A hopeless one becomes NaN."""
    for block in blocks(len(which), problems.n_rows):
        rows = which[block]
        terms = problems[rows].weigh(objective.log_kernel(theta[rows], problems[rows].y))
        floor = terms.sum(axis=1) - 1e-12 * (1 + np.abs(terms)).sum(axis=1)  # room for rounding
        for _ in range(HALVINGS):
            moved = _move(objective, theta[rows], step[rows])
            reached = problems[rows].weigh(objective.log_kernel(moved, problems[rows].y))
            downhill = ~(reached.sum(axis=1) >= floor)
            rows, floor = rows[downhill], floor[downhill]
            if not len(rows):
                break
            step[rows] /= 2
        step[rows] = np.nan
