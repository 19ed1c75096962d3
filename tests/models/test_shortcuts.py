"""The fast paths that only larger samples reach, against statsmodels, SciPy and plain sums."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import special, stats

from gofkit.checks.ios import exact_contributions
from gofkit.models import fit, fit_arrays
from gofkit.models.families.rising import log_rising, rising_derivatives
from gofkit.models.fitting import basis, interpolation, solver

links = sm.families.links
PEERS = {
    ("poisson", "log"): sm.families.Poisson(),
    ("binomial", "logit"): sm.families.Binomial(),
    ("binomial", "probit"): sm.families.Binomial(links.Probit()),
    ("exponential", "log"): sm.families.Gamma(links.Log()),
}


def interpolated_share(model):
    fits = model.fits
    assert interpolation.applies(model.likelihood)
    estimates = interpolation.left_out_estimates(model.likelihood, fits.theta, fits.responses)
    return np.isfinite(estimates).mean()


@pytest.mark.parametrize(("family", "link"), PEERS)
def test_interpolated_ios_equals_a_statsmodels_loop(family, link):
    rng, peer = np.random.default_rng(1), PEERS[family, link]
    x, offset = np.append(rng.uniform(-1, 1, 89), 3), rng.uniform(0, 0.2, 90)
    mean = peer.fitted(x / 2 + offset + (family != "binomial") * 2)
    draw = {"poisson": rng.poisson, "exponential": rng.exponential}
    y = draw[family](mean) if family in draw else rng.binomial(1, mean)
    y[-1] = 0 if family == "binomial" else 3 * y[-1] + 20  # too far out for the shortcut
    model = fit_arrays(y, x, family=family, link=link, offset=offset)
    assert 0.5 < interpolated_share(model) < 1

    design, outside = sm.add_constant(x), []
    for row in range(90):
        kept = np.arange(90) != row
        refit = sm.GLM(y[kept], design[kept], peer, offset=offset[kept]).fit(
            model.coefficients, atol=1e-11, tol_criterion="params"
        )
        outside.append(peer.fitted(design[row] @ refit.params + offset[row]))
    expected = peer.loglike_obs(y, model.fits.mean[0]) - peer.loglike_obs(y, np.array(outside))
    found = exact_contributions(model.fits)[0]
    assert_allclose(found, expected, atol=1e-6)
    assert found.sum() == pytest.approx(expected.sum(), abs=1e-6)


@pytest.mark.parametrize("typical_count", [2, 1e6])
def test_interpolation_agrees_with_the_solver_for_several_covariates(typical_count, monkeypatch):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(520, 3))
    model = fit_arrays(rng.poisson(typical_count * np.exp(x.sum(1) / 5)), x, family="poisson")
    assert interpolated_share(model) > 0.9
    fits = model.refit(model.simulate(3, rng=1))
    quick = exact_contributions(fits)
    monkeypatch.setattr(interpolation, "applies", lambda regression: False)
    assert_allclose(quick, exact_contributions(fits), atol=1e-7)


def test_interpolation_declines_a_score_that_is_not_smooth_enough():
    rng = np.random.default_rng(1)
    x = rng.uniform(size=200)
    model = fit_arrays(rng.poisson(0.5 + x), x, family="poisson", link="identity")
    assert interpolated_share(model) == 0


@pytest.mark.parametrize("size", [1, 15, 900])
@pytest.mark.parametrize("family", ["poisson", "negative_binomial", "binomial", "beta_binomial"])
def test_long_samples_have_scipys_cdf_and_density(family, size):
    rng = np.random.default_rng(1)
    x, trials = rng.normal(size=1200), rng.integers(1, size + 2, 1200)
    if family in ("poisson", "negative_binomial"):
        y = rng.poisson(size * np.exp(x / 5) * rng.gamma(20, 1 / 20, 1200))
        model = fit_arrays(y, x, family=family)
    else:
        y = rng.binomial(trials, rng.beta(3 * np.exp(x / 5), 3))
        model = fit_arrays(y, x, family=family, trials=trials)
    mean, last = model.fits.mean[0], model.params.iloc[-1]
    p, total = mean / trials, 1 / last - 1
    distribution = {
        "poisson": lambda: stats.poisson(mean),
        "negative_binomial": lambda: stats.nbinom(1 / last, 1 / (1 + last * mean)),
        "binomial": lambda: stats.binom(trials, p),
        "beta_binomial": lambda: stats.betabinom(trials, p * total, (1 - p) * total),
    }[family]()
    assert_allclose(model.fits.log_density[0], distribution.logpmf(y), atol=1e-9)
    assert_allclose(model.family.cdf(y[None], model.fits.predictors)[0], distribution.cdf(y), 1e-8)


@pytest.mark.parametrize("largest", [0, 1, 2, 60, 61])
def test_rising_sums_of_short_counts(largest):
    rng = np.random.default_rng(1)
    y, a = np.array([[largest, 0, largest // 2]] * 2, dtype=float), rng.uniform(size=(2, 3))
    j = np.arange(largest)[:, None, None]
    for values in (a, a[:, :1]):
        terms = j / (1 + j * values) * (j < y)
        assert_allclose(log_rising(y, values), (np.log1p(j * values) * (j < y)).sum(0), 1e-10)
        assert_allclose(rising_derivatives(y, values), [terms.sum(0), (terms**2).sum(0)], 1e-9)


def test_a_design_too_long_to_store_its_products_gives_the_same_fit(monkeypatch):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(9000, 2))
    y = rng.binomial(1, special.expit(x[:, 0]))
    monkeypatch.setattr(basis, "MOST_STORED_PRODUCTS", 0)
    model = fit_arrays(y, x, family="binomial")
    assert_allclose(model.params, sm.Logit(y, sm.add_constant(x)).fit(disp=0).params, 1e-7)


@pytest.mark.parametrize("rare_rows", [0, 12])
@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
def test_stopping_a_step_early_costs_no_digit_that_matters(family, rare_rows, monkeypatch):
    rng, n = np.random.default_rng(1), 20_000
    x = np.column_stack([rng.normal(size=n), np.arange(n) < (rare_rows or n / 2)])
    model = fit_arrays(rng.poisson(np.exp(1 + x[:, 0] / 5)), x, family=family)
    responses = model.simulate(12, rng=1)
    quick, for_a_test = model.refit(responses), model.refit_to_limit(responses)
    monkeypatch.setattr(solver, "ROWS_TO_FORESEE", np.inf)
    assert quick.converged.all()
    assert_allclose(quick.theta, model.refit(responses).theta, rtol=0, atol=2e-7)
    assert_allclose(for_a_test.loglik, quick.loglik, rtol=0, atol=1e-3**2)


def test_the_beta_binomial_cdf_is_scipys_with_thousands_of_trials():
    rng = np.random.default_rng(1)
    trials = np.geomspace(2, 9000, 30).astype(int)
    data = {"n": trials, "y": rng.binomial(trials, rng.beta(600, 400, 30))}
    model = fit("y ~ 1", data, family="beta_binomial", trials="n")
    at = model.fits.predictors
    size, chance = 1 / at.dispersion.item(), model.fitted.iloc[0] / trials[0]
    wanted = stats.betabinom.cdf(data["y"], trials, size * chance, size * (1 - chance))
    assert_allclose(model.family.cdf(data["y"][None] * 1.0, at)[0], wanted, rtol=1e-7)
