"""The tests that Presnell and Boos compare with IOS, and the size of all of them."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import gofkit as gk
from gofkit.models import fit_arrays

rng = np.random.default_rng(1)
DATA = pd.DataFrame(rng.normal(size=(40, 3)), columns=["x", "u", "v"])
DATA["c"] = rng.negative_binomial(4, 0.3, 40)
DATA["b"] = rng.integers(2, size=40)
DATA["s"] = rng.binomial(12, rng.beta(3, 3, 40))
FEW = {"n_resamples": 9, "rng": 1}


@pytest.mark.parametrize("statistic", ["ad", "ks"])
@pytest.mark.parametrize("outlier", [0, 40])
def test_edf_statistics_are_scipys(statistic, outlier):
    y = np.r_[np.random.default_rng(1).normal(size=199), outlier]
    known = {"loc": y.mean(), "scale": y.std()}
    theirs = stats.goodness_of_fit(
        stats.norm, y, known_params=known, statistic=statistic, n_mc_samples=1
    )
    ours = gk.edf_test(gk.fit("y ~ 1", {"y": y}), statistic=statistic, **FEW)
    assert ours.statistic == pytest.approx(theirs.statistic)


@pytest.mark.parametrize(
    "theirs",
    [
        smf.glm("c ~ x", DATA, family=sm.families.Poisson(), offset=DATA["u"] / 9).fit(),
        smf.glm("s + I(12 - s) ~ x", DATA, family=sm.families.Binomial()).fit(),
    ],
)
def test_deviance_and_pearson_are_statsmodels(theirs):
    for test, expected in [
        (gk.deviance_test, theirs.deviance),
        (gk.pearson_test, theirs.pearson_chi2),
    ]:
        result = test(theirs, method="chi2")
        assert (result.statistic, result.df) == (pytest.approx(expected), theirs.df_resid)
        assert result.pvalue == pytest.approx(stats.chi2.sf(expected, theirs.df_resid))


def test_other_deviances_are_statsmodels():
    model = gk.fit("c ~ x", DATA, family="negative_binomial")
    family = sm.families.NegativeBinomial(alpha=model.params["alpha"])
    expected = family.deviance(DATA["c"], model.fitted)
    assert gk.deviance_test(model, **FEW).statistic == pytest.approx(expected)
    model = gk.fit("exp(u) ~ x", DATA, family="exponential")
    expected = sm.families.Gamma(sm.families.links.Log()).deviance(model.response, model.fitted)
    assert gk.deviance_test(model, **FEW).statistic == pytest.approx(expected)


def test_small_expected_counts_are_mentioned():
    model = gk.fit("b ~ x", DATA, family="poisson")
    assert "expected count is below 5" in gk.pearson_test(model, method="chi2").notes[0]


def test_mardias_statistics_equal_their_definitions_and_are_affine_invariant():
    y = DATA[["x", "u", "v"]].to_numpy()
    centred = y - y.mean(axis=0)
    products = centred @ np.linalg.inv(np.cov(y.T, ddof=0)) @ centred.T
    model = gk.fit("I(x + 3 * u) + I(1e6 * u) + I(v + 99) ~ 1", DATA, family="multivariate_normal")
    assert gk.mardia_test(model, **FEW).statistic == pytest.approx(np.mean(np.diag(products) ** 2))
    skewness = gk.mardia_test(model, statistic="skewness", **FEW)
    assert skewness.statistic == pytest.approx(np.mean(products**3))
    single = gk.mardia_test(gk.fit("x ~ 1", DATA), **FEW)
    assert single.statistic == pytest.approx(stats.kurtosis(DATA["x"], fisher=False))


def test_the_likelihood_ratio_is_statsmodels():
    small, large = smf.poisson("c ~ x", DATA), smf.negativebinomial("c ~ x", DATA)
    expected = 2 * (large.fit(disp=0).llf - small.fit(disp=0).llf)
    assert gk.overdispersion_test(small.fit(disp=0)).statistic == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("test", "formula", "family", "message"),
    [
        (gk.deviance_test, "u ~ x", "normal", "absorbs"),
        (gk.deviance_test, "b ~ x", "binomial", "binary"),
        (gk.pearson_test, "u ~ x", "normal", "always equals"),
        (partial(gk.pearson_test, method="chi2"), "b ~ x", "binomial", "binary"),
        (gk.mardia_test, "c ~ x", "poisson", "normal linear"),
        (gk.edf_test, "u + v ~ x", "multivariate_normal", "one response"),
        (gk.overdispersion_test, "b ~ x", "binomial", "not binary"),
    ],
)
def test_where_a_test_does_not_apply(test, formula, family, message):
    with pytest.raises(gk.NotApplicable, match=message):
        test(gk.fit(formula, DATA, family=family))


@pytest.mark.parametrize(
    "test", [gk.edf_test, gk.deviance_test, partial(gk.pearson_test, method="chi2")]
)
def test_results_draw_themselves(test):
    result = test(gk.fit("c ~ x", DATA, family="poisson"), **FEW)
    figure = result.plot().figure
    figure.canvas.draw()
    assert figure.axes[-1].lines[-1].get_xdata()[0] == result.statistic


X = np.linspace(-1, 1, 25)
TRIALS = np.full(25, 30)
MODELS = {
    "normal": lambda rng: fit_arrays(rng.normal(X), X),
    "gamma": lambda rng: fit_arrays(rng.gamma(3, np.exp(X)), X, family="gamma"),
    "poisson": lambda rng: fit_arrays(rng.poisson(np.exp(3 + X / 2)), X, family="poisson"),
    "binomial": lambda rng: fit_arrays(
        rng.binomial(30, 0.5 + X / 5), X, family="binomial", link="identity", trials=TRIALS
    ),
}


@pytest.mark.parametrize(
    ("test", "options", "family"),
    [
        (gk.ios_test, {}, "normal"),
        (gk.ios_test, {}, "poisson"),
        (gk.ios_test, {"method": "asymptotic"}, "gamma"),
        (gk.edf_test, {}, "gamma"),
        (gk.edf_test, {"statistic": "ks"}, "poisson"),
        (gk.deviance_test, {}, "binomial"),
        (gk.deviance_test, {"method": "chi2"}, "poisson"),
        (gk.pearson_test, {}, "poisson"),
        (gk.pearson_test, {"method": "chi2"}, "binomial"),
        (gk.mardia_test, {}, "normal"),
        (gk.mardia_test, {"statistic": "skewness"}, "normal"),
        (gk.overdispersion_test, {"method": "bootstrap"}, "poisson"),
    ],
)
def test_size(test, options, family):
    rng = np.random.default_rng(2)
    pvalues = np.array(
        [test(MODELS[family](rng), n_resamples=19, rng=rng, **options).pvalue for _ in range(300)]
    )
    for level in (0.05, 0.2):
        assert abs(np.mean(pvalues <= level) - level) < 3 * np.sqrt(level * (1 - level) / 300)


def test_the_chi_squared_likelihood_ratio_is_conservative():
    rng = np.random.default_rng(2)
    pvalues = np.array([gk.overdispersion_test(MODELS["poisson"](rng)).pvalue for _ in range(400)])
    assert 0 < np.mean(pvalues <= 0.2) < 0.1
