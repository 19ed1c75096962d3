"""Presnell and Boos's section 3. A statistic must match its printed digits, and a bootstrap
p-value lie within three standard errors of the difference, both simulations' errors included."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

import gofkit as gk

pytestmark = pytest.mark.filterwarnings("ignore::gofkit.GofkitWarning")

LITTERS = {"trials": "litter_size"}
BEETLES = {"family": "binomial", "trials": "exposed"}
MODELS = {
    "hurricanes": ("hurricanes", "precipitation ~ 1", {"family": "gamma"}),
    "leukemia gamma": ("leukemia", "time ~ log(wbc) * ag", {"family": "gamma"}),
    "leukemia lognormal": ("leukemia", "time ~ log(wbc) * ag", {"family": "lognormal"}),
    "drill gamma": ("drill", "advance ~ flow + speed + mud", {"family": "gamma"}),
    "drill lognormal": ("drill", "advance ~ flow + speed + mud", {"family": "lognormal"}),
    "boards": ("board_stiffness", "x1 + x2 + x3 + x4 ~ 1", {"family": "multivariate_normal"}),
    "throws": ("free_throws", "made ~ 1", {"family": "binomial", "trials": "attempted"}),
    "beetles logit": ("beetles", "killed ~ log_dose", BEETLES),
    "beetles cloglog": ("beetles", "killed ~ log_dose", {**BEETLES, "link": "cloglog"}),
    "crabs poisson": ("horseshoe_crabs", "satellites ~ width", {"family": "poisson"}),
    "crabs negbin": ("horseshoe_crabs", "satellites ~ width", {"family": "negative_binomial"}),
    "boric": ("boric_acid", "dead ~ dose", {"family": "heckman_willis", **LITTERS}),
    "boric binomial": ("boric_acid", "dead ~ 1", {"family": "binomial", **LITTERS}),
    "boric beta": ("boric_acid", "dead ~ 1", {"family": "beta_binomial", **LITTERS}),
    "hs1": ("litters_hs1", "dead ~ 1", {"family": "beta_binomial", **LITTERS}),
}
TESTS = {
    "ios": (gk.ios_test, {}),
    "ios_a": (gk.ios_test, {"method": "asymptotic"}),
    "ad": (gk.edf_test, {}),
    "ks": (gk.edf_test, {"statistic": "ks"}),
    "deviance": (gk.deviance_test, {}),
    "pearson": (gk.pearson_test, {}),
    "kurtosis": (gk.mardia_test, {}),
    "skewness": (gk.mardia_test, {"statistic": "skewness"}),
}
FEWER_RESAMPLES = {"boric": 99, "crabs negbin": 299, "hs1": 299, "boric beta": 399}
NO_OUTLIERS = "index not in [8, 15]"


@pytest.fixture
def model(dataset):
    def fit(name, rows=None):
        data, formula, options = MODELS[name]
        table = dataset(data)
        return gk.fit(formula, table.query(rows) if rows else table, **options)

    return fit


def as_printed(printed):
    return pytest.approx(float(printed), abs=0.5 * 10.0 ** -len(printed.split(".")[1]))


# model, rows, test, statistic, p-value, the paper's number of resamples
@pytest.mark.parametrize(
    ("name", "rows", "test", "statistic", "pvalue", "their_resamples"),
    [
        ("hurricanes", None, "ios", "3.60", 0.028, 4000),
        ("hurricanes", None, "ios_a", "2.84", 0.022, 4000),
        ("hurricanes", None, "ad", "0.7896", 0.044, 4000),  # printed .789
        ("hurricanes", None, "ks", "0.116", 0.274, 4000),
        ("hurricanes", "precipitation < 31", "ios", None, 0.061, 4000),
        ("hurricanes", "precipitation < 31", "ios_a", None, 0.053, 4000),
        ("hurricanes", "precipitation < 31", "ad", None, 0.164, 4000),
        ("leukemia lognormal", None, "ios", "7.29", 0.22, 4000),
        ("leukemia gamma", None, "ios", "14.90", 0.031, 4000),  # printed 15.74
        ("drill lognormal", None, "ios", "8.32", 0.67, 4000),
        ("drill gamma", None, "ios", "8.38", 0.64, 4000),  # printed 8.37
        ("boards", None, "ios", "30.7", 0.002, 4000),
        ("boards", None, "skewness", "7.54", 0.008, 4000),
        ("boards", None, "kurtosis", "30.42", 0.001, 4000),
        ("boards", NO_OUTLIERS, "ios", "27.2", 0.006, 4000),
        ("throws", None, "ios", "1.29", 0.206, 4000),
        ("throws", None, "pearson", None, 0.028, 100_000),
        ("beetles cloglog", None, "ios", "1.45", 0.71, 4000),
        ("beetles cloglog", None, "deviance", "3.5", None, None),
        ("beetles logit", None, "ios", "4.07", 0.136, 4000),
        ("beetles logit", None, "deviance", "11.1", 0.111, 4000),
        ("crabs poisson", None, "ios", "5.55", 0.0, 4000),
        ("crabs negbin", None, "ios", "2.666", 0.91, 4000),  # printed 2.66
        ("boric", None, "ios", "6.34", 0.043, 400),
        ("boric", None, "ios_a", "5.19", 0.027, 4000),
        ("boric binomial", "dose == 0", "ios", None, 0.188, 4000),
        ("boric binomial", "dose == 0.1", "ios", None, 0.479, 4000),
        ("boric binomial", "dose == 0.2", "ios", None, 0.074, 4000),
        ("boric binomial", "dose == 0.4", "ios", None, 0.0, 4000),
        ("boric binomial", "dose == 0", "pearson", None, 0.205, 4000),
        ("boric binomial", "dose == 0.1", "pearson", None, 0.493, 4000),
        ("boric binomial", "dose == 0.2", "pearson", None, 0.127, 4000),
        ("boric binomial", "dose == 0.4", "pearson", None, 0.0, 4000),
        ("boric binomial", "dose < 0.4", "ios", "1.20", 0.13, 4000),
        ("boric beta", "dose == 0.4", "ios", "4.45", 0.013, 400),  # printed 4.46
        ("hs1", None, "ios", "3.03", 0.0, 400),
        ("hs1", None, "ios_a", "2.927", 0.0, 4000),  # printed 2.92, with one more litter
    ],
)
def test_worked_example(model, name, rows, test, statistic, pvalue, their_resamples):
    function, options = TESTS[test]
    result = function(
        model(name, rows), n_resamples=FEWER_RESAMPLES.get(name, 1999), rng=1, **options
    )
    if statistic:
        assert result.statistic == as_printed(statistic)
    if pvalue is not None:
        ours = len(result.null_distribution)
        pooled = (result.pvalue * ours + pvalue * their_resamples) / (ours + their_resamples)
        error = np.sqrt(pooled * (1 - pooled) * (1 / ours + 1 / their_resamples))
        exceeded = result.pvalue - 1 / (1 + ours)  # the paper does not add 1
        assert abs(exceeded - pvalue) <= 3 * error


def test_refits_by_statsmodels_give_our_leukemia_ios_and_not_the_printed_one(model):
    leukemia = model("leukemia gamma")
    x, y = leukemia.design.matrix, leukemia.response

    def log_densities(kept):
        family = sm.families.Gamma(sm.families.links.Log())
        mean = sm.GLM(y[kept], x[kept], family).fit().predict(x)

        def at(shape):
            return stats.gamma.logpdf(y, shape, scale=mean / shape)

        return at(optimize.minimize_scalar(lambda a: -at(a)[kept].sum(), bounds=(0.1, 10)).x)

    rows = np.arange(len(y))
    left_out = sum(log_densities(rows != row)[row] for row in rows)
    assert log_densities(rows).sum() - left_out == as_printed("14.90")


def test_one_more_litter_can_give_both_figures_for_hs1(dataset):
    litters = pd.concat([dataset("litters_hs1"), pd.DataFrame({"litter_size": [12], "dead": [0]})])
    fitted = gk.fit("dead ~ 1", litters.reset_index(), family="beta_binomial", **LITTERS)
    assert gk.ios_test(fitted, n_resamples=1).statistic == as_printed("3.03")
    assert gk.ios_test(fitted, method="asymptotic", n_resamples=1).statistic == as_printed("2.92")


def test_the_printed_test_of_equal_death_rates_sets_the_dead_against_all_embryos(dataset):
    totals = dataset("boric_acid").query("dose < 0.4").groupby("dose").sum()
    result = stats.chi2_contingency(totals[["dead", "litter_size"]])
    assert (result.statistic, result.pvalue) == (as_printed("2.617"), as_printed(".270"))


def test_the_paper_rounds_its_figures_and_does_not_cut_them():
    exact = gk.studies.stored("presnell_boos_examples").query("measure == 'exact'")
    matched = exact[exact["verdict"] == "match"]
    assert (matched["published"] > matched["value"]).mean() > 1 / 3  # cutting would give none


def test_the_largest_contributions(model):
    hurricanes = model("hurricanes")
    assert hurricanes.params["shape"] == as_printed("2.187")
    largest = gk.ios_test(hurricanes, n_resamples=1).contributions.nlargest(4)
    assert largest.round(2).tolist() == [1.73, 0.49, 0.45, 0.38]
    assert hurricanes.response[largest.index].tolist() == [31.00, 0.67, 22.22, 0.80]
    boards = gk.ios_test(model("boards"), n_resamples=1)
    assert boards.contributions.nlargest(2).round(1).to_dict() == {15: 13.5, 8: 5.1}
    assert boards.n_params == 14


@pytest.mark.parametrize(
    ("rows", "pvalue"),
    [
        ("dose == 0", "0.4435"),  # printed .443; maximising SciPy's likelihood gives .443504
        ("dose == 0.1", "1.000"),
        ("dose == 0.2", "0.310"),
        ("dose == 0.4", "0.000"),
        ("dose < 0.4", "0.27"),
    ],
)
def test_the_likelihood_ratios_of_table_6(model, rows, pvalue):
    assert gk.overdispersion_test(model("boric binomial", rows)).pvalue == as_printed(pvalue)
