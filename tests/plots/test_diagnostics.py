"""The diagnostic plots show the right numbers, say what they leave out, and keep labels as text."""

import matplotlib.dates as dates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import gofkit as gk
from gofkit.models import fit_arrays

# The oldest matplotlib that we allow calls pyparsing by names that it has since deprecated.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*deprecated.* use .*")


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"x": rng.uniform(1, 5, 40), "shop": rng.choice(list("abc"), 40)})
    table["day"] = rng.permutation(pd.date_range("2024-01-01", periods=40))
    table["y"] = 10 + table["x"] + rng.normal(size=40)
    table["count"] = rng.poisson(table["x"])
    return table.rename(index="r{}".format)


def points(ax):
    return next(line for line in ax.lines if line.get_marker() == "o").get_xydata()


def words(ax):
    return " ".join(" ".join(text.get_text() for text in ax.texts).split())


def test_the_points_are_those_of_statsmodels(data):
    theirs = smf.ols("y ~ x", data).fit()
    found = theirs.get_influence()
    r = found.resid_studentized_internal
    for model in (theirs, gk.fit("y ~ x", data)):
        assert points(gk.plots.residuals(model)) == pytest.approx(np.c_[theirs.fittedvalues, r])
        assert points(gk.plots.residuals(model, "x")) == pytest.approx(np.c_[data["x"], r])
        assert points(gk.plots.leverage(model)) == pytest.approx(np.c_[found.hat_matrix_diag, r])
        assert points(gk.plots.qq(model, rng=1))[:, 1] == pytest.approx(np.sort(r))
        heights, edges, _ = gk.plots.histogram(model).patches[0].get_data()
        assert 40 * heights * np.diff(edges) == pytest.approx(np.histogram(r, edges)[0])


def test_against_takes_design_columns_arrays_and_series_in_any_order(data):
    model = gk.fit("y ~ log(x)", data)
    logs = np.log(data["x"])
    for against in ("log(x)", logs.to_numpy(), list(logs), logs.iloc[::-1], logs.astype(object)):
        assert points(gk.plots.residuals(model, against))[:, 0] == pytest.approx(logs.to_numpy())


def test_groups_get_boxes_with_their_own_medians(data):
    model = gk.fit("y ~ x", data)
    medians = gk.influence(model)["std_residual"].groupby(data["shop"]).median()
    ax = gk.plots.residuals(model, "shop")
    assert [label.get_text() for label in ax.get_xticklabels()] == list(medians.index)
    drawn = [line.get_ydata()[0] for line in ax.lines if line.get_linewidth() == 1.8]
    assert drawn == pytest.approx(list(medians))
    assert len(gk.plots.residuals(model, np.arange(40) % 4, kind="groups").patches) == 4
    assert len(gk.plots.residuals(model, np.arange(40) % 2).patches) == 2
    assert len(gk.plots.residuals(model, [1, "a", 2.5, None] * 10).patches) == 3
    assert "40 groups" in gk.plots.residuals(model, data.index).get_xlabel()


def test_every_kind_of_date_is_joined_in_order_of_time(data):
    model, day = gk.fit("y ~ x", data), data["day"]
    in_order = gk.influence(model)["std_residual"][day.sort_values().index]
    axes = [
        gk.plots.residuals(model, against)
        for against in ("day", day.dt.date, day.dt.to_period("D"), day.dt.tz_localize("Asia/Tokyo"))
    ]
    axes.append(gk.plots.residuals(gk.fit("y ~ x", data.set_index("day")), "day"))
    for ax in axes:
        line = ax.lines[1].get_xydata()
        assert line == pytest.approx(np.c_[dates.date2num(day.sort_values()), in_order])


def test_an_outlier_is_named_and_lies_beyond_its_contour(data):
    data.loc["r7", ["x", "y"]] = 12, 0
    model = gk.fit("y ~ x", data)
    assert words(gk.plots.residuals(model)) == words(gk.plots.qq(model, rng=1)) == "r7"
    ax = gk.plots.leverage(model, n_labels=1)
    assert words(ax) == "r7"
    h, r = next(line for line in ax.lines if line.get_label() == "Cook's D = 1").get_data()
    assert r**2 * h / (2 * (1 - h)) == pytest.approx(1)


def test_labels_stay_text(data):
    nasty = r"$\oops{ & $"
    data.loc["r7", "y"] = 40
    table = data.rename(index={"r7": nasty}).replace({"shop": {"a": nasty}})
    model = gk.fit("y ~ x", table.assign(**{nasty: table["shop"], "lone": table.index == "r1"}))
    figure = gk.plots.diagnostics(model, n_resamples=19, rng=1)
    ax = gk.plots.residuals(model, nasty)
    for each in (figure, ax.figure):
        each.draw_without_rendering()  # raises if it is read as mathematics
    assert ax.get_xlabel() == words(figure.axes[0]) == r"\$\oops{ & \$"


def test_rows_that_cannot_be_shown_are_owned_up_to(data):
    data.loc["r2", "y"], data.loc["r3", "day"], data.loc["r4", "shop"] = np.nan, pd.NaT, "lone"
    model = gk.fit("y ~ x + shop", data)
    for ax in gk.plots.diagnostics(model, n_resamples=19, rng=1).axes:
        assert "missing values: 1." in words(ax)
        assert "not shown: row 'r4'" in words(ax)
    ax = gk.plots.residuals(model, "day")
    assert "no value on this axis: 1" in words(ax)
    assert len(points(ax)) == 37


def test_a_glm_gets_the_same_quantile_residuals_in_every_panel(data):
    model = smf.glm("count ~ x", data, family=sm.families.Poisson()).fit()
    scatter, qq, *_ = gk.plots.diagnostics(model, n_resamples=99, rng=1).axes
    assert scatter.get_ylabel() == "quantile residual"
    assert points(qq)[:, 1] == pytest.approx(np.sort(points(scatter)[:, 1]))
    binary = gk.fit("y ~ x", data.assign(y=data["count"] % 2), family="binomial")
    assert "shows almost nothing" in words(gk.plots.qq(binary, n_resamples=19, rng=1))


@pytest.mark.parametrize(
    "family", ["lognormal", "inverse_gaussian", "negative_binomial", "heckman_willis"]
)
def test_other_families_draw(data, family):
    rng = np.random.default_rng(1)
    data["y"] = 1 + rng.binomial(18, rng.beta(2, 2, 40))
    model = gk.fit("y ~ x", data, family=family, trials=20 if "heckman" in family else None)
    assert all(ax.has_data() for ax in gk.plots.diagnostics(model, n_resamples=39, rng=1).axes)


def test_many_rows_are_all_counted_by_few_marks():
    rng = np.random.default_rng(1)
    x = rng.normal(size=100_000)
    y = x + rng.normal(size=len(x))
    y[123] += 12
    figure = gk.plots.diagnostics(fit_arrays(y, x), rng=1)
    for ax in figure.axes:
        assert sum(len(line.get_xdata()) for line in ax.lines) < 1_000
    assert figure.axes[0].collections[0].get_array().sum() == len(x)
    assert words(figure.axes[0]).startswith("123")


def test_a_model_with_no_covariates_draws_on_the_axes_given():
    model = gk.fit("precipitation ~ 1", gk.datasets.load("hurricanes"), family="gamma")
    _, axes = plt.subplots(1, 2)
    assert gk.plots.residuals(model, ax=axes[0]) is axes[0]
    assert len(points(gk.plots.leverage(model, ax=axes[1]))) == 36


def test_the_seed_that_made_the_data_invents_no_trend():
    rng = np.random.default_rng(1)
    x = rng.random(1000)
    model = fit_arrays(rng.random(1000) < 0.5, x, family="binomial")
    assert abs(np.corrcoef(points(gk.plots.residuals(model, "x1", rng=1)).T)[0, 1]) < 0.1


def test_a_shared_axis_hides_no_point(data):
    _, (left, right) = plt.subplots(1, 2, sharey=True)
    gk.plots.residuals(gk.fit("y ~ x", data), ax=left)
    data.loc["r7", "y"] = -40
    gk.plots.residuals(gk.fit("y ~ x", data), ax=right)
    assert right.get_ylim()[0] < points(right)[:, 1].min() < -5


def test_bad_input_is_explained_and_leaves_no_empty_figure(data):
    model = gk.fit("y ~ x", data)
    saturated = gk.fit("y ~ g", {"y": [1, 2, 3], "g": list("abc")}, family="poisson")
    for call, message in [
        (lambda: gk.plots.residuals(model, "shopp"), "Did you mean 'shop'"),
        (lambda: gk.plots.residuals(model, [1, 2]), "2 values"),
        (lambda: gk.plots.residuals(model, "shop", kind="time"), "needs numbers or dates"),
        (lambda: gk.plots.residuals(model, kind="box"), "not known"),
        (lambda: gk.plots.residuals(model, np.full(40, np.nan)), "missing in every row"),
        (lambda: gk.plots.residuals(model, np.r_[np.inf, np.ones(39)]), "row 'r0'"),
        (lambda: gk.plots.qq(model, n_resamples=10), "at least 19"),
        (lambda: gk.plots.diagnostics(model, n_resamples=10), "at least 19"),
        (lambda: gk.plots.qq(model, confidence_level=95), "between 0 and 1"),
        (lambda: gk.plots.histogram(data), "Expected a fitted model"),
        (lambda: gk.plots.diagnostics(saturated), "saturated"),
    ]:
        with pytest.raises(gk.GofkitError, match=message):
            call()
    assert not plt.get_fignums()
