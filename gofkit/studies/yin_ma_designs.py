"""Yin and Ma's simulation designs (their section 3.1): three true models, and six false ones."""

from functools import partial

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.models import RegressionModel, fit_arrays
from gofkit.studies.design import Scenario, check_positive

Rng = np.random.Generator

COEFFICIENTS = np.array([0.2, 0.5, -0.5])
ERROR_SD = 0.1


def predictor(z1: Array, rng: Rng, curvature: float = 0) -> tuple[Array, Array]:
    """The true linear predictor, and the covariates: z1 and a fair coin."""
    covariates = np.column_stack([z1, rng.random(len(z1)) < 0.5])
    return COEFFICIENTS[0] + covariates @ COEFFICIENTS[1:] + curvature * z1**2, covariates


def linear(n: int, rng: Rng, curvature: float = 0) -> RegressionModel:
    eta, covariates = predictor(rng.normal(size=n), rng, curvature)
    return fit_arrays(rng.normal(eta, ERROR_SD), covariates)


def t_errors(n: int, rng: Rng, df: float) -> RegressionModel:
    check_positive("The degrees of freedom", df)
    eta, covariates = predictor(rng.normal(size=n), rng)
    return fit_arrays(eta + rng.standard_t(df, n), covariates)


def poisson(n: int, rng: Rng, curvature: float = 0) -> RegressionModel:
    eta, covariates = predictor(rng.normal(size=n), rng, curvature)
    return fit_arrays(rng.poisson(np.exp(eta)), covariates, family="poisson")


def negative_binomial(n: int, rng: Rng, r: float) -> RegressionModel:
    check_positive("The shape r", r)
    eta, covariates = predictor(rng.normal(size=n), rng)
    return fit_arrays(rng.negative_binomial(r, r / (r + np.exp(eta))), covariates, family="poisson")


def logistic(n: int, rng: Rng) -> RegressionModel:
    eta, covariates = predictor(rng.normal(size=n), rng)
    return fit_arrays(rng.random(n) < special.expit(eta), covariates, family="binomial")


def curved_logistic(n: int, rng: Rng, curvature: float) -> RegressionModel:
    eta, covariates = predictor(rng.uniform(1, 2, n), rng, curvature)
    return fit_arrays(rng.random(n) < special.expit(eta), covariates, family="binomial")


def exponential_link(n: int, rng: Rng) -> RegressionModel:
    # With z1 between 1 and 2, as in the design before it, eta is positive, as this link needs.
    eta, covariates = predictor(rng.uniform(1, 2, n), rng)
    return fit_arrays(rng.random(n) < -np.expm1(-eta), covariates, family="binomial")


true_model = partial(Scenario, model_is_true=True)
false_model = partial(Scenario, model_is_true=False, n=150)
curved = partial(false_model, strength_name="coefficient of the missing square", true_at=0)

LINEAR = true_model(
    "yin_ma_linear", linear, description="A true linear model: a normal and a binary covariate."
)
POISSON = true_model(
    "yin_ma_poisson", poisson, description="A true Poisson model: a normal and a binary covariate."
)
LOGISTIC = true_model(
    "yin_ma_logistic",
    logistic,
    description="A true logistic model: a normal and a binary covariate.",
)
LINEAR_T = false_model(
    "yin_ma_linear_t",
    t_errors,
    description="A normal linear model is fitted where the errors follow Student's t.",
    strength=2,
    strength_name="degrees of freedom of the errors",
    strengths=(1, 2, 3, 5, 8, 12),
)
LINEAR_SQUARE = curved(
    "yin_ma_linear_square",
    linear,
    description="A linear model leaves out the square of a covariate.",
    strength=0.15,
    strengths=(0, 0.05, 0.1, 0.15, 0.2),
)
POISSON_SQUARE = curved(
    "yin_ma_poisson_square",
    poisson,
    description="A Poisson model leaves out the square of a covariate.",
    strength=0.5,
    strengths=(0, 0.2, 0.3, 0.4, 0.5, 0.6),
)
OVERDISPERSED = false_model(
    "yin_ma_negative_binomial",
    negative_binomial,
    description="A Poisson model is fitted to negative binomial counts.",
    strength=0.7,
    strength_name="shape r (small is overdispersed)",
    strengths=(0.4, 0.7, 1, 2, 4, 8),
)
LOGISTIC_SQUARE = curved(
    "yin_ma_logistic_square",
    curved_logistic,
    description="A logistic model leaves out the square of a covariate that lies between 1 and 2.",
    strength=0.4,
    strengths=(0, 0.2, 0.4, 0.5),
)
EXPONENTIAL_LINK = false_model(
    "yin_ma_exponential_link",
    exponential_link,
    description="A logistic model is fitted where the inverse link is the exponential cdf.",
)
SCENARIOS = [
    *(LINEAR, POISSON, LOGISTIC, LINEAR_T, LINEAR_SQUARE),
    *(POISSON_SQUARE, OVERDISPERSED, LOGISTIC_SQUARE, EXPONENTIAL_LINK),
]
