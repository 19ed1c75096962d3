"""Score tests for adding terms to a model. No larger model is fitted.

The scores come from the mean and variance alone, so outside the GLMs they are quasi-scores. With a
part for the zeros they see a fault in either part.
"""

from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from gofkit.arrays import MANY_ROWS, Array, solve_symmetric
from gofkit.checks.abilities import COUNTS
from gofkit.checks.covariates import MOST_PRODUCTS, continuous, omitted_powers, omitted_products
from gofkit.checks.pearson import pearson_mean_square
from gofkit.checks.trends import GroupedTrend, grouped_trend
from gofkit.models import AnyRegression, Fits
from gofkit.models.dependent.likelihood import DependentFits
from gofkit.results import Result


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AddedTermResult(Result):
    """Also has `trend`: the Pearson residuals along the direction that was tested."""

    trend: GroupedTrend = field(repr=False)

    symbol = "score statistic"


class Scores(NamedTuple):
    """The added terms' scores and their covariance, both allowing for the model's own terms."""

    values: Array  # (replicates, terms)
    covariance: Array  # (replicates, terms, terms)
    fits: Fits

    def each(self) -> Array:
        """A chi-squared statistic on 1 df for each term."""
        variances = np.diagonal(self.covariance, 0, 1, 2)
        return scaled(self.values**2 / np.where(variances > 0, variances, np.inf), 1, self.fits)

    def together(self, terms: slice) -> Array:
        """One chi-squared statistic for several terms."""
        values = self.values[:, terms]
        solved, definite = solve_symmetric(self.covariance[:, terms, terms], values)
        explained = np.where(definite, np.vecdot(values, solved), np.nan)
        return scaled(explained[:, None], values.shape[1], self.fits)[:, 0]


def scaled(explained: Array, df: Array | int, fits: Fits) -> Array:
    """Score statistics, (replicates, tests), made so that overdispersion cannot inflate them.

    With a free scale they are divided by the Pearson residuals' mean square. In a small table of
    counts that may be nothing but the misfit in question, which would then excuse itself. So for
    counts they are divided by the mean square that the terms leave, if that is above 1.
    """
    mean_square, family = pearson_mean_square(fits)[:, None], fits.regression.family
    if not family.discrete:
        return explained / mean_square
    rows = fits.responses.shape[1]
    spare = rows - fits.regression.basis.n_columns - df
    left = (rows * mean_square - explained) / np.maximum(spare, 1)
    return explained / np.where(spare > 0, np.maximum(left, 1), 1)


class AddedTerms:
    """The powers and products that a model lacks, and then its squared linear predictor."""

    def __init__(self, given: AnyRegression) -> None:
        self.model, model = given, given.independent
        self.powers = omitted_powers(model)
        is_table = COUNTS.holds(model) and not continuous(model)  # which needs no df for a scale
        room = min(MOST_PRODUCTS, (model.nobs - model.n_params) // (1 if is_table else 3))
        products = list(islice(omitted_products(model), room + 1))
        self.products, self.is_crowded = products[:room], len(products) > room
        self.of_powers, self.of_products = slice(len(self.powers)), slice(len(self.powers), -1)
        columns = [term.values for term in [*self.powers, *self.products]]
        self.p = model.design.basis.n_columns
        self.wide = model.design.basis.widened(columns)
        self.own_information = None
        if model.is_linear or model.nobs > MANY_ROWS:  # every refit has the same weights, or nearly
            weights = model.fits.working_weights
            self.own_information = self.wide.gram(weights / weights.mean())

    def scores(self, fits: Fits) -> Scores:
        """The last term is the squared linear predictor: Pregibon's test of the link."""
        square = (fits.eta - fits.eta.mean(axis=1, keepdims=True)) ** 2
        if isinstance(fits, DependentFits):
            columns = np.concatenate([fits.whiten(self.wide.q.T), fits.whiten(square[:, None])], 1)
            scores = np.vecdot(columns, fits.pearson_residuals[:, None])
            information = columns @ columns.mT
        else:
            scores, information = self._of_independent_rows(fits, square)

        p = self.p
        own, cross = information[:, :p, :p], information[:, :p, p:]
        # A ridge too small to matter keeps one nearly separated sample from failing its block.
        ridge = 1e-12 * np.trace(own, axis1=1, axis2=2)[:, None, None] * np.eye(p)
        regression = np.linalg.solve(own + ridge, cross)
        return Scores(
            scores[:, p:] - np.einsum("bj,bjm->bm", scores[:, :p], regression),
            information[:, p:, p:] - cross.mT @ regression,
            fits,
        )

    def _of_independent_rows(self, fits: Fits, square: Array) -> tuple[Array, Array]:
        """The same scores and information, without a copy of the terms for each replicate."""
        ratio = fits.slope / fits.variance
        row_scores, weights = ratio * fits.residuals, ratio * fits.slope
        if self.own_information is None:
            fixed = self.wide.gram(weights)
        else:
            fixed = self.own_information * weights.mean(axis=1)[:, None, None]
        weighted = weights * square
        edge = np.column_stack([self.wide.total(weighted), np.einsum("bi,bi->b", weighted, square)])
        information = np.concatenate([fixed, edge[:, None, :-1]], axis=1)
        information = np.concatenate([information, edge[:, :, None]], axis=2)
        last = np.einsum("bi,bi->b", row_scores, square)
        return np.column_stack([self.wide.total(row_scores), last]), information

    def trend(self, x: Array, label: str) -> GroupedTrend:
        return grouped_trend(self.model, x, label)
