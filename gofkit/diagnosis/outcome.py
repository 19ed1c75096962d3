"""The numbers that the battery gives, before anything is made of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from gofkit.arrays import Array
from gofkit.checks.rounding import Rounding
from gofkit.checks.statistic import Statistic, streams
from gofkit.diagnosis.specification import Specification, specification_of
from gofkit.models import AnyRegression, Model
from gofkit.models.dependent.structure import Structure

LEVEL = 0.05
ASPECT_NAMES = ("mean", "variance", "zeros", "shape", "influence", "dependence")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Outcome:
    """`Report`'s docstring describes these."""

    model: Model
    table: pd.DataFrame
    null_distribution: pd.DataFrame
    not_run: dict[str, str]
    n_resamples: int
    seed: int
    statistics: list[Statistic]
    structure: Structure
    rounding: Rounding | None
    table_code: str  # what the model's table is called in the code of a remedy
    n_jobs: int | None = None  # for the further checks that trace the cause

    @property
    def pvalue(self) -> float:
        return float(self.table["adjusted_pvalue"].min())

    @property
    def statistic(self) -> float:
        return float(self.table["pvalue"].min())

    @property
    def n_failed(self) -> int:
        return self.n_resamples - len(self.null_distribution)

    @property
    def conservative_pvalue(self) -> float:
        extreme = self.pvalue * (len(self.null_distribution) + 1)
        return (extreme + self.n_failed) / (self.n_resamples + 1)

    @cached_property
    def flagged(self) -> dict[str, list[str]]:
        """Each aspect's significant tests, strongest first."""
        return self._by_aspect("adjusted_pvalue")

    @cached_property
    def suspected(self) -> dict[str, list[str]]:
        """As `flagged`, with no allowance for having run many tests."""
        return self._by_aspect("pvalue")

    def _by_aspect(self, column: str) -> dict[str, list[str]]:
        table = self.table.sort_values(["adjusted_pvalue", "pvalue"], kind="stable")
        aspects = table.loc[table[column] <= LEVEL, "aspect"]
        found = {name: aspects.index[aspects == name].tolist() for name in ASPECT_NAMES}
        return {name: tests for name, tests in found.items() if tests}

    @cached_property
    def by_kind(self) -> dict[type, Any]:
        return {type(each): each for each in self.statistics}

    def is_above_typical(self, test: str) -> bool:
        return bool(self.table["statistic"][test] > self.null_distribution[test].median())

    @cached_property
    def tails(self) -> tuple[Array, Array]:
        """The rows' two tail areas, randomised as they were for the data's own statistics."""
        return self.model.fits.tails(streams(self.seed)[1])

    @cached_property
    def specification(self) -> Specification | None:
        if not isinstance(self.model, AnyRegression):
            return None
        return specification_of(self.model, self.table_code, self.structure)
