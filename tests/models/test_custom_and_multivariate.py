"""The two likelihoods that are not a family with a link."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import gofkit as gk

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
