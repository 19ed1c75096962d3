"""The two likelihoods that are not a family with a link."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import gofkit as gk
from gofkit.checks.ios import asymptotic_contributions, exact_contributions
from gofkit.models import fit_arrays

RAIN = gk.datasets.load("hurricanes")


def gamma_model(y, **changes):
    parts = {
        "log_density": lambda y, p: stats.gamma.logpdf(y, p[0], scale=p[1] / p[0]),
        "sample": lambda p, rng: rng.standard_gamma(p[0], len(y)) * p[1] / p[0],
        "start": {"shape": 1, "mean": np.median(y)},
    }
    return gk.custom_model(y, **parts | changes)


@pytest.mark.parametrize("unit", [1, 1e-6, 1e6])
@pytest.mark.parametrize("method", ["exact", "asymptotic"])
def test_a_custom_gamma_is_the_built_in_gamma(method, unit):
    built_in = gk.fit("precipitation ~ 1", RAIN, family="gamma")
    custom = gamma_model(RAIN["precipitation"] * unit)
    assert custom.likelihood.broadcasts
    ours, theirs = (
        gk.ios_test(m, method=method, n_resamples=19, rng=1) for m in (custom, built_in)
    )
    assert_allclose(ours.contributions, theirs.contributions, atol=1e-6)
    assert_allclose(ours.null_distribution, theirs.null_distribution, atol=1e-5)


def test_a_density_that_does_not_broadcast_and_a_parameter_at_zero():
    x = np.linspace(-1, 1, 12)
    y = np.random.default_rng(1).normal(x, 0.5)
    y -= y.mean()
    design = np.column_stack([np.ones(12), x])
    custom = gk.custom_model(
        y,
        log_density=lambda y, p: -math.log(p[2]) - ((y - design @ p[:2]) / p[2]) ** 2 / 2,
        sample=lambda p, rng: rng.normal(design @ p[:2], p[2]),
        start=[0, 0, 1],
    )
    built_in = gk.fit("y ~ x", {"x": x, "y": y})
    assert not custom.likelihood.broadcasts
    ours, theirs = (gk.ios_test(m, n_resamples=3, rng=1) for m in (custom, built_in))
    assert ours.statistic == pytest.approx(theirs.statistic, abs=1e-6)


def beta_regression(*, one_at_a_time=False, seed=1, covariates=10):
    """32 rows, with covariates far from 0. Gives the model, its design, and a list of its calls."""
    rng, calls = np.random.default_rng(seed), []
    design = np.column_stack([np.ones(32), rng.normal(30, 2, (32, covariates))])

    def shapes(p):
        mean, precision = special.expit(design @ p[:-1]), float(p[-1]) if one_at_a_time else p[-1]
        return mean * precision, (1 - mean) * precision

    def log_density(y, p):
        calls.append(p)
        return stats.beta.logpdf(y, *shapes(p))

    def sample(p, rng):
        return rng.beta(*shapes(p))

    y = sample(np.r_[-7, 0.2, np.zeros(covariates - 1), 100], rng)
    start = [0] * (covariates + 1) + [10]
    return gk.custom_model(y, log_density=log_density, sample=sample, start=start), design, calls


@pytest.mark.parametrize("one_at_a_time", [False, True])
def test_a_custom_beta_regression_is_the_built_in_one_in_few_calls(one_at_a_time):
    custom, design, calls = beta_regression(one_at_a_time=one_at_a_time)
    built_in = fit_arrays(custom.response, design[:, 1:], family="beta")
    assert custom.likelihood.broadcasts != one_at_a_time
    assert_allclose(
        exact_contributions(custom.fits), exact_contributions(built_in.fits), 1e-5, 1e-6
    )

    responses = built_in.simulate(20, rng=1)
    calls.clear()
    ours, theirs = custom.refit(responses), built_in.refit(responses)
    assert_allclose(ours.loglik, theirs.loglik, atol=1e-8)
    assert_allclose(asymptotic_contributions(ours), asymptotic_contributions(theirs), 1e-3)
    assert len(calls) < 500 * (20 if one_at_a_time else 2)  # Newton's method takes 2,000 for each


@pytest.mark.parametrize(
    ("covariates", "one_at_a_time", "row"),
    [(1, False, "IOS"), (1, True, "IOS (asymptotic)"), (10, False, "IOS (asymptotic)")],
)
def test_check_uses_exact_ios_only_where_it_is_cheap(covariates, one_at_a_time, row):
    model = beta_regression(covariates=covariates, one_at_a_time=one_at_a_time)[0]
    assert list(gk.check(model, n_resamples=39, rng=1).table.index) == [row]


def test_asymptotic_ios_of_a_custom_model_has_its_size():
    pvalues = [
        gk.ios_test(model, method="asymptotic", n_resamples=19, rng=seed).pvalue
        for seed in range(40)
        for model in beta_regression(seed=seed, covariates=1)[:1]
    ]
    assert stats.binomtest(sum(p <= 0.25 for p in pvalues), 40, 0.25).pvalue > 0.01
    assert np.mean(pvalues) == pytest.approx(0.525, abs=0.12)


def test_a_refit_with_no_maximum_is_a_failure():
    x = np.arange(12.0)
    y = np.array([0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 1, 1])
    custom = gk.custom_model(
        y,
        log_density=lambda y, p: -np.logaddexp(0, (1 - 2 * y) * (p[0] + p[1] * x)),
        sample=lambda p, rng: rng.random(12) < special.expit(p[0] + p[1] * x),
        start=[0, 0],
    )
    responses = np.vstack([custom.simulate(200, rng=1), np.zeros(12), x > 5])
    changes = np.abs(np.diff(responses)).sum(axis=1)  # with 0 or 1, the responses are separated
    assert_array_equal(custom.refit(responses).converged, changes > 1)


def test_a_custom_cdf_opens_the_edf_test():
    with pytest.raises(gk.NotApplicable, match="cdf"):
        gk.edf_test(gamma_model(RAIN["precipitation"]))
    model = gamma_model(
        RAIN["precipitation"], cdf=lambda y, p: stats.gamma.cdf(y, p[0], scale=p[1] / p[0])
    )
    assert gk.edf_test(model, n_resamples=9, rng=1).statistic == pytest.approx(0.7896, abs=1e-4)
    with pytest.raises(gk.NotApplicable, match="custom"):
        gk.pearson_test(model)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"log_density": lambda y, p: -np.sum(y * p[0])}, "not their sum"),
        ({"sample": lambda p, rng: rng.random(3)}, "response's shape"),
        ({"start": [-1, 1]}, "not finite at the start"),
        ({"start": [1, 5, 0]}, "no clear maximum"),
        ({"start": []}, "start is empty"),
    ],
)
def test_a_faulty_custom_model_is_explained(changes, message):
    with pytest.raises(gk.GofkitError, match=message):
        gamma_model(RAIN["precipitation"], **changes)


@pytest.fixture
def table():
    rng = np.random.default_rng(1)
    return pd.DataFrame(rng.normal(size=(25, 4)) @ rng.normal(size=(4, 4)), columns=list("abcx"))


@pytest.mark.parametrize("right", ["1", "x"])
def test_multivariate_ios_equals_brute_force_refitting(table, right):
    y, design = table[list("abc")].to_numpy(), np.vander(table["x"], 1 + (right == "x"))

    def log_density(rows):
        means = design @ np.linalg.lstsq(design[rows], y[rows])[0]
        residuals = (y - means)[rows]
        return stats.multivariate_normal(cov=residuals.T @ residuals / len(residuals)).logpdf(
            y - means
        )

    inside = log_density(slice(None))
    outside = [log_density(np.arange(25) != i)[i] for i in range(25)]
    model = gk.fit(f"a + b + c ~ {right}", table, family="multivariate_normal")
    assert model.loglik == pytest.approx(inside.sum())
    assert model.n_params == len(model.params) == 6 + 3 * design.shape[1]
    assert_allclose(gk.ios_test(model, n_resamples=9).contributions, inside - outside, atol=1e-9)


def test_multivariate_asymptotic_ios_is_affine_in_mardias_kurtosis(table):
    model = gk.fit("a + b + c ~ 1", table, family="multivariate_normal")
    kurtosis = gk.mardia_test(model, n_resamples=9).statistic
    ios = gk.ios_test(model, method="asymptotic", n_resamples=9).statistic
    assert ios == pytest.approx((kurtosis + 3) / 2)
