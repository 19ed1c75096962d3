"""A random intercept in a Poisson or binomial model, by adaptive Gauss-Hermite quadrature.

A cluster's likelihood is an integral over its intercept, tau times a standard normal u. The nodes
are centred on the likeliest u and scaled by its uncertainty (Liu and Pierce 1994). The derivatives
are means and variances over the same nodes (Louis 1982).
"""

from functools import cached_property

import numpy as np
from scipy import sparse, special

from gofkit.arrays import Array, blocks
from gofkit.models.dependent.likelihood import DependentFits, Totals
from gofkit.models.dependent.random_intercept import RandomIntercept
from gofkit.models.families import Derivatives, Predictors

NODES, WEIGHTS = special.roots_hermitenorm(25)
LOG_WEIGHTS = (np.log(WEIGHTS / WEIGHTS.sum()) + NODES**2 / 2)[:, None]
LONGEST_STEP = 1.5  # in eta; further, an exponential mean overshoots
SMALLEST_TAU, SMALLEST_START = 1e-4, 0.2


class GeneralizedIntercept(RandomIntercept):
    """The solver has tau itself. The likelihood is even in it, so 0 needs no bound."""

    def deviation(self, theta: Array) -> Array:
        return theta[:, -1:]

    def _at(self, theta: Array, u: Array) -> Predictors:
        """For u of shape (replicates, nodes, clusters), with the first two axes made one."""
        at = self.regression.predictors(theta[:, :-1])
        eta = at.eta[:, None] + self.clusters.to_rows(theta[:, -1:, None] * u)
        return at._replace(eta=eta.reshape(-1, eta.shape[-1]))

    def _row_derivatives(self, theta: Array, y: Array, u: Array) -> Derivatives:
        return self.regression.family.derivatives(y.repeat(u.shape[1], axis=0), self._at(theta, u))

    @np.errstate(all="ignore")
    def _peaks(self, theta: Array, y: Array) -> tuple[Array, Array]:
        """Each cluster's likeliest u, by Newton's method, and its standard deviation."""
        tau, u = theta[:, -1:], np.zeros((len(y), len(self.clusters)))
        longest = LONGEST_STEP / np.abs(tau)
        for _ in range(50):
            (score,), (information,) = self._row_derivatives(theta, y, u[:, None])
            precision = 1 + tau**2 * self.clusters.sum(information)
            step = (tau * self.clusters.sum(score) - u) / precision
            u += np.clip(step, -longest, longest)
            if not (np.abs(step) > 1e-9).any():
                break
        return u, precision**-0.5

    def intercepts(self, theta: Array, y: Array) -> Array:
        return theta[:, -1:] * self._peaks(theta, y)[0]

    def _integrate(self, theta: Array, y: Array) -> tuple[Array, Array, Array]:
        """Each cluster's log kernel; and its nodes, with their chances given its rows."""
        peak, spread = (each[:, None] for each in self._peaks(theta, y))
        u = peak + spread * NODES[:, None]
        rows = self.regression.family.log_kernel(y.repeat(len(NODES), axis=0), self._at(theta, u))
        terms = self.clusters.sum(rows).reshape(u.shape) - u**2 / 2 + LOG_WEIGHTS + np.log(spread)
        largest = terms.max(axis=1, keepdims=True)
        chances = np.exp(terms - largest)
        total = chances.sum(axis=1, keepdims=True)
        return (largest + np.log(total))[:, 0], u, chances / total

    @np.errstate(all="ignore")
    def log_kernel(self, theta: Array, y: Array) -> Array:
        return np.vstack([self._integrate(theta[part], y[part])[0] for part in self._blocks(y)])

    def _blocks(self, y: Array) -> list[slice]:
        return list(blocks(len(y), y.shape[1] * len(NODES) // 4))

    @cached_property
    def _to_totals(self) -> sparse.csr_array:
        """From the rows' scores to each cluster's, for each column and then for a constant."""
        columns = np.column_stack([self.regression.basis.q, np.ones(len(self.clusters.codes))])
        rows, j = np.indices(columns.shape).reshape(2, -1)
        places = self.clusters.codes[rows] * columns.shape[1] + j
        return sparse.csr_array((columns.ravel(), (places, rows)))

    def _derivatives(self, theta: Array, y: Array, counts: Array) -> tuple[Array, Array]:
        """Each cluster's score, and the total information: its mean less the scores' variance."""
        basis, to_rows = self.regression.basis, self.clusters.to_rows
        _, u, chances = self._integrate(theta, y)
        (score,), (information,) = self._row_derivatives(theta, y, u)
        at_nodes = (self._to_totals @ score.T).T.reshape(*u.shape, -1)
        at_nodes[..., -1] *= u
        scores = np.einsum("bkg,bkgj->bgj", chances, at_nodes)

        chances = chances * counts[:, None]
        weighted = information.reshape(*u.shape[:2], -1) * to_rows(chances)
        mean = np.empty((len(y), self.n_params, self.n_params))
        mean[:, :-1, :-1] = basis.gram(weighted.sum(axis=1))
        mean[:, -1, :-1] = mean[:, :-1, -1] = (weighted * to_rows(u)).sum(axis=1) @ basis.q
        mean[:, -1, -1] = (self.clusters.sum(weighted) * u**2).sum(axis=(1, 2))
        spread = (at_nodes - scores[:, None]) * np.sqrt(chances)[..., None]
        spread = spread.reshape(len(y), -1, self.n_params)
        return scores, mean - spread.mT @ spread

    @np.errstate(all="ignore")
    def scores_and_information(
        self, theta: Array, y: Array, counts: Array | None = None
    ) -> tuple[Array, Array]:
        counts = self.unit_weights(y, None) if counts is None else counts
        parts = [self._derivatives(theta[part], y[part], counts[part]) for part in self._blocks(y)]
        scores, information = map(np.concatenate, zip(*parts, strict=True))
        return scores, information

    def fit(self, y: Array, start: Array, weights: Array | None = None) -> tuple[Array, Array]:
        counts = self.unit_weights(y, weights)

        def loglik(theta: Array, which: Array) -> Array:
            return np.vecdot(self.log_kernel(theta, y[which]), counts[which])

        def derivatives(theta: Array, which: Array) -> tuple[Array, Array]:
            scores, information = self.scores_and_information(theta, y[which], counts[which])
            return np.einsum("bgj,bg->bj", scores, counts[which]), information

        starts = np.array(np.broadcast_to(start, (len(y), self.n_params)))
        starts[:, -1] = np.maximum(starts[:, -1], SMALLEST_START)  # at 0 the slope is always 0
        theta, converged = Totals(loglik, derivatives, []).maximise(starts)
        theta[:, -1] = np.abs(theta[:, -1]) * (np.abs(theta[:, -1]) > SMALLEST_TAU)
        return theta, converged

    def decorrelate(self, fits: DependentFits, values: Array) -> Array:
        """As for a normal response, with each row weighted by its information about eta."""
        clusters, roots = self.clusters, fits.roots[:, None]
        information = clusters.sum(roots**2)
        share = (1 - (1 + fits.theta[:, -1:, None] ** 2 * information) ** -0.5) / information
        return values - roots * clusters.to_rows(share * clusters.sum(roots * values))

    def sample(self, theta: Array, rng: np.random.Generator, size: int) -> Array:
        y = np.empty((size, self.regression.basis.n_rows))
        for b in range(size):  # one at a time, so that the block size does not matter
            at = self._at(theta[None], rng.standard_normal((1, 1, len(self.clusters))))
            y[b] = self.regression.family.sample(at, rng, (1, y.shape[1]))
        return y

    def tails(self, theta: Array, y: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Given intercepts drawn from what the data say of them (Waagepetersen 2006)."""
        count, (peak, spread) = len(self.clusters), self._peaks(theta, y)
        chances = rng.random((len(y), count + y.shape[1]))
        u = peak + spread * special.ndtri(chances[:, :count])
        return self.regression.tails_at(self._at(theta, u[:, None]), y, chances[:, count:])

    def starts(self, theta: Array) -> Array:
        return np.array([[*theta, tau] for tau in (0.3, 1, 3)])

    def estimates(self, theta: Array) -> dict[str, float]:
        return {f"sd({self.clusters.name})": theta[-1]}
