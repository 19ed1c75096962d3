"""The simulation settings of Surjanovic, Lockhart and Loughin: section 4, and Tables 7 and 8."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gofkit.arrays import Array
from gofkit.models import RegressionModel, fit_arrays
from gofkit.models.families.links import LINKS
from gofkit.options import check_count
from gofkit.studies.design import Scenario, check_positive

Covariates = Callable[[int, np.random.Generator], Array]


def uniform(n: int, rng: np.random.Generator) -> Array:
    return rng.uniform(-3, 3, (n, 1))


def skewed(n: int, rng: np.random.Generator) -> Array:
    return rng.exponential(size=(n, 1))


def correlated(n: int, rng: np.random.Generator, correlation: float = 0.7) -> Array:
    first, fresh = rng.standard_normal((2, n))
    return np.column_stack([first, correlation * first + np.sqrt(1 - correlation**2) * fresh])


def normal_bernoulli(n: int, rng: np.random.Generator) -> Array:
    b = rng.binomial(1, 0.5, (n, 1))
    return np.hstack([correlated(n, rng, 0.5) + 2 * b - 1, b])


def counts(
    covariates: Covariates,
    beta: tuple[float, ...],
    true_link: str,
    fitted_link: str,
    n: int,
    rng: np.random.Generator,
) -> RegressionModel:
    x = covariates(n, rng)
    y = rng.poisson(LINKS[true_link].mean(beta[0] + x @ beta[1:]))
    return fit_arrays(y, x, family="poisson", link=fitted_link)


def quadratic(n: int, rng: np.random.Generator, strength: float) -> RegressionModel:
    """The mean is J, 5 and 8 at x = -3, 0 and 3."""
    check_positive("The strength J", strength)
    x = rng.uniform(-3, 3, n)
    slope, bend = np.log(8 / strength) / 6, np.log(8 * strength / 25) / 18
    return fit_arrays(rng.poisson(5 * np.exp(slope * x + bend * x**2)), x, family="poisson")


def overdispersed(n: int, rng: np.random.Generator, strength: float) -> RegressionModel:
    """The variance is mean + J mean^2."""
    x = rng.uniform(-3, 3, n)
    mean = np.exp(1.61 + 0.157 * x)
    if strength != 0:
        check_positive("The strength J", strength)
        mean *= rng.gamma(1 / strength, strength, n)
    return fit_arrays(rng.poisson(mean), x, family="poisson")


def interaction(n: int, rng: np.random.Generator, strength: float) -> RegressionModel:
    """The mean is 5 at x = -3. At x = 3 it is 7 where b = 0, and J where b = 1.

    This follows the words of section 7.1. Table 8 prints log(J/5) where they imply log(J/7).
    """
    check_positive("The strength J", strength)
    x, b = rng.uniform(-3, 3, n), rng.binomial(1, 0.5, n)
    mean = 5 * (np.where(b, strength, 7) / 5) ** ((x + 3) / 6)
    return fit_arrays(rng.poisson(mean), np.column_stack([x, b]), family="poisson")


def large_model(n: int, rng: np.random.Generator, strength: float) -> RegressionModel:
    """Section 4.3: the means are spread alike whatever the number of coefficients."""
    check_count("The number of coefficients", int(strength) if strength % 1 == 0 else strength, 2)
    x = rng.standard_normal((n, int(strength) - 1))
    y = rng.poisson(np.exp(1.67 + np.sqrt(0.0717 / (strength - 1)) * x.sum(axis=1)))
    return fit_arrays(y, x, family="poisson")


NULL_SETTINGS = {
    "1": (uniform, (1.15, 1.15), "log", "means from 0.1 to 100"),
    "1b": (uniform, (5.16, 1.61), "sqrt", "means from 0.1 to 100"),
    "2": (uniform, (1.15, 0.384), "log", "means from 1 to 10"),
    "2b": (uniform, (2.08, 0.360), "sqrt", "means from 1 to 10"),
    "3": (uniform, (-1.15, 0.384), "log", "means from 0.1 to 1"),
    "3b": (uniform, (0.658, 0.114), "sqrt", "means from 0.1 to 1"),
    "4": (normal_bernoulli, (1, 0.2, -0.2, 0.7), "log", "two normal covariates and a binary one"),
    "5": (correlated, (1.70, 0.148, 0.148), "log", "two correlated covariates"),
    "6": (skewed, (1.15, 0.384), "log", "a right-skewed covariate"),
}
NULLS = {
    setting: Scenario(
        f"surjanovic_null_{setting}",
        partial(counts, covariates, beta, link, link),
        description=f"A true Poisson model with the {link} link and {words}.",
        model_is_true=True,
    )
    for setting, (covariates, beta, link, words) in NULL_SETTINGS.items()
}
WRONG_LINKS = {
    link: Scenario(
        f"surjanovic_{link}_link",
        partial(counts, uniform, beta, link, "log"),
        description=f"Poisson counts whose true link is the {link}, fitted with the log link.",
        model_is_true=False,
    )
    for link, beta in {"sqrt": (2.24, 0.197), "identity": (5, 1)}.items()
}
QUADRATIC = Scenario(
    "surjanovic_quadratic",
    quadratic,
    description="Poisson counts whose log mean is quadratic in x, fitted with a straight line.",
    model_is_true=False,
    strength=6,
    strength_name="J, the mean at x = −3",
    strengths=(4, 6, 8, 10),
    true_at=25 / 8,
)
OVERDISPERSION = Scenario(
    "surjanovic_overdispersion",
    overdispersed,
    description="Negative binomial counts, fitted as Poisson with the right mean.",
    model_is_true=False,
    strength=1 / 4,
    strength_name="J, in the variance μ + Jμ²",
    strengths=(1 / 16, 1 / 8, 1 / 4, 1 / 2),
    true_at=0,
)
INTERACTION = Scenario(
    "surjanovic_interaction",
    interaction,
    description="Poisson counts whose slope differs between two groups, fitted with one slope.",
    model_is_true=False,
    strength=16,
    strength_name="J, the second group's top mean",
    strengths=(8, 12, 16, 20),
    true_at=7,
)
LARGE_MODEL = Scenario(
    "surjanovic_large_model",
    large_model,
    description="A true Poisson model with normal covariates; the strength counts coefficients.",
    model_is_true=True,
    strength=20,
    strength_name="coefficients",
    strengths=(2, 10, 20, 30, 40, 50),
)
