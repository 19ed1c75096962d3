"""An independent account of every family: SciPy's distributions, in the textbook parameters."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import gofkit as gk

INVERSE_LINKS = {
    "identity": lambda eta: eta,
    "log": np.exp,
    "sqrt": np.square,
    "inverse": lambda eta: 1 / eta,
    "inverse_squared": lambda eta: eta**-0.5,
    "logit": special.expit,
    "probit": stats.norm.cdf,
    "cauchit": stats.cauchy.cdf,
    "cloglog": lambda eta: 1 - np.exp(-np.exp(eta)),
}

# Each maps (mean or probability, dispersion, trials) to a SciPy distribution and its arguments.
DISTRIBUTIONS = {
    "normal": lambda m, s, t: (stats.norm, m, s),
    "lognormal": lambda m, s, t: (stats.lognorm, s, 0, np.exp(m)),
    "exponential": lambda m, s, t: (stats.expon, 0, m),
    "gamma": lambda m, s, t: (stats.gamma, s, 0, m / s),
    "inverse_gaussian": lambda m, s, t: (stats.invgauss, m / s, 0, s),
    "poisson": lambda m, s, t: (stats.poisson, m),
    "negative_binomial": lambda m, s, t: (stats.nbinom, 1 / s, 1 / (1 + s * m)),
    "binomial": lambda m, s, t: (stats.binom, t, m),
    "beta_binomial": lambda m, s, t: (stats.betabinom, t, m * (1 / s - 1), (1 - m) * (1 / s - 1)),
    "heckman_willis": lambda m, s, t: (stats.betabinom, t, np.exp(s) * m / (1 - m), np.exp(s)),
}

# family, link, true coefficients, true dispersion, whether there is an offset
CASES = [
    ("normal", "identity", [1, 2], [0.5], True),
    ("normal", "log", [1, 0.5], [0.3], False),
    ("normal", "identity", [1], [0.5], False),
    ("lognormal", "identity", [1, 2], [0.5], False),
    ("exponential", "log", [1, 1], [], True),
    ("exponential", "log", [1], [], False),
    ("gamma", "log", [1, 1], [3], True),
    ("gamma", "inverse", [1, 0.4], [8], False),
    ("gamma", "identity", [5, 2], [8], False),
    ("gamma", "log", [1], [3], False),
    ("inverse_gaussian", "log", [0, 0.5], [5], False),
    ("inverse_gaussian", "inverse_squared", [1, 0.4], [30], False),
    ("inverse_gaussian", "log", [0], [5], False),
    ("poisson", "log", [1, 1], [], True),
    ("poisson", "sqrt", [3, 1], [], False),
    ("poisson", "identity", [9, 3], [], False),
    ("poisson", "log", [1], [], False),
    ("negative_binomial", "log", [2.5, 1], [0.5], True),
    ("negative_binomial", "sqrt", [30, 5], [0.3], False),
    ("negative_binomial", "log", [1.5], [1], False),
    ("binomial", "logit", [0, 1], [], True),
    ("binomial", "probit", [0, 1], [], False),
    ("binomial", "cauchit", [0, 1], [], False),
    ("binomial", "cloglog", [0, 1], [], False),
    ("binomial", "log", [-1.2, 0.4], [], False),
    ("binomial", "logit", [0], [], False),
    ("beta_binomial", "logit", [0, 1], [0.25], True),
    ("beta_binomial", "probit", [0], [0.25], False),
    ("heckman_willis", "logit", [0, 1], [0.5, 0.3], False),
]


class Case:
    """Data drawn by SciPy, gofkit's fit to them, and SciPy's likelihood."""

    def __init__(self, family, link, coefficients, dispersion, has_offset, n=24):
        rng = np.random.default_rng(1)
        self.family, self.link, self.p = family, link, len(coefficients)
        self.data = pd.DataFrame(
            {
                "x": np.linspace(-1, 1, n),
                "m": rng.integers(8, 40, n),
                "o": rng.uniform(-0.3, 0.3, n) * has_offset,
            }
        )
        distribution, *arguments = self.distribution(np.r_[coefficients, dispersion])
        self.data["y"] = distribution.rvs(*arguments, size=n, random_state=rng)
        self.discrete = isinstance(distribution, stats.rv_discrete)
        self.has_offset = has_offset
        self.model = self.fit(self.data)

    def fit(self, data):
        has_trials = self.family in ("binomial", "beta_binomial", "heckman_willis")
        return gk.fit(
            "y ~ x" if self.p == 2 else "y ~ 1",
            data,
            family=self.family,
            link=self.link,
            trials="m" if has_trials else None,
            offset="o" if self.has_offset else None,
        )

    def distribution(self, params):
        x, trials, offset = (self.data[name].to_numpy() for name in "xmo")
        mean = INVERSE_LINKS[self.link](np.polyval(params[: self.p][::-1], x) + offset)
        dispersion = np.polyval(params[self.p :][::-1], x)
        return DISTRIBUTIONS[self.family](mean, dispersion, trials)

    def log_density(self, params):
        distribution, *arguments = self.distribution(np.asarray(params))
        density = distribution.logpmf if self.discrete else distribution.logpdf
        return density(self.data["y"].to_numpy(), *arguments)

    def scores(self, params, step=1e-5):
        moves = np.diag(step * np.maximum(np.abs(params), 0.3))
        changes = [self.log_density(params + m) - self.log_density(params - m) for m in moves]
        return np.column_stack(changes) / (2 * np.diag(moves))

    def maximise(self, weights):
        def loss(params):
            return np.nan_to_num(-weights @ self.log_density(params), nan=np.inf)

        start = self.model.params.to_numpy() * 1.01
        if self.family == "negative_binomial":  # its root finder needs a nearer start
            start = optimize.minimize(loss, start, method="Nelder-Mead").x
        return optimize.root(lambda params: weights @ self.scores(params), start, tol=1e-10).x


@pytest.fixture(scope="session", params=CASES, ids=lambda c: f"{c[0]}-{c[1]}-{len(c[2])}")
def case(request):
    return Case(*request.param)
