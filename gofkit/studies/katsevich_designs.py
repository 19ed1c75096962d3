"""One straight-line model, and the ways in which Katsevich's notes say that it can be wrong.

The notes simulate nothing, so the designs are ours. Rows come in groups of five that share a value
of x, as the pupils of a class share a teacher. That gives replicates for the lack-of-fit test and
clusters for the sandwich. The values of x are fixed, lie between 0 and 10, and thin out to the
right, where the leverage is therefore highest.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError
from gofkit.models import RegressionModel
from gofkit.models.families import find_family
from gofkit.models.fitting.from_design import fit_design
from gofkit.models.formulas.terms import Columns
from gofkit.studies.design import Scenario, check_positive
from gofkit.tables.rows import Rows

INTERCEPT, SLOPE = 2.0, 0.5
GROUP_SIZE = 5
ROWS_PER_OUTLIER = 50

# (x, number of data sets, rng, strength) to each data set's departures from the line.
Errors = Callable[[Array, int, np.random.Generator, float], Array]


def groups(n: int) -> Array:
    return np.arange(n) // GROUP_SIZE


def covariate(n: int) -> Array:
    return 10 * ((groups(n) + 0.5) / (groups(n)[-1] + 1)) ** 2


def skewed(x: Array, size: int, rng: np.random.Generator, skewness: float) -> Array:
    """Gamma errors, shifted and scaled to mean 0 and variance 1."""
    if skewness == 0:
        return rng.standard_normal((size, len(x)))
    shape = 4 / skewness**2
    return (rng.standard_gamma(shape, (size, len(x))) - shape) * skewness / 2


def fanned(x: Array, size: int, rng: np.random.Generator, ratio: float) -> Array:
    """The standard deviation is linear in x, and the mean variance is 1."""
    check_positive("A ratio of standard deviations", ratio)
    spread = 1 + (ratio - 1) * x / 10
    return rng.standard_normal((size, len(x))) * spread / np.sqrt(np.mean(spread**2))


def clustered(x: Array, size: int, rng: np.random.Generator, correlation: float) -> Array:
    """This share of the variance is common to the rows of a group."""
    if not 0 <= correlation <= 1:
        raise GofkitError(f"The correlation must lie between 0 and 1, not {correlation}.")
    group = groups(len(x))
    own, common = rng.standard_normal((size, len(x))), rng.standard_normal((size, group[-1] + 1))
    return np.sqrt(1 - correlation) * own + np.sqrt(correlation) * common[:, group]


def curved(x: Array, size: int, rng: np.random.Generator, coefficient: float) -> Array:
    return rng.standard_normal((size, len(x))) + coefficient * x**2


def confounded(x: Array, size: int, rng: np.random.Generator, coefficient: float) -> Array:
    own, noise = rng.standard_normal((2, size, len(x)))
    return own + coefficient * (0.2 * x + noise)


def contaminated(x: Array, size: int, rng: np.random.Generator, shift: float) -> Array:
    errors = rng.standard_normal((size, len(x)))
    errors[:, -math.ceil(len(x) / ROWS_PER_OUTLIER) :] -= shift
    return errors


@dataclass(frozen=True)
class Failure:
    """One way to be wrong. The first of the `strengths` is no failure at all."""

    errors: Errors
    truth: str
    strength_name: str
    strengths: tuple[float, ...]
    usual: float

    def responses(self, n: int, size: int, rng: np.random.Generator, strength: float) -> Array:
        x = covariate(n)
        return INTERCEPT + SLOPE * x + self.errors(x, size, rng, strength)

    def draw(self, n: int, rng: np.random.Generator, strength: float) -> RegressionModel:
        """Simulate a table with columns x, y and group, and fit ``y ~ x`` without parsing it."""
        x, (y,) = covariate(n), self.responses(n, 1, rng, strength)
        table = pd.DataFrame({"x": x, "y": y, "group": pd.Categorical(groups(n) + 1)})
        model = fit_design(
            y,
            Columns.of(np.column_stack([np.ones(n), x]), ["Intercept", "x"]),
            find_family("normal", None),
            rows=Rows.all_of(table),
        )
        return replace(model, formula="y ~ x")


FAILURES = {
    "non_normal": Failure(
        skewed, "the errors are skewed", "skewness of the errors", (0, 0.5, 1, 1.5, 2, 3, 4), 2
    ),
    "heteroskedastic": Failure(
        fanned,
        "the errors' standard deviation grows with x",
        "ratio of the SD at x = 10 to that at x = 0",
        (1, 1.5, 2, 3, 5, 10, 20),
        10,
    ),
    "correlated": Failure(
        clustered,
        "errors are correlated within each group of five rows",
        "correlation within a group",
        (0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8),
        0.5,
    ),
    "curved": Failure(
        curved,
        "the mean also has a term in x squared",
        "coefficient of x²",
        (0, 0.01, 0.02, 0.04, 0.07, 0.1, 0.2),
        0.1,
    ),
    "confounded": Failure(
        confounded,
        "y also depends on an unmeasured z, which is 0.2 x plus standard normal noise",
        "coefficient of the omitted z",
        (0, 0.1, 0.25, 0.5, 0.75, 1, 2),
        1,
    ),
    "outliers": Failure(
        contaminated,
        "one response in fifty, at the largest x, is recorded too low",
        "shift of the outliers in SDs",
        (0, 1, 2, 4, 6, 8, 12),
        8,
    ),
}

SCENARIOS = [
    Scenario(
        f"katsevich_{name}",
        failure.draw,
        description=f"A line is fitted to y = {INTERCEPT:g} + {SLOPE:g} x, but {failure.truth}.",
        model_is_true=False,
        strength=failure.usual,
        strength_name=failure.strength_name,
        strengths=failure.strengths,
        true_at=failure.strengths[0],
    )
    for name, failure in FAILURES.items()
]
