import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import special, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import gofkit as gk
from gofkit.models import fit_arrays


def test_hc3_is_the_sum_of_squared_leave_one_out_changes(model):
    x, y = model.design.matrix, model.response
    without = [np.linalg.lstsq(np.delete(x, i, 0), np.delete(y, i))[0] for i in range(len(y))]
    changes = without - model.coefficients.to_numpy()
    assert_allclose(gk.covariance(model), changes.T @ changes)


def test_clusters_of_one_row_give_hc1(model):
    alone = gk.covariance(model, "cluster", cluster=np.arange(100))
    assert_allclose(alone, gk.covariance(model, "HC1"))


def test_a_statsmodels_fit_gives_its_own_tests(data):
    theirs = smf.ols("y ~ x + C(g)", data).fit()
    robust = theirs.get_robustcov_results("cluster", groups=data["school"])
    table = gk.coefficient_table(theirs, "cluster", cluster="school")
    assert_allclose(table["pvalue"], robust.pvalues)
    usual = theirs.compare_f_test(smf.ols("y ~ x", data).fit())
    result = gk.wald_test(theirs, "C(g)", kind="classical")
    assert_allclose([result.statistic, result.pvalue], usual[:2])


@pytest.mark.parametrize("family", ["beta_binomial", "heckman_willis"])
def test_the_beta_binomials_against_numerical_derivatives(family, data):
    model = gk.fit("won ~ x", data, family=family, trials="hours")
    x = model.design.matrix

    def log_density(params):
        mean = special.expit(x @ params[:2])
        if family == "beta_binomial":
            b = (1 - mean) * (1 / params[2] - 1)
        else:
            b = np.exp(x @ params[2:])
        return stats.betabinom.logpmf(data["won"], data["hours"], b * mean / (1 - mean), b)

    params = model.params.to_numpy()
    bread = np.linalg.inv(-approx_hess(params, lambda at: log_density(at).sum(), epsilon=1e-4))
    pulls = approx_fprime(params, log_density, centered=True) @ bread
    assert_allclose(gk.covariance(model, "classical"), bread[:2, :2], rtol=1e-3)
    assert_allclose(gk.covariance(model, "HC0"), (pulls.T @ pulls)[:2, :2], rtol=1e-3)
    with pytest.raises(gk.NotApplicable, match="kind='HC1'"):
        gk.coefficient_table(model)


def test_a_dispersion_on_its_boundary_gives_the_simpler_sandwich():
    beetles = gk.datasets.load("beetles")
    rich, plain = (
        gk.fit("killed ~ log_dose", beetles, family=family, link="cloglog", trials="exposed")
        for family in ("beta_binomial", "binomial")
    )
    assert rich.params["rho"] == 0
    # One uses the observed information and the other the expected.
    assert_allclose(gk.covariance(rich, "HC0"), gk.covariance(plain, "HC0"), rtol=0.1)


def test_an_exponential_mean_has_the_textbook_standard_error(data):
    table = gk.coefficient_table(gk.fit("size ~ 1", data, family="exponential"), "classical")
    assert table["std_error"].item() == pytest.approx(1 / np.sqrt(100))


def test_a_probability_that_rounds_to_one_adds_nothing(data):
    options = {"family": "binomial", "link": "cloglog", "trials": "hours"}
    far = pd.concat([data, pd.DataFrame({"x": [40], "won": 3, "hours": 3})], ignore_index=True)
    both = [gk.covariance(gk.fit("won ~ x", table, **options)) for table in (data, far)]
    assert_allclose(*both, rtol=1e-6)


def test_units_offsets_and_row_order_do_not_matter(data, model):
    changed = data.assign(x=data["x"] * 1e-9, z=data["z"] * 1e3 + 1.7e9, y=data["y"] * 1e12)
    other = gk.fit("y ~ x + z + g", changed.sample(frac=1, random_state=1))
    for options in [{}, {"kind": "cluster", "cluster": "school"}]:
        tables = [gk.coefficient_table(fit, **options)["t"][1:] for fit in (model, other)]
        assert_allclose(*tables, rtol=1e-7)
        for terms in (["x", "z"], ["Intercept", "x", "z"]):
            tests = [gk.wald_test(fit, terms, **options).statistic for fit in (model, other)]
            assert_allclose(*tests, rtol=1e-7)


@pytest.mark.parametrize("kind", ["HC2", "HC3"])
def test_leverage_one_is_named_and_hc1_suggested(kind, lonely):
    with pytest.raises(gk.NotApplicable, match=r"row 'odd one' is 1.*kind='HC1'"):
        gk.covariance(lonely, kind)


def test_hc1_works_at_leverage_one_and_says_what_to_distrust(lonely):
    with pytest.warns(gk.GofkitWarning, match=r"'odd one'.*too small"):
        assert np.isfinite(gk.coefficient_table(lonely, "HC1")).all(axis=None)


def test_a_saturated_model_has_no_sandwich(data):
    model = gk.fit("hours ~ x", data.head(2), family="poisson")
    with pytest.raises(gk.NotApplicable, match="no residuals"):
        gk.covariance(model, "HC1")


def test_cluster_labels_follow_the_rows_that_were_kept(data):
    holed = data.assign(x=data["x"].mask(data.index % 9 == 0)).set_axis(data.index[::-1] + 500)
    holed.loc[holed["x"].isna(), "school"] = np.nan
    kept = holed.dropna()
    expected = gk.covariance(gk.fit("y ~ x", kept), "cluster", cluster="school")
    schools = holed["school"]
    for model in (gk.fit("y ~ x", holed), smf.ols("y ~ x", holed).fit()):
        for labels in ["school", schools.to_numpy(), schools.sort_index(), list(kept["school"])]:
            found = gk.covariance(model, "cluster", cluster=labels)
            assert_allclose(found, expected)
    assert "Dropped 12 of 100" in found.attrs["notes"][0]


def test_few_clusters_warn_and_cannot_test_many_terms(model):
    options = {"kind": "cluster", "cluster": np.arange(100) % 3}
    with pytest.warns(gk.GofkitWarning, match="only 3 clusters"):
        assert gk.wald_test(model, ["x", "z"], **options).df == (2, 2)
    with pytest.warns(gk.GofkitWarning), pytest.raises(gk.NotApplicable, match="too few clusters"):
        gk.wald_test(model, ["x", "g"], **options)


def test_a_coefficient_for_each_cluster_has_no_clustered_error(data):
    model = gk.fit("y ~ C(school)", data[data.duplicated("school", keep=False)])
    with pytest.raises(gk.NotApplicable, match="finds no variance for 'Intercept'"):
        gk.coefficient_table(model, "cluster", cluster="school")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "hc3"}, "Did you mean 'HC3'"),
        ({"kind": "cluster"}, "needs cluster="),
        ({"cluster": "school"}, "Use kind='cluster'"),
        ({"kind": "cluster", "cluster": "shcool"}, "Did you mean 'school'"),
        ({"kind": "cluster", "cluster": [1, 2]}, "has 2 values"),
        ({"kind": "cluster", "cluster": ["a"] * 100}, "one cluster"),
        ({"kind": "cluster", "cluster": [None, *range(99)]}, "missing in row 0"),
        ({"confidence_level": 95}, "between 0 and 1"),
    ],
)
def test_bad_options(options, message, model):
    with pytest.raises(gk.GofkitError, match=message):
        gk.coefficient_table(model, **options)


def test_terms_are_found_however_they_are_spelt(data):
    model = gk.fit("y ~ x * g + I(z**2)", data)
    assert gk.wald_test(model, "g : x").tested == ("x:g[T.b]", "x:g[T.c]")
    assert gk.wald_test(model, ["g", "g[T.b]"]).df[0] == 2
    square = gk.wald_test(model, "I(z**2)")
    assert square.pvalue == pytest.approx(gk.coefficient_table(model)["pvalue"][square.tested[0]])
    assert "coefficient of 'I(z ** 2)' is not zero" in square.meaning
    for terms, message in [("X", "Did you mean 'x'"), ([], "one or more"), (1, "one or more")]:
        with pytest.raises(gk.GofkitError, match=message):
            gk.wald_test(model, terms)


def test_several_responses_are_refused(data):
    with pytest.raises(gk.NotApplicable, match="one response"):
        gk.coefficient_table(gk.fit("y + z ~ x", data, family="multivariate_normal"))


def test_memory_is_a_few_copies_of_the_design():
    rng = np.random.default_rng(1)
    model = fit_arrays(rng.normal(size=50_000), rng.normal(size=(50_000, 9)))
    tracemalloc.start()
    gk.covariance(model), gk.influence(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * model.design.matrix.nbytes
