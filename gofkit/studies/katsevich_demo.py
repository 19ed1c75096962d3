"""The R demo that ends Katsevich's notes: state crime, and wages in the CPS."""

import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from gofkit import datasets
from gofkit.checks.influence import influence
from gofkit.models import Model, fit
from gofkit.robust.bootstrap import bootstrap
from gofkit.robust.huber import huber
from gofkit.robust.inference import coefficient_table, wald_test
from gofkit.robust.sandwich import covariance
from gofkit.studies.published import Example, Published, as_published


def printed(columns: str, rows: dict[str, str]) -> dict[str, str]:
    """A printed table, with each number under the label ``column: row``."""
    return {
        f"{column}: {row}": value
        for row, values in rows.items()
        for column, value in zip(columns.split(), values.split(), strict=True)
    }


def labelled(table: Any) -> dict[str, float]:
    """A DataFrame under the labels of `printed`."""
    return {f"{column}: {row}": table.at[row, column] for row in table.index for column in table}


def crime_model() -> Model:
    crime = datasets.load("crime").set_index("state")
    return fit("crime_rate ~ metro + high_school + poverty", crime)


INFLUENCE = printed(
    "std_residual fitted leverage cooks_distance",
    {
        "AK": "2.17 0.000227 0.0463 0.0574",
        "AL": "-0.422 0.000200 0.0769 0.00371",
        "AR": "1.10 -0.000132 0.153 0.0547",
        "AZ": "-1.02 0.000344 0.0568 0.0156",
        "CA": "-0.264 0.0000839 0.114 0.00224",
        "CO": "-0.383 0.000163 0.0405 0.00155",
        "CT": "-0.175 0.000134 0.0561 0.000456",
        "DE": "2.81 -0.0000888 0.0754 0.161",
        "FL": "-0.804 0.000252 0.0452 0.00764",
        "GA": "-0.599 0.000207 0.0232 0.00213",
    },
)

RLM = printed(
    "estimate std_error t pvalue",
    {
        "Intercept": "-8.538466e-04 3.784466e-04 -2.256188 0.06260042",
        "metro": "-8.639252e-07 6.664623e-07 -1.296285 0.34439400",
        "high_school": "1.037849e-05 3.915573e-06 2.650568 0.02378865",
        "poverty": "1.252839e-05 4.548172e-06 2.754600 0.01795833",
    },
)
RLM_RESIDUALS = {
    "minimum": "-8.297e-05",
    "lower quartile": "-3.787e-05",
    "median": "-2.249e-05",
    "upper quartile": "4.407e-05",
    "maximum": "2.063e-03",
}


def rlm_numbers() -> dict[str, Published]:
    numbers: dict[str, Published | str] = {**RLM, "scale": "6.048e-05"}
    for label in (label for label in RLM if label.startswith("pvalue")):
        t = float(RLM[label.replace("pvalue", "t")])
        numbers[label] = Published(
            RLM[label],
            corrected=f"{2 * special.ndtr(-abs(t)):.5f}",
            note="The demo calls dnorm, the normal density, where pnorm belongs: twice the density "
            "at its t gives the printed figure. The correction is twice the tail area at that t.",
        )
    numbers |= {f"residuals: {name}": value for name, value in RLM_RESIDUALS.items()}
    variant = "stopped where R's rlm stops"
    return {label: replace(as_published(n), variant=variant) for label, n in numbers.items()}


def crime_huber(rng: np.random.Generator) -> dict[str, float]:
    model = crime_model()
    robust = huber(model, tolerance=1e-4)  # where rlm stops
    table = robust.table.assign(pvalue=2 * special.ndtr(-robust.table["t"].abs()))
    quartiles = np.quantile(model.response - robust.fitted, np.linspace(0, 1, 5))
    residuals = {f"residuals: {name}": q for name, q in zip(RLM_RESIDUALS, quartiles, strict=True)}
    return labelled(table) | residuals | {"scale": robust.scale}


def wage_model() -> Model:
    return fit("wage ~ educ + exper + metro", datasets.load("cps_wages"))


WAGE_TERMS = ("Intercept", "educ", "exper", "metro")
# The upper triangles, row by row.
COVARIANCES = {
    "classical": "1.157049852 -0.0671656102 -0.0070323974 -0.1287058354 0.0048945781 0.0001924359 "
    "-0.0018227782 0.0002320022 0.0001471354 0.1858394060",
    "HC3": "1.484328645 -0.0967891868 -0.0096871141 -0.1218518012 0.0070467982 0.0004037764 "
    "0.0018334348 0.0002517826 0.0008369831 0.1197713348",
}


def covariance_example(kind: str) -> Example:
    pairs = itertools.combinations_with_replacement(WAGE_TERMS, 2)
    return Example(
        f"wages, {kind} covariance",
        lambda rng: labelled(covariance(wage_model(), kind)),
        dict(zip((f"{a}: {b}" for a, b in pairs), COVARIANCES[kind].split(), strict=True)),
        dataset="cps_wages",
    )


INFERENCE = {
    **printed("estimate std_error t", {"educ": "1.233964 0.083945 14.6996"}),
    **printed(
        "ci_low ci_high",
        {
            "Intercept": "-12.3047729 -7.5231954",
            "educ": "1.0692342 1.3986938",
            "exper": "0.1021058 0.1643816",
            "metro": "0.8449747 2.2032337",
        },
    ),
    "Wald F: exper and metro": "40.252",
}


def wage_inference(rng: np.random.Generator) -> dict[str, float]:
    model = wage_model()
    wald = wald_test(model, ["exper", "metro"], kind="HC3")
    return labelled(coefficient_table(model, "HC3")) | {"Wald F: exper and metro": wald.statistic}


OUR_RESAMPLES, THEIR_RESAMPLES = 4_000, 250  # The second is the default of R's vcovBS.
# A variance from B nearly normal draws has a relative standard error of sqrt(2 / B).
RELATIVE_ERROR = math.sqrt(2 / OUR_RESAMPLES + 2 / THEIR_RESAMPLES)
BOOTSTRAP = {
    f"{term}: {term}": Published(
        value,
        tolerance=3 * RELATIVE_ERROR * float(value),
        note=f"A random figure: vcovBS draws {THEIR_RESAMPLES} resamples, so the tolerance is "
        f"three standard errors of {RELATIVE_ERROR:.0%} each.",
    )
    for term, value in zip(WAGE_TERMS, ["1.29", "0.00624", "0.000219", "0.107"], strict=True)
}


def wage_bootstrap(rng: np.random.Generator) -> dict[str, float]:
    return labelled(bootstrap(wage_model(), "pairs", n_resamples=OUR_RESAMPLES, rng=rng).covariance)


EXAMPLES = [
    Example(
        "crime, influence",
        lambda rng: labelled(influence(crime_model())),
        INFLUENCE,
        dataset="crime",
    ),
    Example("crime, Huber regression", crime_huber, rlm_numbers(), dataset="crime"),
    *map(covariance_example, COVARIANCES),
    Example("wages, HC3 inference", wage_inference, INFERENCE, dataset="cps_wages"),
    Example("wages, pairs bootstrap covariance", wage_bootstrap, BOOTSTRAP, dataset="cps_wages"),
]
