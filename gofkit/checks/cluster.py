"""Are the rows of one cluster alike, in their level or in their slope?"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.checks.abilities import RESIDUALS, require
from gofkit.checks.covariates import Covariate, continuous, main_effects
from gofkit.checks.statistic import Batch, Statistic
from gofkit.checks.uncorrelated import Residuals, own_residuals, scaled
from gofkit.errors import GofkitError
from gofkit.models import DependentModel, Model
from gofkit.models.dependent.clusters import Clusters
from gofkit.models.dependent.structure import structure_of
from gofkit.options import Seed
from gofkit.results import Result

__all__ = ["ClusterResult", "cluster_test"]

REQUIRES = (RESIDUALS,)
MOST_SLOPES = 8


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ClusterResult(Result):
    """Also has `design_effect`: how many times as much a mean varies as for independent rows."""

    design_effect: float
    residuals: pd.Series = field(repr=False)
    clusters: Clusters = field(repr=False)

    symbol = "intraclass correlation"
    question = "that the rows of a cluster are alike"

    def facts(self) -> list[tuple[str, str]]:
        more = [("clusters", f"{len(self.clusters):,}")]
        return [*super().facts(), *more, ("design effect", f"{self.design_effect:z.2f}")]


def cluster_test(
    model: Any, cluster: Any, *, n_resamples: int = 999, rng: Seed = None, n_jobs: int | None = None
) -> ClusterResult:
    r"""Test whether the residuals of one cluster, such as a school or a patient, are alike.

    Scale the Pearson residuals :math:`e_i` to a mean square of 1. The statistic is the mean of
    :math:`e_i e_j` over all the pairs of different rows that share a cluster: their intraclass
    correlation. In a linear model this is Breusch and Pagan's score test for a random intercept,
    made one-sided. The p-value comes from the parametric bootstrap.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    cluster : str or array
        A column's name, or each row's label.
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    ClusterResult

    References
    ----------
    Breusch, T. S. and Pagan, A. R. (1980). The Lagrange multiplier test and its applications to
    model specification in econometrics. Review of Economic Studies 47, 239-253.

    Examples
    --------
    >>> import gofkit as gk
    >>> data = {"mark": [4, 5, 4, 8, 9, 9, 1, 2, 2, 6, 6, 7], "school": list("aaabbbcccddd")}
    >>> result = gk.cluster_test(gk.fit("mark ~ 1", data), "school", rng=1)
    >>> round(result.statistic, 2), result.pvalue < 0.05
    (0.95, True)
    """
    model = require(model, "The test of clusters", REQUIRES)
    if cluster is None:
        raise GofkitError("cluster must be a column's name, or one label for each row.")
    structure = structure_of(model, cluster)
    test = WithinClusters(model, structure=structure)
    outcome = test.test(n_resamples, rng, n_jobs)
    return ClusterResult(
        name="Test of clusters",
        **outcome,
        design_effect=design_effect(outcome["statistic"], test.clusters),
        residuals=pd.Series(own_residuals(model)[0], model.index),
        clusters=test.clusters,
        notes=(*model.remarks, *test.clusters.notes),
    )


def pair_sum(values: Array, clusters: Clusters) -> Array:
    """The sum of values[i] * values[j] over the ordered pairs of different rows of a cluster."""
    totals = clusters.sum(values)
    return np.vecdot(totals, totals) - np.vecdot(values, values)


def shared_variance(residuals: Array, clusters: Clusters, x: Array | None = None) -> Array:
    """The variance of the clusters' own slopes in x, or own levels, over that of the residuals."""
    x = np.ones(residuals.shape[-1]) if x is None else x
    return pair_sum(x * scaled(residuals), clusters) / pair_sum(x**2, clusters)


def design_effect(correlation: float, clusters: Clusters) -> float:
    """Kish's, for clusters of unequal size."""
    return float(1 + (np.average(clusters.sizes, weights=clusters.sizes) - 1) * correlation)


def has_own_levels(model: Model, clusters: Clusters) -> bool:
    """Whether the model gives each cluster a level of its own, fixed or random."""
    if isinstance(model, DependentModel) and model.clusters and model.clusters.are_same(clusters):
        return True
    basis = getattr((model.independent or model).likelihood, "basis", None)
    return basis is not None and clusters.are_in(basis.q)


class WithinClusters(Statistic):
    name = "Correlation within clusters"
    aspect = "dependence"
    requires = REQUIRES
    description = "the residuals' correlation within clusters (Breusch and Pagan, 1980)"
    references = (
        "Breusch, T. S. and Pagan, A. R. (1980). The Lagrange multiplier test and its "
        "applications to model specification in econometrics. Review of Economic Studies 47, "
        "239-253.",
    )

    def prepare(self) -> list[str]:
        if (clusters := self.structure.clusters) is None:
            return []
        if "cluster" in self.structure.asked and self.structure.timeline is None:
            clusters.check_shared()
        self.clusters, self.residuals = clusters, self.once(Residuals)
        if has_own_levels(self.model, clusters):
            self.not_run[self.name] = f"The model gives each {clusters.name} a level of its own."
        return [self.name] if len(clusters) > 1 and not self.not_run else []

    def compute(self, batch: Batch) -> Array:
        return shared_variance(batch.once_at_random(self.residuals.of), self.clusters).mean(axis=1)


class ClusterSlopes(Statistic):
    """The same test for a random slope, in each covariate that varies within the clusters."""

    name = "Slopes by cluster"
    aspect = "dependence"
    requires = REQUIRES
    description = "a score test for a random slope in each covariate that varies within clusters"

    def prepare(self) -> list[str]:
        self.slopes: dict[str, tuple[Covariate, Array]] = {}
        clusters, model = self.structure.clusters, self.model
        if clusters is None or len(clusters) < 2 or model.independent is None:
            return []
        self.clusters, self.residuals = clusters, self.once(Residuals)
        effects = main_effects(model)
        terms = [each.term for each in effects]
        flags = [each for each in effects if each.has_two_values and terms.count(each.term) == 1]
        for covariate in [*continuous(model), *flags]:
            x = clusters.within(covariate.values)
            is_free = np.abs(x).max() > 1e-9 * np.abs(covariate.values).max()
            if is_free and not self._has_own_slopes(x):
                self.slopes[f"Slope in {covariate.label} by cluster"] = covariate, x / x.std()
        if len(self.slopes) > MOST_SLOPES:
            self.not_run[f"{self.name}, in every covariate"] = (
                f"Only the first {MOST_SLOPES} are tested."
            )
            self.slopes = dict(list(self.slopes.items())[:MOST_SLOPES])
        return list(self.slopes)

    def _has_own_slopes(self, x: Array) -> bool:
        """Then the model can fit a line that has another slope in each cluster."""
        line = self.clusters.to_rows(np.sqrt(np.arange(len(self.clusters)))) * x
        return bool(self.model.design.basis.residuals(line[None]).std() < 1e-6 * line.std())

    def compute(self, batch: Batch) -> Array:
        residuals = batch.once_at_random(self.residuals.of)[:, 0]
        each = [shared_variance(residuals, self.clusters, x) for _, x in self.slopes.values()]
        return np.column_stack(each)
