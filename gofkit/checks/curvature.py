"""The score test for a curve in one covariate."""

from dataclasses import dataclass
from typing import Any

from gofkit.arrays import Array
from gofkit.checks.abilities import TERMS, require
from gofkit.checks.added_terms import AddedTermResult, AddedTerms
from gofkit.checks.statistic import Batch, Statistic
from gofkit.options import Seed, check_choice

__all__ = ["CurvatureResult", "curvature_test"]

REQUIRES = (TERMS,)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CurvatureResult(AddedTermResult):
    question = "of a curve that the model lacks"


def curvature_test(
    model: Any, term: str, *, n_resamples: int = 999, rng: Seed = None, n_jobs: int | None = None
) -> CurvatureResult:
    """Test whether the mean is curved in one covariate.

    This is the score test for adding the covariate's square, or if the model has that, its lowest
    power that the model lacks. So that overdispersion does not pass for a curve, the statistic is
    divided by the mean squared Pearson residual; or for a discrete response, by the mean square
    that the added term leaves, if that is above 1. The p-value comes from the parametric bootstrap.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    term : str
        A covariate of the model with three or more values, such as ``"x"`` or ``"log(x)"``.
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    CurvatureResult

    References
    ----------
    Rao, C. R. (1948). Large sample tests of statistical hypotheses concerning several parameters
    with applications to problems of estimation. Mathematical Proceedings of the Cambridge
    Philosophical Society 44, 50-57.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("steam ~ operating_days + temperature", gk.datasets.load("steam"))
    >>> gk.curvature_test(model, "operating_days", rng=1).pvalue < 0.05
    True
    """
    model = require(model, "The test of curvature", REQUIRES)
    curvature, row = Curvature(model), 0
    if labels := [power.parts[0].label for power in curvature.added.powers]:
        check_choice("term", term, labels)
        row = labels.index(term)
    outcome = curvature.test(n_resamples, rng, n_jobs, row)
    power = curvature.added.powers[row]
    return CurvatureResult(
        name=f"Test of curvature in {term}",
        trend=curvature.added.trend(power.parts[0].values, term),
        notes=model.remarks,
        **outcome,
    )


class Curvature(Statistic):
    name = "Curvature"
    aspect = "mean"
    requires = REQUIRES
    description = "a score test for curvature in each continuous covariate"

    def prepare(self) -> list[str]:
        self.added = self.once(AddedTerms)
        if not self.added.powers:
            self.not_run[self.name] = "No covariate of the mean has enough values to show a curve."
        return [f"Curvature in {power.parts[0].label}" for power in self.added.powers]

    def compute(self, batch: Batch) -> Array:
        return batch.once(self.added.scores).each()[:, self.added.of_powers]
