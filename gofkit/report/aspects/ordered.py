"""The statistics that take the rows in the order of their fitted values."""

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.grouping import equal_variance_groups, group_sums
from gofkit.checks.hosmer_lemeshow import generalized_statistic, group_moments, quadratic_form
from gofkit.models import Fits
from gofkit.report.aspects.base import MANY_ROWS, mean_square

GROUPS = 10


class Ordered:
    """With many rows a refit hardly changes their order, so the data's own is used throughout."""

    def __init__(self, own: Fits) -> None:
        self.ranking = _rank(own)
        self.is_frozen = own.responses.shape[1] > MANY_ROWS
        if self.is_frozen:
            self.labels = equal_variance_groups(own, GROUPS)
            _, self.variances, self.covariance = group_moments(own, self.labels, GROUPS)

    @property
    def n_distinct(self) -> int:
        return int(self.ranking[1].sum())

    def grouped(self, fits: Fits) -> Array:
        """The generalized Hosmer-Lemeshow statistic, over its df."""
        if not self.is_frozen:
            statistic, df = generalized_statistic(fits, GROUPS).T
            return statistic / np.maximum(df, 1)
        differences = group_sums(fits.residuals, self.labels.repeat(len(fits), axis=0), GROUPS)
        scale = fits.variance.sum(axis=1)[:, None] / self.variances.sum()
        covariance = self.covariance * scale[:, :, None]
        statistic, df = quadratic_form(differences, self.variances * scale, covariance).T
        return statistic / np.maximum(df, 1)

    def cumulative(self, fits: Fits) -> Array:
        """The running sum of residuals at its furthest from 0, over their root sum of squares."""
        if self.is_frozen:
            order, ends_of_ties = self.ranking
            ordered = fits.residuals.take(order[0], axis=1)
        else:
            order, ends_of_ties = _rank(fits)
            ordered = np.take_along_axis(fits.residuals, order, axis=1)
        # Only where a run of ties ends, so that the order of the rows cannot matter.
        largest = np.abs(ordered.cumsum(axis=1) * ends_of_ties).max(axis=1)
        return largest / np.sqrt(np.maximum(ordered.shape[1] * mean_square(ordered), 1e-300))


def _rank(fits: Fits) -> tuple[Array, Array]:
    """The order of the rows, and a flag at the last of each run of equal fitted values."""
    order = np.argsort(fits.eta, axis=1)
    eta = np.take_along_axis(fits.eta, order, axis=1)
    rounding = 1e-11 * np.maximum(-eta[:, :1], eta[:, -1:])
    return order, np.diff(eta, axis=1, append=np.inf) > rounding
