"""Weights, boundaries, `predict`, `summary` and `compare`, as a user meets them."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats import anova, diagnostic
from statsmodels.stats.outliers_influence import variance_inflation_factor

import gofkit as gk

rng = np.random.default_rng(1)
D = pd.DataFrame(rng.uniform(1, 3, (90, 2)), [f"r{i}" for i in range(90)], ["x", "z"])
D["g"], D["w"] = np.tile(list("abc"), 30), rng.integers(1, 9, 90)
D["y"] = rng.gamma(4 * D["w"], D["x"] / D["w"])
D["c"], D["k"] = rng.poisson(D["x"] * D["w"]), rng.binomial(D["w"], D["x"] / 4)
D["even"] = D["x"] + np.tile([-1, 0, 1, 0.5, -0.5], 18)  # lighter tails than a normal's


@pytest.mark.parametrize(
    "terms", ["ns(x, 3) + g", "bs(x, df=4) * g", "poly(x, 2) + scale(z)", "cut(x, 3) + factor(w)"]
)
def test_a_few_rows_are_predicted_as_they_were_fitted(terms):
    model = gk.fit(f"y ~ {terms}", D, family="gamma")
    some = D.iloc[[7, 4]].drop(columns="y")
    pd.testing.assert_series_equal(model.predict(some), model.fitted[some.index], check_names=False)


def test_an_unseen_level_and_a_missing_column_are_named():
    model = gk.fit("y ~ x + g", D)
    with pytest.raises(gk.GofkitError, match="'d'"):
        model.predict({"x": [1, 2], "g": ["a", "d"]})
    with pytest.raises(gk.GofkitError, match="no column 'g'"):
        model.predict({"x": [1]})


def test_a_new_row_with_a_missing_value_keeps_its_place_and_is_named():
    new = pd.DataFrame({"x": [1, np.nan, 2]}, index=list("pqr"))
    with pytest.warns(gk.GofkitWarning, match="row 'q'"):
        assert gk.fit("y ~ x", D).predict(new).isna().tolist() == [False, True, False]


def test_new_rows_bring_their_own_exposure_and_trials():
    rates = gk.fit("c ~ x", D, family="poisson", exposure="w")
    with pytest.raises(gk.GofkitError, match="such as 1"):
        rates.predict({"x": [2]})
    assert_allclose(rates.predict({"x": [2], "w": [5]}), 5 * rates.predict({"x": [2]}, exposure=1))
    shares = gk.fit("k ~ x", D, family="binomial", trials="w")
    assert_allclose(shares.predict({"x": [2]}, trials=5), 5 * shares.predict({"x": [2]}))


def test_inflation_factors_are_statsmodels():
    model = gk.fit("y ~ x + z + I(x * z)", D)
    theirs = [variance_inflation_factor(model.design.matrix, j) for j in (1, 2, 3)]
    assert_allclose(model.summary().vif, theirs)
    assert "is above 10" in repr(model.summary())


def test_a_columns_name_stays_text_in_the_summary():
    page = gk.fit("y ~ `<b>x</b>`", D.rename(columns={"x": "<b>x</b>"})).summary()._repr_html_()
    assert "<b>x" not in page
    assert "&lt;b&gt;x" in page


def test_compare_puts_transformed_responses_on_one_scale():
    logged, root = gk.fit("log(y) ~ x", D), smf.ols("np.sqrt(y) ~ x", D).fit()
    table = gk.compare(logged=logged, lognormal=gk.fit("y ~ x", D, family="lognormal"), root=root)
    density = stats.lognorm(logged.params["sigma"], scale=np.exp(logged.fitted))
    assert_allclose(table["loglik"][:2], density.logpdf(D["y"]).sum())
    assert table.loc["root", "loglik"] == pytest.approx(root.llf - np.log(2 * D["y"] ** 0.5).sum())
    assert_allclose(table["bic"] - table["aic"], 3 * (np.log(90) - 2))
    assert table.loc["root", "x"] == pytest.approx(root.params["x"])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: gk.fit("y ~ x", D[1:]), "different rows"),
        (lambda: gk.fit("z ~ x", D), "different responses"),
        (lambda: gk.fit("round(y) ~ x", D, family="poisson"), "no one scale"),
        (lambda: gk.fit("(y - 8)^2 ~ x", D), "smoothly"),
    ],
)
def test_compare_refuses_what_is_on_no_one_scale(other, message):
    with pytest.raises(gk.GofkitError, match=message):
        gk.compare(gk.fit("y ~ x", D), other())


def test_weights_are_a_proportions_trials_and_a_rates_exposure():
    share = gk.fit("k / w ~ x", D, family="binomial", weights="w")
    assert share.loglik == pytest.approx(gk.fit("k ~ x", D, family="binomial", trials="w").loglik)
    rate = gk.fit("c / w ~ x", D, family="poisson", weights="w")
    assert rate.loglik == pytest.approx(gk.fit("c ~ x", D, family="poisson", exposure="w").loglik)


@pytest.mark.parametrize(
    ("formula", "slip", "message", "mended"),
    [
        ("y ~ x", {"frequencies": "z"}, "give them as weights", {"weights": "z"}),
        ("y ~ x", {"weights": D["w"] - 1}, "must be positive", {"weights": "w"}),
        ("k ~ x", {"family": "binomial", "weights": "w"}, "as trials", {"trials": "w"}),
        ("c ~ x", {"family": "poisson", "weights": "z"}, "as exposure", {"exposure": "z"}),
        ("c ~ x", {"family": "negative_binomial", "weights": "w"}, "freq", {"frequencies": "w"}),
        ("c ~ x", {"family": "poisson", "zero_link": "probit"}, "Leave zero_link out", {}),
        (
            "c ~ x",
            {"family": "poisson", "dispersion": "~ z"},
            "family='negative_binomial'",
            {"family": "negative_binomial", "dispersion": "~ z"},
        ),
        (
            "k ~ x",
            {"family": "poisson", "zeros": "~ z"},
            "family='zero_inflated_poisson'",
            {"family": "zero_inflated_poisson", "zeros": "~ z"},
        ),
        ("k ~ x", {"family": "truncated_poisson"}, "hurdle", {"family": "hurdle_poisson"}),
    ],
)
def test_each_way_out_works(formula, slip, message, mended):
    with pytest.raises(gk.GofkitError, match=message):
        gk.fit(formula, D, **slip)
    assert np.isfinite(gk.fit(formula, D, **{"family": slip.get("family", "normal")} | mended).aic)


def test_a_beta_response_of_0_or_1_is_refused_with_a_formula_that_works():
    data = D.assign(p=D["k"] / D["w"])
    with pytest.raises(gk.GofkitError, match=r"exactly 0 or 1.*I\(\(p \* 89 \+ 0.5\) / 90\)"):
        gk.fit("p ~ x", data, family="beta")
    assert gk.fit("I((p * 89 + 0.5) / 90) ~ x", data, family="beta").params["x"] > 0


@pytest.mark.parametrize(
    ("formula", "options", "plainer", "estimate"),
    [
        ("even ~ x", {"family": "student_t"}, "normal", "Infinity"),
        ("c + 1 - 0 ~ x", {"family": "zero_inflated_poisson", "zeros": "~ 1"}, "poisson", 0),
    ],
)
def test_a_boundary_is_the_plainer_fit_and_no_failure(formula, options, plainer, estimate):
    model = gk.fit(formula, D, **options)
    assert model.loglik == pytest.approx(gk.fit(formula, D, family=plainer).loglik)
    assert "its boundary" in repr(model.summary())
    assert np.isfinite(model.summary().table).all(axis=None)
    assert np.isfinite(model.predict(D[:3], interval="prediction")).all(axis=None)
    report = gk.check(model, n_resamples=99, rng=1)
    assert report.n_failed == 0
    assert list(json.loads(report.to_bytes(".json"))["model"]["params"].values())[-1] == estimate


def test_a_simulated_level_without_events_is_no_failure():
    site = np.arange(400) // 10
    data = {"site": site, "x": np.random.default_rng(2).normal(size=400)}
    data["y"] = np.arange(400) % 10 <= site % 3
    report = gk.check(gk.fit("y ~ x + C(site)", data, family="binomial"), n_resamples=99, rng=1)
    assert report.n_failed == 0
    # About five sites of a simulation have no events, and IOS must still be near its 41 parameters.
    assert report.null_distribution["IOS (asymptotic)"].mean() == pytest.approx(41, abs=0.5)


def test_a_weighted_models_remedies_are_those_of_its_rows_times_the_weights_roots():
    weighted, root = gk.fit("y ~ x + z", D, weights="w"), np.sqrt(D["w"])
    plain = gk.fit("y ~ 0 + one + x + z", D[["y", "x", "z"]].assign(one=1).mul(root, axis=0))
    for remedy in (
        lambda model: gk.bootstrap(model, "residual", n_resamples=99, rng=1).table,
        lambda model: gk.bootstrap_f_test(model, "z", n_resamples=99, rng=1).null_distribution,
    ):
        assert_allclose(remedy(weighted), remedy(plain), rtol=1e-7)


def test_the_linear_models_own_tests_take_weights():
    theirs, free = (smf.wls(f"y ~ {terms}", D, weights=D["w"]).fit() for terms in ("k", "C(k)"))
    expected = anova.anova_lm(theirs, free)["F"].iloc[1]
    assert gk.lack_of_fit_test(theirs).statistic == pytest.approx(expected)
    arguments = theirs.wresid, theirs.model.exog
    assert gk.white_test(theirs).statistic == pytest.approx(diagnostic.het_white(*arguments)[0])
    expected = diagnostic.het_breuschpagan(*arguments)[0]
    assert gk.breusch_pagan_test(theirs).statistic == pytest.approx(expected)
