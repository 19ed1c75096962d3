import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import gofkit as gk
from gofkit.checks import ios
from gofkit.checks.ios import exact_contributions
from gofkit.models import fit_arrays
from gofkit.models.fitting import leave_one_out
from gofkit.results import monte_carlo


def counts(n):
    rng = np.random.default_rng(1)
    x = rng.normal(size=n)
    return pd.DataFrame({"x": x, "y": rng.poisson(np.exp(1 + x / 3))})


@pytest.mark.parametrize("family", ["normal", "poisson"])
def test_a_level_seen_once_is_named(family):
    data = counts(30).assign(g=["a", "b"] * 14 + ["a", "rare"]).rename({29: "odd one"})
    model = gk.fit("y ~ x + g", data, family=family)
    with pytest.raises(gk.NotApplicable, match=r"row 'odd one' alone.*level seen once"):
        gk.ios_test(model)


def test_a_row_that_alone_prevents_separation_is_named():
    data = pd.DataFrame({"x": range(12), "y": [0, 0, 1, 0, 0, 0, 0, 1, 1, 1, 1, 1]})
    with pytest.raises(gk.NotApplicable, match=r"without row 2 "):
        gk.ios_test(gk.fit("y ~ x", data, family="binomial"))


def test_too_few_rows_to_leave_one_out():
    with pytest.raises(gk.NotApplicable, match="too few rows"):
        gk.ios_test(gk.fit("y ~ x", counts(4)))


def test_closed_forms_have_no_limit():
    data = counts(100_000)
    for closed in (gk.fit("y ~ x", data), gk.fit("y ~ 1", data, family="poisson")):
        exact, asymptotic = (
            gk.ios_test(closed, method=method, n_resamples=3, rng=1).statistic
            for method in ("exact", "asymptotic")
        )
        assert exact == pytest.approx(asymptotic, rel=1e-3)


@pytest.mark.parametrize(
    ("family", "n", "columns", "round_to"),
    [("poisson", 100_000, 2, 9), ("binomial", 6_000, 8, 9), ("poisson", 6_000, 1, 2)],
)
def test_many_rows_agree_with_refits_by_statsmodels(family, n, columns, round_to):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(n, columns)).round(round_to)
    peer = {"poisson": sm.families.Poisson(), "binomial": sm.families.Binomial()}[family]
    mean = peer.fitted(1 + x[:, 0] / 3)
    y = rng.poisson(mean) if family == "poisson" else rng.binomial(1, mean)
    if family == "poisson":
        x[0], y[0] = 4, n // 20  # too far out for interpolation
    model = fit_arrays(y, x, family=family)
    assert model.likelihood.solver_rows(model.theta, model.response) < n * n / 100
    found = gk.ios_test(model, n_resamples=1, rng=1).contributions.to_numpy()

    design = sm.add_constant(x)

    def log_density(row, kept):
        refit = sm.GLM(y[kept], design[kept], peer).fit(model.coefficients, method="newton")
        return peer.loglike_obs(y[row], peer.fitted(design[row] @ refit.params))

    rows = np.argsort(found)[[n // 2, -n // 10, -2, -1]]
    inside = log_density(rows, slice(None))
    outside = [log_density([row], np.arange(n) != row)[0] for row in rows]
    assert_allclose(found[rows], inside - outside, rtol=1e-6)


@pytest.fixture
def no_bootstrap(monkeypatch):
    """For tests of what is allowed, which should not then do an hour's work."""

    def begin(fits):
        raise InterruptedError

    monkeypatch.setitem(ios.CONTRIBUTIONS, "exact", begin)


def test_hours_of_work_are_refused_with_ways_out_that_work(no_bootstrap):
    model = gk.fit("y ~ x", counts(8_000), family="negative_binomial")
    with pytest.raises(gk.GofkitError, match=r'8,000 rows.* hours.*method="asymptotic"') as error:
        gk.ios_test(model)
    assert gk.ios_test(model, method="asymptotic", n_resamples=9).statistic == pytest.approx(2, 0.6)
    most = int(re.search(r"n_resamples=(\d+)", str(error.value))[1])
    with pytest.raises(InterruptedError):
        gk.ios_test(model, n_resamples=most)
    with pytest.raises(gk.GofkitError, match="one hour"):
        gk.ios_test(model, n_resamples=most + 1)


@pytest.mark.parametrize(
    ("formula", "n", "family", "n_resamples"),
    [
        ("y ~ x", 2_000, "negative_binomial", 1_000_000),
        ("y ~ x", 100_000, "poisson", 9_999),
        ("y ~ I(x > 0)", 100_000, "negative_binomial", 9_999),  # few rows are distinct
    ],
)
def test_what_is_always_allowed(formula, n, family, n_resamples, no_bootstrap):
    with pytest.raises(InterruptedError):
        gk.ios_test(gk.fit(formula, counts(n), family=family), n_resamples=n_resamples)


def test_the_limit_knows_what_interpolation_cannot_do(no_bootstrap):
    data = counts(20_000).assign(g=np.arange(20_000) // 10)
    rough = {"x": data["x"] > 0, "z": data["x"] % 1, "y": data["y"] // 4}
    for model in (
        gk.fit("y ~ x + z", rough, family="poisson", link="identity"),
        gk.fit("y ~ x + (1 | g)", data),
        gk.custom_model(
            data["x"],
            log_density=lambda y, p: -((y - p[0]) ** 2) / 2,
            sample=lambda p, rng: rng.normal(p[0], size=len(data)),
            start=[0],
        ),
    ):
        with pytest.raises(gk.GofkitError, match="one hour"):
            gk.ios_test(model, n_resamples=9_999)


@pytest.mark.parametrize("formula", ["y ~ x", "y ~ I(x > 0)"])
def test_refits_too_large_to_store_together_give_the_same(formula, monkeypatch):
    model = gk.fit(formula, counts(60), family="poisson")
    fits = model.refit(model.simulate(2, rng=1))
    together = exact_contributions(fits)
    monkeypatch.setattr(leave_one_out, "MOST_STORED_INFORMATIONS", 0)
    assert_allclose(exact_contributions(fits), together, atol=1e-7)


@pytest.mark.parametrize("family", ["binomial", "beta_binomial"])
def test_pooling_equal_rows_changes_nothing(family, monkeypatch):
    rng = np.random.default_rng(1)
    x, trials = rng.integers(2, size=120), rng.integers(4, 7, 120)
    model = fit_arrays(rng.binomial(trials, rng.beta(2, 3 + x)), x, family=family, trials=trials)
    fits = model.refit(model.simulate(4, rng=1))
    assert model.likelihood.patterns is not None
    pooled = exact_contributions(fits)
    monkeypatch.setitem(vars(model.likelihood), "patterns", None)
    assert_allclose(pooled, exact_contributions(fits), atol=1e-7)


def test_failed_refits_are_counted_shown_and_warned_of_once():
    data = pd.DataFrame({"x": range(12), "y": [0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 1, 1]})
    with pytest.warns(gk.GofkitWarning, match="could not be refitted") as caught:
        result = gk.ios_test(gk.fit("y ~ x", data, family="binomial"), n_resamples=99, rng=1)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    extreme = (result.null_distribution >= result.statistic - 1e-7).sum()
    assert len(result.null_distribution) + result.n_failed == 99
    assert result.pvalue == (1 + extreme) / (100 - result.n_failed)
    assert result.conservative_pvalue == (1 + extreme + result.n_failed) / 100
    assert "conservative p-value" in repr(result)


def test_monte_carlo_pvalues_count_ties_and_are_never_zero():
    null = np.array([0.1 + 0.2, 0.3 - 1e-12, 0.2, 0.1])
    assert monte_carlo(0.3, null)["pvalue"] == 3 / 5
    assert monte_carlo(9, null)["pvalue"] == 1 / 5
    assert monte_carlo(0, null, "both")["pvalue"] == 2 / 5
    with pytest.raises(gk.GofkitError, match="None of the 2"):
        monte_carlo(0, np.full(2, np.nan))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "exakt"}, "Did you mean 'exact'"),
        ({"n_resamples": 0}, "n_resamples"),
        ({"n_resamples": 9.5}, "n_resamples"),
        ({"rng": -1}, "rng"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(gk.GofkitError, match=message):
        gk.ios_test(gk.fit("y ~ x", counts(20)), **options)


def test_the_plot_names_the_largest_rows_as_text():
    data = counts(20).astype(float).rename({3: r"$\oops$"})
    data.loc[r"$\oops$", "y"] = 30
    ax = gk.ios_test(gk.fit("y ~ x", data), n_resamples=99, rng=1).plot()
    ax.figure.canvas.draw()
    assert ax.texts[0].get_text() == r"\$\oops\$"
    assert len(ax.figure.axes) == 2
