"""Pregibon's test of the link."""

from dataclasses import dataclass
from typing import Any

from gofkit.arrays import Array
from gofkit.checks.abilities import TERMS, require
from gofkit.checks.added_terms import AddedTermResult, AddedTerms
from gofkit.checks.grouping import SAME, rank
from gofkit.checks.ordered_residuals import FittedOrder
from gofkit.checks.statistic import Batch, Statistic
from gofkit.options import Seed

__all__ = ["LinkResult", "link_test"]

REQUIRES = (TERMS,)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LinkResult(AddedTermResult):
    question = "against the link"


def link_test(
    model: Any, *, n_resamples: int = 999, rng: Seed = None, n_jobs: int | None = None
) -> LinkResult:
    """Test the link, by the score test for adding the square of the linear predictor.

    A wrong link bends the mean along the linear predictor. So does a curve in a strong covariate,
    so try `curvature_test` too: with one covariate and no offset the two tests are the same. The
    statistic is scaled as that one's is, so that overdispersion does not pass for a wrong link. The
    p-value comes from the parametric bootstrap.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    LinkResult

    References
    ----------
    Pregibon, D. (1980). Goodness of link tests for generalized linear models. Applied Statistics
    29, 15-24.

    Examples
    --------
    >>> import gofkit as gk
    >>> beetles = gk.datasets.load("beetles")
    >>> model = gk.fit("killed ~ log_dose", beetles, family="binomial", trials="exposed")
    >>> gk.link_test(model, rng=1).pvalue < 0.05
    True
    """
    model = require(model, "The test of the link", REQUIRES)
    link = Link(model)
    return LinkResult(
        name="Test of the link",
        **link.test(n_resamples, rng, n_jobs),
        trend=link.added.trend(model.fits.eta[0], "linear predictor"),
        notes=model.remarks,
    )


class Link(Statistic):
    name = "Link function"
    aspect = "mean"
    requires = REQUIRES
    description = "a score test of the link (Pregibon, 1980)"
    references = (
        "Pregibon, D. (1980). Goodness of link tests for generalized linear models. "
        "Applied Statistics 29, 15-24.",
    )
    too_few = "There are too few covariates to tell one link from another."

    def prepare(self) -> list[str]:
        self.added = self.once(AddedTerms)
        order = self.once(FittedOrder)
        ranking = order.own if order.by_eta else rank(self.model.fits.eta, SAME)
        if ranking.starts_run.sum() <= self.model.design.basis.n_columns:
            self.not_run[self.name] = self.too_few
            return []
        return [self.name]

    def compute(self, batch: Batch) -> Array:
        return batch.once(self.added.scores).each()[:, -1]


class LinkBesideCurvature(Link):
    """For `check`, which runs no test twice."""

    def prepare(self) -> list[str]:
        rows = super().prepare()
        if rows and len(self.model.design.covariates) <= 1:
            same = "With one covariate it is the same as the test of curvature."
            self.not_run[self.name] = same if self.added.powers else self.too_few
            return []
        return rows
