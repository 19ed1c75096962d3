"""Run a test: its numbers are the library's, and its menus offer only what works."""

import re

import numpy as np
import pytest
from scipy import stats

import gofkit as gk
from gofkit.widgets import _test_runs as runs
from gofkit.widgets._book_cases import CASES, fitted_model
from gofkit.widgets._density import density
from gofkit.widgets._narrowing import descendants

dashboard = gk.widgets.run_a_test
NOT_OF_FIT = {"bootstrap_f", "permutation", "wald"}
NEED_MORE = {"cluster", "simulation"}  # a column of clusters, and a function of the user's


def pvalue(picture):
    return float(re.search(r"p = ([\d.e-]+):", picture.sentence)[1])


def line(picture, label):
    (found,) = (each for each in picture.figure.axes[2].lines if each.get_label() == label)
    return found.get_xdata()[0]


def menus_of(page):
    return {each.description: each for each in descendants(page) if hasattr(each, "options")}


def test_every_data_set_and_every_test_of_fit_is_on_offer():
    assert sorted(CASES) == gk.datasets.names()
    public = {name.removesuffix("_test") for name in gk.__all__ if name.endswith("_test")}
    assert set(runs.TESTS) == public - NOT_OF_FIT - NEED_MORE


@pytest.mark.parametrize("data", CASES)
def test_every_model_draws(data, dataset):
    dataset(data)
    for model in CASES[data].models.split():
        picture = dashboard.picture(data=data, model=model, test="ios")
        assert "This draw (blue) gives" in picture.sentence


@pytest.mark.parametrize("test", runs.TESTS)
def test_the_draws_that_are_shown_come_from_the_same_null_as_the_rest(test, dataset):
    data = {"interaction": "drill", "deviance": "beetles", "pearson": "beetles"}.get(test, "steam")
    data = "free_throws" if test in ("overdispersion", "zeros") else data
    dataset(data)
    run = runs.start(data, CASES[data].models.split()[0], test, seed=1)
    shown = [each.statistic for each in run.draws(30)]
    result = run.result(run.model, 200)
    assert len(shown) == 30
    if run.test.reference == "simulation":
        assert stats.mannwhitneyu(shown, result.null_distribution).pvalue > 0.001
    else:
        assert result.null_distribution is None
        assert runs.tail_of(result)(result.statistic) == pytest.approx(result.pvalue)


def test_a_draws_statistic_is_that_of_a_fresh_fit_to_its_data():
    (draw,) = runs.start("hurricanes", "gamma", "ios").draws(1)
    fresh = gk.fit("y ~ 1", {"y": draw.refit.response}, family="gamma")
    assert draw.statistic == pytest.approx(gk.ios_test(fresh, n_resamples=1, rng=1).statistic)


@pytest.mark.parametrize("model", ["gamma", "lognormal", "exponential"])
def test_the_curve_over_the_hurricanes_is_a_density_in_inches(model):
    grid = np.linspace(0.001, 120, 4000)
    area = density(fitted_model("hurricanes", model).fits, grid).sum() * (grid[1] - grid[0])
    assert area == pytest.approx(1, abs=0.01)


def test_the_verdict_agrees_with_the_library_and_with_the_cutoff_drawn():
    library = gk.ios_test(fitted_model("hurricanes", "gamma"), rng=1)
    picture = dashboard.picture(preset="Hurricanes")
    assert line(picture, "the data") == pytest.approx(library.statistic)
    assert pvalue(picture) == pytest.approx(library.pvalue, abs=0.018)  # three standard errors
    assert line(picture, "5% cutoff") < line(picture, "the data")


@pytest.mark.parametrize(
    ("preset", "change", "rejected"),
    [
        ("Hurricanes", {"model": "lognormal"}, True),
        ("Hurricanes", {"model": "exponential"}, False),
        ("Hurricanes", {"model": "exponential", "test": "edf"}, True),
        ("Beetles", {}, True),
        ("Beetles", {"test": "ios"}, False),
        ("Beetles", {"model": "cloglog"}, False),
        ("Crabs", {}, True),
        ("Crabs", {"model": "negative_binomial", "test": "edf"}, True),
        ("Alcohol", {}, True),
        ("Alcohol", {"groups": 4}, False),
        ("Su-Wei paths", {}, False),
        ("Stute-Zhu paths", {}, True),
    ],
)
def test_the_presets_make_their_points(preset, change, rejected, dataset):
    dataset(dashboard.settings(preset=preset)["data"])
    if runs.TESTS[dashboard.settings(preset=preset, **change)["test"]].reference == "curve":
        change = {**change, "draws": 20}  # the p-value does not depend on them
    picture = dashboard.picture(preset=preset, **change)
    assert (pvalue(picture) <= 0.05) == ("is rejected" in picture.sentence) == rejected
    assert (line(picture, "the data") > line(picture, "5% cutoff")) == rejected


@pytest.mark.parametrize("test", ["su_wei", "stute_zhu"])
def test_ten_paths_lie_under_the_datas_own(test):
    picture = dashboard.picture(data="steam", model="normal", test=test, draws=10)
    _zero, *paths, own = picture.figure.axes[1].lines
    result = getattr(gk, f"{test}_test")(fitted_model("steam", "normal"))
    assert len(paths) == 10
    np.testing.assert_allclose(own.get_ydata(), result.process)


def test_the_live_menus_list_only_what_applies():
    menus = menus_of(dashboard.show())
    assert "su_wei" not in dict(menus["Test"].options).values()
    menus["Test"].value = "edf"
    menus["Data"].value = "beetles"
    assert list(dict(menus["Model"].options).values()) == ["logit", "probit", "cloglog"]
    assert "su_wei" in dict(menus["Test"].options).values()
    assert (menus["Model"].value, menus["Test"].value) == ("logit", "edf")


def test_a_choice_that_does_not_apply_names_those_that_do():
    assert dashboard.settings(data="beetles")["model"] == "logit"
    assert "Anderson-Darling" in dashboard.picture(test="su_wei").sentence
    with pytest.raises(gk.GofkitError, match="Binomial, probit"):
        dashboard.show(data="beetles", model="gamma")


def test_missing_data_are_explained_and_never_fetched(tmp_path, monkeypatch):
    monkeypatch.setenv("GOFKIT_DATA", str(tmp_path))
    monkeypatch.setattr("gofkit.datasets.cache._download", lambda *_: pytest.fail("A download."))
    assert "gofkit datasets --download" in dashboard.picture(preset="Crabs").sentence
    page = dashboard.show()
    menus_of(page)["Data"].value = "alcohol"
    assert any("--download" in str(getattr(each, "value", "")) for each in descendants(page))
