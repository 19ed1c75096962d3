"""Each statistic of the battery against something independent."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.diagnostic import het_breuschpagan

import gofkit as gk
from gofkit.checks import added_terms, ordered_residuals
from gofkit.models import fit_arrays


def statistics(model):
    return gk.check(model, n_resamples=39, rng=1).table["statistic"]


def test_a_linear_model_against_least_squares_and_scipy(table):
    ours = statistics(gk.fit("curved ~ x + z", table))
    fit = smf.ols("curved ~ x + z", table).fit()
    table, n = table.assign(fitted=fit.fittedvalues), len(table)
    added = {"Curvature in z": "I(z**2)", "Interactions": "x:z", "Link function": "I(fitted**2)"}
    for name, term in added.items():
        wider = smf.ols(f"curved ~ x + z + {term}", table).fit()
        assert ours[name] == pytest.approx(n * (1 - wider.ssr / fit.ssr))
    spreads = {"the fit": table[["fitted"]], "the covariates": table[["x", "z"]]}
    spreads["squared covariates"] = stats.zscore(table[["x", "z"]]) ** 2
    for name, columns in spreads.items():
        theirs = het_breuschpagan(fit.resid, sm.add_constant(columns))[0]
        assert ours[f"Spread against {name}"] == pytest.approx(theirs)
    assert ours["Skewness"] == pytest.approx(stats.skew(fit.resid))
    assert ours["Kurtosis"] == pytest.approx(stats.kurtosis(fit.resid, fisher=False))
    sums = [fit.resid[fit.fittedvalues <= value].sum() for value in fit.fittedvalues]
    assert ours["Cumulative residuals"] == pytest.approx(np.abs(sums).max() / np.sqrt(fit.ssr))


def test_a_poisson_model_against_statsmodels(table):
    model = gk.fit("inflated ~ x + z", table, family="poisson", exposure="time")
    ours = statistics(model)
    fit = smf.glm(
        "inflated ~ x + z", table, family=sm.families.Poisson(), exposure=table.time
    ).fit()
    dispersion = fit.pearson_chi2 / len(table)
    score = fit.score_test(exog_extra=table[["x"]].to_numpy() ** 2)[0]
    left = (fit.pearson_chi2 - score) / (fit.df_resid - 1)
    assert ours["Curvature in x"] == pytest.approx((score / left).item(), rel=1e-5)
    assert ours["Dispersion"] == pytest.approx(fit.pearson_chi2 / fit.df_resid)
    zero = stats.poisson.pmf(0, fit.mu)
    excess = ((table.inflated == 0).sum() - zero.sum()) / np.sqrt(zero @ (1 - zero))
    assert ours["Excess zeros"] == pytest.approx(excess)
    grouped = gk.hosmer_lemeshow_test(model)
    assert ours["Grouped residuals"] * dispersion == pytest.approx(grouped.statistic / grouped.df)


def test_the_short_cuts_for_many_rows_hardly_change_the_answer(monkeypatch):
    rng = np.random.default_rng(5)
    x = rng.normal(size=(2000, 2))
    model = fit_arrays(rng.poisson(np.exp(x @ [0.5, 0.3])), x, family="poisson")
    full = gk.check(model, n_resamples=199, rng=1)
    for module in (added_terms, ordered_residuals):
        monkeypatch.setattr(module, "MANY_ROWS", 100)
    quick = gk.check(model, n_resamples=199, rng=1)
    np.testing.assert_allclose(quick.table["statistic"], full.table["statistic"], rtol=1e-9)
    assert not quick.null_distribution.equals(full.null_distribution)
    np.testing.assert_allclose(quick.null_distribution.mean(), full.null_distribution.mean(), 0.1)


@pytest.mark.parametrize(("response", "family"), [("fanned", "normal"), ("binary", "binomial")])
def test_row_order_units_and_recoding_do_not_matter(table, response, family):
    formula = f"{response} ~ x + z + group"
    changed = table.sample(frac=1, random_state=1).assign(
        x=lambda rows: 1e9 + 1e4 * rows.x,
        z=lambda rows: -rows.z / 1e6,
        group=lambda rows: rows.group.map({"a": "q", "b": "c", "c": "m"}),
    )
    first, second = (statistics(gk.fit(formula, rows, family=family)) for rows in (table, changed))
    np.testing.assert_allclose(second, first, rtol=1e-5)


def test_tied_fitted_values_stay_together_in_any_order(table):
    table = table.assign(z=table.z.round())
    orders = (table, table.sort_values("normal"))
    first, second = (statistics(gk.fit("normal ~ z + group", rows)) for rows in orders)
    np.testing.assert_allclose(second, first, rtol=1e-7)


@pytest.mark.parametrize("terms", ["x + I(x**2)", "poly(x, 2)"])
def test_a_quadratic_is_tested_for_a_cubic_just_once(table, terms):
    ours = statistics(gk.fit(f"normal ~ {terms}", table)).filter(like="Curvature")
    fits = [smf.ols(f"normal ~ x + I(x**2){more}", table).fit() for more in ("", "+ I(x**3)")]
    assert ours.to_dict() == {
        "Curvature in x": pytest.approx(300 * (1 - fits[1].ssr / fits[0].ssr))
    }
