"""The report on dependent rows: hints, the finding, and its cures."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import gofkit as gk
from gofkit.diagnosis.hints import find_hints
from gofkit.models.dependent.structure import Structure

pytestmark = pytest.mark.filterwarnings("ignore::gofkit.GofkitWarning")


def check(model, **options):
    return gk.check(model, n_resamples=199, rng=1, **options)


def visits(level=1.0, slope=0.0, count=30, draw="normal"):
    rng, (patient, week) = np.random.default_rng(1), np.divmod(np.arange(6 * count), 6)
    x, own = rng.normal(size=6 * count), getattr(rng, draw)(size=(2, count))[:, patient]
    eta = x / 2 + level * own[0] + slope * own[1] * (week - 2.5)
    table = {"who": [f"p{each}" for each in patient], "week": week, "x": x}
    table |= {
        "y": rng.normal(eta),
        "k": rng.poisson(np.exp(eta / 2)),
        "z": rng.gamma(5, np.exp(eta)),
    }
    return pd.DataFrame(table).sample(frac=1, random_state=1)


def series(weights, n=120, seed=1):
    rng = np.random.default_rng(seed)
    errors = signal.lfilter([1], [1, *np.negative(weights)], rng.normal(size=100 + n))[100:]
    return pd.DataFrame({"year": 1900 + np.arange(n), "y": np.arange(n) / 30 + errors})


def follow(code, **names):
    """Run a report's code, and give the value of its last line."""
    names, (*setup, last) = {"gk": gk, **names}, code.replace("gk.check(", "check(").split("\n")
    exec("\n".join(setup), names)
    return eval(last, names | {"check": check})


@pytest.mark.parametrize(
    ("formula", "data", "family", "options", "cure"),
    [
        ("y ~ x", visits(), "normal", {"cluster": "who"}, "(1 | who)"),
        ("k ~ x", visits(), "poisson", {"cluster": "who"}, "(1 | who)"),
        ("y ~ year", series([0.85]), "normal", {"order": "year"}, "ar=1"),
        ("y ~ year", series([1.1, -0.5]), "normal", {"order": "year"}, "ar=2"),
    ],
)
def test_from_a_hint_to_a_finding_to_a_model_that_passes(formula, data, family, options, cure):
    model = gk.fit(formula, data, family=family)
    (hint,) = check(model).hints
    assert options.items() <= hint.options.items()
    assert follow(hint.code, model=model).findings[0].aspect == "dependence"

    report = check(model, **options)
    better, sandwich, bootstrap = report.findings[0].remedies
    assert (report.hints, report.independence) == ((), None)
    assert cure in better.code
    assert follow(better.code, data=data).findings == ()
    classical = gk.coefficient_table(model, "classical")["std_error"]
    ratio = follow(sandwich.code, model=model)["std_error"] / classical
    assert f"{ratio.iloc[1]:.1f} times" in sandwich.advice
    assert follow(bootstrap.code, model=model).n_failed == 0
    assert not any(name.startswith("HC") for name in report.coefficients)


@pytest.mark.parametrize("is_column", [True, False])
def test_the_code_runs_when_the_labels_are_given_as_values(is_column):
    data = visits()
    labels = {"cluster": data["who"].to_numpy(), "order": data["week"]}
    model = gk.fit("y ~ x", data if is_column else data[["y", "x"]])
    remedies = check(model, **labels).findings[0].remedies
    assert ('"who"' in remedies[0].code) == is_column
    results = [follow(each.code, model=model, data=data, **labels) for each in remedies]
    assert results[0].model.aic == pytest.approx(gk.fit("y ~ x + (1 | who)", data).aic)


def test_a_family_with_no_random_intercept_gets_the_sandwich():
    first = check(gk.fit("z ~ x", visits(), family="gamma"), cluster="who").findings[0]
    assert first.aspect == "dependence"
    assert "cluster-robust" in first.remedies[0].advice


def test_a_curve_in_time_is_the_cause_of_its_own_runs():
    data = series([0]).assign(y=lambda t: t["y"] + ((t["year"] - 1960) / 30) ** 2)
    model = gk.fit("y ~ year", data)
    first, *others = (each.aspect for each in check(model, order="year").findings)
    assert first == "mean"
    assert "dependence" in others
    assert check(model).hints == ()


def test_a_season_is_seen_at_its_lag():
    report = check(gk.fit("y ~ year", series([0] * 11 + [0.7])), order="year")
    assert "12 steps apart" in report.findings[0].effect.sentence


@pytest.mark.parametrize(
    ("data", "headline"),
    [
        (visits(slope=0.5), "The slope in week differs from one who to another"),
        (visits(level=3, count=100, draw="exponential"), "The random intercepts "),
    ],
)
def test_the_faults_of_a_random_intercept(data, headline):
    model = gk.fit("y ~ x + week + (1 | who)", data)
    report = check(model)
    assert report.findings[0].headline.startswith(headline)
    for remedy in report.findings[0].remedies:
        assert follow(remedy.code, model=model, data=data) is not None
    assert headline in report.to_html()


def test_a_wild_cluster_is_named():
    data = visits(count=15)
    data.loc[data["who"] == "p3", "y"] *= 8
    assert check(gk.fit("y ~ x + (1 | who)", data)).findings[0].headline.endswith("cluster 'p3'")


def test_a_hint_changes_no_pvalue_and_stops_the_promise_of_hc3():
    data = visits().assign(y=lambda t: t["y"] * np.exp(t["x"] / 2))
    hinted, bare = (check(gk.fit("y ~ x", each)) for each in (data, data[["y", "x"]]))
    pd.testing.assert_frame_equal(hinted.table, bare.table)
    assert "They mend" in bare.to_html()
    assert "They mend" not in hinted.to_html()
    assert json.loads(hinted.to_bytes(".json"))["hints"][0]["options"]["cluster"] == "who"
    for text in (str(hinted), hinted.to_html(), hinted.to_bytes(".md").decode()):
        assert "looks like a grouping" in text
        assert "Independence was not tested" in text
    assert "Independence was assumed" in hinted.methods


def test_the_order_of_the_rows_can_be_the_hint():
    data = series([0.85]).assign(x=np.random.default_rng(2).normal(size=120))[["y", "x"]]
    model = gk.fit("y ~ x", data)
    (hint,) = check(model).hints
    assert follow(hint.code, model=model).findings[0].aspect == "dependence"


@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ x"])
def test_a_sorted_file_and_columns_made_from_the_response_give_no_hint(formula):
    data = visits(level=0).sort_values("y", ignore_index=True)
    data = data.assign(
        id=data.index,
        rank=data["y"].rank(ascending=False),
        band=pd.qcut(data["y"], 8),
        grade=pd.cut(data["y"], 6, labels=list("FEDCBA")).astype(str),
        rounded=(2 * data["y"]).round(),
        gain=(3 * (data["y"] - data["x"])).round(),
        notes=[[1]] * len(data),
    )
    report = check(gk.fit(formula, data))
    assert (report.hints, report.findings) == ((), ())


def test_a_file_sorted_by_its_response_within_groups_gives_no_hint():
    data = visits(level=0).sort_values(["week", "y"])
    assert check(gk.fit("y ~ C(week)", data)).hints == ()


def test_independent_rows_seldom_get_a_hint():
    rng, (school, year), count = np.random.default_rng(1), np.divmod(np.arange(100), 5), 0
    for _ in range(200):
        x = rng.normal(size=100)
        table = {"y": rng.poisson(np.exp(x - 1)), "x": x, "school": school, "year": year}
        table |= {"age": rng.integers(20, 40, 100), "id": np.arange(100)}
        count += bool(find_hints(gk.fit("y ~ x", table, family="poisson"), Structure()))
    assert count <= 4


def test_where_no_test_of_independence_applies_the_report_says_so():
    report = check(gk.fit("y ~ who", visits()), cluster="who")
    assert "Independence was not tested" in str(report)


@pytest.mark.parametrize("options", [{}, {"cluster": "who"}])
def test_a_statistic_of_the_users_may_test_dependence(options):
    def by_week(fit):
        return np.ptp(
            pd.Series(np.asarray(fit.residuals)).groupby(fit.data["week"].to_numpy()).mean()
        )

    data = visits(level=0).assign(y=lambda t: t["y"] + t["week"] % 2)
    gk.add_to_check(by_week, name="By week", aspect="dependence", alternative="greater")
    try:
        (finding,) = check(gk.fit("y ~ x", data), **options).findings
    finally:
        gk.remove_from_check("By week")
    assert (finding.tests, finding.is_cause) == (("By week",), False)
