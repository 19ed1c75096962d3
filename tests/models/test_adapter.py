"""Fitted statsmodels results: the same model comes through, or the option is refused by name."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import gofkit as gk
from gofkit.models import as_model

rng = np.random.default_rng(1)
DATA = pd.DataFrame(
    {"x": rng.normal(size=60), "t": rng.uniform(1, 3, 60), "g": np.tile(list("abc"), 20)},
    index=np.arange(100, 160),
)
DATA["y"] = rng.gamma(8, np.exp(DATA["x"] / 5))
DATA["c"] = rng.negative_binomial(3, 3 / (3 + DATA["t"] * np.exp(1 + DATA["x"] / 2)))
DATA["b"] = rng.binomial(1, 0.5, 60)
DATA["s"], DATA["f"] = rng.integers(1, 9, (2, 60))
X = sm.add_constant(DATA[["x"]])
F, L = sm.families, sm.families.links
QUIET = {"disp": 0, "method": "newton"}

FITS = {
    "ols": lambda: smf.ols("y ~ x + g", DATA).fit(),
    "ols arrays": lambda: sm.OLS(DATA["y"].to_numpy(), X.to_numpy()).fit(),
    "ols no intercept": lambda: sm.OLS(DATA["y"], DATA[["t"]]).fit(),
    "logit": lambda: smf.logit("b ~ x", DATA).fit(disp=0),
    "logit offset": lambda: sm.Logit(DATA["b"], X, offset=DATA["t"] - 2).fit(disp=0),
    "probit": lambda: sm.Probit(DATA["b"], X).fit(disp=0),
    "poisson": lambda: sm.Poisson(DATA["c"], X, exposure=DATA["t"], offset=DATA["b"]).fit(disp=0),
    "negbin": lambda: smf.negativebinomial("c ~ x", DATA, exposure=DATA["t"]).fit(**QUIET),
    "glm poisson": lambda: smf.glm("c ~ x", DATA, family=F.Poisson(), exposure=DATA["t"]).fit(),
    "glm sqrt": lambda: sm.GLM(DATA["c"], X, F.Poisson(L.Sqrt())).fit(tol=1e-12),
    "glm grouped": lambda: smf.glm("s + f ~ x", DATA, family=F.Binomial()).fit(),
    "glm cloglog": lambda: sm.GLM(DATA[["s", "f"]], X, F.Binomial(L.CLogLog())).fit(tol=1e-12),
    "glm loglog": lambda: sm.GLM(DATA[["s", "f"]], X, F.Binomial(L.LogLog())).fit(tol=1e-12),
    "glm cauchit": lambda: sm.GLM(DATA["b"], X, F.Binomial(L.Cauchy())).fit(tol=1e-12),
    "glm gamma": lambda: sm.GLM(DATA["y"], X, F.Gamma()).fit(),
    "glm gamma log": lambda: sm.GLM(DATA["y"], X, F.Gamma(L.Log())).fit(tol=1e-12),
    "glm inverse gaussian": lambda: sm.GLM(DATA["y"], X, F.InverseGaussian()).fit(),
    "glm gaussian": lambda: sm.GLM(DATA["y"], X).fit(),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*does not respect the domain")


@pytest.mark.parametrize("name", FITS)
def test_the_same_model_comes_through(name):
    theirs = FITS[name]()
    ours = as_model(theirs)
    assert_allclose(ours.params[: len(theirs.params)], theirs.params, rtol=1e-5, atol=1e-7)
    if ours.family.discrete or name.startswith("ols"):
        assert ours.loglik == pytest.approx(theirs.llf)
    assert gk.ios_test(theirs, n_resamples=3, rng=1).contributions.index.equals(ours.index)
    if name != "ols arrays":
        assert ours.index.equals(DATA.index)


def test_a_test_gives_what_it_gives_for_our_own_fit():
    ours = gk.fit("c ~ x", DATA, family="poisson", exposure="t")
    results = [gk.ios_test(m, n_resamples=19, rng=1) for m in (ours, FITS["glm poisson"]())]
    assert_allclose(results[0].null_distribution, results[1].null_distribution)


def test_terms_keep_their_columns():
    assert as_model(FITS["ols"]()).design.terms["g"] == (1, 2)


def test_rows_that_statsmodels_dropped_are_counted():
    holed = DATA.copy()
    holed.loc[[103, 110], "x"] = np.nan
    model = as_model(smf.ols("y ~ x", holed).fit())
    assert list(model.dropped) == [103, 110]
    assert model.rows.values("g", "cluster").tolist() == DATA["g"].drop([103, 110]).tolist()
    arrays = as_model(sm.OLS(holed["y"], sm.add_constant(holed[["x"]]), missing="drop").fit())
    assert len(arrays.dropped) == 2
    assert list(arrays.index) == list(model.index)
    bare = sm.OLS(holed["y"].to_numpy(), holed[["x"]].to_numpy(), missing="drop").fit()
    assert list(as_model(bare).dropped) == [3, 10]


def poisson(**options):
    return sm.GLM(DATA["c"], X, F.Poisson(), **options)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sm.WLS(DATA["y"], X, weights=DATA["t"]).fit(), "weights.*WLS"),
        (lambda: poisson(freq_weights=DATA["s"]).fit(), "freq_weights"),
        (lambda: poisson(var_weights=DATA["t"]).fit(), "var_weights"),
        (lambda: poisson().fit(scale="X2"), "scale='x2'"),
        (lambda: sm.GLM(DATA["y"], X).fit(scale=2.0), "scale=2.0"),
        (lambda: poisson().fit(cov_type="HC0"), "cov_type='HC0'"),
        (lambda: poisson().fit_constrained("x = 0"), "fit_constrained"),
        (lambda: sm.OLS(DATA["y"], X).fit_regularized(alpha=1), "fit_regularized"),
        (lambda: sm.Logit(DATA["b"], X).fit_regularized(alpha=1, disp=0), "fit_regularized"),
        (lambda: sm.NegativeBinomial(DATA["c"], X, "nb1").fit(disp=0), "loglike_method='nb1'"),
        (lambda: sm.GLM(DATA["c"], X, F.NegativeBinomial(alpha=1)).fit(), "alpha fixed"),
        (lambda: sm.GLM(DATA["y"], X, F.Tweedie()).fit(), "Tweedie"),
        (lambda: sm.RLM(DATA["y"], X).fit(), "RLM"),
        (lambda: sm.Poisson(DATA["c"], X).fit([5, 0], maxiter=1, disp=0), "did not converge"),
        (lambda: sm.OLS(DATA["y"], X), "not been fitted"),
        (lambda: DATA, "Expected a fitted model"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(make, message):
    fitted = make()
    with pytest.raises(gk.GofkitError, match=message):
        gk.ios_test(fitted)
