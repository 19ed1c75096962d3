"""What each aspect of the battery must supply, and the pieces that they share."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.models import Fits, Model, RegressionModel
from gofkit.report.advice import Adviser
from gofkit.report.finding import Finding

ROWS_NAMED = 5
# With more rows than this, refits differ so little that some of the work can be done just once.
MANY_ROWS = 10_000


class Test(NamedTuple):
    """One line of the report's table."""

    name: str
    method: str  # its key in `methods.DESCRIPTIONS`
    two_sided: bool = False


class Evidence(NamedTuple):
    """What the bootstrap found. The dictionaries are by the tests' names."""

    flagged: list[str]  # this aspect's significant tests, strongest first
    observed: dict[str, float]
    typical: dict[str, float]  # the median under the null


class Aspect(ABC):
    """Chooses the tests that apply to a model, computes them, and explains what they found."""

    name: ClassVar[str]
    title: ClassVar[str]
    needs_regression: ClassVar[bool] = True

    def __init__(self, model: Model) -> None:
        self.tests: list[Test] = []
        self.not_run: dict[str, str] = {}
        self.any_model = model
        if self.needs_regression and not isinstance(model, RegressionModel):
            self.not_run[f"Tests of {self.title}"] = "They need a regression with one response."
        else:
            self.choose()

    @property
    def model(self) -> RegressionModel:
        assert isinstance(self.any_model, RegressionModel)
        return self.any_model

    @abstractmethod
    def choose(self) -> None:
        """Fill `tests`, and give the reason in `not_run` for each that does not apply."""

    @abstractmethod
    def statistics(self, fits: Fits, rng: np.random.Generator) -> dict[str, Array]:
        """Each test's statistic for each fit, by the test's name."""

    @abstractmethod
    def explain(self, evidence: Evidence, adviser: Adviser, rng: np.random.Generator) -> Finding:
        """The finding, given that some of the tests are significant."""


def most_responsible(model: Model, blame: Array) -> tuple[Array, pd.DataFrame]:
    """The positions of the rows with the most blame, and a table of them."""
    worst = np.argsort(-blame, kind="stable")[:ROWS_NAMED]
    worst = worst[blame[worst] > 0]
    table = pd.DataFrame(index=model.index[worst])
    if not model.rows.table.index.is_unique:
        table["position"] = np.flatnonzero(model.rows.used)[worst]
    if isinstance(model, RegressionModel):
        table["observed"], table["fitted"] = model.response[worst], model.fits.mean[0, worst]
        table["Pearson residual"] = model.fits.pearson_residuals[0, worst]
    return worst, table


def mean_square(values: Array) -> Array:
    return np.einsum("bi,bi->b", values, values) / values.shape[1]


def equal_groups(x: Array, count: int | None = None) -> Array:
    """A group number for each row: about equal groups in the order of x, with ties together."""
    # Rounding keeps together the values that differ only by rounding error.
    x = ((x - x.min()) / max(np.ptp(x), 1e-300)).round(9)
    _, values, sizes = np.unique(x, return_inverse=True, return_counts=True)
    if count is None and len(sizes) <= min(10, len(x) / 3):
        return values
    middle_ranks = (sizes.cumsum() - sizes / 2) / len(x)
    groups = (middle_ranks * (count or np.clip(len(x) // 8, 3, 10))).astype(int)
    return np.unique(groups, return_inverse=True)[1][values]


def group_means(values: Array, groups: Array) -> Array:
    return np.bincount(groups, values) / np.bincount(groups)
