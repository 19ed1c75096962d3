"""Leave-one-out for regressions that have no closed form: n refits, all in one batch."""

from functools import cached_property

import numpy as np

from gofkit.arrays import Array, blocks
from gofkit.models.fitting import interpolation
from gofkit.models.fitting.regression import Regression
from gofkit.models.fitting.solver import Problems, maximise

MOST_DISTINCT_ROWS = 400  # With more, interpolation is quicker than refitting once for each.
MOST_STORED_INFORMATIONS = 2**22  # numbers


class Iterative(Regression):
    """A regression with no closed form."""

    @cached_property
    def patterns(self) -> Array | None:
        return _repeated_patterns(self)

    def left_out_log_kernel(self, theta: Array, y: Array) -> Array:
        return by_refitting(self, theta, y)

    def solver_rows(self, theta: Array, y: Array) -> int:
        """For one response: the refits that are left to the solver, times the rows of each."""
        if (refits := _interpolated(self, theta[None], y[None])) is not None:
            return int(np.isnan(refits[0, :, 0]).sum()) * len(y)
        return _count_distinct_rows(self, y) ** 2


def by_refitting(regression: Iterative, theta: Array, y: Array) -> Array:
    """Each row's log kernel under the fit made without it. NaN where that fit fails."""
    if (refits := _interpolated(regression, theta, y)) is not None:
        return _at_own_row(regression, _fill_gaps(regression, theta, y, refits), y)
    patterns = regression.patterns
    found = np.empty(y.shape)
    # Each refit holds a k x k matrix; this many replicates keep them all to a few megabytes.
    for block in blocks(len(y), 1 + y.shape[1] * regression.n_params**2 // 8):
        if patterns is None:
            found[block] = _refit_without_each_row(regression, theta[block], y[block])
        else:
            found[block] = _refit_distinct_rows(regression, theta[block], y[block], patterns)
    return found


def _interpolated(regression: Iterative, theta: Array, y: Array) -> Array | None:
    """The refits by interpolation, if that is the quickest way and gives most of them."""
    if not interpolation.applies(regression):
        return None
    if regression.patterns is not None and (
        _count_distinct_rows(regression, y[0]) <= MOST_DISTINCT_ROWS
    ):
        return None
    refits = interpolation.left_out_estimates(regression, theta, y)
    return refits if np.isnan(refits).mean() < 0.5 else None


@np.errstate(all="ignore")
def _refit_without_each_row(
    regression: Regression, theta: Array, y: Array, counts: Array | None = None
) -> Array:
    """With `counts`, a row stands for that many equal rows, and one of them is left out."""
    (size, n), k = y.shape, regression.n_params
    if n * k * k > MOST_STORED_INFORMATIONS:
        refits = _fill_gaps(regression, theta, y, np.full((size, n, k), np.nan), counts)
        return _at_own_row(regression, refits, y)
    # At the full fit, the derivatives without a row are the totals less that row's share.
    # So the first Newton step of all n refits costs no more than one step of the full fit.
    scores = regression.scores(theta, y)
    informations = regression.row_informations(theta, y).reshape(size, n, k * k)
    weights = np.ones((size, 1, n)) if counts is None else counts[:, None, :]
    gradient = (weights @ scores - scores).reshape(-1, k)
    information = (weights @ informations - informations).reshape(-1, k, k)

    wanted = slice(None) if counts is None else np.flatnonzero(counts)
    problems = Problems(y, np.arange(size).repeat(n), counts, np.tile(np.arange(n), size))[wanted]
    refits = theta.repeat(n, axis=0)
    at_start = (gradient[wanted], information[wanted])
    estimates, converged = maximise(regression, problems, refits[wanted], at_start)
    estimates[~converged] = np.nan
    refits[wanted] = estimates
    return _at_own_row(regression, refits.reshape(size, n, k), y)


def _fill_gaps(
    regression: Regression, theta: Array, y: Array, refits: Array, counts: Array | None = None
) -> Array:
    """The refits that are still NaN, as of a row that moves the fit far, go to the solver."""
    wanted = np.isnan(refits[..., 0]) & (True if counts is None else counts > 0)
    sources, rows = np.nonzero(wanted)
    for block in blocks(len(rows), 1 + regression.n_params**2 // 32):
        source, row = sources[block], rows[block]
        found, converged = maximise(regression, Problems(y, source, counts, row), theta[source])
        refits[source[converged], row[converged]] = found[converged]
    return refits


@np.errstate(all="ignore")
def _at_own_row(regression: Regression, refits: Array, y: Array) -> Array:
    """Each row's log kernel at its own parameters, which are (replicates, rows, parameters)."""
    linear = [
        part.with_offset(np.einsum("bij,ij->bi", refits[..., place], part.columns(y.shape[1])))
        for part, place in zip(regression.parts, regression.places, strict=True)
    ]
    return regression.family.log_kernel(y, regression.at(linear))


def _repeated_patterns(regression: Regression) -> Array | None:
    """Number the distinct rows of the design, if few enough that whole rows will often repeat."""
    if not regression.family.discrete:
        return None
    if 8 * len(np.unique(regression.basis.q[:, -1].round(12))) > regression.basis.n_rows:
        return None  # One column is far quicker to search than whole rows.
    n, parts = regression.basis.n_rows, regression.parts
    offsets = [part.with_offset(np.zeros(n)) for part in parts]
    columns = [part.basis.q.round(12) for part in parts if part.basis]
    rows = np.column_stack([*columns, regression.trials, *offsets])
    distinct, patterns = np.unique(rows, axis=0, return_inverse=True)
    # NumPy 2.0.0 gives the inverse an extra axis.
    return patterns.ravel() if 8 * len(distinct) <= len(rows) else None


def _count_distinct_rows(regression: Iterative, y: Array) -> int:
    patterns = regression.patterns
    return len(y) if patterns is None else len(np.unique(patterns * (y.max() + 1) + y))


def _refit_distinct_rows(regression: Regression, theta: Array, y: Array, patterns: Array) -> Array:
    """Equal rows have equal refits, so 500 litters of a few sizes need only a few dozen."""
    size, n = y.shape
    keys = patterns * (y.max() + 1) + y
    _, first, cell = np.unique(keys.ravel(), return_index=True, return_inverse=True)
    if len(first) > n:
        return _refit_without_each_row(regression, theta, y)
    rows, cell = first % n, cell.reshape(size, n)
    counts = np.stack([np.bincount(cells, minlength=len(first)) for cells in cell]).astype(float)
    cell_responses = np.tile(y.ravel()[first], (size, 1))
    found = _refit_without_each_row(regression.take(rows), theta, cell_responses, counts)
    return np.take_along_axis(found, cell, axis=1)
