"""statsmodels' weighted, zero-inflated, hurdle, truncated and beta fits."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.discrete.truncated_model import (
    HurdleCountModel,
    TruncatedLFNegativeBinomialP,
    TruncatedLFPoisson,
)
from statsmodels.othermod.betareg import BetaModel

import gofkit as gk
from gofkit.models import as_model

pytestmark = pytest.mark.filterwarnings("ignore")

rng = np.random.default_rng(1)
D = pd.DataFrame(rng.normal(size=(200, 2)), range(100, 300), ["x", "z"])
D["g"], D["w"], D["f"] = np.tile(["a", "b"], 100), rng.integers(1, 9, 200), rng.integers(0, 4, 200)
D["y"] = rng.gamma(2 * D["w"], np.exp(D["x"] / 3) / D["w"])
D["c"] = rng.negative_binomial(3, 3 / (3 + np.exp(1 + D["x"] / 2))) * (rng.random(200) > 0.3)
D["p"], D["rate"] = rng.beta(2 + D["z"] ** 2, 3), D["c"] / D["w"]
D["share"], D["b"] = rng.binomial(D["w"], 0.4) / D["w"], rng.binomial(1, 0.4, 200)
ABOVE, Z = D[D["c"] > 0], sm.add_constant(D[["z"]])
F, L = sm.families, sm.families.links
ZIP, ZINB = sm.ZeroInflatedPoisson, sm.ZeroInflatedNegativeBinomialP


def glm(formula, family, **options):
    return smf.glm(formula, D, family=family, **options).fit()


def fit(kind, formula="c ~ x + g", data=D, **options):
    return kind.from_formula(formula, data, **options).fit(disp=0, maxiter=500)


# Theirs, and the options that give the same model of ours.
FITS = {
    "wls": (lambda: smf.wls("y ~ x", D, weights=D["w"]).fit(), {"weights": "w"}),
    "gaussian": (lambda: glm("y ~ x", F.Gaussian(), var_weights=D["w"]), {"weights": "w"}),
    "gamma": (lambda: glm("y ~ x", F.Gamma(L.Log()), var_weights=D["w"]), {"weights": "w"}),
    "inverse gaussian": (
        lambda: glm("y ~ x", F.InverseGaussian(L.Log()), var_weights=D["w"]),
        {"weights": "w", "link": "log"},
    ),
    "rate": (lambda: glm("rate ~ x", F.Poisson(), var_weights=D["w"]), {"weights": "w"}),
    "share": (lambda: glm("share ~ x", F.Binomial(), var_weights=D["w"]), {"trials": "w"}),
    "share, freq": (lambda: glm("share ~ x", F.Binomial(), freq_weights=D["w"]), {"trials": "w"}),
    "binary, freq": (lambda: glm("b ~ x", F.Binomial(), freq_weights=D["f"]), {"frequencies": "f"}),
    "both weights": (
        lambda: glm("y ~ x + g", F.Gamma(L.Log()), freq_weights=D["f"], var_weights=D["w"]),
        {"frequencies": "f", "weights": "w"},
    ),
    "nbp": (lambda: fit(sm.NegativeBinomialP), {}),
    "zip": (lambda: fit(ZIP), {"zeros": "~ 1"}),
    "zip, probit": (
        lambda: fit(ZIP, exog_infl=Z, inflation="probit"),
        {"zeros": "~ z", "zero_link": "probit"},
    ),
    "zinb": (
        lambda: fit(ZINB, exog_infl=Z, exposure=D["w"] ** 0.1),
        {"zeros": "~ z", "exposure": D["w"] ** 0.1},
    ),
    "hurdle": (lambda: fit(HurdleCountModel), {"zero_link": "loglog"}),
    "hurdle nb": (lambda: fit(HurdleCountModel, dist="negbin"), {"zero_link": "loglog"}),
    "truncated": (lambda: fit(TruncatedLFPoisson, data=ABOVE), {}),
    "truncated nb": (lambda: fit(TruncatedLFNegativeBinomialP, data=ABOVE), {}),
    "beta": (lambda: fit(BetaModel, "p ~ x", link=L.Probit()), {"link": "probit"}),
    "beta, precision": (
        lambda: fit(BetaModel, "p ~ x", exog_precision_formula="z"),
        {"dispersion": "~ z"},
    ),
}


@pytest.mark.parametrize("name", FITS)
def test_the_same_model_comes_through_and_its_reports_code_runs(name):
    make, options = FITS[name]
    theirs = make()
    taken = as_model(theirs)
    data = ABOVE if name.startswith("truncated") else D
    ours = gk.fit(theirs.model.formula, data, family=taken.family_name, **options)
    assert taken.loglik == pytest.approx(ours.loglik)
    assert taken.n_params == ours.n_params
    assert taken.index.equals(ours.index)
    assert taken.rows.table.equals(data)
    assert_allclose(taken.coefficients[ours.coefficients.index], ours.coefficients, atol=1e-6)
    report = gk.check(theirs, n_resamples=39, rng=1)
    assert report.specification.apply().loglik == pytest.approx(ours.loglik)
    for remedy in (remedy for finding in report.findings for remedy in finding.remedies):
        exec(remedy.code.replace("gk.check(better)", ""), {"gk": gk, "model": theirs, "data": data})


@pytest.mark.parametrize("kind", [ZIP, ZINB, HurdleCountModel])
def test_fits_to_arrays(kind):
    theirs = kind(D["c"].to_numpy(), Z.to_numpy()).fit(disp=0, maxiter=500)
    assert list(as_model(theirs).coefficients.index) == ["const", "x1"]
    assert as_model(theirs).loglik == pytest.approx(theirs.llf, abs=1e-4)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"cov_type": "HC3"}, "variance as modelled"),
        ({"cov_type": "cluster", "cov_kwds": {"groups": D["w"]}}, "rows as independent"),
    ],
)
def test_a_robust_covariance_changes_no_test(options, said):
    plain, robust = (smf.ols("y ~ x", D).fit(**each) for each in ({}, options))
    first, second = (gk.check(each, n_resamples=39, rng=1) for each in (plain, robust))
    assert second.table.equals(first.table)
    assert said in " ".join(second.notes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fit(ZINB, p=1), "p=1"),
        (lambda: fit(sm.NegativeBinomialP, p=1), "p=1"),
        (lambda: fit(HurdleCountModel, dist="negbin", p=1), "p=1"),
        (lambda: fit(HurdleCountModel, zerodist="negbin"), "zerodist"),
        (lambda: fit(TruncatedLFPoisson, truncation=1), "truncation=1"),
        (lambda: fit(TruncatedLFPoisson), "silently left the rows"),
        (lambda: fit(BetaModel, "p ~ x", link_precision=L.Identity()), "link_precision"),
        (lambda: fit(sm.GeneralizedPoisson), "simulated_model"),
        (lambda: ZIP.from_formula("c ~ x", D).fit([3, 0, 0], maxiter=1, disp=0), "not converge"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(make, message):
    with pytest.raises(gk.GofkitError, match=message):
        as_model(make())
