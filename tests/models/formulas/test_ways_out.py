"""Each refusal that suggests something: the slip, the suggestion, and a fit that follows it."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import gofkit as gk
from gofkit.models import as_model

BINOMIAL, POISSON = {"family": "binomial"}, {"family": "poisson"}
GROUPED = BINOMIAL | {"trials": "m"}
F = sm.families
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def d(data):
    return data.assign(
        p=data["k"] / data["m"],
        day=pd.Timestamp("2024-01-01") + pd.to_timedelta(data["dose"], "D"),
        text=data["dose"].astype(str),
        stray=["lost", *data["dose"][1:].astype(str)],
        unit=data["dose"].map("{},5".format),
        same="all",
        one=1.0,
        empty=np.nan,
        year=2e7 + data["dose"],
        **{"my x": data["x"]},
    )


def refused(message, action, *arguments, **options):
    with pytest.raises(gk.GofkitError) as caught:
        action(*arguments, **options)
    assert message in str(caught.value)


def fits(model):
    assert np.isfinite(as_model(model).loglik)


@pytest.mark.parametrize(
    ("slip", "message", "mended"),
    [
        ("y = x", "like 'y ~ x1 + x2'", "y ~ x"),
        ("~ x", "like 'y ~ x1 + x2'", "y ~ x"),
        ("1 ~ x", "like 'y ~ x1 + x2'", "y ~ x"),
        ("y ~ my x", "backticks", "y ~ `my x`"),
        ("my x ~ y", "backticks", "`my x` ~ y"),
        ("y ~ X", "Did you mean 'x'", "y ~ x"),
        ("y ~ body.mas", "Did you mean 'body.mass'", "y ~ body.mass"),
        ("y ~ Log(x)", "Did you mean 'log'", "y ~ log(x)"),
        ("y ~ ln(x)", "log(x)", "y ~ log(x)"),
        ("y ~ cbrt(x)", "'np.cbrt'", "y ~ np.cbrt(x)"),
        ("y ~ s(x)", "bs(x, df=4)", "y ~ bs(x, df=4)"),
        ("y ~ cbind(x, z)", "join the columns with +", "y ~ x + z"),
        ("y ~ x + Error(a)", "C(subject)", "y ~ x + C(a)"),
        ("y ~ x + (x | a)", "(1 | a)", "y ~ x + (1 | a)"),
        ("y ~ flag | won", "I(a | b)", "y ~ I(flag | won)"),
        ("y ~ d$x", "without its table", "y ~ x"),
        ("y ~ 2*x", "I(2*x)", "y ~ I(2*x)"),
        ("y ~ z + x/2", "I(x/2)", "y ~ z + I(x/2)"),
        ("y ~ x^0.5", "I(x^0.5)", "y ~ I(x^0.5)"),
        ("y ~ x > 3", "I(x > 3)", "y ~ I(x > 3)"),
        ("y ~ day.dt.day", "I(day.dt.day)", "y ~ I(day.dt.day)"),
        ("y ~ I(flag ^ (x > 3))", "a != b", "y ~ I(flag != (x > 3))"),
        ("y ~ I(flag & z)", "x != 0", "y ~ I(flag & z != 0)"),
        ("y ~ max(x, 3)", "pmax", "y ~ pmax(x, 3)"),
        ("y ~ poly(x, z, degree=2)", "poly(z, 2) + x:z", "y ~ poly(x, 2) + poly(z, 2) + x:z"),
        ("y ~ x:offset(z)", "offset(a * b)", "y ~ offset(x * z)"),
        ("y ~ x - offset(z)", "+ offset(-(z))", "y ~ x + offset(-(z))"),
        ("y ~ x + y", "Remove it on the right", "y ~ x"),
        ("y ~ 0", "'y ~ 1'", "y ~ 1"),
        ("y ~ x + one", "Drop it", "y ~ x"),
        ("y ~ x + same", "Drop it", "y ~ x"),
        ("y ~ x + empty", "Drop the emptiest", "y ~ x"),
        ("y ~ x + I(2 * x)", "Drop one", "y ~ x"),
        ("y ~ dose + C(dose)", "Drop one", "y ~ C(dose)"),
        ("y ~ year + I(year^2)", "centre", "y ~ center(year) + I(center(year)^2)"),
        ("y ~ poly(dose, 3)", "Lower its df", "y ~ poly(dose, 2)"),
        ("y ~ C(x) + z", "fewer terms", "y ~ z"),
        ("y ~ text", "C(text)", "y ~ C(text)"),
        ("y ~ text", "Convert it to numbers", "y ~ as.numeric(text)"),
        ("y ~ stray", "C(stray)", "y ~ C(stray)"),
        ("y ~ unit", "C(unit)", "y ~ C(unit)"),
        ("y ~ day", "C(day)", "y ~ C(day)"),
        ("y ~ day", "as.numeric(day)", "y ~ as.numeric(day)"),
        ("y ~ log(z)", "another transform", "y ~ asinh(z)"),
        ("y ~ cut(x, c(2, 3, 4))", "Widen", "y ~ cut(x, c(0, 3, 9))"),
        ("y ~ C(b, levels=['m'])", "lack 'f'. Add them", "y ~ C(b, levels=['m', 'f'])"),
        ("y ~ relevel(a, 'Q')", "Did you mean 'q'", "y ~ relevel(a, 'q')"),
        ("post + pre ~ x", "I(post + pre)", "I(post + pre) ~ x"),
    ],
)
def test_another_formula(slip, message, mended, d):
    refused(message, gk.fit, slip, d)
    fits(gk.fit(mended, d))


@pytest.mark.parametrize(
    ("formula", "slip", "message", "mended"),
    [
        ("y + z ~ x", {}, "'multivariate_normal'", {"family": "multivariate_normal"}),
        ("cbind(k, m - k) ~ x", GROUPED, "with no trials", BINOMIAL),
        ("b ~ x", {}, "family='binomial'", BINOMIAL),
        ("p ~ x", BINOMIAL, "denominator as trials", GROUPED),
        ("k ~ x", BINOMIAL, "give the trials", GROUPED),
        ("k ~ x", POISSON | {"trials": "m"}, "as exposure", POISSON | {"exposure": "m"}),
        ("k ~ x", {"trials": "m"}, "Change the family", GROUPED),
        ("won ~ x", {"family": "beta_binomial"}, "family='binomial'", BINOMIAL),
        ("z ~ x", {"family": "gamma"}, "'normal'", {"family": "normal"}),
        ("round(y) * 1e20 ~ x", POISSON, "'gamma'", {"family": "gamma"}),
        ("y ~ x", {"exposure": "m"}, "link='log'", {"exposure": "m", "link": "log"}),
        ("y ~ x", {"family": "gaussian"}, "Did you mean 'normal'", {"family": "normal"}),
        ("k ~ x", POISSON | {"link": "logit"}, "'sqrt'", POISSON | {"link": "sqrt"}),
        ("I(won * (x > 3)) ~ x", POISSON | {"link": "identity"}, "the log link", POISSON),
        (
            "y + z ~ x",
            {"family": "multivariate_normal", "offset": "m"},
            "Leave it out",
            {"family": "multivariate_normal"},
        ),
    ],
)
def test_another_option(formula, slip, message, mended, d):
    refused(message, gk.fit, formula, d, **slip)
    fits(gk.fit(formula, d, **mended))


@pytest.mark.parametrize(
    ("options", "slip", "message", "mended"),
    [
        (GROUPED, "round(p, 2) ~ x", "round(proportion * trials)", "round(round(p, 2) * m) ~ x"),
        (POISSON | {"exposure": "m"}, "k/m ~ x", "the count as the response", "k ~ x"),
        (BINOMIAL, "won + 1 ~ x", "as 0 and 1", "won ~ x"),
        (BINOMIAL, "cbind(m, k - m) ~ x", "which column is which", "cbind(k, m - k) ~ x"),
        (BINOMIAL, "I(x > 3) ~ x + z", "Drop that term", "I(x > 3) ~ z"),
        ({"family": "multivariate_normal"}, "y + z + one ~ x", "Drop it", "y + z ~ x"),
    ],
)
def test_another_formula_for_the_family(options, slip, message, mended, d):
    refused(message, gk.fit, slip, d, **options)
    fits(gk.fit(mended, d, **options))


def test_another_table(d, tmp_path):
    small = d[["y", "x"]]
    small.to_csv(path := tmp_path / "small.csv", index=False)
    rows, numbered = small.to_dict("records"), small.rename(columns={"x": 1})
    cases = [
        ("y ~ x", str(path), "gofkit.read_table", gk.read_table(path)),
        ("y ~ x", rows, "pandas.DataFrame(rows)", pd.DataFrame(rows)),
        ("y ~ x", {"y": [1, 2, 4], "x": [1]}, "one length", {"y": [1, 2, 4], "x": [1, 2, 3]}),
        ("y ~ .", numbered, "rename(columns=str)", numbered.rename(columns=str)),
        ("y ~ `1`", numbered, "rename(columns=str)", numbered.rename(columns=str)),
        ("y ~ x", d[["y", "x", "x"]], "Rename all but one", small),
        ("y ~ .", small.assign(Intercept=d["z"]), "Rename", small.assign(z=d["z"])),
        ("y ~ stray", d, "leave it blank", gk.read_table(_csv(d.replace("lost", ""), tmp_path))),
        ("y ~ x", d.assign(y=d["y"].mask(d["won"] > 0, np.inf)), "as missing", d.mask(d == 1)),
    ]
    for formula, slip, message, mended in cases:
        refused(message, gk.fit, formula, slip)
        fits(gk.fit(formula, mended))


def _csv(table, folder):
    table[["y", "stray"]].to_csv(folder / "table.csv", index=False)
    return folder / "table.csv"


def test_a_new_column(d):
    refused("data['x'].isna()", gk.fit, "y ~ is.na(holed)", d)
    assert gk.fit("y ~ lacks", d.assign(lacks=d["holed"].isna())).nobs == len(d)


def test_rows_removed(d):
    for options in (POISSON | {"exposure": "won"}, BINOMIAL | {"trials": "n"}):
        table = d.assign(n=d["m"] * d["won"])
        refused("remove those rows", gk.fit, "k ~ x", table, **options)
        fits(gk.fit("k ~ x", table[table["won"] > 0], **options))


def test_values_lined_up_another_way(d):
    shifted = d["z"].set_axis(d.index + 100)
    refused(".to_numpy()", gk.fit, "y ~ x", d, offset=shifted)
    refused("one value for each row", gk.fit, "y ~ x", d, offset=shifted.to_numpy()[:5])
    fits(gk.fit("y ~ x", d, offset=shifted.to_numpy()))


def test_clusters_in_place_of_a_random_effect(d):
    call = "gofkit.coefficient_table(model, 'cluster', cluster='k')"
    refused(call, gk.fit, "y ~ x + (1 | k)", d, family="student_t")
    assert len(eval(call, {"gofkit": gk, "model": gk.fit("y ~ x", d)})) == 2


def glm(formula, d, family, **options):
    return smf.glm(formula, d, family=family, **options)


def poisson(d, **options):
    return glm("k ~ x", d, F.Poisson(), **options)


def ols(d, **options):
    return smf.ols("y ~ x", d, **options)


def negative_binomial(d, **options):
    return smf.negativebinomial("I(k * dose) ~ x", d, **options).fit(disp=0)


STATSMODELS = {
    "result of .fit()": (ols, lambda d: ols(d).fit()),
    "give them as weights": (
        lambda d: glm("y ~ x", d, F.Gaussian(), freq_weights=d["m"] / 7).fit(),
        lambda d: glm("y ~ x", d, F.Gaussian(), var_weights=d["m"] / 7).fit(),
    ),
    "its denominator as exposure": (
        lambda d: poisson(d, var_weights=d["m"] / 7).fit(),
        lambda d: poisson(d, exposure=d["m"] / 7).fit(),
    ),
    "give it to gofkit.fit": (
        lambda d: ols(d, offset=d["z"]).fit(),
        lambda d: gk.fit("y ~ x", d, offset="z"),
    ),
    "statsmodels' NegativeBinomial model": (
        lambda d: glm("I(k * dose) ~ x", d, F.NegativeBinomial(alpha=1)).fit(),
        negative_binomial,
    ),
    "Use 'nb2'": (lambda d: negative_binomial(d, loglike_method="nb1"), negative_binomial),
    "'cloglog'": (
        lambda d: glm("won ~ 1", d, F.Binomial(F.links.LogC())).fit(),
        lambda d: glm("won ~ 1", d, F.Binomial(F.links.CLogLog())).fit(),
    ),
    "Keep the terms that you want": (
        lambda d: ols(d).fit_regularized(alpha=[0, 50], refit=True),
        lambda d: smf.ols("y ~ 1", d).fit(),
    ),
    "as an offset": (
        lambda d: poisson(d).fit_constrained("x = 0.1"),
        lambda d: glm("k ~ 1", d, F.Poisson(), offset=0.1 * d["x"]).fit(),
    ),
    "family='negative_binomial'": (
        lambda d: poisson(d).fit(scale="X2"),
        lambda d: gk.fit("k ~ x", d, family="negative_binomial"),
    ),
    "family='beta_binomial'": (
        lambda d: glm("k + I(m - k) ~ x", d, F.Binomial()).fit(scale="X2"),
        lambda d: gk.fit("cbind(k, m - k) ~ x", d, family="beta_binomial"),
    ),
    "Let it be estimated": (
        lambda d: glm("y ~ x", d, F.Gamma()).fit(scale=1.0),
        lambda d: glm("y ~ x", d, F.Gamma()).fit(scale="dev"),
    ),
    "method='newton' and a larger maxiter": (
        lambda d: smf.poisson("k ~ x", d).fit([3, 0], method="nm", maxiter=3, disp=0),
        lambda d: smf.poisson("k ~ x", d).fit([3, 0], method="newton", maxiter=99, disp=0),
    ),
    "missing='drop'": (
        lambda d: sm.OLS(d["holed"], d[["x"]]).fit(),
        lambda d: sm.OLS(d["holed"], d[["x"]], missing="drop").fit(),
    ),
    "family='multivariate_normal'": (
        lambda d: sm.OLS(d[["y", "z"]], d[["x"]]).fit(),
        lambda d: gk.fit("y + z ~ x - 1", d, family="multivariate_normal"),
    ),
}


@pytest.mark.parametrize("message", STATSMODELS)
def test_another_statsmodels_fit(message, d):
    slip, mended = STATSMODELS[message]
    refused(message, as_model, slip(d))
    fits(mended(d))


def test_a_known_covariance_goes_to_gls(d):
    theirs = smf.gls("y ~ x", d, sigma=1 / d["m"]).fit()
    refused("gofkit.gls", as_model, theirs)
    np.testing.assert_allclose(gk.gls(ols(d).fit(), 1 / d["m"]).params, theirs.params)


def test_fitting_again_after_the_data_changed_or_went(d):
    theirs = ols(d).fit()
    d["y"] += d["z"]
    refused("Fit the model again", gk.covariance, theirs, "cluster", cluster="k")
    theirs.remove_data()
    refused("Fit it again", as_model, theirs)
    assert gk.covariance(ols(d).fit(), "cluster", cluster="k").shape == (2, 2)


def test_an_array_for_a_fit_from_arrays(d):
    theirs = sm.OLS(d["y"], d[["x"]]).fit()
    refused("give cluster as an array", gk.covariance, theirs, "cluster", cluster="k")
    assert gk.covariance(theirs, "cluster", cluster=d["k"].to_numpy()).shape == (1, 1)
