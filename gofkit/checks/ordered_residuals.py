"""The variants of the grouped and cumulative tests that `check` runs.

Both are scaled by the residuals' own size, so that overdispersion does not pass for a wrong mean.
With many rows a refit hardly changes their order, so the data's own is used throughout.
"""

import numpy as np

from gofkit.arrays import MANY_ROWS, Array
from gofkit.checks.abilities import (
    ETA_FIXES_MEAN,
    MOMENTS,
    REGRESSION,
)
from gofkit.checks.grouping import Ranking, equal_variance_groups, group_sums, rank
from gofkit.checks.hosmer_lemeshow import generalized_statistic, group_moments, quadratic_form
from gofkit.checks.pearson import pearson_mean_square
from gofkit.checks.statistic import Batch, Statistic, mean_square
from gofkit.models import Fits, Model

GROUPS = 10


class FittedOrder:
    """The rows in the order of their linear predictors, if those fix their means, or else these."""

    def __init__(self, model: Model) -> None:
        self.by_eta = ETA_FIXES_MEAN.holds(model)
        self.own, self.is_frozen = self.of(model.fits), model.nobs > MANY_ROWS
        free = model.independent.design.basis.n_columns if model.independent else 1
        self.can_be_wrong = self.own.starts_run.sum() > free
        self.not_run = {}
        if not self.can_be_wrong:
            self.not_run["Grouped residuals; cumulative residuals"] = (
                "Each distinct fitted value has a coefficient of its own, so none can be wrong."
            )

    def of(self, fits: Fits) -> Ranking:
        return rank(fits.eta if self.by_eta else fits.mean, same=1e-11)


class GroupedResiduals(Statistic):
    """The generalized Hosmer-Lemeshow statistic, over its df and the Pearson mean square."""

    name = "Grouped residuals"
    aspect = "mean"
    requires = (REGRESSION,)
    description = (
        "grouped residuals, a variant of the generalized Hosmer-Lemeshow statistic (Surjanovic "
        "et al., 2024) that is divided by its df and the mean squared Pearson residual"
    )
    references = (
        "Surjanovic, N., Lockhart, R. A. and Loughin, T. M. (2024). A generalized "
        "Hosmer-Lemeshow goodness-of-fit test for a family of generalized linear models. TEST "
        "33, 589-608.",
    )

    def prepare(self) -> list[str]:
        self.order, own = self.once(FittedOrder), self.model.fits
        self.not_run |= self.order.not_run
        if self.order.can_be_wrong and self.model.nobs <= GROUPS:
            self.not_run[self.name] = f"It needs more than {GROUPS} rows."
        if self.not_run:
            return []
        if self.order.is_frozen:
            self.labels = equal_variance_groups(own, GROUPS)
            _, self.variances, self.covariance = group_moments(own, self.labels, GROUPS)
        return [self.name]

    def compute(self, batch: Batch) -> Array:
        fits = batch.fits
        if self.order.is_frozen:
            differences = group_sums(fits.residuals, self.labels.repeat(len(fits), axis=0), GROUPS)
            scale = fits.variance.sum(axis=1)[:, None] / self.variances.sum()
            covariance = self.covariance * scale[:, :, None]
            statistic, df = quadratic_form(differences, self.variances * scale, covariance).T
        else:
            statistic, df = generalized_statistic(fits, GROUPS).T
        return statistic / np.maximum(df, 1) / pearson_mean_square(fits)


class CumulativeResiduals(Statistic):
    """The running sum of residuals at its furthest from 0, over their root sum of squares."""

    name = "Cumulative residuals"
    aspect = "mean"
    requires = (MOMENTS,)
    description = (
        "cumulative residuals, a self-normalised variant of the largest running sum (Su and "
        "Wei, 1991) in order of the fitted values (Stute and Zhu, 2002)"
    )
    references = (
        "Stute, W. and Zhu, L.-X. (2002). Model checks for generalized linear models. "
        "Scandinavian Journal of Statistics 29, 535-545.",
        "Su, J. Q. and Wei, L. J. (1991). A lack-of-fit test for the mean function in a "
        "generalized linear model. Journal of the American Statistical Association 86, 420-426.",
    )

    def prepare(self) -> list[str]:
        self.order = self.once(FittedOrder)
        self.not_run |= self.order.not_run
        return [] if self.not_run else [self.name]

    def compute(self, batch: Batch) -> Array:
        if self.order.is_frozen:
            ranking = self.order.own
            ordered = batch.fits.residuals.take(ranking.order[0], axis=1)
        else:
            ranking = self.order.of(batch.fits)
            ordered = ranking.sort(batch.fits.residuals)
        # Only where a run of ties ends, so that the order of the rows cannot matter.
        largest = np.abs(ordered.cumsum(axis=1) * ranking.ends_run).max(axis=1)
        return largest / np.sqrt(np.maximum(ordered.shape[1] * mean_square(ordered), 1e-300))
