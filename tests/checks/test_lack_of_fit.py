"""The lack-of-fit F test."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import anova_lm

import gofkit as gk
from gofkit.models import fit_arrays


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"x": rng.integers(6, size=60), "site": rng.choice(["a", "b"], 60)})
    table["y"] = 10 + table["x"] + 0.1 * table["x"] ** 2 + rng.normal(size=60)
    return table.assign(cell=table["x"].astype(str) + table["site"], known=rng.normal(size=60))


@pytest.mark.parametrize(
    ("formula", "saturated"),
    [
        ("y ~ x", "y ~ C(x)"),
        ("y ~ x - 1", "y ~ C(x)"),
        ("y ~ x + I(x**2) + site", "y ~ cell"),
        ("y ~ C(x) + site", "y ~ cell"),
    ],
)
def test_agrees_with_the_analysis_of_variance_of_statsmodels(data, formula, saturated):
    small = smf.ols(formula, data).fit()
    theirs = anova_lm(small, smf.ols(saturated, data).fit()).iloc[1]
    for model in (gk.fit(formula, data), small):
        ours = gk.lack_of_fit_test(model)
        assert ours.df == (theirs["df_diff"], theirs["df_resid"])
        assert ours.statistic == pytest.approx(theirs["F"], rel=1e-9)
        assert ours.pvalue == pytest.approx(theirs["Pr(>F)"], rel=1e-8)
        assert list(ours.table["sum_of_squares"]) == pytest.approx(list(theirs[["ss_diff", "ssr"]]))


def test_order_units_offsets_and_logs_change_nothing(data):
    expected = gk.lack_of_fit_test(gk.fit("y ~ x", data)).statistic
    rescaled = data.assign(x=1e9 + 60 * data["x"], y=1e-8 * data["y"])
    for model in [
        gk.fit("y ~ x", data.sample(frac=1, random_state=1)),
        gk.fit("y ~ x", rescaled),
        gk.fit("y ~ x", data.assign(y=data["y"] + data["known"]), offset="known"),
        gk.fit("y ~ x", data.assign(y=np.exp(data["y"])), family="lognormal"),
    ]:
        assert gk.lack_of_fit_test(model).statistic == pytest.approx(expected, rel=1e-7)


def test_pvalues_are_uniform_under_the_model_and_small_for_a_curve():
    rng, x = np.random.default_rng(1), np.repeat(np.arange(5.0), [1, 2, 3, 4, 5])

    def pvalues(mean, count):
        models = (fit_arrays(mean + rng.normal(size=len(x)), x) for _ in range(count))
        return np.array([gk.lack_of_fit_test(model).pvalue for model in models])

    null = pvalues(2 * x, 1000)
    assert abs(np.mean(null <= 0.05) - 0.05) < 3 * np.sqrt(0.05 * 0.95 / 1000)
    assert stats.kstest(null, "uniform").pvalue > 0.003
    assert np.mean(pvalues(x**2, 50) <= 0.05) > 0.8


def test_says_why_it_does_not_apply(data):
    for model, reason in [
        (gk.fit("y ~ known", data), "needs replicates"),
        (gk.fit("y ~ C(x)", data), "already has a free mean"),
        (gk.fit("y ~ 1", data), "already has a free mean"),
        (gk.fit("y ~ known", pd.concat([data, data])), "no pure error"),
        (gk.fit("y ~ x", data, family="gamma"), "normal linear model"),
    ]:
        with pytest.raises(gk.NotApplicable, match=reason):
            gk.lack_of_fit_test(model)


def test_notes_dropped_rows_and_thin_replication():
    table = {"x": [0.0, -0.0, 1, 2, 3, 4], "y": [0.1, 0.4, 1.2, 1.9, np.nan, 4.5]}
    result = gk.lack_of_fit_test(gk.fit("y ~ x", table))
    assert (result.df, result.n_groups) == ((2, 1), 4)
    assert "Dropped 1 of 6" in repr(result)
    assert "only 1 df" in repr(result)
    assert result.plot().get_xlabel() == "F"
