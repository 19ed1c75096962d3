"""Weights, dispersion formulas and the families beyond the GLM, against the values in R's file."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gofkit as gk

HERE = Path(__file__).parent
DATA = pd.read_csv(HERE / "simulated.csv")
R = pd.read_csv(HERE / "reference.csv", index_col="name")["values"].map(
    lambda text: np.array(text.split(), dtype=float)
)
ZIP, ZINB = "zero_inflated_poisson", "zero_inflated_negative_binomial"
HURDLE_NB = "hurdle_negative_binomial"
MODELS = {
    "zip": ("visits ~ x + z", ZIP, {}),
    "zip_constant": ("visits ~ x + g", ZIP, {"zeros": "~ 1"}),
    "zinb": ("visits ~ x", ZINB, {"zeros": "~ z", "exposure": "w"}),
    "hurdle": ("visits ~ x + g", "hurdle_poisson", {}),
    "hurdle_nb": ("visits ~ x + offset(log(w))", HURDLE_NB, {"zeros": "~ z"}),
    "zip_frequencies": ("visits ~ x", ZIP, {"zeros": "~ z", "frequencies": "w"}),
    "truncated": ("count ~ x + z", "truncated_poisson", {}),
    "truncated_nb": ("count ~ x + z", "truncated_negative_binomial", {}),
    "student_t": ("y ~ x + z", "student_t", {}),
    "beta": ("share ~ x + z", "beta", {}),
    "beta_probit": ("share ~ x", "beta", {"link": "probit"}),
    "normal_dispersion": ("y ~ x", "normal", {"dispersion": "~ z"}),
    "student_t_dispersion": ("y ~ x", "student_t", {"dispersion": "~ z"}),
    "gamma_dispersion": ("size ~ x", "gamma", {"dispersion": "~ z"}),
    "beta_dispersion": ("share ~ x", "beta", {"dispersion": "~ z + g"}),
    "nb_dispersion": ("count ~ x", "negative_binomial", {"dispersion": "~ z"}),
    "beta_binomial_dispersion": ("won ~ x", "beta_binomial", {"dispersion": "~ z", "trials": "m"}),
    "zinb_dispersion": ("visits ~ x", ZINB, {"dispersion": "~ x", "zeros": "~ z"}),
    "hurdle_nb_dispersion": ("visits ~ x", HURDLE_NB, {"dispersion": "~ z", "zeros": "~ g"}),
    "linear": ("y ~ bs(x, df=4) + g + poly(z, 2)", "normal", {}),
    "weighted": ("y ~ x + v + g", "normal", {"weights": "w"}),
    "no_intercept": ("y ~ 0 + x + z", "normal", {}),
    "frequencies": ("y ~ x + z", "normal", {"frequencies": "w"}),
    "proportion": ("won / m ~ x + v", "binomial", {"weights": "m"}),
    "rate": ("count / w ~ x + v", "poisson", {"weights": "w"}),
    "weighted_gamma": ("size ~ x", "gamma", {"weights": "w"}),
}


@cache
def model(name):
    formula, family, options = MODELS[name]
    data = DATA[DATA["count"] > 0] if family.startswith("truncated") else DATA
    return gk.fit(formula, data, family=family, **options)


def each(what):
    names = [name for name in MODELS if f"{name} {what}" in R]
    assert names
    return pytest.mark.parametrize("name", names)


@each("loglik")
def test_log_likelihood(name):
    assert model(name).loglik == pytest.approx(R[f"{name} loglik"][0], abs=1e-6)


@each("coefficients")
def test_coefficients(name):
    assert_allclose(model(name).coefficients, R[f"{name} coefficients"], atol=2e-5)


@each("std_errors")
def test_standard_errors(name):
    expected = R[f"{name} std_errors"]
    assert_allclose(model(name).summary().table["std_error"][: len(expected)], expected, 1e-4)
    assert_allclose(gk.coefficient_table(model(name), "classical")["std_error"], expected, 1e-4)


@each("means")
def test_predicted_means(name):
    assert_allclose(model(name).predict(DATA[:5]), R[f"{name} means"], rtol=2e-5)


@pytest.mark.parametrize(
    ("name", "part", "key"),
    [
        ("zip", "logit_zero", "zeros"),
        ("hurdle", "logit_zero", "zeros"),
        ("beta_dispersion", "log_phi", "log_phi"),
        ("nb_dispersion", "log_alpha", "log_alpha"),
    ],
)
def test_the_other_parts_coefficients(name, part, key):
    assert_allclose(model(name).params.filter(like=part), R[f"{name} {key}"], atol=1e-4)


def test_the_zero_parts_standard_errors():
    found = model("hurdle").summary().table["std_error"].filter(like="logit_zero")
    assert_allclose(found, R["hurdle zeros std_errors"], 1e-4)


def test_the_sandwich_of_a_zero_inflated_model():
    assert_allclose(gk.coefficient_table(model("zip"), "HC0")["std_error"], R["zip HC0"], 1e-4)


@each("HC3")
def test_weighted_sandwiches(name):
    assert_allclose(gk.covariance(model(name)).to_numpy().ravel(), R[f"{name} HC3"], 1e-5)


def test_hubers_estimate_with_weights():
    found = gk.huber(model("weighted"))
    assert_allclose(found.params, R["weighted huber"], 1e-4)
    assert_allclose(found.fitted, model("weighted").design.matrix @ found.params)


@each("summary")
def test_what_summary_lm_prints(name):
    names = ["residual_std_error", "r_squared", "adjusted_r_squared", "f", "aic", "bic"]
    assert_allclose(model(name).summary().statistics[names], R[f"{name} summary"], 1e-9)


def test_residual_deviance():
    assert model("rate").summary().statistics["deviance"] == pytest.approx(R["rate deviance"][0])


@each("term_vif")
def test_generalized_inflation_factors(name):
    assert_allclose(model(name).summary().term_vif, R[f"{name} term_vif"], 1e-6)


@each("confidence")
def test_confidence_intervals(name):
    found = model(name).predict(DATA[:5], interval="confidence")[["ci_low", "ci_high"]]
    assert_allclose(found.to_numpy().T.ravel(), R[f"{name} confidence"], 1e-6)


@each("prediction")
def test_prediction_intervals(name):
    found = model(name).predict(DATA[:5], interval="prediction")[["pi_low", "pi_high"]]
    assert_allclose(found.to_numpy().T.ravel(), R[f"{name} prediction"], 1e-8)
