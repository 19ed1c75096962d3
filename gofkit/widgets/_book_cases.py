"""The data sets and models that Run a test offers, and the picture of each fit."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gofkit import datasets
from gofkit.arrays import Array
from gofkit.errors import GofkitError, listing
from gofkit.models import Model, fit
from gofkit.widgets._density import density

# Each model's caption, family and link.
MODELS: dict[str, tuple[str, str, str | None]] = {
    "gamma": ("Gamma", "gamma", None),
    "normal": ("Normal", "normal", None),
    "lognormal": ("Lognormal", "lognormal", None),
    "exponential": ("Exponential", "exponential", None),
    "logit": ("Binomial, logit", "binomial", "logit"),
    "probit": ("Binomial, probit", "binomial", "probit"),
    "cloglog": ("Binomial, cloglog", "binomial", "cloglog"),
    "beta_binomial": ("Beta-binomial", "beta_binomial", None),
    "heckman_willis": ("Heckman-Willis", "heckman_willis", None),
    "poisson": ("Poisson, log", "poisson", "log"),
    "poisson_sqrt": ("Poisson, square root", "poisson", "sqrt"),
    "poisson_main": ("Poisson, main terms", "poisson", "log"),
    "negative_binomial": ("Negative binomial", "negative_binomial", None),
    "hurdle": ("Hurdle neg. binomial", "hurdle_negative_binomial", None),
    "multivariate_normal": ("Multivariate normal", "multivariate_normal", None),
}


@dataclass(frozen=True)
class Case:
    """A data set as the book models it. With no `x`, the response is drawn against its fit."""

    caption: str
    about: str  # completes "The model describes ..."
    formula: str
    models: str  # keys of MODELS, the book's first choice first
    ylabel: str
    x: str | None = None
    xlabel: str = "fitted value"
    trials: str | None = None
    in_time_order: bool = False
    other_formulas: dict[str, str] = field(default_factory=dict)


MAIN_TERMS = "numall ~ prel + negevent + gender + rosn + age + desired + state"
PRODUCTS = "rosn:prel + age:rosn + desired:gender + desired:age + state:negevent"
# fmt: off
CASES = {
    "hurricanes": Case(
        "Hurricanes", "each hurricane's heaviest day of rain", "precipitation ~ 1",
        "gamma lognormal exponential normal", "rainfall (inches)",
    ),
    "beetles": Case(
        "Beetles", "the beetles killed at each dose of a gas", "killed ~ log_dose",
        "logit probit cloglog", "share killed", "log_dose", "log dose", trials="exposed",
    ),
    "horseshoe_crabs": Case(
        "Horseshoe crabs", "a female crab's satellite males by her width", "satellites ~ width",
        "poisson negative_binomial hurdle", "satellites", "width", "width (cm)",
    ),
    "alcohol": Case(
        "Alcohol", "a Saturday's drinks by age, gender, self-esteem, desire and the day's events",
        f"{MAIN_TERMS} + {PRODUCTS}", "poisson poisson_sqrt poisson_main negative_binomial",
        "drinks", other_formulas={"poisson_main": MAIN_TERMS},
    ),
    "free_throws": Case(
        "Free throws", "the free throws made in each game", "made ~ 1", "logit beta_binomial",
        "share made", "game", "game", trials="attempted", in_time_order=True,
    ),
    "leukemia": Case(
        "Leukemia", "survival by white blood count and AG group", "time ~ log(wbc) * ag",
        "gamma lognormal exponential", "survival (weeks)",
    ),
    "steam": Case(
        "Steam", "a month's steam by its temperature", "steam ~ temperature",
        "normal lognormal gamma", "steam (pounds)", "temperature", "temperature (°F)",
        in_time_order=True,
    ),
    "drill": Case(
        "Drill", "a drill's advance by flow, speed and mud", "advance ~ flow + speed + mud",
        "normal lognormal gamma", "rate of advance",
    ),
    "board_stiffness": Case(
        "Boards", "four measures of stiffness, of which the first two are drawn",
        "x1 + x2 + x3 + x4 ~ 1", "multivariate_normal", "by vibration", xlabel="by shock wave",
    ),
    "crime": Case(
        "Crime", "violent crime by city living, schooling and poverty",
        "violent ~ metro + high_school + poverty", "normal lognormal gamma", "violent crime",
    ),
    "cps_wages": Case(
        "Wages", "wages by education, experience and city living", "wage ~ educ + exper + metro",
        "normal lognormal", "dollars an hour",
    ),
    "boric_acid": Case(
        "Boric acid litters", "the deaths in a litter by dose", "dead ~ dose",
        "logit beta_binomial heckman_willis", "share dead", "dose", "dose (%)",
        trials="litter_size",
    ),
    "litters_hs1": Case(
        "Control litters", "the deaths in a litter", "dead ~ 1", "logit beta_binomial",
        "share dead", "litter_size", "litter size", trials="litter_size",
    ),
}
# fmt: on


@cache
def fitted_model(data: str, model: str) -> Model:
    case, (caption, family, link) = CASES[data], MODELS[model]
    if model not in case.models.split():
        suited = listing([MODELS[each][0] for each in case.models.split()])
        raise GofkitError(
            f"{case.caption}: the model {caption} is not on offer. These are: {suited}."
        )
    formula = case.other_formulas.get(model, case.formula)
    return fit(formula, datasets.load(data), family=family, link=link, trials=case.trials)


def draw_sample(ax: Axes, case: Case, model: Model, colour: str) -> None:
    """The responses of a model, whether real or simulated."""
    y = as_measured(case, model, model.response)
    if model.is_multivariate:
        ax.plot(y[:, 0], y[:, 1], "o", color=colour, markersize=5, alpha=0.7)
    elif is_one_sample(case):
        ax.stairs(*np.histogram(y, bins=10, density=True), fill=True, color=colour, alpha=0.5)
        ax.set(xlabel=case.ylabel, yticks=[])
        return
    else:
        size = 7 if len(y) < 30 else 4.5 if len(y) < 200 else 2.5
        ax.plot(positions(case, model), y, "o", color=colour, markersize=size, alpha=0.7)
    ax.set_xlabel(case.xlabel)


def draw_fit(ax: Axes, case: Case, model: Model, along: Model, **look: Any) -> None:
    """A model's density, mean or ellipse, in a panel that holds the responses of `along`."""
    if model.is_multivariate:
        angles = np.linspace(0, 2 * np.pi, 80)
        pair = model.response[:, :2]
        root = np.linalg.cholesky(np.cov(pair.T, bias=True))
        circle = np.sqrt(-2 * np.log(0.05)) * np.array([np.cos(angles), np.sin(angles)])
        x, y = pair.mean(axis=0)[:, None] + root @ circle  # it holds 95% of the distribution
    elif is_one_sample(case):
        values = as_measured(case, along, along.response)
        x = np.linspace(min(0.05, values.min()), 1.1 * values.max(), 100)
        y = density(model.fits, x)
    else:
        x = positions(case, along)
        y = as_measured(case, model, model.fits.mean[0])[np.argsort(x)]
        x = np.sort(x)
    ax.plot(x, y, **look)


def is_one_sample(case: Case) -> bool:
    return case.x is None and case.formula.endswith("~ 1")


def as_measured(case: Case, model: Model, values: Array) -> Array:
    """Responses or means on the scale of the axis: shares of the trials, and never logs."""
    if case.trials:
        return values / model.rows.table[case.trials].to_numpy()
    return np.exp(values) if model.logs_response else values


def positions(case: Case, model: Model) -> Array:
    if case.x:
        return model.rows.table[case.x].to_numpy()
    return as_measured(case, model, model.fits.mean[0])
