import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gofkit as gk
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


def test_past_the_limit_exact_points_to_asymptotic_unless_it_has_a_closed_form():
    data = counts(2_001)
    model = gk.fit("y ~ x", data, family="poisson")
    with pytest.raises(gk.GofkitError, match=r'2,000 rows.*method="asymptotic"'):
        gk.ios_test(model)
    assert gk.ios_test(model, method="asymptotic", n_resamples=9).statistic == pytest.approx(2, 0.2)
    for closed in (gk.fit("y ~ x", data), gk.fit("y ~ 1", data, family="poisson")):
        exact, asymptotic = (
            gk.ios_test(closed, method=method, n_resamples=9).statistic
            for method in ("exact", "asymptotic")
        )
        assert exact == pytest.approx(asymptotic, rel=0.02)


@pytest.mark.parametrize("family", ["binomial", "beta_binomial"])
def test_pooling_equal_rows_changes_nothing(family, monkeypatch):
    rng = np.random.default_rng(1)
    x, trials = rng.integers(2, size=120), rng.integers(4, 7, 120)
    model = fit_arrays(rng.binomial(trials, rng.beta(2, 3 + x)), x, family=family, trials=trials)
    fits = model.refit(model.simulate(4, rng=1))
    assert leave_one_out._repeated_patterns(model.likelihood) is not None
    pooled = exact_contributions(fits)
    monkeypatch.setattr(leave_one_out, "_repeated_patterns", lambda regression: None)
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
