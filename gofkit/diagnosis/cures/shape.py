"""Cures for the shape of the errors' distribution."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.checks.quantile_residuals import Kurtosis
from gofkit.diagnosis.cures.cure import LAST_RESORT, Case, Cure
from gofkit.diagnosis.cures.scale import LOG, on_rung
from gofkit.models.families import find_family

ASPECTS = ("shape",)
POWERS = np.array([0.75, 1, 1.5, 2, 3, 6])  # 1 is Laplace's, 2 the normal, and more near uniform
HEAVY_TAILS = "heavy tails"


def cures(case: Case) -> Iterator[Cure]:
    if Kurtosis.name not in case.outcome.table.index or not case.suspects("shape", "influence"):
        return
    if case.family.is_normal:
        (name,) = find_family("normal").wider
        own, link = case.specification, case.family.link.name
        changed = (
            on_rung(own, LOG, name) if case.family.logs_response else own.with_family(name, link)
        )
        yield Cure(ASPECTS, HEAVY_TAILS, case.advice_to_try(find_family(name)), changed)
    yield Cure(
        ASPECTS,
        "errors of another shape",
        "",
        gain=gain_of_free_shape(case.quantile_residuals),
        oddness=LAST_RESORT - 1,
        explains=("influence",),
    )


def gain_of_free_shape(z: Array) -> float:
    """The yardstick: how far the AIC falls if the residuals may be skewed, peaked or flat.

    The density is exp(-|z - mode|^power / scale), with a scale for each side of the mode. Given the
    mode and the power, the best scales have a closed form.
    """
    n, best = len(z), -np.inf
    for mode in np.quantile(z, np.linspace(0, 1, 21)):
        sides = [mode - z[z < mode], z[z > mode] - mode]
        total = sum((side[:, None] ** POWERS).sum(axis=0) ** (1 / (POWERS + 1)) for side in sides)
        per_row = special.gammaln(1 + 1 / POWERS) + np.log(total)
        per_row += (np.log(POWERS * total / n) + 1) / POWERS
        best = max(best, -n * per_row.min())
    normal = -n / 2 * (np.log(2 * np.pi * z.var()) + 1)
    return float(2 * (best - normal) - 4)
