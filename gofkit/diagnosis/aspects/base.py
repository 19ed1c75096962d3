"""What each aspect must supply, and the pieces that they share."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from gofkit.arrays import Array
from gofkit.checks.abilities import MOMENTS
from gofkit.checks.trends import residual_name
from gofkit.diagnosis.adviser import Adviser
from gofkit.diagnosis.cures import Cure
from gofkit.diagnosis.finding import Finding, Remedy, Sketch
from gofkit.diagnosis.outcome import Outcome
from gofkit.models import Model

ROWS_NAMED = 5


class Evidence(NamedTuple):
    """What the bootstrap found. The dictionaries are by the tests' names."""

    flagged: list[str]  # this aspect's significant tests, strongest first
    observed: dict[str, float]
    typical: dict[str, float]  # the median under the null
    cure: Cure | None = None  # the one that the data prefer, if this is a cause


class Aspect(ABC):
    """Explains what the tests of one aspect of a model have found."""

    name: ClassVar[str]
    title: ClassVar[str]

    def __init__(self, outcome: Outcome, adviser: Adviser | None = None) -> None:
        """Only a regression has an adviser."""
        self.outcome, self.adviser, self.statistics = outcome, adviser, outcome.by_kind
        self.model: Any = outcome.model

    @abstractmethod
    def explain(self, evidence: Evidence) -> Finding:
        """The finding, given that some of the tests are significant."""

    def overview(self) -> Sketch | None:
        """A figure that is worth showing even if nothing was found."""
        return None

    def robust_errors(self) -> list[Remedy]:
        return self.adviser.robust_errors() if self.adviser else []

    def look(self) -> list[Remedy]:
        """The advice of last resort."""
        can_plot = MOMENTS.holds(self.model)
        code = "gk.plots.diagnostics(model)" if can_plot else "gk.quantile_residuals(model)"
        return [Remedy("Study the residuals, and ask what the model leaves out.", code)]


def most_responsible(model: Model, blame: Array) -> tuple[Array, pd.DataFrame]:
    """The positions of the rows with the most blame, and a table of them."""
    worst = model.rows.largest_first(blame)[:ROWS_NAMED]
    worst = worst[blame[worst] > 0]
    table = pd.DataFrame(index=model.index[worst])
    if not model.rows.table.index.is_unique:
        table["position"] = model.rows.positions[worst]
    if MOMENTS.holds(model):
        table["observed"], table["fitted"] = model.response[worst], model.fits.mean[0, worst]
        table[residual_name(model)] = model.fits.pearson_residuals[0, worst]
    return worst, table
