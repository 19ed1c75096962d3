"""Normal errors, each of which is a weighted sum of the few before it, plus fresh noise."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gofkit.arrays import Array, solve_symmetric
from gofkit.errors import NotApplicable
from gofkit.models.dependent.gaussian import Gaussian, Products
from gofkit.models.dependent.timeline import Timeline

# Among gaps, an error depends on more of its past than the order says. This is as far as we look.
LONGEST_PAST = 30


class Pattern(NamedTuple):
    """Rows whose pasts lie at the same lags."""

    lags: Array
    rows: Array
    past: Array  # (lags, rows)


@dataclass(frozen=True, eq=False)
class Autoregressive(Gaussian):
    """sigma is each error's own. The solver has the partial autocorrelations' inverse tanh, so
    that every value is stationary (Jones 1980)."""

    timeline: Timeline
    degree: int

    @property
    def n_params(self) -> int:
        return self.regression.n_params + self.degree

    @cached_property
    def patterns(self) -> list[Pattern]:
        """Each row depends on those back to the last unbroken run of `degree` times."""
        steps, order = self.timeline.steps.tolist(), self.timeline.order
        follows = [False, *self.timeline.follows]
        places: dict[tuple[int, ...], list[int]] = {}
        for place, step in enumerate(steps):
            lags: list[int] = []
            while follows[place - len(lags)] and len(lags) < LONGEST_PAST:
                lags.append(step - steps[place - len(lags) - 1])
                if len(lags) >= self.degree and lags[-1] - lags[-self.degree] < self.degree:
                    break
            places.setdefault(tuple(lags), []).append(place)
        return [
            Pattern(np.array(lags, int), order[at], order[at - 1 - np.arange(len(lags))[:, None]])
            for lags, at in ((lags, np.array(at)) for lags, at in places.items())
        ]

    def _recursion(self, params: Array) -> tuple[Array, Array]:
        """The weights of the past, and the autocorrelations from lag 0: Durbin and Levinson's."""
        weights, correlations, unexplained = params[:, :0], np.ones((len(params), 1)), 1.0
        for partial in np.tanh(params).T[:, :, None]:
            known = (weights * correlations[:, :0:-1]).sum(axis=1, keepdims=True)
            correlations = np.hstack([correlations, known + partial * unexplained])
            weights = np.hstack([weights - partial * weights[:, ::-1], partial])
            unexplained = unexplained * (1 - partial**2)
        return weights, correlations

    def autocorrelations(self, params: Array, lags: Array) -> Array:
        """At lags that rise. Beyond the order, they follow the errors' own recursion."""
        weights, first = self._recursion(params)
        advance = np.tile(np.eye(self.degree, k=-1), (len(params), 1, 1))
        advance[:, 0] = weights
        latest, reached, found = first[:, :0:-1, None], self.degree, []
        for lag in lags.tolist():
            if lag > reached:
                latest, reached = np.linalg.matrix_power(advance, lag - reached) @ latest, lag
            found.append(first[:, lag] if lag <= self.degree else latest[:, 0, 0])
        return np.column_stack(found)

    @cached_property
    def _distances(self) -> tuple[Array, list[Array]]:
        """Every lag that is needed, and for each pattern where to find those between its rows."""
        times = [np.append(0, each.lags) for each in self.patterns]
        between = [np.abs(each[:, None] - each) for each in times]
        lags = np.unique(np.concatenate([each.ravel() for each in between]))
        return lags, [np.searchsorted(lags, each) for each in between]

    def _forecasts(self, params: Array) -> Iterator[tuple[Pattern, Array, Array]]:
        """Each pattern, the weights of its past, and the share of the variance that they leave."""
        lags, places = self._distances
        correlations = self.autocorrelations(params, lags)
        for pattern, place in zip(self.patterns, places, strict=True):
            matrix = correlations[:, place]
            weights = solve_symmetric(matrix[:, 1:, 1:], matrix[:, 0, 1:])[0]
            yield pattern, weights, 1 - np.vecdot(weights, matrix[:, 0, 1:])

    def whiten(self, params: Array, values: Array) -> tuple[Array, Array]:
        """What is new in each row, given its past."""
        white, shares = np.empty(values.shape), np.empty((len(params), values.shape[-1]))
        for (_, rows, past), weights, share in self._forecasts(params):
            forecast = np.einsum("bl,bklr->bkr", weights, values.take(past, axis=-1))
            white[..., rows] = (values.take(rows, -1) - forecast) / np.sqrt(share)[:, None, None]
            shares[:, rows] = share[:, None]
        return white, np.log(shares)

    def products(self, columns: Array, weights: Array | None) -> Products:
        if weights is not None:
            raise NotApplicable("The rows of a series cannot be resampled or given weights.")

        def at(params: Array, which: Array) -> tuple[Array, Array, Array]:
            white, log_shares = self.whiten(params, columns[which])
            return white @ white.mT, log_shares.sum(axis=1), np.array(columns.shape[-1])

        return at

    def sample(self, theta: Array, rng: np.random.Generator, size: int) -> Array:
        """Whitening is a sparse matrix, so undoing it is a sparse solve."""
        (own, params), entries = self.split(theta[None]), []
        for (_, rows, past), (weights,), (share,) in self._forecasts(params):
            values = np.append(1, -weights)[:, None] / np.sqrt(share)
            entries.append(np.reshape(np.broadcast_arrays(values, rows, [rows, *past]), (3, -1)))
        values, *places = np.hstack(entries)
        whitening = sparse.csc_array((values, tuple(np.array(places, dtype=np.int32))))
        noise = np.exp(own[0, -1] / 2) * rng.standard_normal((size, whitening.shape[0]))
        return self.regression.predictors(own).eta + sparse.linalg.spsolve(whitening, noise.T).T

    def starts(self, theta: Array) -> Array:
        return np.array([[*theta, first, *[0] * (self.degree - 1)] for first in (0.3, 1.5, -0.7)])

    def estimates(self, theta: Array) -> dict[str, float]:
        own, params = self.split(theta[None])
        weights = {f"ar{lag}": w for lag, w in enumerate(self._recursion(params)[0][0], start=1)}
        return {"sigma": np.exp(own[0, -1] / 2), **weights}
