"""Line-ups: the residuals of a flawed model, hidden among those of its own simulations.

The protocol is that of Buja et al. (2009).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from gofkit.arrays import Array
from gofkit.checks.breusch_pagan import breusch_pagan_test
from gofkit.checks.curvature import curvature_test
from gofkit.checks.edf import edf_test
from gofkit.checks.ios import ios_test
from gofkit.checks.overdispersion import overdispersion_test
from gofkit.checks.residuals import normal_residuals
from gofkit.checks.serial import serial_test
from gofkit.checks.zeros import zeros_test
from gofkit.models import Model, fit

PANELS, ROWS = 12, 80
LEVELS = ("easy", "medium", "hard")
X = np.linspace(-1, 1, ROWS)
COUNTS = np.exp(1.7 + 0.5 * X)

Generator = np.random.Generator


class Flaw(NamedTuple):
    """`sample(strength, rng)` draws a response. At strength 0 the model is true."""

    name: str
    sign: str  # what to look for
    sample: Callable[[float, Generator], Array]
    strengths: tuple[float, float, float]  # one for each level
    test: partial[Any]


class View(NamedTuple):
    """A model, a plot of its residuals, and the flaws that a round chooses among."""

    family: str
    caption: str
    flaws: tuple[Flaw, ...]


def about_a_line(errors: Callable[[Array, float], Array]) -> Callable[[float, Generator], Array]:
    """A sampler, from a function that spoils normal errors. Half the time they are turned over."""
    return lambda s, rng: X + rng.choice([-1, 1]) * errors(rng.normal(size=ROWS), s)


def with_outlier(s: float, rng: Generator) -> Array:
    errors, row = rng.normal(size=ROWS), rng.integers(ROWS)
    errors[row] += s * np.sign(errors[row])
    return X + errors


CURVE = Flaw(
    "A curved mean",
    "The residuals bend: both ends lie on one side of zero, and the middle on the other.",
    about_a_line(lambda z, s: z + s * X**2),
    (3.0, 1.8, 1.2),
    partial(curvature_test, term="x"),
)
FAN = Flaw(
    "A changing spread",
    "The residuals form a fan, narrow at one end and wide at the other.",
    lambda s, rng: X + rng.normal(size=ROWS) * np.exp(rng.choice([-s, s]) * X),
    (1.2, 0.7, 0.45),
    partial(breusch_pagan_test),
)
OUTLIER = Flaw(
    "An outlier",
    "One point lies far out, and the rest are squeezed together, since it inflates the SD.",
    with_outlier,
    (6.0, 4.2, 3.2),
    partial(ios_test),
)
SKEW = Flaw(
    "Skewed errors",
    "The points form a bow: both ends leave the line on the same side.",
    about_a_line(lambda z, s: np.expm1(s * z) / s if s else z),
    (0.7, 0.4, 0.25),
    partial(edf_test),
)
HEAVY = Flaw(
    "Heavy tails",
    "The middle is flat and both ends are steep: below the line on the left, above on the right.",
    about_a_line(lambda z, s: z * np.abs(z) ** s),
    (1.0, 0.55, 0.35),
    partial(edf_test),
)
LIGHT = Flaw(
    "Light tails",
    "The points form an S with flat ends: above the line on the left, below on the right.",
    about_a_line(lambda z, s: np.tanh(s * z) / s if s else z),
    (1.6, 1.0, 0.7),
    partial(edf_test),
)
RUNS = Flaw(
    "Positive correlation",
    "The residuals wander in long runs on one side of zero, and seldom cross it.",
    about_a_line(lambda z, s: signal.lfilter([1], [1, -s], z)),
    (0.85, 0.6, 0.4),
    partial(serial_test, order="x"),
)
ZIGZAG = RUNS._replace(
    name="Negative correlation",
    sign="The residuals zigzag: they cross zero at most steps, where noise does at half.",
    strengths=(-0.85, -0.6, -0.4),
)
OVERDISPERSED = Flaw(
    "Overdispersion",
    "The cloud is too tall all along: well over one point in twenty lies beyond ±2.",
    lambda s, rng: rng.poisson(COUNTS * rng.lognormal(0, s, ROWS)),
    (0.6, 0.4, 0.28),
    partial(overdispersion_test),
)
ZEROS = Flaw(
    "Too many zeros",
    "The zeros form a band of their own under the cloud, which sinks as the mean count rises.",
    lambda s, rng: rng.poisson(COUNTS) * (rng.random(ROWS) >= s),
    (0.22, 0.12, 0.07),
    partial(zeros_test),
)
CURVED_COUNTS = CURVE._replace(
    sample=lambda s, rng: rng.poisson(COUNTS * np.exp(rng.choice([-s, s]) * (X**2 - 1 / 3))),
    strengths=(1.2, 0.75, 0.5),
)

VIEWS = {
    "scatter": View(
        "normal", "Each shows a linear model's residuals against x.", (CURVE, FAN, OUTLIER)
    ),
    "qq": View(
        "normal",
        "Each is a normal Q-Q plot of a linear model's residuals.",
        (SKEW, HEAVY, LIGHT),
    ),
    "series": View(
        "normal", "Each shows a linear model's residuals in order of time, x.", (RUNS, ZIGZAG, FAN)
    ),
    "counts": View(
        "poisson",
        "Each shows a Poisson model's quantile residuals against x.",
        (OVERDISPERSED, ZEROS, CURVED_COUNTS),
    ),
}
CASES = [(view, flaw) for view in VIEWS for flaw in VIEWS[view].flaws]


@dataclass(frozen=True)
class Lineup:
    """One row of `residuals` for each panel. Row `position` is that of the model's own data."""

    model: Model
    residuals: Array
    position: int


def line_up(view: str, flaw: Flaw, strength: float, rng: Generator) -> Lineup:
    """Draw flawed data, fit the model, and hide the data among simulations from that fit."""
    data = pd.DataFrame({"x": X, "y": flaw.sample(strength, rng)})
    model = fit("y ~ x", data, family=VIEWS[view].family)
    responses, position = model.simulate(PANELS, rng=rng), int(rng.integers(PANELS))
    responses[position] = model.response
    return Lineup(model, normal_residuals(model.refit(responses), rng), position)
