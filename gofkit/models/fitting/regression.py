"""The likelihood of a regression: a family, each of whose parameters has a linear predictor."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from gofkit.arrays import Array, invert_symmetric
from gofkit.models.families import Derivatives, Family, Predictors
from gofkit.models.fitting.basis import Basis
from gofkit.models.fitting.likelihood import Likelihood
from gofkit.models.fitting.parts import Part
from gofkit.models.fitting.row_data import RowData
from gofkit.models.fitting.solver import Problems, hold_at_bounds, maximise

# With less information than this, a predictor can move by 100 and the likelihood hardly notices.
FLAT = 1e-4


@dataclass(frozen=True, eq=False)
class Regression(Likelihood):
    """theta holds the coordinates of eta in the basis, and then those of each of the `others`."""

    family: Family
    basis: Basis
    row_data: RowData
    others: tuple[Part, ...]

    @property
    def trials(self) -> Array:
        return self.row_data.trials

    @property
    def offset(self) -> Array | None:
        return self.row_data.offset

    def with_offset(self, eta: Array) -> Array:
        return self.parts[0].with_offset(eta)

    @cached_property
    def parts(self) -> list[Part]:
        """The mean's part and the others, with any weights as an offset of the dispersion."""
        parts, weights = [Part(self.basis, self.offset)], self.row_data.weights
        for parameter, part in zip(self.family.parameters, self.others, strict=True):
            if weights is not None and parameter.power_of_weight:
                offset = part.with_offset(parameter.power_of_weight * np.log(weights))
                part = replace(part, offset=offset)
            parts.append(part)
        return parts

    @cached_property
    def places(self) -> list[slice]:
        """Where in theta each part is."""
        ends = accumulate((part.width for part in self.parts), initial=0)
        return [slice(start, stop) for start, stop in pairwise(ends)]

    @property
    def n_params(self) -> int:
        return self.places[-1].stop

    @cached_property
    def bounded(self) -> list[int]:  # type: ignore[override]
        others = zip(self.family.parameters, self.others, self.places[1:], strict=True)
        return [place.start for each, part, place in others if each.is_bounded and not part.link]

    @property
    def may_run_off(self) -> bool:
        return self.family.may_run_off or any(part.link for part in self.others)

    def take(self, rows: Array | slice) -> Self:
        """The likelihood of some of the rows, with the same theta."""
        others = tuple(part.take(rows) for part in self.others)
        basis = Basis(self.basis.q[rows])
        return replace(self, basis=basis, row_data=self.row_data.take(rows), others=others)

    def predictors(self, theta: Array) -> Predictors:
        return self.at(self._linear(theta))

    def at(self, linear: list[Array]) -> Predictors:
        """What the family needs, from each part's linear predictor."""
        eta, *others = (part.value(each) for part, each in zip(self.parts, linear, strict=True))
        return Predictors(eta, tuple(others), self.trials)

    def _linear(self, theta: Array) -> list[Array]:
        parts = zip(self.parts, self.places, strict=True)
        return [part.predictor(theta[:, place]) for part, place in parts]

    @np.errstate(all="ignore")
    def log_kernel(self, theta: Array, y: Array) -> Array:
        return self.family.log_kernel(y, self.predictors(theta))

    def log_constant(self, y: Array) -> Array | float:
        return self.family.log_constant(y, self.trials)

    def sample(self, theta: Array, rng: np.random.Generator, size: int) -> Array:
        draws = self.family.sample(self.predictors(theta[None]), rng, (size, self.basis.n_rows))
        return draws.astype(float, copy=False)

    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        return self._fit(Problems(y, np.arange(len(y)), weights), start)

    def _fit(self, problems: Problems, start: Array) -> tuple[Array, Array]:
        y, weights = problems.responses, problems.weights
        theta, converged = maximise(self, problems, np.tile(start, (len(y), 1)))
        if weights is not None:  # a resample may have lost a factor level
            converged &= self.basis.weighted_coordinates(y, weights)[1]
        if self.may_run_off and converged.any():
            runaway = self.runaway(theta[converged], problems[converged])
            converged[converged] = ~runaway[:, self.places[0]].any(axis=1)
        return theta, converged

    @property
    def has_limits(self) -> bool:
        """Only a chance can run off to 0 or 1 and leave a distribution behind."""
        return self.family.discrete and all(each.is_bounded for each in self.family.parameters)

    def fit_to_limit(self, y: Array, start: Array) -> tuple[Array, Array]:
        problems = Problems(y, np.arange(len(y)), for_a_test=True)
        if not self.has_limits:
            return self._fit(problems, start)
        return maximise(self, problems, np.tile(start, (len(y), 1)), to_limit=True)

    @np.errstate(all="ignore")
    def runaway(self, theta: Array, problems: Problems) -> Array:
        """Flag the coordinates of theta in whose direction the likelihood has become flat."""
        information = hold_at_bounds(self.bounded, theta, *self.derivatives(theta, problems))[1]
        sizes, directions = np.linalg.eigh(np.nan_to_num(information))
        # The variances, were the likelihood normal. That of a runaway is in the millions.
        return (directions**2 / np.maximum(np.abs(sizes), 1e-12)[:, None]).sum(axis=2) > 1 / FLAT

    def row_derivatives(self, theta: Array, y: Array) -> Derivatives:
        """The derivatives of each row's log density in the linear predictors."""
        linear = self._linear(theta)
        rows = self.family.derivatives(y, self.at(linear))
        for j, part in enumerate(self.parts):
            if part.link:
                rows = rows.chain(j, part.link.slope(linear[j]), part.link.curvature(linear[j]))
        return rows

    def derivatives(self, theta: Array, problems: Problems) -> tuple[Array, Array]:
        """The gradient and the observed information of each problem's log-likelihood."""
        return self._totals(self.row_derivatives(theta, problems.y), problems)

    def _totals(self, rows: Derivatives, problems: Problems) -> tuple[Array, Array]:
        parts, weigh = self.parts, problems.weigh
        gradient = [
            part.total(weigh(score)) for part, score in zip(parts, rows.scores, strict=True)
        ]
        blocks = {(a, b): parts[a].gram(weigh(values), parts[b]) for (a, b), values in rows.items()}
        return np.hstack(gradient) if self.others else gradient[0], self._join(blocks)

    def _join(self, blocks: dict[tuple[int, int], Array]) -> Array:
        """Symmetric matrices from the blocks of their lower triangles."""
        if not self.others:
            return blocks[0, 0]
        joined = np.empty((*blocks[0, 0].shape[:-2], self.n_params, self.n_params))
        for (a, b), block in blocks.items():
            joined[..., self.places[b], self.places[a]] = block.mT
            joined[..., self.places[a], self.places[b]] = block
        return joined

    @np.errstate(all="ignore")
    def scores(self, theta: Array, y: Array) -> Array:
        """Each row's score, (replicates, rows, parameters)."""
        return self._scores(self.row_derivatives(theta, y))

    def _scores(self, rows: Derivatives) -> Array:
        # Filled with the rows last, which is several times as fast, and then turned.
        n = self.basis.n_rows
        scores = np.empty((len(rows.scores[0]), self.n_params, n))
        for part, place, score in zip(self.parts, self.places, rows.scores, strict=True):
            np.multiply(score[:, None], part.columns(n).T, out=scores[:, place])
        return scores.mT

    @np.errstate(all="ignore")
    def row_informations(self, theta: Array, y: Array) -> Array:
        """Each row's observed information, (replicates, rows, parameters, parameters)."""
        columns, blocks = [part.columns(y.shape[1]) for part in self.parts], {}
        for (a, b), values in self.row_derivatives(theta, y).items():
            products = columns[a][:, :, None] * columns[b][:, None, :]
            blocks[a, b] = np.broadcast_to(values, y.shape)[..., None, None] * products
        return self._join(blocks)

    @np.errstate(all="ignore")
    def scores_and_information(self, theta: Array, y: Array) -> tuple[Array, Array]:
        rows, information, is_free = self._at_maximum(theta, y)
        return self._scores(rows) * is_free[:, None], information

    @np.errstate(all="ignore")
    def squared_scores(self, theta: Array, y: Array) -> Array:
        """Part by part, which spares an array of every row's score for every parameter."""
        rows, information, is_free = self._at_maximum(theta, y)
        inverse, definite = invert_symmetric(information)
        inverse *= is_free[:, None] & is_free[:, :, None]
        squares, parts, places = np.zeros(y.shape), self.parts, self.places
        for (a, b), _ in rows.items():
            forms = parts[a].forms(inverse[:, places[a], places[b]] * (1 + (a != b)), parts[b])
            squares += rows.scores[a] * rows.scores[b] * forms
        squares[~definite] = np.nan
        return squares

    def _at_maximum(self, theta: Array, y: Array) -> tuple[Derivatives, Array, Array]:
        """The rows' derivatives, the information, and flags for the parameters that are free.

        One at its bound or limit does not respond to one row, so it counts as known.
        """
        rows = self.row_derivatives(theta, y)
        totals = self._totals(rows, Problems(y, np.arange(len(y))))
        gradient, information = hold_at_bounds(self.bounded, theta, *totals)
        is_free = np.ones(theta.shape, dtype=bool)
        is_free[:, self.bounded] = ((theta > 0) | (gradient != 0))[:, self.bounded]
        if self.may_run_off:
            sizes, directions = np.linalg.eigh(np.nan_to_num(information))
            lift = np.where(np.abs(sizes) < FLAT, FLAT - sizes, 0)
            information += (directions * lift[:, None]) @ directions.mT
        return rows, information, is_free

    def tails(self, theta: Array, y: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        chances = rng.random(y.shape) if self.family.has_atoms else None
        return self.tails_at(self.predictors(theta), y, chances)

    def tails_at(self, at: Predictors, y: Array, chances: Array | None) -> tuple[Array, Array]:
        at_top = self.family.has_trials and y == self.trials
        lower = np.maximum(self.family.cdf(y, at), at_top)
        upper = 1 - lower
        # Only here has the subtraction lost digits that matter.
        far = (upper < 1e-6) & np.logical_not(at_top)
        if far.any():
            upper[far] = self.family.sf(y[far][None], at.where(far))[0]
        if chances is not None:
            # A point drawn uniformly from the jump of the cdf at y is exactly uniform.
            drop = np.minimum(self.family.mass(y, at), lower) * chances
            lower, upper = lower - drop, upper + drop
        return lower, upper
