"""A fit as the weighted least-squares problem that it solves: leverages, residuals and scale."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import linalg

from gofkit.arrays import Array

if TYPE_CHECKING:
    from gofkit.models.dependent.model import AnyRegression
    from gofkit.models.model import RegressionModel


class WeightedFit(NamedTuple):
    """``q @ r`` is the model's basis with each row divided by the standard deviation of its
    working response, and the columns of q have length 1. `residuals` are Pearson's."""

    q: Array
    r: Array
    residuals: Array

    @property
    def leverage(self) -> Array:
        """The diagonal of ``q @ q.T``, found without forming that n x n matrix."""
        found = np.einsum("ij,ij->i", self.q, self.q)
        return np.where(found > 1 - 1e-10, 1.0, found)  # so that callers can test for exactly 1


def weighted_fit(model: RegressionModel) -> WeightedFit:
    """The last step of iteratively reweighted least squares, at the model's estimate."""
    fits = model.fits
    if model.is_linear:  # The weights are equal, and the basis is orthogonal already.
        q, root_n, sigma = model.design.basis.q, np.sqrt(model.nobs), np.sqrt(fits.variance[0, 0])
        return WeightedFit(
            q / root_n, np.eye(q.shape[1]) * root_n / sigma, fits.residuals[0] / sigma
        )
    # A row fitted with a probability that rounds to 0 or 1 holds no information.
    deviations = np.where(fits.variance[0] > 0, np.sqrt(fits.variance[0]), np.inf)
    weighted = model.design.basis.q * (fits.slope[0] / deviations)[:, None]
    q, r = linalg.qr(weighted, mode="economic", overwrite_a=True, check_finite=False)
    return WeightedFit(q, r, fits.residuals[0] / deviations)


def leverage(model: RegressionModel) -> Array:
    """The diagonal of the hat matrix, weighted for a GLM. Time and memory are linear in n."""
    return weighted_fit(model).leverage


def scale_correction(model: AnyRegression) -> float:
    """What turns the maximum likelihood variances into those of R's lm and glm, whose scale is
    Pearson's statistic over n - p. It is 1 for a family without a free scale, or with clusters."""
    if not model.family.has_free_scale or model.units is not model.index:
        return 1.0
    pearson = np.sum(model.fits.pearson_residuals**2)
    return float(pearson / (model.nobs - len(model.design.columns)))
