"""The multivariate normal model, in closed form."""

from dataclasses import dataclass

import numpy as np

from gofkit.arrays import Array, solve_symmetric
from gofkit.models.fitting.basis import Basis
from gofkit.models.fitting.likelihood import Likelihood


@dataclass(frozen=True, eq=False)
class MultivariateNormal(Likelihood):
    """y is (replicates, rows, d). theta holds the mean's coordinates, then the covariance's
    Cholesky factor, both flattened."""

    basis: Basis
    dimension: int

    @property
    def n_params(self) -> int:
        d = self.dimension
        return self.basis.n_columns * d + d * (d + 1) // 2

    @property
    def refits_each_row(self) -> bool:
        return False

    def unpack(self, theta: Array) -> tuple[Array, Array]:
        """The coordinates (replicates, p, d) and the Cholesky factors (replicates, d, d)."""
        stacked = theta.reshape(len(theta), -1, self.dimension)
        return stacked[:, : self.basis.n_columns], stacked[:, self.basis.n_columns :]

    def whitened(self, theta: Array, y: Array) -> Array:
        """The residuals, rotated and scaled to have the identity as their covariance."""
        coordinates, factor = self.unpack(theta)
        return (y - self.basis.q @ coordinates) @ np.linalg.inv(factor).mT

    def _half_log_determinant(self, theta: Array) -> Array:
        return np.log(np.diagonal(self.unpack(theta)[1], 0, 1, 2)).sum(axis=1)[:, None]

    def log_kernel(self, theta: Array, y: Array) -> Array:
        distances = (self.whitened(theta, y) ** 2).sum(axis=2)
        return -self._half_log_determinant(theta) - distances / 2

    def log_constant(self, y: Array) -> float:
        return -self.dimension * np.log(2 * np.pi) / 2

    def sample(self, theta: Array, rng: np.random.Generator, size: int) -> Array:
        coordinates, factor = self.unpack(theta[None])
        noise = rng.standard_normal((size, self.basis.n_rows, self.dimension))
        return self.basis.q @ coordinates + noise @ factor.mT

    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        if weights is not None:
            raise NotImplementedError("No test resamples the rows of a multivariate model.")
        n = self.basis.n_rows
        coordinates = self.basis.q.T @ y / n
        residuals = y - self.basis.q @ coordinates
        covariance = residuals.mT @ residuals / n
        variances = np.diagonal(covariance, 0, 1, 2)
        definite = solve_symmetric(covariance, variances)[1]
        definite &= (variances > 1e-28 * (coordinates**2).sum(axis=1)).all(axis=1)
        covariance[~definite] = np.eye(self.dimension)
        theta = np.concatenate([coordinates, np.linalg.cholesky(covariance)], axis=1)
        return theta.reshape(len(y), -1), definite

    @np.errstate(all="ignore")
    def left_out_log_kernel(self, theta: Array, y: Array) -> Array:
        """Leaving a row out changes the covariance by a matrix of rank one."""
        n, slack = self.basis.n_rows, 1 - self.basis.leverage
        share = (self.whitened(theta, y) ** 2).sum(axis=2) / (n * slack)
        rest = np.where(share < 1 - 1e-13, 1 - share, np.nan)
        growth = self.dimension * np.log(n / (n - 1)) + np.log(rest)
        distances = (n - 1) * share / (rest * slack)
        return -self._half_log_determinant(theta) - (growth + distances) / 2

    def scores_and_information(self, theta: Array, y: Array) -> tuple[Array, Array]:
        """In whitened parameters, where the information is n times the identity."""
        z = self.whitened(theta, y)
        first, second = np.triu_indices(self.dimension, 1)
        for_mean = (self.basis.q[:, :, None] * z[:, :, None, :]).reshape(*y.shape[:2], -1)
        for_covariance = [z[..., first] * z[..., second], (z**2 - 1) / np.sqrt(2)]
        information = self.basis.n_rows * np.eye(self.n_params)
        scores = np.concatenate([for_mean, *for_covariance], axis=2)
        return scores, np.tile(information, (len(y), 1, 1))
