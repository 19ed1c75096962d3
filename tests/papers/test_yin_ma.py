"""Yin and Ma's claims. Their tables at full size are checked in tests/studies/test_stored.py."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import gofkit as gk
from gofkit.studies import yin_ma


def assert_meets(rate, count, published, published_count=1000):
    error = np.sqrt(published * (1 - published) * (1 / count + 1 / published_count))
    assert rate == pytest.approx(published, abs=3 * error)


@pytest.mark.parametrize(
    ("name", "size"), [("linear", 0.057), ("poisson", 0.052), ("logistic", 0.051)]
)
def test_the_bootstrap_restores_what_the_plug_in_loses(name, size):
    runs = gk.studies.simulate(f"yin_ma_{name}", yin_ma.BOTH, n=100, n_simulations=400, rng=1)
    single, plugin = (runs[runs["test"] == test] for test in ("single", "plugin"))
    assert_meets((single["pvalue"] <= 0.05).mean(), 400, size)
    error = np.sqrt(8 / 400)
    assert single["statistic"].mean() == pytest.approx(4, abs=3 * error)
    assert plugin["statistic"].mean() < 4 - 3 * error


@pytest.mark.parametrize(
    ("name", "power"),
    [("linear_t", 0.893), ("linear_square", 0.817), ("negative_binomial", 0.838)],
)
def test_the_powers(name, power):
    found = gk.power_study(f"yin_ma_{name}", yin_ma.SINGLE, n_simulations=200, rng=1)
    assert_meets(found["rejection_rate"].item(), 200, power)


def test_the_logistic_powers_are_those_of_fixed_coefficients():
    rates = gk.studies.stored("yin_ma_powers").set_index(["cell", "test"])
    printed = rates[rates["note"] != ""]
    assert printed["verdict"].tolist() == ["not reproduced"] * 3
    for (cell, _), row in printed.iterrows():
        assert_meets(row["value"], 1000, 0.05, np.inf)
        assert_meets(rates.loc[(cell, "fixed coefficients"), "value"], 1000, row["published"])


@pytest.mark.parametrize(
    "truth",
    [
        lambda eta, z1: special.expit(eta + 0.4 * z1**2),
        lambda eta, z1: special.expit(eta + 0.5 * z1**2),
        lambda eta, z1: 1 - np.exp(-eta),
    ],
)
def test_no_test_of_the_logistic_model_could_reach_those_powers(truth):
    """By Pinsker's inequality, power exceeds size by at most sqrt(n KL / 2), for any test."""
    z1, z2 = np.tile(np.linspace(1, 2, 200), 2), np.repeat([0, 1], 200)
    design = np.column_stack([np.ones(400), z1, z2])
    p = truth(design @ yin_ma.COEFFICIENTS, z1)

    def divergence(beta):
        q = special.expit(design @ beta)
        return 150 * stats.entropy([p, 1 - p], [q, 1 - q]).mean()

    assert 0.05 + np.sqrt(optimize.minimize(divergence, np.zeros(3)).fun / 2) < 0.5


def test_the_steam_figures_need_the_variance_on_n_minus_p():
    shares = yin_ma.steam_rejections(np.random.default_rng(1))
    for bins, published in [(3, 0.0292), (4, 0.0275)]:
        assert_meets(shares[yin_ma.steam_label(bins, "n - p")], 10_000, published, 10_000)
        assert shares[yin_ma.steam_label(bins, "n")] > published + 0.007


def test_the_two_steam_figures_are_counted_once_each():
    verdicts = gk.studies.stored("yin_ma_examples")["verdict"]
    assert verdicts.tolist() == ["", "", "variant only", "variant only"]
