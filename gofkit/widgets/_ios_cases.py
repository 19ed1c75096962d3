"""The data and models that the IOS explorer offers."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from gofkit import datasets
from gofkit.models import fit
from gofkit.models.model import RegressionModel

SIMULATED_ROWS = 25


@dataclass(frozen=True)
class Case:
    """A data set, with its columns renamed `y`, `x` and `trials`, and a model for it."""

    caption: str
    data: str
    family: str
    link: str | None = None
    is_true: bool | None = None  # unknown, for real data
    # A model that is slow to refit takes its bootstrap in smaller batches.
    batches: tuple[int, ...] = (199, 800, 1500, 1500)

    def table(self, seed: int) -> pd.DataFrame:
        table = bundled(self.data) if self.data in COLUMNS else simulated(self.data, seed)
        return table.astype(float)

    def fit(self, table: pd.DataFrame) -> RegressionModel:
        formula = "y ~ 1" if self.data in ("hurricanes", "free_throws") else "y ~ x"
        trials = "trials" if "trials" in table else None
        model = fit(formula, table, family=self.family, link=self.link, trials=trials)
        assert isinstance(model, RegressionModel)
        return model


CASES = {
    "hurricanes_gamma": Case("Hurricanes: gamma", "hurricanes", "gamma"),
    "hurricanes_lognormal": Case("Hurricanes: lognormal", "hurricanes", "lognormal"),
    "hurricanes_exponential": Case("Hurricanes: exponential", "hurricanes", "exponential"),
    "hurricanes_normal": Case("Hurricanes: normal", "hurricanes", "normal"),
    "beetles_logit": Case("Beetles: logit", "beetles", "binomial", "logit"),
    "beetles_cloglog": Case("Beetles: cloglog", "beetles", "binomial", "cloglog"),
    "free_throws": Case("Free throws: binomial", "free_throws", "binomial"),
    "line": Case("A true line: normal", "line", "normal", is_true=True),
    "counts": Case("True Poisson: Poisson", "counts", "poisson", is_true=True),
    "clumped_poisson": Case("Clumped: Poisson", "clumped", "poisson", is_true=False),
    "clumped_negative_binomial": Case(
        "Clumped: neg. binomial",
        "clumped",
        "negative_binomial",
        is_true=True,
        batches=(49, 450, *[500] * 7),
    ),
}
COLUMNS = {
    "hurricanes": {"precipitation": "y"},
    "beetles": {"log_dose": "x", "killed": "y", "exposed": "trials"},
    "free_throws": {"game": "x", "made": "y", "attempted": "trials"},
}
AXIS_LABELS = {
    "hurricanes": ("rainfall (inches)", "density"),
    "beetles": ("log dose", "share killed"),
    "free_throws": ("game", "share made"),
    "line": ("x", "simulated response"),
    "counts": ("x", "simulated count"),
    "clumped": ("x", "simulated count"),
}


@cache
def bundled(name: str) -> pd.DataFrame:
    return datasets.load(name).rename(columns=COLUMNS[name])


def true_mean(name: str, x: np.ndarray) -> np.ndarray:
    return 2 + 4 * x if name == "line" else np.exp(1.8 + x)


def simulated(name: str, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([seed, 1])  # a stream apart from the bootstrap's
    x = np.linspace(0, 1, SIMULATED_ROWS)
    mean = true_mean(name, x)
    y: np.ndarray
    if name == "line":
        y = rng.normal(mean).round(1)
    elif name == "counts":
        y = rng.poisson(mean)
    else:
        y = rng.poisson(mean * rng.gamma(2, 1 / 2, len(x)))
    return pd.DataFrame({"x": x, "y": y}, index=range(1, len(x) + 1))
