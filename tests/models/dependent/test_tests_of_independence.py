"""serial_test, cluster_test and the errors that allow for what they find."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import gofkit as gk

pytestmark = pytest.mark.filterwarnings("ignore::gofkit.GofkitWarning")


def test_the_intraclass_correlation_against_a_loop(d):
    model = gk.fit("count ~ x", d, family="poisson")
    e = model.residuals / np.sqrt(model.fitted)
    products = [a * b for _, rows in e.groupby(d["g"]) for a, b in permutations(rows, 2)]
    result = gk.cluster_test(model, "g", n_resamples=99, rng=1)
    assert result.statistic == pytest.approx(np.mean(products) / np.mean(e**2))
    assert result.pvalue == 0.01


@pytest.mark.parametrize("columns", [["gappy"], ["g", "visit"]])
def test_a_lag_never_reaches_across_a_gap_or_into_another_series(d, columns):
    model, (*series, time) = gk.fit("s ~ x", d), columns
    options = {"cluster": series[0] if series else None, "lags": 2}
    e = model.residuals.set_axis(pd.MultiIndex.from_frame(d[columns]))
    places = [d[columns].assign(**{time: d[time] - lag}) for lag in (1, 2)]
    past = [e.reindex(pd.MultiIndex.from_frame(each)).fillna(0).to_numpy() for each in places]
    X = np.column_stack([np.ones(len(d)), d["x"], *past])
    forecast = X @ np.linalg.lstsq(X, e)[0]
    result = gk.serial_test(model, time, **options, n_resamples=9)
    assert result.statistic == pytest.approx(len(d) * (forecast @ forecast) / (e @ e))

    distance = np.abs(np.subtract.outer(*[d[time].to_numpy()] * 2))
    weights = np.maximum(1 - distance / 3, 0)
    if series:
        weights *= np.equal.outer(*[d["g"].to_numpy()] * 2)
    pulls = np.linalg.pinv(X[:, :2]) * e.to_numpy()
    found = gk.covariance(model, "HAC", order=time, **options, small_sample=False)
    assert_allclose(found, pulls @ weights @ pulls.T)


def test_every_way_to_write_the_time_gives_one_answer(d):
    months = pd.period_range("1990-01", periods=151, freq="M")[d["t"]]
    days = pd.date_range("2024-01-01", periods=151, tz="Europe/London")[d["t"]]
    times = [
        *(months, months.to_timestamp(), months.strftime("%Y-%m"), days, days.date),
        *((1990 + d["t"] / 12).round(2), pd.to_timedelta(d["t"], unit="h"), d["t"].tolist()),
        pd.Categorical(d["t"], ordered=True),
    ]
    model = gk.fit("s ~ x", d)
    expected = gk.serial_test(model, "t", lags=3, n_resamples=9).statistic
    for order in times:
        result = gk.serial_test(model, order, lags=3, n_resamples=9)
        assert (result.statistic, result.notes) == (pytest.approx(expected), ())
        assert result.plot().figure.axes[1].get_xlabel() == "lag"


def test_irregular_times_count_rows_and_say_so(d):
    model = gk.fit("s ~ x", d)
    result = gk.serial_test(model, d["t"] ** 1.5, n_resamples=9)
    assert result.statistic == pytest.approx(gk.serial_test(model, "t", n_resamples=9).statistic)
    assert "irregular" in result.notes[0]


def test_the_block_bootstrap_sorts_the_rows(d):
    shuffled = gk.bootstrap(gk.fit("s ~ x", d), "blocks", order="t", n_resamples=49, rng=1)
    in_order = gk.bootstrap(gk.fit("s ~ x", d.sort_values("t")), "blocks", n_resamples=49, rng=1)
    assert_allclose(shuffled.draws, in_order.draws)


def other_models(d):
    y = d["y"].to_numpy()
    yield gk.fit("y + s ~ x", d, family="multivariate_normal")
    yield gk.fit("count ~ x", d, family="hurdle_poisson")
    yield gk.fit("y ~ x", d, family="student_t")
    yield gk.simulated_model(y, np.random.default_rng(1).normal(5 + d["x"], 1.3, (99, len(d))))
    yield gk.custom_model(
        y - d["x"],
        log_density=lambda y, p: stats.norm.logpdf(y, *p),
        sample=lambda p, rng: rng.normal(*p, len(d)),
        cdf=lambda y, p: stats.norm.cdf(y, *p),
        start=[5, 1],
    )


def test_every_kind_of_model_can_be_tested(d):
    labels = {"cluster": d["g"].to_numpy(), "order": d["visit"].to_numpy()}
    for model in other_models(d):
        assert gk.cluster_test(model, labels["cluster"], n_resamples=39, rng=1).pvalue <= 0.05
        assert gk.serial_test(model, **labels, n_resamples=39, rng=1).pvalue <= 0.05
        report = gk.check(model, **labels, n_resamples=99, rng=1)
        (finding,) = [each for each in report.findings if each.aspect == "dependence"]
        exec(finding.remedies[0].code, {"gk": gk, "model": model, "data": d, **labels})
        assert report.to_html()


@pytest.mark.parametrize("family", ["normal", "poisson", "binomial"])
def test_the_sizes(family):
    rng, (g, t) = np.random.default_rng(1), np.divmod(np.arange(60), 4)
    x, pvalues = rng.normal(size=60), []
    for _ in range(200):
        draws = {"normal": rng.normal(x), "poisson": rng.poisson(np.exp(x / 2))}
        y = draws.get(family, rng.random(60) < stats.logistic.cdf(x / 2))
        model = gk.fit("y ~ x", {"y": y, "x": x, "g": g, "t": t}, family=family)
        options = {"n_resamples": 39, "rng": rng}
        results = [gk.cluster_test(model, "g", **options)]
        results += [
            gk.serial_test(model, "t", cluster="g", statistic=each, **options)
            for each in ("bg", "dw")
        ]
        pvalues.append([each.pvalue for each in results])
    assert_allclose(np.mean(np.array(pvalues) <= 0.1, axis=0), 0.1, atol=3 * np.sqrt(0.09 / 200))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m, d: gk.serial_test(m, "visit"), "more than once.*as cluster"),
        (lambda m, d: gk.serial_test(m, "f"), "numbers or dates"),
        (lambda m, d: gk.serial_test(m, d["t"].where(d.index != 3)), "missing in row 3"),
        (lambda m, d: gk.serial_test(m, "visit", cluster="g", lags=11), "lags=10 or fewer"),
        (lambda m, d: gk.serial_test(m, "t", lags=2, statistic="dw"), "one lag"),
        (lambda m, d: gk.serial_test(m, None), "one time for each row"),
        (lambda m, d: gk.check(m, order="tt"), "Did you mean 't'"),
        (lambda m, d: gk.check(m, cluster=d["g"].where(d.index != 3)), "missing in row 3"),
        (lambda m, d: gk.check(m, cluster="t"), "no two share"),
        (lambda m, d: gk.cluster_test(m, [1] * len(d)), "one cluster"),
        (lambda m, d: gk.cluster_test(gk.fit("y ~ C(g)", d), "g"), "level of its own"),
        (lambda m, d: gk.covariance(m, "HAC"), "needs order"),
        (lambda m, d: gk.covariance(m, order="t"), "kind='HAC'"),
        (lambda m, d: gk.covariance(m, "HAC", order="t", lags=150), "Use fewer"),
        (lambda m, d: gk.bootstrap(m, order="t"), "scheme='blocks'"),
        (lambda m, d: gk.covariance(gk.fit("y ~ (1|g)", d), "cluster", cluster="f"), "cut across"),
    ],
)
def test_refusals(d, call, message):
    with pytest.raises(gk.GofkitError, match=message):
        call(gk.fit("y ~ x", d), d)
