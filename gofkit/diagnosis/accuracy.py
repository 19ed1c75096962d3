"""How often the cause is named rightly, intervals cover after `mend`, and `sensitivity` holds.

The results are stored. To compute them again, run ``python tools/power_map.py``. A study counts
p-values below a level, so here an event is given as 0 if it happens and 1 if it does not.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gofkit.diagnosis.battery import run_battery
from gofkit.diagnosis.diagnosis import Diagnosis
from gofkit.diagnosis.flawed_models import SLOPE, WORLDS, flawed_model
from gofkit.diagnosis.mend import follow_cures
from gofkit.diagnosis.operating_rates import stored_rates
from gofkit.diagnosis.outcome import ASPECT_NAMES
from gofkit.diagnosis.sensitivity import strengths_seen
from gofkit.diagnosis.true_models import dependent_model, usual_model
from gofkit.models import Model
from gofkit.options import Seed, generator
from gofkit.studies import Scenario
from gofkit.studies.published import Cell, Study

NAMED = ("seen", "exactly", *ASPECT_NAMES)
COVERED = ("before", "after", "changed")
FLAWS = (
    *("curve", "interaction", "overdispersion", "excess zeros", "changing spread", "heavy tails"),
    *("outlier", "clustering", "serial correlation"),
)
MENDED = ("no fault", "curve", "heavy tails", "clusters", "overdispersion", "no zeros")


def _events(*happened: bool) -> list[float]:
    return [float(not each) for each in happened]


def _diagnosis(model: Model, world: str, rng: Seed) -> Diagnosis:
    cluster = "group" if world == "clusters" else None
    return Diagnosis.of(run_battery(model, 199, rng, cluster))


def named(model: Model, rng: Seed = None, *, world: str) -> list[float]:
    """Whether there is a finding, whether the causes are just the true ones, and which is first."""
    causes = [each.aspect for each in _diagnosis(model, world, rng).causes]
    is_exact = set(causes) == set(WORLDS[world].at_fault)
    return _events(bool(causes), is_exact, *(causes[:1] == [name] for name in ASPECT_NAMES))


def covered(model: Model, rng: Seed = None, *, world: str) -> list[float]:
    """Whether the 95% interval holds the slope of w, before `mend` and after, and whether it acted.

    A new link or scale, or a curve in w, leaves no such slope, and counts as a miss.
    """
    steps, last = follow_cures(_diagnosis(model, world, rng), 4, Diagnosis.of)

    def holds(fitted: Any) -> bool:
        first: Any = model
        low, high = fitted.summary().table.reindex(["w"])[["ci_low", "ci_high"]].iloc[0]
        is_same = (fitted.response_name, fitted.family.link.name) == ("y", first.family.link.name)
        return is_same and low <= SLOPE <= high

    return _events(holds(model), holds(last.model), bool(steps))


def confirmed(model: Model, rng: Seed = None, **structure: Any) -> list[float]:
    """The p-value of a whole new check, with each flaw planted at the size that was stated."""
    rng = generator(rng)
    outcome, pvalues = run_battery(model, 999, rng, **structure), dict.fromkeys(FLAWS, math.nan)
    for flaw, strength in strengths_seen(outcome):
        refit = model.refit_to_limit(flaw.draw(min(strength, flaw.strongest), 1, rng))
        if np.isfinite(strength) and refit.converged[0]:
            flawed = replace(model, response=refit.responses[0], theta=refit.theta[0])
            pvalues[flaw.name] = run_battery(flawed, 999, rng, **structure).pvalue
    return list(pvalues.values())


def studies() -> list[Study]:
    def cell(world: str, names: tuple[str, ...], events: Any, n: int, count: int) -> Cell:
        scenario = Scenario(world, partial(flawed_model, world=world))
        return Cell(scenario, {names: partial(events, world=world)}, n=n, n_simulations=count)

    def planted(scenario: Scenario, n: int, **structure: Any) -> Cell:
        return Cell(scenario, {FLAWS: partial(confirmed, **structure)}, n=n, n_simulations=100)

    sizes = {"normal": 60, "poisson": 150, "logistic": 300}
    usual = [planted(Scenario(k, partial(usual_model, kind=k)), n) for k, n in sizes.items()]
    in_groups = Scenario("clusters of visits", partial(dependent_model, kind="independent_normal"))
    return [
        Study("causes", "The cause named", [cell(w, NAMED, named, 200, 100) for w in WORLDS]),
        Study(
            "mending",
            "Coverage after mending",
            [cell(w, COVERED, covered, 100, 200) for w in MENDED],
        ),
        Study(
            "sensitivity",
            "Flaws of the stated sizes",
            [*usual, planted(in_groups, 180, cluster="group", order="visit")],
        ),
    ]


def diagnosis_rates() -> pd.DataFrame:
    """How well the diagnosis, `mend` and ``report.sensitivity`` do in stored simulations.

    Returns
    -------
    DataFrame
        The columns of `power_map`, where ``test`` is an event and ``rate`` how often it happened.
        In the ``study`` ``"causes"``, the events are ``"seen"``, ``"exactly"`` (the causes were the
        true ones and no others), and each aspect's being named first. In ``"mending"`` they are a
        95% interval's holding the true slope ``"before"`` and ``"after"``, and the model's being
        ``"changed"``. Those checks had 199 resamples. In ``"sensitivity"`` an event is that a flaw,
        planted at the stated size, was seen by a new check with 999.

    Examples
    --------
    >>> import gofkit as gk
    >>> sorted(gk.report.diagnosis_rates()["study"].unique())
    ['causes', 'mending', 'sensitivity']
    """
    return stored_rates(studies())
