"""Are there more zeros, or fewer, than the model expects?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.checks.abilities import CAN_BE_ZERO, COUNTS, NO_ZERO_PART, require
from gofkit.checks.statistic import TAILS, Batch, Statistic
from gofkit.models import Fits, Model
from gofkit.options import Seed, check_choice
from gofkit.results import Result, strength

__all__ = ["ZerosResult", "zeros_test"]

REQUIRES = (COUNTS, CAN_BE_ZERO, NO_ZERO_PART)
COUNTS_SHOWN = 13
FEWEST_EXPECTED = 3  # zeros: with fewer, to see none is no surprise
DIRECTIONS = {"two-sided": "too many or too few", "greater": "too many", "less": "too few"}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ZerosResult(Result):
    """Also has `table`: how many rows have each small count, ``observed`` and ``expected``."""

    table: pd.DataFrame
    alternative: str

    symbol = "z"

    @property
    def meaning(self) -> str:
        observed, expected = self.table.loc[0]
        return (
            f"There is {strength(self.pvalue)} of {DIRECTIONS[self.alternative]} zeros. The data "
            f"have {observed:,.0f}, and the model expects {expected:,.1f}."
        )


def zeros_test(
    model: Any,
    *,
    alternative: str = "two-sided",
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int | None = None,
) -> ZerosResult:
    r"""Compare the number of zeros with the number that a model of counts expects.

    With :math:`p_i` the fitted chance that row i is 0, and :math:`n_0` the number of zeros,

    .. math:: z = \frac{n_0 - \sum_i p_i}{\sqrt{\sum_i p_i (1 - p_i)}}.

    Fitting makes z less variable than a standard normal, so the p-value comes from the parametric
    bootstrap. Overdispersion also gives too many zeros: test the negative binomial fit too.

    Parameters
    ----------
    model : Model or fitted statsmodels result
        For counts, or for successes in several trials.
    alternative : {"two-sided", "greater", "less"}
        ``"greater"`` looks only for too many zeros. `check` runs both one-sided tests.
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    ZerosResult

    References
    ----------
    van den Broek, J. (1995). A score test for zero inflation in a Poisson distribution. Biometrics
    51, 738-743. Without covariates, its statistic has the same numerator.

    Examples
    --------
    >>> import gofkit as gk
    >>> catch = {"fish": [0] * 12 + [2, 3, 3, 4, 4, 4, 5, 6]}
    >>> result = gk.zeros_test(gk.fit("fish ~ 1", catch, family="poisson"), rng=1)
    >>> round(result.statistic, 2), result.pvalue < 0.05
    (4.24, True)
    """
    model = require(model, "The test of zeros", REQUIRES)
    check_choice("alternative", alternative, TAILS)
    zeros = Zeros(model)
    zeros.tail = TAILS[alternative]
    return ZerosResult(
        name="Test of zeros",
        **zeros.test(n_resamples, rng, n_jobs),
        table=small_counts(model),
        alternative=alternative,
        notes=model.remarks,
    )


class Zeros(Statistic):
    name = "Zeros"
    aspect = "zeros"
    requires = REQUIRES

    def compute(self, batch: Batch) -> Array:
        return excess(batch.fits)


class ExcessZeros(Zeros):
    """The positive part of z, so that if no zeros are expected or seen, every sample ties."""

    name = "Excess zeros"
    description = "the excess of observed over expected zeros"

    def compute(self, batch: Batch) -> Array:
        return np.maximum(batch.once(excess), 0)


class MissingZeros(Zeros):
    """The negative part of z. Counts that were recorded only if above 0 have no zeros at all."""

    name = "Too few zeros"
    heading = ExcessZeros.name
    description = "the shortfall of zeros"

    def prepare(self) -> list[str]:
        if self.model.fits.chance_of(0).sum() < FEWEST_EXPECTED:
            self.not_run[self.name] = f"The model expects fewer than {FEWEST_EXPECTED}."
            return []
        return [self.name]

    def compute(self, batch: Batch) -> Array:
        return np.maximum(-batch.once(excess), 0)


def excess(fits: Fits) -> Array:
    """The statistic z."""
    chances = fits.chance_of(0)
    difference = (fits.responses == 0).sum(axis=1) - chances.sum(axis=1)
    return difference / np.sqrt(np.maximum((chances * (1 - chances)).sum(axis=1), 1e-12))


def small_counts(model: Model) -> pd.DataFrame:
    counts = pd.RangeIndex(min(COUNTS_SHOWN, int(model.response.max()) + 1), name="count")
    rows = [((model.response == k).sum(), model.fits.chance_of(k).sum()) for k in counts]
    return pd.DataFrame(rows, index=counts, columns=["observed", "expected"])
