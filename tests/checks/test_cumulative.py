"""The Su-Wei and Stute-Zhu tests against plain loops, and at their limits."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special

import gofkit as gk
from gofkit.checks import su_wei
from gofkit.checks.brownian import squared_brownian_tail
from gofkit.models import fit_arrays

both_tests = pytest.mark.parametrize(
    "test", [partial(gk.su_wei_test, n_resamples=9), gk.stute_zhu_test], ids=["sw", "sz"]
)


def visits(n=120):
    rng = np.random.default_rng(5)
    age, income = rng.uniform(-2, 2, (2, n))
    y = rng.poisson(np.exp(1.5 + age / 3 + income / 5))
    return pd.DataFrame({"age": age, "income": income, "y": y})


def poisson(formula="y ~ age + income", data=None, **options):
    return gk.fit(formula, visits() if data is None else data, family="poisson", **options)


@pytest.mark.parametrize("formula", ["y ~ age", "y ~ age + income"])
def test_su_wei_and_the_covariance_of_its_paths_match_a_loop(formula, monkeypatch):
    monkeypatch.setattr(su_wei, "PATHS_KEPT", 5000)
    monkeypatch.setattr(su_wei, "POINTS_AT_ONCE", 16)
    model = poisson(formula, visits(40).round(1), link="sqrt")
    result = gk.su_wei_test(model, n_resamples=5000, rng=1)
    x, e = model.design.matrix, model.residuals.to_numpy()
    slope, v = 2 * np.sqrt(model.fitted.to_numpy()), model.fitted.to_numpy()
    below = np.array([[all(row[1:] <= point) for row in x] for point in result.points])
    assert_allclose(result.process, below @ e / np.sqrt(40), atol=1e-10)
    assert result.statistic == pytest.approx(
        max(abs(e[(x <= row).all(1)].sum()) for row in x) / 40**0.5
    )

    influence = np.linalg.solve(x.T * (slope**2 / v) @ x, x.T * slope / v)
    terms = (below - below * slope @ x @ influence) * e / np.sqrt(40)
    exact = terms @ terms.T
    assert_allclose(np.cov(result.paths.T), exact, atol=0.07 * exact.max())
    assert_allclose(result.null_distribution, np.abs(result.paths).max(axis=1))


def test_su_wei_gives_one_answer_whatever_the_block_size(monkeypatch):
    whole = gk.su_wei_test(poisson(), n_resamples=99, rng=1)
    monkeypatch.setattr(su_wei, "NUMBERS_AT_ONCE", 1000)
    parts = gk.su_wei_test(poisson(), n_resamples=99, rng=1)
    assert_allclose(parts.null_distribution, whole.null_distribution)
    assert_allclose(parts.paths, whole.paths, atol=1e-12)


@pytest.mark.parametrize(("link", "bandwidth"), [("log", None), ("sqrt", 0.2), ("log", 0)])
def test_stute_zhu_matches_a_loop(link, bandwidth):
    n = 200
    model = poisson(data=visits(n), link=link)
    order = np.argsort(model.fitted.to_numpy())
    fits, x = model.fits, model.design.matrix[order]
    eta, v, e, slope = (a[0, order] for a in (fits.eta, fits.variance, fits.residuals, fits.slope))
    width = 0.5 / np.sqrt(n) if bandwidth is None else bandwidth or 1e-12
    kernel = np.exp(-0.5 * ((eta[:, None] - eta) / width) ** 2)
    a = kernel @ x / kernel.sum(axis=1)[:, None] * (slope / v)[:, None]
    used = int((eta <= np.quantile(eta, 0.9)).sum())
    steps = [
        e[i] - v[i] * a[i] @ np.linalg.solve(a[i:].T * v[i:] @ a[i:], a[i:].T @ e[i:])
        for i in range(used)
    ]
    psi = v[:used].sum() / n
    statistic = np.sum(np.cumsum(steps) ** 2 / n * v[:used]) / (n * psi**2)
    result = gk.stute_zhu_test(model, bandwidth=bandwidth, upper_quantile=0.9)
    assert result.statistic == pytest.approx(statistic, rel=1e-6)
    assert result.bandwidth == pytest.approx(width, abs=1e-11)


@pytest.mark.parametrize("x", [0.03, 0.5, 1.656, 1.999, 2.001, 8])
def test_the_brownian_tail_matches_imhofs_inversion(x):
    def integrand(t):  # cos(sqrt(2it))^(-1/2), written so that the root has no branch to cross
        root = np.sqrt(-2j * t)
        return (np.exp(-1j * t * x - root / 2) * np.sqrt(2 / (1 + np.exp(-2 * root)))).imag / t

    grid = np.linspace(1e-5, 40, 200_001)  # t = grid^2
    expected = 0.5 + integrate.simpson(2 * grid * integrand(grid**2), x=grid) / np.pi
    assert squared_brownian_tail(x) == pytest.approx(expected, abs=1e-8)


def test_the_far_brownian_tail_follows_its_leading_term_and_is_never_zero():
    leading = 2 / np.sqrt(np.pi) * special.erfc(np.pi * np.sqrt(200 / 8))
    assert squared_brownian_tail(200) / leading == pytest.approx(1, abs=0.002)
    assert squared_brownian_tail(1e9) > 0
    assert squared_brownian_tail(0) == 1


def test_the_upper_quantile_steps_down_until_the_regression_is_possible():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(100, 30))
    y = rng.poisson(np.exp(1 + x[:, 0]))
    models = [fit_arrays(y, x[:, :count], family="poisson") for count in (1, 3, 7, 30)]
    results = [gk.stute_zhu_test(model, bandwidth=0) for model in models[:3]]
    assert [result.upper_quantile for result in results] == [0.99, 0.95, 0.9]
    assert "upper quantile  0.9\n" in repr(results[2])
    with pytest.raises(gk.NotApplicable, match="Lower upper_quantile"):
        gk.stute_zhu_test(models[2], upper_quantile=0.99)
    with pytest.raises(gk.NotApplicable, match=r"0\.7 quantile.*hosmer_lemeshow_test"):
        gk.stute_zhu_test(models[3], bandwidth=0.5)


@both_tests
def test_row_order_and_units_do_not_matter_even_with_ties(test):
    data = visits().round({"age": 0, "income": 1})
    other = data.sample(frac=1, random_state=1).assign(age=lambda table: 12 * table["age"] + 500)
    assert test(poisson(data=other)).statistic == pytest.approx(test(poisson(data=data)).statistic)


def test_the_units_of_a_continuous_response_do_not_matter():
    models = [gk.fit(f"I({scale} * y) ~ age + income", visits()) for scale in (1, 1000)]
    for test in (gk.stute_zhu_test, partial(gk.su_wei_test, n_resamples=99, rng=1)):
        assert test(models[0]).pvalue == pytest.approx(test(models[1]).pvalue)


@both_tests
@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ C(age > 0)", "y ~ C(age > 0) * C(income > 0)"])
def test_nothing_to_test(test, formula):
    with pytest.raises(gk.NotApplicable, match="ios_test"):
        test(poisson(formula))


@pytest.mark.parametrize(
    ("test", "shape", "limit"),
    [
        ("su_wei_test", (100_001, 1), "100,000"),
        ("su_wei_test", (5_001, 2), "5,000"),
        ("stute_zhu_test", (50_001, 1), "50,000"),
        ("stute_zhu_test", (10_001, 49), "10,000"),
    ],
)
def test_past_the_limit_the_refusal_names_it(test, shape, limit):
    rng = np.random.default_rng(1)
    model = fit_arrays(rng.normal(size=shape[0]), rng.normal(size=shape))
    with pytest.raises(gk.NotApplicable, match=f"{limit}.*hosmer_lemeshow_test"):
        getattr(gk, test)(model)


@pytest.mark.parametrize(
    "options",
    [{"bandwidth": -1}, {"bandwidth": np.nan}, {"bandwidth": "wide"}, {"upper_quantile": 99}],
)
def test_bad_options(options):
    with pytest.raises(gk.GofkitError, match=next(iter(options))):
        gk.stute_zhu_test(poisson(), **options)


def test_cautions():
    rng = np.random.default_rng(1)
    wide = fit_arrays(rng.normal(size=60), rng.normal(size=(60, 12)))
    assert "little power" in gk.su_wei_test(wide, n_resamples=9).notes[0]
    assert "too few" in gk.stute_zhu_test(poisson("y ~ age", visits().round())).notes[0]
    assert (
        gk.su_wei_test(poisson(), n_resamples=9).notes == gk.stute_zhu_test(poisson()).notes == ()
    )


@both_tests
@pytest.mark.parametrize("formula", ["y ~ `$age$`", "y ~ `$age$` + income"])
def test_the_plot_shows_the_process_over_its_null_paths(test, formula):
    result = test(poisson(formula, visits().rename(columns={"age": "$age$"})))
    ax = result.plot()
    assert_array_equal(ax.lines[-1].get_ydata(), result.process)
    assert len(ax.lines) > 10
    assert not ax.get_xlabel().startswith("$")
