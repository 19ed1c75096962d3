"""The permutation test and the bootstrap F test."""

from itertools import permutations

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import gofkit as gk
from gofkit import arrays
from gofkit.models import fit_arrays


def plain_f(x, y):
    left = np.sum((y - x @ np.linalg.lstsq(x, y)[0]) ** 2)
    return (len(y) * y.var() - left) / (x.shape[1] - 1) / (left / (len(y) - x.shape[1]))


@pytest.mark.parametrize(("statistic", "kind"), [("F", "classical"), ("studentized", "HC3")])
def test_the_statistics_are_wald_statistics(statistic, kind, model):
    options = {"statistic": statistic, "n_resamples": 9, "rng": 1}
    everything = gk.wald_test(model, ["x", "z", "g"], kind=kind).statistic
    assert gk.permutation_test(model, **options).statistic == pytest.approx(everything)
    some = gk.wald_test(model, ["z", "g"], kind=kind).statistic
    assert gk.bootstrap_f_test(model, ["z", "g"], **options).statistic == pytest.approx(some)


def test_tiny_samples_use_every_permutation(data):
    model = gk.fit("y ~ x", data.head(5))
    x, y = model.design.matrix, model.response
    everything = np.array([plain_f(x, np.array(order)) for order in permutations(y)])
    for statistic in ("F", plain_f):
        result = gk.permutation_test(model, statistic=statistic, n_resamples=119)
        assert result.exact
        assert result.pvalue == pytest.approx(np.mean(everything >= everything[0]))
        assert_allclose(np.sort(result.null_distribution), np.sort(everything[1:]))
    assert not gk.permutation_test(model, n_resamples=118, rng=1).exact


def test_groups_are_enumerated_as_scipy_does_with_ties_counted(data):
    few = data.head(9).assign(g=list("abcabcbca"))
    theirs = stats.permutation_test(
        [group["hours"] for _, group in few.groupby("g")],
        lambda *groups, axis: stats.f_oneway(*groups, axis=axis).statistic.round(9),
        alternative="greater",
    )
    for formula in ("hours ~ g", "hours ~ 0 + g"):
        result = gk.permutation_test(gk.fit(formula, few))
        assert "all 1,680 arrangements" in result.notes[0]
        assert result.pvalue == pytest.approx(theirs.pvalue)


@pytest.mark.parametrize("statistic", ["F", "studentized"])
def test_a_shuffle_that_fits_perfectly_is_extreme_and_not_a_failure(statistic):
    model = fit_arrays(np.array([0, 0, 0, 1, 0, 1, 1, 1]), np.repeat([0, 1], 4))
    result = gk.permutation_test(model, statistic=statistic)
    assert result.n_failed == 0
    assert result.pvalue == pytest.approx(stats.fisher_exact([[3, 1], [1, 3]]).pvalue)


def test_the_permutation_test_adds_a_missing_intercept_and_ignores_units(data):
    changed = data.assign(y=data["y"] + 1e9, z=data["z"] * 1e-9)
    results = [
        gk.permutation_test(gk.fit(formula, table), n_resamples=99, rng=1)
        for formula, table in [("y ~ z", data), ("y ~ 0 + z", data), ("y ~ z", changed)]
    ]
    for result in results[1:]:
        assert_allclose(result.null_distribution, results[0].null_distribution, atol=1e-5)
        assert result.pvalue == results[0].pvalue


def test_bootstrap_samples_follow_equation_27(data):
    model, seen = gk.fit("y ~ x + z", data, offset="hours"), []

    def f_for_z(x, y):
        seen.append(y)
        return sm.OLS(y, x).fit().tvalues[2] ** 2

    own = gk.bootstrap_f_test(model, "z", statistic=f_for_z, n_resamples=19, rng=1)
    built_in = gk.bootstrap_f_test(model, "z", n_resamples=19, rng=1)
    assert own.statistic == pytest.approx(built_in.statistic)
    assert_allclose(own.null_distribution, built_in.null_distribution)
    errors = seen[-1] - model.params["Intercept"] - model.params["x"] * data["x"].to_numpy()
    assert np.abs(errors[:, None] - model.residuals.to_numpy()).min(axis=1).max() < 1e-9


def test_one_seed_gives_one_answer_whatever_the_block_size(model, monkeypatch):
    def nulls():
        options = {"statistic": "studentized", "n_resamples": 50, "rng": 1}
        tests = gk.permutation_test(model, **options), gk.bootstrap_f_test(model, "g", **options)
        return [test.null_distribution for test in tests]

    first = nulls()
    monkeypatch.setattr(arrays, "BLOCK_SIZE", 300)
    assert_allclose(nulls(), first)


def test_a_statistic_that_changes_its_arguments_harms_nothing(model):
    before = model.response.copy()
    gk.permutation_test(model, statistic=lambda x, y: y.sort() or 1, n_resamples=3, rng=1)
    assert_allclose(model.response, before)


@pytest.mark.parametrize(
    ("statistic", "message"),
    [
        ("studentised", "Did you mean 'studentized'"),
        (lambda x, y: y, "one finite number"),
        (lambda x, y: np.nan, "one finite number"),
        (lambda x, y: None, "one finite number"),
    ],
)
def test_bad_statistics(statistic, message, model):
    with pytest.raises(gk.GofkitError, match=message):
        gk.permutation_test(model, statistic=statistic)


def test_what_cannot_be_tested_says_why(data, lonely):
    for model, message in [
        (gk.fit("y ~ 1", data), "needs a covariate"),
        (gk.fit("won ~ x", data, family="binomial", trials="hours"), "different trials"),
        (gk.fit("count ~ x", data, family="poisson", exposure="hours"), "different offsets"),
        (gk.fit("y ~ 0 + x", data.head(2)), "more rows"),
        (lonely, "row 'odd one' is 1"),
    ]:
        with pytest.raises(gk.NotApplicable, match=message):
            gk.permutation_test(model, statistic="studentized")
    with pytest.raises(gk.NotApplicable, match="normal linear model"):
        gk.bootstrap_f_test(gk.fit("count ~ x", data, family="poisson"), "x")
