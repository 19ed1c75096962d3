"""Models with a known fault, on which the diagnosis is measured."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gofkit.arrays import Array
from gofkit.models import Model, fit

SLOPE = 0.5  # of w, which no fault involves, in every world
ROWS_IN_GROUP = 5


class World(NamedTuple):
    family: str
    at_fault: tuple[str, ...]


WORLDS = {
    "no fault": World("normal", ()),
    "curve": World("normal", ("mean",)),
    "wave": World("normal", ("mean",)),
    "step": World("normal", ("mean",)),
    "interaction": World("normal", ("mean",)),
    "curve in counts": World("poisson", ("mean",)),
    "curve in a logit": World("binomial", ("mean",)),
    "changing spread": World("normal", ("variance",)),
    "overdispersion": World("poisson", ("variance",)),
    "extra zeros": World("poisson", ("zeros",)),
    "no zeros": World("poisson", ("zeros",)),
    "heavy tails": World("normal", ("shape",)),
    "skewed errors": World("normal", ("shape",)),
    "three outliers": World("normal", ("influence",)),
    "clusters": World("normal", ("dependence",)),
    "curve and spread": World("normal", ("mean", "variance")),
    "curve and overdispersion": World("poisson", ("mean", "variance")),
}


def flawed_model(n: int, rng: np.random.Generator, *, world: str) -> Model:
    """Always ``y ~ x + z + w``. The table also has a ``group`` of five rows, with w the same."""
    group = np.arange(n) // ROWS_IN_GROUP
    x, z, w = rng.uniform(-1.5, 1.5, n), rng.normal(size=n), rng.normal(size=n)
    w = w[group] if world == "clusters" else w
    family = WORLDS[world].family
    eta = 0.5 * x + 0.3 * z + SLOPE * w
    if family == "normal":
        y = eta + _bend(world, x, z) + _errors(world, z, group, rng)
    elif family == "binomial":
        y = rng.binomial(1, special.expit(eta + 1.4 * (x**2 - 0.75)))
    else:
        y = _counts(world, np.exp(eta + 0.4 * _bend(world, x, z)), rng)
    table = pd.DataFrame({"y": y, "x": x, "z": z, "w": w, "group": group})
    return fit("y ~ x + z + w", table, family=family)


def _bend(world: str, x: Array, z: Array) -> Array:
    shapes = {"curve": x**2, "wave": 0.8 * np.sin(5 * x), "step": 2.2 * (x > 0.3)}
    return (shapes | {"interaction": 0.6 * x * z}).get(world.split()[0], 0 * x)


def _errors(world: str, z: Array, group: Array, rng: np.random.Generator) -> Array:
    errors = rng.normal(size=len(z))
    match world:
        case "changing spread" | "curve and spread":
            return errors * np.exp(0.45 * z)
        case "heavy tails":
            return rng.standard_t(3, len(z))
        case "skewed errors":
            return rng.gamma(2, size=len(z)) / np.sqrt(2)
        case "three outliers":
            errors[:3] += [7, -7, 7]
        case "clusters":
            return errors + 0.8 * rng.normal(size=len(z))[group]
    return errors


def _counts(world: str, rate: Array, rng: np.random.Generator) -> Array:
    counts = rng.poisson(3 * rate * (rng.gamma(3, 1 / 3, len(rate)) if "overdisp" in world else 1))
    if world == "extra zeros":
        return counts * (rng.random(len(rate)) > 0.2)
    while world == "no zeros" and (is_zero := counts == 0).any():
        counts[is_zero] = rng.poisson(3 * rate[is_zero])
    return counts
