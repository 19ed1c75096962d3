"""`custom_model`: check a user's own likelihood, and fit it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError
from gofkit.models.fitting.from_design import check_enough_rows
from gofkit.models.fitting.solver import Problems, maximise, newton
from gofkit.models.model import Model
from gofkit.models.outside.custom_likelihood import (
    DIFFERENCE_STEP,
    Custom,
    RowFunction,
    Sampler,
    by_columns,
    by_rows,
)
from gofkit.options import dimensions
from gofkit.tables.rows import Rows, as_numbers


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
        NumPy or SciPy so that it broadcasts, as ``params[0] + params[1] * x`` or
        ``design @ params[:-1]`` does, many refits share a call and tests run much faster.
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
    _check_arguments(response, start, log_density=log_density, sample=sample, cdf=cdf)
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

    likelihood = Custom(log_density, sample, cdf, np.eye(len(theta)))
    _check_functions(likelihood, theta, y, rows)
    likelihood, theta = _estimate(likelihood, theta, y)
    if cdf is not None:
        _check_cdf(cdf, theta, y, rows)
    return Model(
        likelihood=_with_batches(likelihood, theta, y),
        response=y,
        theta=theta,
        params=pd.Series(theta, index=names, name="estimate"),
        rows=rows,
        family_name="custom",
        response_name=str(getattr(response, "name", None) or "y"),
    )


def _check_arguments(response: Any, start: Any, **functions: Any) -> None:
    if dimensions(response) not in (1, 2) or not np.size(response):
        raise GofkitError(
            "response must hold one value, or one row of values, for each observation, such as "
            f"data['y'], not {response!r:.60}."
        )
    if dimensions(start) not in (0, 1):
        raise GofkitError(f"start must hold one number for each parameter, not {start!r:.60}.")
    for name, function in functions.items():
        if not (callable(function) or (name == "cdf" and function is None)):
            raise GofkitError(f"{name} must be a function, not {function!r:.60}.")


def _check_cdf(cdf: RowFunction, theta: Array, y: Array, rows: Rows) -> None:
    with np.errstate(all="ignore"):
        values = np.asarray(cdf(y, theta), dtype=float)
    if values.shape != (len(y),):
        raise GofkitError(
            f"cdf must return {len(y)} values, one for each observation; it returned shape "
            f"{values.shape}. Correct it, or leave it out."
        )
    if (wrong := ~(np.abs(values - 0.5) <= 0.5 + 1e-9)).any():
        raise GofkitError(
            f"cdf is not between 0 and 1 in {rows.name(wrong)}. Correct it, or leave it out."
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
    drawn = np.shape(likelihood.draw_one(theta.copy(), np.random.default_rng(0)))
    if drawn != y.shape:
        raise GofkitError(f"sample must return the response's shape {y.shape}, not {drawn}.")


@np.errstate(all="ignore")
def _estimate(likelihood: Custom, theta: Array, y: Array) -> tuple[Custom, Array]:
    """A simplex search gets near without derivatives. Newton finishes, and sets the moves."""
    from scipy import optimize

    def loss(point: Array) -> float:
        return np.nan_to_num(-likelihood.log_kernel(point[None], y[None]).sum(), nan=np.inf)

    theta = optimize.minimize(loss, theta, method="Nelder-Mead", options={"adaptive": True}).x
    problem = Problems(y[None], np.zeros(1, dtype=int))
    likelihood = _along_each_parameter(likelihood, theta, y)
    found, converged = newton(likelihood, problem, theta[None], careful=True)
    if not converged[0]:
        raise GofkitError(
            "The custom likelihood has no clear maximum near the start. Check that every parameter "
            "changes the density, that no estimate is at the edge of its range, and the start."
        )
    # With many parameters the simplex stops far away, where other moves suit.
    tuned = _uncorrelated(_along_each_parameter(likelihood, found[0], y), found[0], y)
    polished, converged = maximise(tuned, problem, found)
    return (tuned, polished[0]) if converged[0] else (likelihood, found[0])


def _along_each_parameter(likelihood: Custom, theta: Array, y: Array) -> Custom:
    """Moves of one parameter at a time, whose lengths suit the curvature at theta."""
    steps = DIFFERENCE_STEP * np.where(theta == 0, 1, np.abs(theta))
    centre, each = likelihood.log_kernel(theta[None], y[None]), np.stack([y] * len(theta))
    for _ in range(8):
        up, down = (likelihood.log_kernel(theta + np.diag(s), each) for s in (steps, -steps))
        wanted = DIFFERENCE_STEP * steps / np.sqrt(np.abs((2 * centre - up - down).mean(axis=1)))
        # A step that left the parameter's range shrinks; one too short to register grows.
        steps = np.where(wanted > 0, np.minimum(wanted, steps * 100), steps / 100)
    return replace(likelihood, moves=np.diag(steps))


def _uncorrelated(likelihood: Custom, theta: Array, y: Array) -> Custom:
    """Moves in which the information is diagonal, so that collinearity magnifies no rounding."""
    information = likelihood.scores_and_information(theta[None], y[None])[1][0]
    try:
        root = np.linalg.cholesky(information / len(y))
    except np.linalg.LinAlgError:
        return likelihood
    moves = DIFFERENCE_STEP * np.linalg.inv(root)
    return replace(likelihood, moves=moves) if np.isfinite(moves).all() else likelihood


@np.errstate(all="ignore")
def _with_batches(likelihood: Custom, theta: Array, y: Array) -> Custom:
    """Find a way, if there is one, in which one call on a batch gives what separate calls do."""
    thetas = theta + 100 * np.outer([0, 1, -2], likelihood.moves.sum(axis=0))
    responses = np.stack([y, y[::-1], np.roll(y, 1, axis=0)])
    apart = likelihood.log_kernel(thetas, responses)
    for way in (by_rows, by_columns):
        try:
            together = way(likelihood.log_density, thetas, responses)
        except Exception:  # the user's function was not written for batches, which is fine
            continue
        if together.shape == apart.shape and np.allclose(together, apart, 1e-10, 1e-10, True):
            return replace(likelihood, in_one_call=way)
    return likelihood
