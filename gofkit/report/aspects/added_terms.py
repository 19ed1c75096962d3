"""Score tests for adding terms to a model. No larger model is fitted."""

from typing import NamedTuple

import numpy as np

from gofkit.arrays import Array, solve_symmetric
from gofkit.models import Fits, RegressionModel
from gofkit.models.fitting.basis import Basis
from gofkit.report.aspects.base import MANY_ROWS


class Scores(NamedTuple):
    """The added terms' scores and their covariance, both allowing for the model's own terms."""

    values: Array  # (replicates, terms)
    covariance: Array  # (replicates, terms, terms)

    def each(self) -> Array:
        """A chi-squared statistic on 1 df for each term."""
        variances = np.diagonal(self.covariance, 0, 1, 2)
        return self.values**2 / np.where(variances > 0, variances, np.inf)

    def together(self, terms: slice) -> Array:
        """One chi-squared statistic for several terms."""
        values = self.values[:, terms]
        solved, definite = solve_symmetric(self.covariance[:, terms, terms], values)
        return np.where(definite, np.einsum("bj,bj->b", values, solved), np.nan)


class AddedTerms:
    """Tests of some fixed columns, and of the square of each fit's own linear predictor."""

    def __init__(self, model: RegressionModel, columns: list[Array]) -> None:
        self.p = model.design.basis.n_columns
        self.wide = Basis(np.column_stack([model.design.basis.q, *columns]))
        self.own_information = None
        if model.is_linear or model.nobs > MANY_ROWS:  # every refit has the same weights, or nearly
            weights = model.fits.working_weights
            self.own_information = self.wide.gram(weights / weights.mean())

    def scores(self, fits: Fits) -> Scores:
        """The last term is the squared linear predictor: Pregibon's test of the link."""
        ratio = fits.slope / fits.variance
        row_scores, weights = ratio * fits.residuals, ratio * fits.slope
        if self.own_information is None:
            fixed = self.wide.gram(weights)
        else:
            fixed = self.own_information * weights.mean(axis=1)[:, None, None]
        square = (fits.eta - fits.eta.mean(axis=1, keepdims=True)) ** 2
        weighted = weights * square
        edge = np.column_stack([weighted @ self.wide.q, np.einsum("bi,bi->b", weighted, square)])
        information = np.concatenate([fixed, edge[:, None, :-1]], axis=1)
        information = np.concatenate([information, edge[:, :, None]], axis=2)
        last = np.einsum("bi,bi->b", row_scores, square)
        scores = np.column_stack([row_scores @ self.wide.q, last])

        p = self.p
        own, cross = information[:, :p, :p], information[:, :p, p:]
        # A ridge too small to matter keeps one nearly separated sample from failing its block.
        ridge = 1e-12 * np.trace(own, axis1=1, axis2=2)[:, None, None] * np.eye(p)
        regression = np.linalg.solve(own + ridge, cross)
        return Scores(
            scores[:, p:] - np.einsum("bj,bjm->bm", scores[:, :p], regression),
            information[:, p:, p:] - cross.mT @ regression,
        )
