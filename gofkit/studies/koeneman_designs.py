"""Koeneman and Cavanaugh's five designs (their section 3), and a sixth of ours.

In each, y = 2 + 2 x1 + 2 x2 + error, and a normal linear model is fitted. The covariates are
uniform on (0, 5). The paper's N(0, 4) has variance 4. A `strength` multiplies the flaw, and is 1
in the paper.
"""

import numpy as np

from gofkit.arrays import Array
from gofkit.models import RegressionModel, fit_arrays
from gofkit.studies.design import Scenario

UNIFORM_SD = 5 / np.sqrt(12)


def response(x1: Array, x2: Array, sd: Array | float, rng: np.random.Generator) -> Array:
    return 2 + 2 * x1 + 2 * x2 + sd * rng.standard_normal(len(x1))


def true_model(n: int, rng: np.random.Generator) -> RegressionModel:
    return seen_variance(n, rng, strength=0)


def omitted_uniform(n: int, rng: np.random.Generator, strength: float = 1) -> RegressionModel:
    x1, x2 = rng.uniform(0, 5, (2, n))
    return fit_arrays(response(x1, strength * x2, 2, rng), x1)


def surrogate(n: int, rng: np.random.Generator, strength: float = 1) -> RegressionModel:
    x1, x2, noise = rng.uniform(0, 5, (3, n))
    covariates = np.column_stack([x1, 0.3 * x2 + 0.7 * noise])
    return fit_arrays(response(x1, strength * x2, 2, rng), covariates)


def hidden_variance(n: int, rng: np.random.Generator, strength: float = 1) -> RegressionModel:
    x1, x2, x3 = rng.uniform(0, 5, (3, n))
    return fit_arrays(response(x1, x2, 2 + strength * x3, rng), np.column_stack([x1, x2]))


def seen_variance(n: int, rng: np.random.Generator, strength: float = 1) -> RegressionModel:
    x1, x2 = rng.uniform(0, 5, (2, n))
    return fit_arrays(response(x1, x2, 2 + 0.5 * strength * x2, rng), np.column_stack([x1, x2]))


def omitted_normal(n: int, rng: np.random.Generator, strength: float = 1) -> RegressionModel:
    x1, x2 = rng.uniform(0, 5, n), rng.normal(2.5, UNIFORM_SD, n)
    return fit_arrays(response(x1, strength * x2, 2, rng), x1)


def omitted_skewed(n: int, rng: np.random.Generator, strength: float = 1) -> RegressionModel:
    """A flaw that no test of kurtosis can see: Beta(1, 2.855) is skewed, but its kurtosis is 3."""
    x1, x2 = rng.uniform(0, 5, n), 7.25 * rng.beta(1, 2.855, n)  # the spread of the others
    return fit_arrays(response(x1, strength * x2, 2, rng), x1)


SCENARIOS = [
    Scenario(
        "koeneman_1",
        true_model,
        description="Two uniform covariates and normal errors; the fitted model is the true one.",
        model_is_true=True,
    ),
    Scenario(
        "koeneman_2",
        omitted_uniform,
        description="One of the two uniform covariates is left out of the fit.",
        model_is_true=False,
    ),
    Scenario(
        "koeneman_3",
        surrogate,
        description="The fit has 0.3 x2 plus uniform noise in place of the covariate x2.",
        model_is_true=False,
    ),
    Scenario(
        "koeneman_4",
        hidden_variance,
        description="The errors' standard deviation is 2 + x3, and x3 is not observed.",
        model_is_true=False,
    ),
    Scenario(
        "koeneman_5",
        seen_variance,
        description="The errors' standard deviation is 2 + 0.5 x2, and x2 is in the model.",
        model_is_true=False,
    ),
    Scenario(
        "koeneman_6",
        omitted_normal,
        description="The model leaves out a covariate that is normal, so the errors still are.",
        # Given x1 alone, y is exactly normal with a linear mean and a constant variance.
        model_is_true=True,
    ),
]
