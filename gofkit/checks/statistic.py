"""What a statistic declares, so that its single test and `check` can both run it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.abilities import Ability
from gofkit.errors import NotApplicable
from gofkit.models import Fits
from gofkit.models.dependent.structure import Structure
from gofkit.models.fitting.resampling import parametric_bootstrap
from gofkit.options import Seed, check_resamples, generator
from gofkit.results import MonteCarlo, Tail, monte_carlo
from gofkit.workers import Uniforms

TAILS: dict[str, Tail] = {"two-sided": "both", "greater": "upper", "less": "lower"}
T = TypeVar("T")


class Once:
    """``once(work)`` is ``work(*arguments)``, done only for the first statistic that asks."""

    def __init__(self, *arguments: Any) -> None:
        self._arguments = arguments
        self._done: dict[Any, Any] = {}

    def __call__(self, work: Callable[..., T]) -> T:
        if work not in self._done:
            self._done[work] = work(*self._arguments)
        return self._done[work]


class Batch:
    """Some fits, the stream that randomises their discrete residuals, and work shared on them."""

    def __init__(self, fits: Fits, rng: np.random.Generator) -> None:
        self.fits = fits
        self._on_fits, self._with_rng = Once(fits), Once(fits, rng)

    def once(self, work: Callable[[Fits], T]) -> T:
        return self._on_fits(work)

    def once_at_random(self, work: Callable[[Fits, np.random.Generator], T]) -> T:
        return self._with_rng(work)


class Statistic(ABC):
    """A statistic, made ready for one model that has all that it `requires`.

    It may fill several rows of the report's table, such as one for each covariate.
    """

    name: str
    aspect: str  # "mean", "variance", "zeros", "shape", "influence" or "dependence"
    requires: tuple[Ability, ...]
    tail: Tail = "upper"
    description: str  # for the methods paragraph, with its citations
    references: tuple[str, ...] = ()
    heading: ClassVar[str | None] = None  # under "Tests not run", if not its name

    def __init__(
        self, model: Any, once: Once | None = None, structure: Structure | None = None
    ) -> None:
        self.model, self.once = model, once or Once(model)
        self.structure = structure or Structure()
        self.not_run: dict[str, str] = {}
        self.rows = self.prepare()

    def prepare(self) -> list[str]:
        """The names of its rows. For one that these data rule out, say why in `not_run`."""
        return [self.name]

    @abstractmethod
    def compute(self, batch: Batch) -> Array:
        """Its values, as (replicates, rows of the table), or (replicates,) if it has one row."""

    def test(self, n_resamples: int, rng: Seed, n_jobs: int | None, row: int = 0) -> MonteCarlo:
        """One row's own p-value. The same seed gives the samples of `check`, unrounded."""
        check_resamples(n_resamples)
        for_responses, for_randomising = streams(rng)
        if not self.rows:
            name, why = self.not_run.popitem()
            raise NotApplicable(f"{name} cannot be tested. {why} gofkit.check runs what applies.")

        def values(fits: Fits) -> Array:
            return compute_all([self], fits, for_randomising)[:, row]

        observed = values(self.model.fits)[0]
        if not np.isfinite(observed):
            raise NotApplicable(
                f"{self.rows[row]} cannot be tested: the statistic is undefined for these data. "
                "Use fewer terms or more data."
            )
        null = parametric_bootstrap(
            self.model, values, n_resamples, for_responses, streams=[for_randomising], n_jobs=n_jobs
        )
        return monte_carlo(observed, null, self.tail)


@np.errstate(all="ignore")
def compute_all(statistics: Sequence[Statistic], fits: Fits, rng: np.random.Generator) -> Array:
    """The values (replicates, rows of the table) of statistics that share their work."""
    batch = Batch(fits, rng)
    return np.column_stack([each.compute(batch) for each in statistics if each.rows])


def streams(rng: Seed) -> tuple[np.random.Generator, Uniforms]:
    """One for the simulated responses, and one for the randomised residuals."""
    for_responses, for_randomising = generator(rng).spawn(2)
    return for_responses, Uniforms(for_randomising)


def mean_square(values: Array) -> Array:
    return np.einsum("bi,bi->b", values, values) / values.shape[1]
