"""The joint score test for the products of pairs of covariates."""

from dataclasses import dataclass
from typing import Any

from gofkit.arrays import Array
from gofkit.checks.abilities import TERMS, require
from gofkit.checks.added_terms import AddedTermResult, AddedTerms
from gofkit.checks.covariates import Omitted
from gofkit.checks.statistic import Batch, Statistic
from gofkit.options import Seed

__all__ = ["InteractionResult", "interaction_test"]

REQUIRES = (TERMS,)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class InteractionResult(AddedTermResult):
    """Also has `strongest`: the two covariates whose product has the largest statistic."""

    strongest: tuple[str, ...]

    question = "of an interaction that the model lacks"

    def facts(self) -> list[tuple[str, str]]:
        return [*super().facts(), ("strongest product", " × ".join(self.strongest))]


def interaction_test(model: Any, *, n_resamples: int = 999, rng: Seed = None) -> InteractionResult:
    """Test whether the effect of any covariate depends on another.

    This is the joint score test for adding the products of pairs of covariates that the model
    lacks: at most 45, and one for every three residual degrees of freedom. The statistic is divided
    by the mean squared Pearson residual, so that overdispersion does not pass for an interaction.
    That costs power in a small table of large counts, where `deviance_test` does better. The
    p-value comes from the parametric bootstrap.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    InteractionResult

    References
    ----------
    Rao, C. R. (1948). Large sample tests of statistical hypotheses concerning several parameters
    with applications to problems of estimation. Mathematical Proceedings of the Cambridge
    Philosophical Society 44, 50-57.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("time ~ log(wbc) + ag", gk.datasets.load("leukemia"), family="gamma")
    >>> gk.interaction_test(model, rng=1).strongest
    ('log(wbc)', 'ag')
    """
    model = require(model, "The test of interactions", REQUIRES)
    interactions = Interactions(model)
    outcome = interactions.test(n_resamples, rng)
    product = interactions.strongest()
    return InteractionResult(
        name="Test of interactions",
        strongest=tuple(part.label for part in product.parts),
        trend=interactions.added.trend(product.values, product.label),
        notes=(*model.remarks, *interactions.not_run.values()),
        **outcome,
    )


class Interactions(Statistic):
    name = "Interactions"
    aspect = "mean"
    requires = REQUIRES
    description = "a joint score test for pairwise interactions"

    def prepare(self) -> list[str]:
        added = self.added = self.once(AddedTerms)
        if not added.products:
            no_pair = "There is no pair of covariates left to multiply."
            self.not_run[self.name] = "There are too few rows." if added.is_crowded else no_pair
            return []
        if added.is_crowded:
            self.not_run[f"{self.name}, of every pair"] = (
                f"The test has room for {len(added.products)} of the products. Put the covariates "
                "that matter most first in the formula."
            )
        return [self.name]

    def compute(self, batch: Batch) -> Array:
        return batch.once(self.added.scores).together(self.added.of_products)

    def strongest(self) -> Omitted:
        each = self.added.scores(self.model.fits).each()[0, self.added.of_products]
        return self.added.products[int(each.argmax())]
