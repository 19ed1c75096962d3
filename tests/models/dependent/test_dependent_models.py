"""Random intercepts and autoregressive errors, beyond the estimates that R confirms."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import integrate, linalg, stats

import gofkit as gk
from gofkit.checks.added_terms import AddedTerms

pytestmark = pytest.mark.filterwarnings("ignore::gofkit.GofkitWarning")
MODELS = {
    "normal": ("y ~ x + (1 | g)", {}),
    "lognormal": ("positive ~ x + (1 | g)", {"family": "lognormal"}),
    "poisson": ("count ~ x + (1 | g)", {"family": "poisson", "exposure": "m"}),
    "binomial": ("k ~ x + (1 | g)", {"family": "binomial", "trials": "m"}),
    "binary": ("b ~ x + (1 | g)", {"family": "binomial"}),
    "no terms": ("y ~ (1 | g)", {}),
    "gaps": ("s ~ x + t", {"order": "gappy", "ar": 2}),
    "series": ("y ~ x", {"order": "visit", "cluster": "g", "ar": 1}),
}


def fit(name, table):
    formula, options = MODELS[name]
    return gk.fit(formula, table, **options)


def covariance_of(model, d):
    sigma = model.params["sigma"]
    if "ar1" in model.params:
        return sigma**2 * model.params["ar1"] ** abs(np.subtract.outer(*[d["gappy"].array] * 2))
    same = np.equal.outer(*[d["g"].to_numpy()] * 2)
    return sigma**2 * np.eye(len(d)) + model.params["sd(g)"] ** 2 * same


@pytest.mark.parametrize(
    ("formula", "options"), [("y ~ x + (1 | g)", {}), ("s ~ x", {"order": "gappy", "ar": 1})]
)
def test_the_likelihood_simulations_and_scores_against_the_whole_covariance(d, formula, options):
    model = gk.fit(formula, d, **options)
    matrix, X = covariance_of(model, d), np.column_stack([np.ones(len(d)), d["x"]])
    e = model.response - X @ model.coefficients
    assert model.loglik == pytest.approx(stats.multivariate_normal(cov=matrix).logpdf(e))
    assert np.abs(np.cov(model.simulate(20_000, rng=1).T) - matrix).max() < 0.06 * matrix.max()

    root = linalg.inv(linalg.cholesky(matrix, lower=True))
    wider, white = root @ np.column_stack([X, d["x"] ** 2]), root @ e
    explained = wider @ np.linalg.lstsq(wider, white)[0]
    expected = len(d) * (explained @ explained) / (white @ white)
    assert AddedTerms(model).scores(model.fits).each()[0, 0] == pytest.approx(expected)


def test_a_clusters_likelihood_against_a_plain_integral(d):
    model = fit("poisson", d)
    (a, b, tau), rows = model.params, d[d["g"] == model.units[3]]

    def density(u):
        means = rows["m"] * np.exp(a + b * rows["x"] + tau * u)
        return stats.poisson.pmf(rows["count"], means).prod() * stats.norm.pdf(u)

    exact = integrate.quad(density, -6, 6, epsabs=0, points=[-2, -1, 0, 1, 2])[0]
    assert model.fits.log_density[0, 3] == pytest.approx(np.log(exact), abs=1e-7)


@pytest.mark.parametrize("name", ["normal", "poisson"])
def test_ios_leaves_out_one_cluster_at_a_time(d, name):
    model = fit(name, d)
    result = gk.ios_test(model, n_resamples=2, rng=1)
    for label in result.contributions.nlargest(2).index:
        others = fit(name, d[d["g"] != label]).params
        coefficients = np.linalg.solve(model.design.to_coefficients, others[:2])
        rest = [others.iloc[-1]]
        if name == "normal":
            ratio = (others["sd(g)"] / others["sigma"]) ** 2
            rest = [2 * np.log(others["sigma"]), np.log1p(5 * ratio)]
        thetas = np.array([model.theta, [*coefficients, *rest]])
        both = model.likelihood.log_kernel(thetas, np.tile(model.response, (2, 1)))
        inside, outside = both[:, model.units.get_loc(label)]
        assert result.contributions[label] == pytest.approx(inside - outside, rel=1e-4)
    assert f"Cluster {result.contributions.idxmax()} contributes" in result.meaning


def test_ios_by_cluster_nears_the_number_of_parameters_and_holds_its_size():
    rng = np.random.default_rng(1)

    def model(count):
        g, x = np.arange(4 * count) // 4, rng.normal(size=4 * count)
        y = rng.normal(x + rng.normal(size=count)[g])
        return gk.fit("y ~ x + (1 | g)", {"y": y, "x": x, "g": g})

    assert gk.ios_test(model(400), n_resamples=9, rng=1).null_distribution.mean() == (
        pytest.approx(4, abs=0.15)
    )
    pvalues = [gk.ios_test(model(15), n_resamples=19, rng=rng).pvalue for _ in range(150)]
    assert np.mean(np.array(pvalues) <= 0.2) == pytest.approx(0.2, abs=3 * np.sqrt(0.16 / 150))


@pytest.mark.parametrize("name", MODELS)
def test_the_rest_of_the_kit_takes_it(d, name):
    model = fit(name, d)
    report = gk.check(model, n_resamples=39, rng=1)
    assert report.n_failed == 0
    assert "dependence" in report.table["aspect"].array
    assert report.independence is None
    assert all(report.to_bytes(kind) for kind in (".json", ".md"))
    exec(report.specification.code("again"), names := {"gk": gk, "data": d})
    assert names["again"].loglik == pytest.approx(model.loglik)
    assert len(gk.plots.diagnostics(model, n_resamples=19, rng=1).axes) == 4
    assert_allclose(
        gk.bootstrap(model, "parametric", n_resamples=99, rng=1).table["std_error"],
        gk.coefficient_table(model, "classical")["std_error"],
        rtol=0.3,
    )


@pytest.mark.parametrize("name", ["normal", "poisson", "gaps", "series"])
def test_the_order_of_rows_units_and_labels_change_nothing(d, name):
    other = d.sort_values("x").assign(x=1e6 + 1e3 * d["x"], g="school " + d["g"].astype(str))
    other["gappy"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(7 * other["gappy"], unit="D")
    first, second = (gk.check(fit(name, each), n_resamples=39, rng=1) for each in (d, other))
    assert second.model.loglik == pytest.approx(first.model.loglik)
    fixed = first.table["aspect"] != "shape"  # a count's are randomised
    assert_allclose(second.table["statistic"][fixed], first.table["statistic"][fixed], atol=1e-4)


def test_the_sandwich_of_a_random_intercept_against_a_loop(d):
    model = fit("normal", d)
    X = np.column_stack([np.ones(len(d)), d["x"]])
    weighted = X.T @ np.linalg.inv(covariance_of(model, d))
    pulls = pd.DataFrame((weighted * (d["y"] - X @ model.coefficients).to_numpy()).T)
    totals = pulls.groupby(d["g"]).sum().to_numpy() @ np.linalg.inv(weighted @ X)
    assert_allclose(gk.covariance(model, "cluster", small_sample=False), totals.T @ totals)


def test_a_missing_label_drops_its_row_aloud(d):
    model = fit("normal", d.assign(g=d["g"].where(d.index != 7)))
    assert model.loglik == pytest.approx(fit("normal", d.drop(index=7)).loglik)
    assert "row 7" in repr(model)


def test_intercepts_that_vary_hugely_still_have_a_fit():
    rng, g = np.random.default_rng(1), np.arange(700) // 7
    y = rng.random(700) < stats.logistic.cdf(rng.normal(-1.5, 4, 100)[g])
    model = gk.fit("y ~ (1 | g)", {"y": y, "g": g}, family="binomial")
    assert model.refit(model.simulate(20, rng=1)).converged.all()


@pytest.mark.parametrize("reml", [True, False])
@pytest.mark.parametrize("source", ["name", "column", "other"])
def test_mixedlm(d, reml, source):
    groups = {"name": "g", "column": d["g"], "other": d["g"] + 100}[source]
    report = gk.check(
        smf.mixedlm("y ~ x + f", d, groups=groups).fit(reml=reml), n_resamples=39, rng=1
    )
    ours = gk.check(gk.fit("y ~ x + f + (1 | g)", d), n_resamples=39, rng=1)
    assert_allclose(report.table["pvalue"], ours.table["pvalue"])
    assert any("REML" in note for note in report.notes) == reml
    exec(report.specification.code("again"), names := {"gk": gk, "model": report.model})
    assert names["again"].loglik == pytest.approx(ours.model.loglik)


@pytest.mark.filterwarnings("ignore")
def test_a_mixedlm_that_is_another_model_is_refused(d):
    with pytest.raises(gk.GofkitError, match="simulated_model"):
        gk.check(smf.mixedlm("y ~ x", d, groups="g", re_formula="~ x").fit())
    result = smf.mixedlm("y ~ x", d, groups="g").fit()
    result.model.endog = result.model.endog + d["x"].to_numpy()
    with pytest.raises(gk.GofkitError, match="does not reproduce"):
        gk.check(result)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x + (x | g)", {}, "random slope.*simulated_model"),
        ("y ~ (1 | g) + (1 | f)", {}, "several"),
        ("y ~ C(g) + (1 | g)", {}, "Keep one"),
        ("y ~ x + (1 | t)", {}, "no two share"),
        ("y ~ x + (1 | g)", {"weights": "m"}, "no weights"),
        ("y ~ x + (1 | g)", {"order": "t", "ar": 1}, "not both"),
        ("y ~ x", {"order": "t"}, "need both"),
        ("y ~ x", {"cluster": "g"}, r"\(1 \| group\)"),
        ("y ~ x", {"order": "t", "ar": 5}, "4 at most"),
        ("y ~ x", {"order": "visit", "ar": 1}, "more than once"),
        ("y ~ x", {"order": "s", "ar": 1}, "irregular"),
        ("count ~ x", {"order": "t", "ar": 1, "family": "poisson"}, "HAC"),
    ],
)
def test_refusals(d, formula, options, message):
    with pytest.raises(gk.GofkitError, match=message):
        gk.fit(formula, d, **options)


@pytest.mark.parametrize("name", ["normal", "gaps"])
def test_what_needs_independent_rows_says_so(d, name):
    model = fit(name, d)
    for call in (gk.white_test, gk.hosmer_lemeshow_test, gk.influence, gk.huber, gk.bootstrap):
        with pytest.raises(gk.NotApplicable, match="independent rows"):
            call(model)
    with pytest.raises(gk.NotApplicable, match="kind='classical'"):
        gk.coefficient_table(model)
