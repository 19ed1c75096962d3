"""lme4, nlme, lmtest and sandwich, whose values reference.R stored."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gofkit as gk

DATA = pd.read_csv(Path(__file__).with_name("simulated.csv"))
R = pd.read_csv(Path(__file__).with_name("reference.csv")).groupby(["name", "quantity"])["value"]
MIXED = {
    "normal": ("y ~ x + f + (1 | g)", {}),
    "lognormal": ("positive ~ (1|g) + x", {"family": "lognormal"}),
    "boundary": ("flat ~ x + (1 | factor(g))", {}),
    "poisson": ("count ~ x + f + (1 | g)", {"family": "poisson", "exposure": "m"}),
    "large": ("large ~ x + (1 | g)", {"family": "poisson"}),
    "binomial": ("k ~ x + (1 | g)", {"family": "binomial", "trials": "m"}),
    "binary": ("b ~ x + (1 | g)", {"family": "binomial"}),
    "probit": ("b ~ x + (1 | g)", {"family": "binomial", "link": "probit"}),
}
SERIAL = {
    **{f"ar {p}": ("s ~ x + t", {"order": "t", "ar": p}) for p in range(1, 5)},
    **{f"gaps {p}": ("s ~ x + t", {"order": "gappy", "ar": p}) for p in range(1, 5)},
    "series 2": ("s ~ x + t", {"order": "visit", "cluster": "g", "ar": 2}),
}


@cache
def fitted(name):
    formula, options = (MIXED | SERIAL)[name]
    return gk.fit(formula, DATA, **options)


def r(name, quantity):
    return R.get_group((name, quantity)).to_numpy()


@pytest.mark.parametrize("name", MIXED | SERIAL)
def test_the_fit(name):
    model = fitted(name)
    is_exact = model.family.is_normal
    assert_allclose(model.loglik, r(name, "loglik"), atol=1e-6 if is_exact else 1e-4, rtol=0)
    tolerance = 1e-6 if is_exact and name in MIXED else 1e-4  # as far as R's own search goes
    assert_allclose(model.params, r(name, "params"), atol=tolerance, rtol=0)
    assert_allclose(model.summary().table["std_error"], r(name, "std_error"), rtol=10 * tolerance)


@pytest.mark.parametrize("name", MIXED)
def test_the_random_effects_and_fitted_values(name):
    model = fitted(name)
    assert_allclose(model.random_effects.sort_index(), r(name, "effects"), atol=1e-3)
    per_trial = model.fitted / model.independent.likelihood.trials
    assert_allclose(per_trial[:5], r(name, "fitted"), rtol=1e-3)
    assert_allclose(model.predict(DATA[:5]), model.fitted[:5])


def test_durbin_watson_and_breusch_godfrey():
    model = gk.fit("s ~ x + t", DATA)
    results = [gk.serial_test(model, "t", lags=lags, n_resamples=9) for lags in range(1, 5)]
    assert_allclose([each.statistic for each in results], r("tests", "bg"))
    assert_allclose(results[0].durbin_watson, r("tests", "dw"))
    assert_allclose(gk.serial_test(model, "t", statistic="dw").statistic, r("tests", "dw"))


def test_newey_west():
    plain = gk.covariance(gk.fit("s ~ x + t", DATA), "HAC", order="t", lags=4, small_sample=False)
    assert_allclose(np.ravel(plain), r("tests", "hac"))
    counts = gk.covariance(gk.fit("count ~ x", DATA, family="poisson"), "HAC", order="t", lags=3)
    assert_allclose(np.ravel(counts), r("tests", "hac poisson"), rtol=1e-6)
