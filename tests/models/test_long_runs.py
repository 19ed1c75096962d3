"""What only a long run of simulations meets: a table of the cdf to draw from, and rare samples."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import gofkit as gk


@pytest.fixture(scope="module")
def model():
    rng, n = np.random.default_rng(1), 12_000
    data = pd.DataFrame({"x": np.arange(n) % 2, "m": 3 + 6 * (np.arange(n) % 3)})
    data["y"] = rng.binomial(data.m, rng.beta(2 + 3 * data.x, 3))
    return gk.fit("y ~ x", data, family="beta_binomial", trials="m")


@pytest.mark.parametrize("kind", range(6))
def test_each_kind_of_row_has_scipys_distribution(model, kind):
    draws = model.likelihood.sampler(model.theta, np.random.default_rng(2))(20)[:, kind::6]
    trials, size = int(model.likelihood.trials[kind]), 1 / model.params["rho"] - 1
    chance = model.fitted[kind] / trials
    masses = stats.betabinom.pmf(range(trials + 1), trials, size * chance, size * (1 - chance))
    counts = np.bincount(draws.astype(int).ravel(), minlength=trials + 1)
    assert stats.chisquare(counts, masses * draws.size).pvalue > 0.001


def test_the_draws_do_not_depend_on_the_blocks(model):
    first, second = (model.likelihood.sampler(model.theta, np.random.default_rng(2)) for _ in "ab")
    np.testing.assert_array_equal(first(3), np.vstack([second(1), second(2)]))


def test_a_precise_beta_regression_of_few_rows_can_always_be_refitted():
    """A wild Newton step must not end where the density is rounding error."""
    rng, level = np.random.default_rng(1), np.arange(32) % 10
    x = rng.normal(size=32)
    mean = special.expit(rng.normal(-1.5, 0.5, 10)[level] + 0.7 * x)
    data = {"y": rng.beta(400 * mean, 400 * (1 - mean)), "x": x, "level": level}
    beta = gk.fit("y ~ x + C(level)", data, family="beta")
    assert beta.refit(beta.simulate(3000, rng=2)).converged.all()
