"""A model known only by its simulations."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import gofkit as gk
from gofkit.models.outside.simulator import BELOW, MEAN, UP_TO, ZERO, Draws

N = 150
X = pd.DataFrame(np.random.default_rng(0).normal(size=(N, 2)), range(100, 100 + N), ["x", "z"])
X["g"] = np.tile(list("abc"), N // 3)
MEANS = np.exp(1 + X["x"].to_numpy() / 2)


def poisson(size, rng):
    return rng.poisson(MEANS, (size, N))


def observed(means=MEANS, seed=1):
    return pd.Series(np.random.default_rng(seed).poisson(means), X.index, name="count")


@pytest.mark.parametrize("size", [39, 64, 100])
@pytest.mark.parametrize("includes_y", [False, True])
def test_the_summary_is_that_of_a_plain_loop(size, includes_y):
    draws = poisson(size + 1, np.random.default_rng(2)).astype(float)
    y, others = draws[0], draws[1:]
    (found,) = Draws(draws if includes_y else others).summarise(y[None], includes_y=includes_y)
    assert_allclose(found[MEAN], others.mean(axis=0))
    assert_allclose(found[BELOW], (others < y).sum(axis=0) / (size + 1))
    assert_allclose(found[UP_TO], ((others <= y).sum(axis=0) + 1) / (size + 1))
    assert_allclose(found[ZERO], (others == 0).mean(axis=0))


def test_residuals_approach_those_of_the_likelihood_and_keep_the_labels():
    data = X.assign(y=np.random.default_rng(3).gamma(4, MEANS / 4))
    exact = gk.fit("y ~ x", data, family="gamma")
    model = gk.simulated_model(data["y"], exact.simulate(20_000, rng=1))
    ours, theirs = (gk.quantile_residuals(each, rng=1) for each in (model, exact))
    assert ours.index.equals(X.index)
    assert_allclose(stats.norm.cdf(ours), stats.norm.cdf(theirs), atol=0.015)
    assert_allclose(model.fitted, exact.fitted, rtol=0.02)


@pytest.mark.parametrize("as_array", [True, False])
def test_a_known_model_is_rejected_at_the_level(as_array):
    rng, pvalues = np.random.default_rng(4), []
    for _ in range(300):
        simulate = poisson(99, rng) if as_array else poisson
        model = gk.simulated_model(rng.poisson(MEANS), simulate, covariates=X, n_simulations=99)
        pvalues.append(gk.check(model, n_resamples=99, rng=rng).pvalue)
    assert stats.binomtest(int(np.sum(np.array(pvalues) <= 0.05)), 300, 0.05).pvalue > 0.01
    assert stats.binomtest(int(np.sum(np.array(pvalues) <= 0.5)), 300, 0.5).pvalue > 0.01


def test_a_fitted_model_is_conservative_without_refit_and_at_the_level_with_it():
    design, rng = np.column_stack([np.ones(40), X[["x", "z"]][:40]]), np.random.default_rng(5)
    hat = design @ np.linalg.pinv(design)

    def refit(y):
        return lambda size, rng: rng.normal(hat @ y, (y - hat @ y).std(), (size, 40))

    pvalues = {None: [], refit: []}
    for y in rng.normal(size=(200, 40)):
        for given, found in pvalues.items():
            model = gk.simulated_model(
                y, refit(y), covariates=X[:40], refit=given, n_simulations=39
            )
            report = gk.check(model, n_resamples=39, rng=rng)
            found.append([report.pvalue, report.table.loc["Trend in x", "pvalue"]])
    without, refitted = ((np.array(each) <= 0.25).sum(axis=0) for each in pvalues.values())
    assert min(stats.binomtest(count, 200, 0.25).pvalue for count in refitted) > 0.01
    assert stats.binomtest(without[0], 200, 0.25, alternative="greater").pvalue > 0.01
    # The fit has taken out the slope in x, and the simulations know nothing of that.
    assert stats.binomtest(without[1], 200, 0.25, alternative="less").pvalue < 0.01


@pytest.mark.parametrize(
    ("factor", "headline"),
    [
        (np.exp(X["z"] / 3), "The residuals follow z"),
        (np.where(X["g"] == "b", 1.6, 0.7), "The residuals follow g"),
        (np.exp(X["x"] * X["z"] / 3), "The residuals follow x × z"),
        (np.random.default_rng(6).gamma(3, 1 / 3, N), "There is overdispersion"),
        (np.random.default_rng(6).random(N) > 0.25, "There are too many zeros"),
    ],
)
def test_a_flaw_is_named(factor, headline):
    model = gk.simulated_model(observed(MEANS * factor), poisson, covariates=X)
    report = gk.check(model, n_resamples=199, rng=1)
    assert headline in [finding.headline for finding in report.findings]
    assert headline in report.to_html()


def test_every_format_says_that_it_is_conservative_and_an_array_limits_the_resamples():
    model = gk.simulated_model(observed(), poisson(250, np.random.default_rng(7)), covariates=X)
    report = gk.check(model, rng=1)
    assert (report.n_resamples, report.n_failed) == (250, 0)
    assert not report.null_distribution.duplicated().any()
    for text in (repr(model), str(report), report.to_html(), report.to_bytes(".md").decode()):
        assert "conservative" in text
    assert report.to_bytes(".docx")
    record = json.loads(report.to_bytes(".json"))
    assert (record["model"]["loglik"], record["coefficients"]) == (None, [])
    assert "no refits" in record["methods"]
    for test in (gk.edf_test, gk.zeros_test):
        assert len(test(model, rng=1).null_distribution) == 250
    assert len(gk.plots.diagnostics(model, rng=1).axes) == 4
    assert gk.plots.residuals(model, "g").get_xlabel() == "g"


def test_units_and_the_order_of_rows_change_nothing():
    rng = np.random.default_rng(8)
    draws, order = rng.normal(X["x"], 1, (100, N)), rng.permutation(N)
    plain = gk.simulated_model(draws[0], draws[1:], covariates=X)
    moved = 1000 * draws[:, order] + 5
    other = gk.simulated_model(moved[0], moved[1:], covariates=X.iloc[order])
    first, second = (gk.check(m, rng=1).table.query("aspect != 'shape'") for m in (plain, other))
    assert_allclose(first[["statistic", "pvalue"]], second[["statistic", "pvalue"]])


def test_a_refit_that_fails_is_counted():
    y = observed()

    def refit(response):
        if response[0] > y.iloc[0] + 1:
            raise RuntimeError("no convergence")
        return poisson

    with pytest.warns(gk.GofkitWarning, match="could not be refitted"):
        report = gk.check(gk.simulated_model(y, poisson, refit=refit), n_resamples=99, rng=1)
    assert 0 < report.n_failed < 60


def test_ordered_categories_stand_for_their_codes():
    labels = pd.Categorical(np.tile(["high", "low", "mid"], 5), ["low", "mid", "high"], True)
    model = gk.simulated_model(labels, lambda size, rng: rng.integers(3, size=(size, 15)))
    assert model.response[:3].tolist() == [2, 0, 1]


def test_means_in_place_of_responses_earn_a_warning():
    with pytest.warns(gk.GofkitWarning, match="not means"):
        gk.simulated_model(observed(), lambda size, rng: rng.normal(MEANS, 0.1, (size, N)))


DRAWS = poisson(50, np.random.default_rng(9))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"simulate": DRAWS.T}, "Transpose"),
        ({"simulate": DRAWS[:, 1:]}, r"\(draws, 150\)"),
        ({"simulate": DRAWS[:20]}, "20 simulations"),
        ({"simulate": np.tile(MEANS, (50, 1))}, "Every simulation is the same"),
        ({"simulate": np.where(np.arange(N) == 7, np.nan, DRAWS)}, "nan at position 7"),
        ({"simulate": np.full((50, N), "low")}, "by their codes"),
        ({"simulate": lambda size, rng: DRAWS}, r"must return an array of shape \(500, 150\)"),
        ({"observed": observed().mask(X.index == 103)}, "row 103"),
        ({"observed": X}, "one value for each"),
        ({"covariates": X.assign(count=observed())}, "the response itself"),
        ({"covariates": X.mask(X == "c")}, "'g' is missing"),
        ({"covariates": X.reset_index(drop=True)}, "row labels"),
        ({"refit": DRAWS}, "must be a function"),
        ({"refit": lambda y: DRAWS[:40]}, "as many as simulate"),
    ],
)
def test_slips_are_named(arguments, message):
    with pytest.raises(gk.GofkitError, match=message):
        gk.simulated_model(**{"observed": observed(), "simulate": DRAWS} | arguments)


@pytest.mark.parametrize(
    "use",
    [
        lambda model: model.summary(),
        lambda model: model.predict(),
        lambda model: model.aic,
        lambda model: gk.compare(model, model),
        gk.ios_test,
        gk.coefficient_table,
        gk.plots.leverage,
    ],
)
def test_what_needs_a_likelihood_is_refused(use):
    with pytest.raises(gk.NotApplicable):
        use(gk.simulated_model(observed(), DRAWS))
