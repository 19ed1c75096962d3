"""The tests of zeros, curvature, link and interactions, and a statistic of the user's own."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import gofkit as gk


def counts(rng, n=80):
    x, z, w = rng.normal(size=(3, n))
    return pd.DataFrame({"x": x, "z": z, "w": w, "y": rng.poisson(np.exp(0.5 + 0.5 * x - 0.3 * z))})


DATA = counts(np.random.default_rng(1))
FORMULA = "y ~ x + z + w"


def largest(fit):
    return fit.pearson_residuals.max()


TESTS = {
    "Curvature in z": lambda model, **options: gk.curvature_test(model, "z", **options),
    "Link function": gk.link_test,
    "Interactions": gk.interaction_test,
    "Excess zeros": lambda model, **options: gk.zeros_test(model, alternative="less", **options),
    "Largest": lambda model, **options: gk.simulation_test(model, largest, **options),
}


@pytest.fixture(scope="module")
def model():
    return gk.fit(FORMULA, DATA, family="poisson")


@pytest.fixture(scope="module")
def theirs():
    return smf.glm(FORMULA, DATA, family=sm.families.Poisson()).fit(tol=1e-12)


@pytest.fixture
def with_largest():
    gk.add_to_check(largest, name="Largest", aspect="shape", reference="Ours (2020). Notes.")
    yield
    gk.remove_from_check("Largest")


@pytest.mark.parametrize("name", ["Curvature in z", "Link function", "Interactions"])
def test_a_score_statistic_is_statsmodels_over_the_dispersion(model, theirs, name):
    x, z, w = DATA[["x", "z", "w"]].to_numpy().T
    added = {
        "Curvature in z": [z**2],
        "Link function": [np.log(theirs.mu) ** 2],
        "Interactions": [x * z, x * w, z * w],
    }
    score = theirs.score_test(exog_extra=np.column_stack(added[name]))[0].item()
    wanted = score / max(1, (theirs.pearson_chi2 - score) / (theirs.df_resid - len(added[name])))
    assert TESTS[name](model, n_resamples=9).statistic == pytest.approx(wanted, rel=1e-6)


def test_the_zeros_are_counted_against_scipys_probabilities(model, theirs):
    chances = stats.poisson.pmf(0, theirs.mu)
    wanted = ((DATA["y"] == 0).sum() - chances.sum()) / np.sqrt(chances @ (1 - chances))
    result = gk.zeros_test(model, n_resamples=9)
    assert result.statistic == pytest.approx(wanted)
    assert result.table.loc[2, "expected"] == pytest.approx(stats.poisson.pmf(2, theirs.mu).sum())


def test_too_few_zeros_count_only_in_their_own_direction():
    model = gk.fit(FORMULA, DATA.query("y > 0"), family="poisson")
    assert gk.zeros_test(model, alternative="less", rng=1).pvalue < 0.01
    assert gk.zeros_test(model, alternative="greater", rng=1).pvalue > 0.99


def test_a_simulation_test_matches_an_exact_null_distribution():
    """With a refit to each sample, a row's squared residual over their sum is a beta variable."""
    y = np.random.default_rng(2).normal(size=8)
    share = lambda fit: fit.residuals[0] ** 2 / (fit.residuals**2).sum() * 8 / 7  # noqa: E731
    result = gk.simulation_test(gk.fit("y ~ 1", {"y": y}), share, alternative="greater", rng=1)
    exact = stats.beta(0.5, 3)
    assert stats.kstest(result.null_distribution, exact.cdf).pvalue > 0.01
    assert result.pvalue == pytest.approx(exact.sf(result.statistic), abs=0.05)


@pytest.mark.parametrize(
    ("statistic", "message"),
    [(lambda fit: fit.residuals, "one number"), (lambda fit: np.nan, "is nan for the data")],
)
def test_a_statistic_must_give_one_finite_number(model, statistic, message):
    with pytest.raises(gk.GofkitError, match=message):
        gk.simulation_test(model, statistic)


def test_quantile_residuals_are_scipys(model, theirs):
    uniforms = stats.norm.cdf(gk.quantile_residuals(model, rng=1))
    low, high = (stats.poisson.cdf(DATA["y"] - k, theirs.mu) for k in (1, 0))
    within = (uniforms - low) / (high - low)
    assert within.min() > 0
    assert within.max() < 1
    assert stats.kstest(within, "uniform").pvalue > 0.01

    waits = DATA.assign(y=np.exp(DATA["w"])).iloc[::-1]
    exponential = gk.fit("y ~ x", waits, family="exponential")
    wanted = stats.norm.ppf(stats.expon.cdf(waits["y"], scale=exponential.fitted))
    found = gk.quantile_residuals(exponential)
    pd.testing.assert_series_equal(found, pd.Series(wanted, waits.index), check_names=False)


@pytest.mark.parametrize("name", TESTS)
def test_the_size_is_five_percent(name):
    rng = np.random.default_rng(3)
    models = (gk.fit(FORMULA, counts(rng, 40), family="poisson") for _ in range(300))
    rejected = sum(TESTS[name](model, n_resamples=39, rng=rng).pvalue <= 0.05 for model in models)
    assert stats.binomtest(rejected, 300, 0.05).pvalue > 0.005


@pytest.mark.usefixtures("with_largest")
@pytest.mark.parametrize("name", [name for name in TESTS if name != "Excess zeros"])
def test_check_gives_the_single_tests_answer(model, name):
    row, result = gk.check(model, rng=4).table.loc[name], TESTS[name](model, rng=4)
    assert [row["statistic"], row["pvalue"]] == pytest.approx([result.statistic, result.pvalue])


@pytest.mark.usefixtures("with_largest")
def test_an_added_statistic_reaches_the_findings_and_the_documents():
    wild = DATA.assign(y=DATA["y"].mask(DATA.index == 3, 40))
    report = gk.check(gk.fit(FORMULA, wild, family="poisson"), rng=1)
    assert any("Largest" in finding.tests for finding in report.findings)
    assert "Ours (2020). Notes." in report.to_html()
    assert "Largest" in report.methods
