"""Each cluster's rows share a normal intercept. For a normal response all is in closed form."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from gofkit.arrays import Array
from gofkit.models.dependent.clusters import Clusters
from gofkit.models.dependent.gaussian import Gaussian, Products
from gofkit.models.dependent.likelihood import Dependent


@dataclass(frozen=True, eq=False)
class RandomIntercept(Dependent):
    groups: Clusters

    @property
    def clusters(self) -> Clusters:
        return self.groups

    @property
    def n_params(self) -> int:
        return self.regression.n_params + 1

    @abstractmethod
    def deviation(self, theta: Array) -> Array:
        """The standard deviation of the intercepts, (replicates, 1)."""

    @abstractmethod
    def intercepts(self, theta: Array, y: Array) -> Array:
        """Each cluster's likeliest, given its rows: (replicates, clusters)."""

    def shifts(self, theta: Array, y: Array) -> Array:
        return self.clusters.to_rows(self.intercepts(theta, y))


class NormalIntercept(RandomIntercept, Gaussian):
    """With r the ratio of the two variances, a cluster's mean varies 1 + size * r times as much
    as it would without the intercept. The solver has the log of that, for a cluster of mean
    size."""

    @property
    def bounded(self) -> list[int]:
        return [self.regression.n_params]

    def ratio(self, params: Array) -> Array:
        return np.expm1(params) / self.clusters.sizes.mean()

    def inflation(self, params: Array) -> Array:
        return 1 + self.clusters.sizes * self.ratio(params)

    def deviation(self, theta: Array) -> Array:
        return np.sqrt(self.ratio(theta[:, -1:]) * np.exp(theta[:, -2:-1]))

    def intercepts(self, theta: Array, y: Array) -> Array:
        params = theta[:, -1:]
        return (
            self.clusters.sum(self.errors(theta, y)) * self.ratio(params) / self.inflation(params)
        )

    def whiten(self, params: Array, values: Array) -> tuple[Array, Array]:
        """Shrink each cluster's mean by the root of its inflation."""
        clusters, inflation = self.clusters, self.inflation(params)
        share = (1 - inflation**-0.5) / clusters.sizes
        return values - clusters.to_rows(clusters.sum(values) * share[:, None]), np.log(inflation)

    def products(self, columns: Array, weights: Array | None) -> Products:
        """Only the clusters' totals change with the ratio."""
        clusters, counts = self.clusters, self.unit_weights(columns, weights)
        totals, within = clusters.sum(columns), clusters.within(columns)
        inside = (within if weights is None else within * weights[:, None]) @ within.mT

        def at(params: Array, which: Array) -> tuple[Array, Array, Array]:
            inflation, count, total = self.inflation(params), counts[which], totals[which]
            between = (total * (count / clusters.sizes / inflation)[:, None]) @ total.mT
            log_determinant = np.vecdot(count, np.log(inflation))
            return inside[which] + between, log_determinant, count @ clusters.sizes

        return at

    def sample(self, theta: Array, rng: np.random.Generator, size: int) -> Array:
        count, at = len(self.clusters), self.regression.predictors(theta[None, :-1])
        z = rng.standard_normal((size, count + self.regression.basis.n_rows))
        shifts = self.clusters.to_rows(self.deviation(theta[None]) * z[:, :count])
        return at.eta + shifts + np.exp(theta[-2] / 2) * z[:, count:]

    def starts(self, theta: Array) -> Array:
        return np.array([[*theta, value] for value in (0, 1, 3, 6, 12)])

    def estimates(self, theta: Array) -> dict[str, float]:
        deviation = self.deviation(theta[None]).item()
        return {"sigma": np.exp(theta[-2] / 2), f"sd({self.clusters.name})": deviation}
