"""What only a long run of simulations meets: tables of the counts, and rare samples."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import gofkit as gk
from gofkit.models.families.negative_binomial import NegativeBinomial
from gofkit.models.fitting import count_table as tables
from gofkit.models.fitting import solver
from gofkit.models.fitting.count_table import count_table

ROWS = 12_000


@cache
def data():
    """Six kinds of row, in turn."""
    rng, row = np.random.default_rng(1), np.arange(ROWS)
    table = pd.DataFrame({"x": row % 2, "m": 3 + 6 * (row % 3), "rare": row < 8, "level": row % 50})
    count = rng.poisson(rng.gamma(2, table.m * (1 + table.x) / 12))
    return table.assign(
        wins=rng.binomial(table.m, rng.beta(2 + 3 * table.x, 3)),
        count=count,
        tight=rng.binomial(4, 0.4, ROWS),
        padded=count * (rng.random(ROWS) > 0.3),
        positive=count + 1,
    )


MODELS = {
    "beta-binomial": ("wins ~ x", "beta_binomial", {"trials": "m"}),
    "Heckman-Willis": ("wins ~ x", "heckman_willis", {"trials": "m"}),
    "negative binomial": ("count ~ x", "negative_binomial", {"exposure": "m"}),
    "a rare level": ("tight ~ x + rare", "negative_binomial", {}),
    "many levels": ("count ~ C(level)", "negative_binomial", {"exposure": "m"}),
    "a dispersion model": ("count ~ x + m", "negative_binomial", {"dispersion": "x"}),
    "zero-inflated": ("padded ~ x", "zero_inflated_negative_binomial", {"exposure": "m"}),
    "no zeros to add": ("tight ~ x", "zero_inflated_poisson", {"zeros": "1"}),
    "hurdle": ("padded ~ x + m", "hurdle_poisson", {}),
    "truncated": ("positive ~ x + m", "truncated_negative_binomial", {}),
}


@cache
def table_of(name):
    formula, family, options = MODELS[name]
    return count_table(gk.fit(formula, data(), family=family, **options))


@pytest.mark.parametrize("kind", range(6))
def test_each_kind_of_row_has_scipys_beta_binomial(kind):
    table = table_of("beta-binomial")
    draws, model = table.sample(np.random.default_rng(2), 20)[:, kind::6], table.model
    trials, size = int(model.likelihood.trials[kind]), 1 / model.params["rho"] - 1
    chance = model.fitted[kind] / trials
    masses = stats.betabinom.pmf(range(trials + 1), trials, size * chance, size * (1 - chance))
    counts = np.bincount(draws.astype(int).ravel(), minlength=trials + 1)
    assert stats.chisquare(counts, masses * draws.size).pvalue > 0.001


def test_draws_are_scipys_quantiles_within_the_table_and_beyond():
    table = table_of("negative binomial")
    draws, size = table.sample(np.random.default_rng(2), 3), 1 / table.model.params["alpha"]
    chances = np.random.default_rng(2).random(draws.shape)
    assert (draws >= len(table.cdf)).sum() > 100
    assert_array_equal(
        draws, stats.nbinom.ppf(chances, size, size / (size + table.model.fitted.values))
    )


@pytest.mark.parametrize("name", MODELS)
def test_each_draw_is_the_least_count_whose_cdf_passes_its_chance(name):
    table = table_of(name)
    y, at = table.sample(np.random.default_rng(2), 2), table.model.fits.predictors
    chances, family = np.random.default_rng(2).random(y.shape), table.model.family
    assert ((family.cdf_left(y, at) <= chances) & (chances < family.cdf(y, at))).all()


@pytest.mark.parametrize("name", MODELS)
def test_refits_from_the_table_are_within_a_thousandth_of_a_standard_error(name, monkeypatch):
    table = table_of(name)
    responses = table.sample(np.random.default_rng(2), 6)
    responses[0, :8] = responses.min()  # so that the rare level's coefficient runs off
    quick = table.refit(responses)
    monkeypatch.setattr(solver, "ROWS_TO_FORESEE", np.inf)
    plain = table.model.refit_to_limit(responses)
    assert quick.converged.all()
    assert_allclose(quick.loglik, plain.loglik, rtol=0, atol=1e-3**2)


def test_a_level_of_two_rows_does_not_fool_the_foresight(monkeypatch):
    """Now and then a long step ends where the information happens to be the data's."""
    rng = np.random.default_rng(7)
    x = rng.normal(size=ROWS)
    y = rng.poisson(rng.gamma(2, np.exp(0.5 + 0.3 * x) / 2))
    y[0] = 3
    columns = {"y": y, "x": x, "rare": np.arange(ROWS) < 2}
    model = gk.fit("y ~ x + rare", columns, family="negative_binomial")
    responses = model.simulate(400, rng=1)
    quick = count_table(model).refit(responses)
    monkeypatch.setattr(solver, "ROWS_TO_FORESEE", np.inf)
    assert_allclose(quick.loglik, model.refit_to_limit(responses).loglik, rtol=0, atol=1e-3**2)


def test_the_draws_do_not_depend_on_the_blocks():
    table, rng = table_of("negative binomial"), np.random.default_rng(2)
    in_two = np.vstack([table.sample(rng, 1), table.sample(rng, 2)])
    assert_array_equal(table.sample(np.random.default_rng(2), 3), in_two)


def test_workers_give_the_same_answer_from_the_table():
    model = table_of("negative binomial").model
    one, two = (gk.zeros_test(model, n_resamples=19, rng=1, n_jobs=k) for k in (1, 2))
    assert_allclose(one.null_distribution, two.null_distribution, rtol=1e-9)


def test_no_table_outgrows_its_memory(monkeypatch):
    model = table_of("negative binomial").model
    monkeypatch.setattr(tables, "MOST_CELLS", 10 * ROWS)
    assert count_table(model) is None


def test_a_density_that_lacks_its_constant_is_not_tabulated():
    class Careless(NegativeBinomial):
        def log_constant(self, y, trials):
            return 0.0

    assert count_table(gk.fit("count ~ x", data(), family=Careless(), exposure="m")) is None


def test_a_precise_beta_regression_of_few_rows_can_always_be_refitted():
    """A wild Newton step must not end where the density is rounding error."""
    rng, level = np.random.default_rng(1), np.arange(32) % 10
    x = rng.normal(size=32)
    mean = special.expit(rng.normal(-1.5, 0.5, 10)[level] + 0.7 * x)
    data = {"y": rng.beta(400 * mean, 400 * (1 - mean)), "x": x, "level": level}
    beta = gk.fit("y ~ x + C(level)", data, family="beta")
    assert beta.refit(beta.simulate(3000, rng=2)).converged.all()
