"""A user's own likelihood, differentiated numerically."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array, blocks
from gofkit.errors import GofkitError, NotApplicable
from gofkit.models.fitting import check_enough_rows
from gofkit.models.likelihood import Likelihood
from gofkit.models.model import Model
from gofkit.models.rows import Rows, as_numbers
from gofkit.models.solver import Problems, maximise, newton

RowFunction = Callable[[Array, Array], Any]
Sampler = Callable[[Array, np.random.Generator], Any]

# As a share of the change in a parameter that one row can detect. It balances the error of the
# central difference against rounding.
DIFFERENCE_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class Custom(Likelihood):
    log_density: RowFunction
    sampler: Sampler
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
        return np.array([self.sampler(theta.copy(), rng) for _ in range(size)], dtype=float)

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
        size, n = y.shape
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


def custom_model(
    response: Any,
    *,
    log_density: RowFunction,
    sample: Sampler,
    start: Mapping[str, float] | Sequence[float],
    cdf: RowFunction | None = None,
) -> Model:
    """Fit your own likelihood by maximum likelihood, so that `ios_test` can test it.

    Derivatives are numerical, so the log density must be smooth and its maximum must lie inside
    the range of the parameters. The functions may use covariates from the surrounding code.

    Parameters
    ----------
    response : pandas.Series, DataFrame or array
        One value, or one row of values, for each independent observation. None may be missing.
    log_density : callable
        ``log_density(y, params)`` returns each observation's log density. If it is written with
        NumPy or SciPy so that it broadcasts, many refits share a call and tests run much faster.
    sample : callable
        ``sample(params, rng)`` returns a new response, drawn with the NumPy Generator `rng`.
    start : dict or sequence
        Rough values of the parameters, by name or in order. `params` is an array in this order.
    cdf : callable, optional
        ``cdf(y, params)``, for a continuous response. With it, `edf_test` applies too.

    Returns
    -------
    Model

    Examples
    --------
    >>> import gofkit as gk
    >>> from scipy import stats
    >>> rain = gk.datasets.load("hurricanes")["precipitation"]
    >>> weibull = gk.custom_model(
    ...     rain,
    ...     log_density=lambda y, p: stats.weibull_min.logpdf(y, p[0], scale=p[1]),
    ...     sample=lambda p, rng: p[1] * rng.weibull(p[0], len(rain)),
    ...     start={"shape": 1, "scale": 5},
    ... )
    >>> weibull.params.round(2).to_dict()
    {'shape': 1.44, 'scale': 8.09}
    """
    table = pd.DataFrame(response)
    rows = Rows(table, np.ones(len(table), dtype=bool))
    y = np.column_stack([as_numbers(values, "The response") for _, values in table.items()])
    y = y[:, 0] if np.ndim(response) == 1 else y
    first = pd.Series(start) if isinstance(start, Mapping) else pd.Series(np.atleast_1d(start))
    names = list(start) if isinstance(start, Mapping) else [f"theta{j}" for j in first.index]
    theta = as_numbers(first, "start")
    if not len(theta):
        raise GofkitError("start is empty. Give a rough value for each parameter.")
    check_enough_rows(rows, len(theta) + 1)

    likelihood = Custom(log_density, sample, cdf, np.ones(len(theta)))
    _check_functions(likelihood, theta, y, rows)
    likelihood, theta = _estimate(likelihood, theta, y)
    return Model(
        likelihood=replace(likelihood, broadcasts=_broadcasts(likelihood, theta, y)),
        response=y,
        theta=theta,
        params=pd.Series(theta, index=names, name="estimate"),
        rows=rows,
        family_name="custom",
        response_name=str(getattr(response, "name", None) or "y"),
    )


def _check_functions(likelihood: Custom, theta: Array, y: Array, rows: Rows) -> None:
    with np.errstate(all="ignore"):
        densities = np.asarray(likelihood.log_density(y, theta), dtype=float)
    if densities.shape != (len(y),):
        raise GofkitError(
            f"log_density must return {len(y)} values, one for each observation, not their sum or "
            f"any other shape; it returned shape {densities.shape}."
        )
    if not np.isfinite(densities).all():
        raise GofkitError(
            f"log_density is not finite at the start in {rows.name(~np.isfinite(densities))}. "
            "Choose a start under which every observation is possible."
        )
    drawn = np.shape(likelihood.sampler(theta.copy(), np.random.default_rng(0)))
    if drawn != y.shape:
        raise GofkitError(f"sample must return the response's shape {y.shape}, not {drawn}.")


@np.errstate(all="ignore")
def _estimate(likelihood: Custom, theta: Array, y: Array) -> tuple[Custom, Array]:
    """A simplex search gets near without derivatives. Newton finishes, and sets the steps."""
    from scipy import optimize

    def loss(point: Array) -> float:
        return np.nan_to_num(-likelihood.log_kernel(point[None], y[None]).sum(), nan=np.inf)

    theta = optimize.minimize(loss, theta, method="Nelder-Mead", options={"adaptive": True}).x
    problem = Problems(y[None], np.zeros(1, dtype=int))
    steps = DIFFERENCE_STEP * np.where(theta == 0, 1, np.abs(theta))
    for _ in range(8):
        information = replace(likelihood, steps=steps).derivatives(theta[None], problem)[1][0]
        wanted = DIFFERENCE_STEP * np.sqrt(len(y) / np.abs(np.diag(information)))
        # A step that left the parameter's range shrinks; one too short to register grows.
        steps = np.where(np.isnan(wanted), steps / 100, np.minimum(wanted, steps * 100))
    likelihood = replace(likelihood, steps=steps)
    found, converged = newton(likelihood, problem, theta[None], careful=True)
    if not converged[0]:
        raise GofkitError(
            "The custom likelihood has no clear maximum near the start. Check that every parameter "
            "changes the density, that no estimate is at the edge of its range, and the start."
        )
    return likelihood, likelihood.fit(y[None], found[0])[0][0]


def _broadcasts(likelihood: Custom, theta: Array, y: Array) -> bool:
    """Whether one call on a batch gives what separate calls do."""
    thetas = theta + 100 * np.outer([0, 1, -2], likelihood.steps)
    responses = np.stack([y, y[::-1], np.roll(y, 1, axis=0)])
    try:
        with np.errstate(all="ignore"):
            together = np.asarray(likelihood.log_density(responses, thetas.T[:, :, None]), float)
    except Exception:  # the user's function was not written for batches, which is fine
        return False
    apart = likelihood.log_kernel(thetas, responses)
    return together.shape == apart.shape and np.allclose(together, apart, 1e-12, 0, equal_nan=True)
