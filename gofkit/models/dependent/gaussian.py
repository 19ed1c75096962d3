"""Correlated normal errors. Given the correlation, the fit is least squares on whitened rows."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import special

from gofkit.arrays import Array, solve_symmetric
from gofkit.models.dependent.likelihood import Dependent, DependentFits, Totals
from gofkit.models.families.derivatives import by_differences
from gofkit.models.fitting.solver import hold_at_bounds

STEP = 1e-4
# From the correlation's parameters and the replicates' numbers to: the products of the whitened
# columns, the log determinant of the correlation, and the number of rows.
Products = Callable[[Array, Array], tuple[Array, Array, Array]]


class Gaussian(Dependent):
    """The errors' covariance is sigma^2 times a matrix that depends on `params`."""

    @abstractmethod
    def whiten(self, params: Array, values: Array) -> tuple[Array, Array]:
        """Decorrelate (replicates, columns, rows). Also give each unit's log determinant."""

    @abstractmethod
    def products(self, columns: Array, weights: Array | None) -> Products:
        """Prepare to whiten the same (replicates, columns, rows) for many values of `params`."""

    def decorrelate(self, fits: DependentFits, values: Array) -> Array:
        return self.whiten(self.split(fits.theta)[1], values)[0]

    def errors(self, theta: Array, y: Array) -> Array:
        return y - self.regression.predictors(self.split(theta)[0]).eta

    def _standardized(self, theta: Array, y: Array) -> tuple[Array, Array]:
        own, params = self.split(theta)
        white, log_determinants = self.whiten(params, self.errors(theta, y)[:, None])
        return white[:, 0] * np.exp(-own[:, -1:] / 2), log_determinants

    @np.errstate(all="ignore")
    def log_kernel(self, theta: Array, y: Array) -> Array:
        z, log_determinants = self._standardized(theta, y)
        return -(self.to_units(z**2 + self.split(theta)[0][:, -1:]) + log_determinants) / 2

    def tails(self, theta: Array, y: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        z = self._standardized(theta, y)[0]
        return special.ndtr(z), special.ndtr(-z)

    @np.errstate(all="ignore")
    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        """The coefficients and sigma have closed forms, so only the `params` need a search."""
        basis, y = self.regression.basis, y - self.regression.with_offset(np.zeros(1))
        plain = basis.coordinates(y)  # taken out first, which saves digits
        columns = np.empty((len(y), basis.n_columns + 1, basis.n_rows))
        columns[:, :-1], columns[:, -1] = basis.q.T, y - basis.combine(plain)
        products = self.products(columns, weights)

        def least_squares(params: Array, which: Array) -> tuple[Array, Array, Array]:
            gram, log_determinant, n = products(params, which)
            change, full_rank = solve_symmetric(gram[:, :-1, :-1], gram[:, :-1, -1])
            rest = gram[:, -1, -1] - np.vecdot(change, gram[:, :-1, -1])
            log_variance = np.where(full_rank, np.log(rest / n), np.nan)
            return change, log_variance, -(n * log_variance + log_determinant) / 2

        def loglik(params: Array, which: Array) -> Array:
            return least_squares(params, which)[2]

        totals = Totals(
            loglik,
            lambda params, which: differentiate(lambda at: loglik(at, which), params),
            [j - self.regression.n_params for j in self.bounded],
        )
        starts = self.split(np.broadcast_to(start, (len(y), self.n_params)))[1]
        params, converged = totals.maximise(starts)
        change, log_variance, _ = least_squares(params, np.arange(len(y)))
        theta = np.column_stack([plain + change, log_variance, params])
        return theta, converged & np.isfinite(log_variance)

    def scores_and_information(self, theta: Array, y: Array) -> tuple[Array, Array]:
        """The coefficients' estimates are uncorrelated with the others', in large samples."""
        p, fits = self.regression.basis.n_columns, DependentFits(self, y, theta, np.ones(len(y)))
        design = fits.whiten(self.regression.basis.q.T)
        of_mean = self.to_units(design * fits.pearson_residuals[:, None]).mT
        others, each = differentiate(
            lambda at: self.log_kernel(np.hstack([theta[:, :p], at]), y), theta[:, p:]
        )
        scores = np.concatenate([of_mean, others], axis=2)
        information = np.zeros((len(y), self.n_params, self.n_params))
        information[:, :p, :p], information[:, p:, p:] = design @ design.mT, each.sum(axis=1)
        gradient, information = hold_at_bounds(self.bounded, theta, scores.sum(1), information)
        for j in self.bounded:
            scores[(theta[:, j] <= 0) & (gradient[:, j] == 0), :, j] = 0
        return scores, information


def differentiate(function: Callable[[Array], Array], at: Array) -> tuple[Array, Array]:
    """The gradient, and minus the second derivatives, on new last axes."""
    k = at.shape[1]
    found = by_differences(
        lambda values: function(np.column_stack(values)), list(at.T), [np.array(STEP)] * k
    )
    information = np.empty((*found.scores[0].shape, k, k))
    for (a, b), values in found.items():
        information[..., a, b] = information[..., b, a] = values
    return np.stack(found.scores, axis=-1), information
