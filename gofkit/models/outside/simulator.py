"""A model known only by its simulations. Each row's distribution is that of its own draws."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from gofkit.arrays import Array
from gofkit.errors import GofkitError, NotApplicable
from gofkit.models.fitting.fits import Fits
from gofkit.models.fitting.likelihood import USERS_CODE, Likelihood

# An array of draws, or a function of (size, rng) that makes one.
Simulate = Array | Callable[[int, np.random.Generator], Any]
# What stands for a fit's parameters: these five numbers for each row.
MEAN, VARIANCE, BELOW, UP_TO, ZERO = range(5)


class Draws:
    """Simulated responses, as (draws, rows), sorted within each row of the data."""

    def __init__(self, draws: Array) -> None:
        self.sorted = np.sort(draws, axis=0)
        self.mean, self.variance = draws.mean(axis=0), draws.var(axis=0, ddof=1)
        self.zeros = (draws == 0).sum(axis=0)

    def summarise(self, y: Array, *, includes_y: bool = False) -> Array:
        """Judge each response by the other draws: (replicates, the five numbers, rows).

        A response is as likely to have any rank among the others, so a point drawn between BELOW
        and UP_TO is exactly uniform, however few they are.
        """
        others = len(self.sorted) - includes_y
        mean = self.mean + includes_y * (self.mean - y) / others
        # Where the draws hardly vary, a response is at most as remote as one of them could be.
        variance = np.maximum(self.variance, np.maximum((y - mean) ** 2 / others, 1e-300))
        below = self._count(np.less, y)
        up_to = np.maximum(self._count(np.less_equal, y) - includes_y, below) + 1
        zero = np.maximum(self.zeros - includes_y * (y == 0), 0) / others
        return np.stack([mean, variance, below / (others + 1), up_to / (others + 1), zero], axis=1)

    def _count(self, compare: np.ufunc, y: Array) -> Array:
        """A binary search in every row at once, which numpy.searchsorted cannot do."""
        size, counts = len(self.sorted), np.zeros(y.shape, dtype=np.intp)
        for bit in reversed(range(size.bit_length())):
            tried = np.minimum(counts + 2**bit, size)
            counts = np.where(
                compare(np.take_along_axis(self.sorted, tried - 1, 0), y), tried, counts
            )
        return counts


@dataclass(frozen=True, eq=False)
class Simulator(Likelihood):
    """`draws` fix the fitted distribution. If `simulate` is an array, it is those draws."""

    observed: Array
    draws: Array
    simulate: Simulate
    refit: Callable[[Array], Any] | None
    seed: int

    n_params = 0

    @property
    def most_draws(self) -> float:
        return np.inf if callable(self.simulate) else len(self.draws)

    @property
    def least_width(self) -> int:
        return USERS_CODE if self.refit else 1

    def sampler(self, theta: Array, rng: np.random.Generator) -> Callable[[int], Array]:
        if callable(self.simulate):
            return super().sampler(theta, rng)
        unused = iter(self.draws)  # each only once, or the null distribution would have false ties
        return lambda size: np.array([next(unused) for _ in range(size)])

    def sample(self, theta: Array, rng: np.random.Generator, size: int) -> Array:
        if size > self.most_draws:
            raise GofkitError(
                f"This model has only {len(self.draws):,} simulations, not {size:,}. Ask for "
                "fewer, or give simulated_model a function that makes more."
            )
        return draw(self.simulate, size, len(self.observed), rng)

    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        if weights is not None:
            raise NotApplicable("A simulated model cannot be refitted with weights.")
        if self.refit is None:
            return self.without_refit(y), np.ones(len(y), dtype=bool)
        theta = np.full((len(y), 5, y.shape[1]), np.nan)
        for b, response in enumerate(y):
            try:
                with warnings.catch_warnings(action="ignore"):
                    simulate = self.refit(response.copy())
            except Exception:  # the user's own fit, which worked on the data; counted as failed
                continue
            if (draws := self.draws_from_refit(simulate)) is not None:
                theta[b] = Draws(draws).summarise(response[None])[0]
        return theta, np.isfinite(theta).all(axis=(1, 2))

    def draws_from_refit(self, simulate: Simulate) -> Array | None:
        """As many as the data have, so that all are judged alike. None if some are missing."""
        rng, size = np.random.default_rng(self.seed), len(self.draws)
        draws = as_draws(
            simulate(size, rng) if callable(simulate) else simulate, self.observed.size
        )
        if len(draws) < size:
            raise GofkitError(
                f"refit gave {len(draws):,} simulations, and must give as many as simulate does: "
                f"{size:,}. It may return a function of (size, rng) instead."
            )
        return draws[:size] if np.isfinite(draws).all() else None

    def without_refit(self, y: Array) -> Array:
        return self._own.summarise(y, includes_y=self._is_pooled)

    @property
    def _is_pooled(self) -> bool:
        """With nothing but an array, the data and each draw are judged by all the others."""
        return self.refit is None and not callable(self.simulate)

    @cached_property
    def _own(self) -> Draws:
        return Draws(np.vstack([self.observed, self.draws]) if self._is_pooled else self.draws)

    def tails(self, theta: Array, y: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        lower = theta[:, BELOW] + rng.random(y.shape) * (theta[:, UP_TO] - theta[:, BELOW])
        return lower, 1 - lower

    def log_kernel(self, theta: Array, y: Array) -> NoReturn:
        raise NotApplicable(
            "A simulated model has no likelihood. Ask the tool that fitted it, or give its "
            "density to gofkit.custom_model."
        )

    left_out_log_kernel = scores_and_information = log_kernel


class SimulatedFits(Fits):
    likelihood: Simulator

    @cached_property
    def mean(self) -> Array:
        return self.theta[:, MEAN]

    @cached_property
    def variance(self) -> Array:
        return self.theta[:, VARIANCE]

    @cached_property
    def residuals(self) -> Array:
        return self.responses - self.mean

    def chance_of(self, count: int) -> Array:
        """A refit keeps only its chances of 0, so the others are those of the first fit."""
        if count == 0:
            return self.theta[:, ZERO]
        return self._full((self.likelihood.draws == count).mean(axis=0))


def draw(simulate: Simulate, size: int, n: int, rng: np.random.Generator) -> Array:
    draws = as_draws(simulate(size, rng) if callable(simulate) else simulate[:size], n)
    if len(draws) != size:
        raise GofkitError(
            f"simulate({size}, rng) must return an array of shape ({size}, {n}), not {draws.shape}."
        )
    if not np.isfinite(draws).all():
        which, place = np.argwhere(~np.isfinite(draws))[0]
        raise GofkitError(
            f"A simulation has {draws[which, place]} at position {place}, counting from 0. Leave "
            "out the rows that the model dropped, from the response and the covariates too."
        )
    return draws


def as_draws(given: Any, n: int) -> Array:
    try:
        draws = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise GofkitError(
            f"The simulations must be an array of numbers, not {given!r:.60}. Give ordered "
            "categories by their codes: 0, 1, 2 and so on."
        ) from None
    draws = draws[None] if draws.shape == (n,) else draws  # SciPy squeezes a single draw
    if draws.ndim != 2 or draws.shape[1] != n:
        is_turned = draws.ndim == 2 and len(draws) == n
        way_out = "Transpose them, with .T." if is_turned else "Simulate the rows observed."
        raise GofkitError(
            f"The simulations must have the shape (draws, {n}), with a column for each "
            f"observation, not {draws.shape}. {way_out}"
        )
    return draws
