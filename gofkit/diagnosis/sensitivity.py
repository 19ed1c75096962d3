"""What the data could have shown: the smallest flaw of each kind that `check` would usually see."""

import numpy as np
import pandas as pd
from scipy import special

from gofkit.arrays import Array
from gofkit.checks.statistic import compute_all
from gofkit.diagnosis.calibration import SIGNS
from gofkit.diagnosis.flaws import Flaw, flaws_of
from gofkit.diagnosis.outcome import LEVEL, Outcome
from gofkit.models import Fits
from gofkit.models.fitting.resampling import evaluate, replicate

POWER = 0.8
STAGES, SETTLING, IN_STAGE = 9, 3, 50  # the first stages only find the neighbourhood
COLUMNS = ["size", "measure", "description"]


class Gate:
    """Whether `check` would reject other responses, judged by the data's own null distribution.

    Each statistic is put in units of its null tail, which falls away about exponentially. Their
    largest then stands for the smallest p-value, and needs no further bootstrap.
    """

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self.statistics = outcome, [s for s in outcome.statistics if s.rows]
        rows = [(row, each.tail) for each in self.statistics for row in each.rows]
        sides = [
            (place, sign, len(SIGNS[tail]))
            for place, (row, tail) in enumerate(rows)
            if row in outcome.table.index
            for sign in SIGNS[tail]
        ]
        self.places, self.signs, counts = np.array(sides).T
        null = outcome.null_distribution[[rows[j][0] for j in self.places]].to_numpy() * self.signs
        self.base = np.nanquantile(null, 0.95, axis=0)
        excess = np.nansum(np.maximum(null - self.base, 0), axis=0)
        self.unit = np.maximum(excess / np.maximum((null > self.base).sum(axis=0), 1), 1e-9)
        self.two_sided = np.log(counts)
        self.limit = np.quantile(self._largest(null), 1 - LEVEL)

    def _largest(self, sided: Array) -> Array:
        in_tails = (sided - self.base) / self.unit - self.two_sided
        return np.nan_to_num(in_tails, nan=-np.inf).max(axis=1)

    @np.errstate(all="ignore")
    def power(self, flaw: Flaw, strength: float, rng: np.random.Generator) -> float:
        model, record = self.outcome.model, self.outcome.rounding or np.asarray

        def largest(fits: Fits) -> Array:
            values = compute_all(self.statistics, fits, rng)
            return self._largest(values[:, self.places] * self.signs)

        def draw(count: int) -> Array:
            return evaluate(largest, model.refit_to_limit(record(flaw.draw(strength, count, rng))))

        found = replicate(draw, IN_STAGE, model.response.size)
        return float(np.sum(found > self.limit) / max(np.sum(~np.isnan(found)), 1))


def smallest_seen(gate: Gate, flaw: Flaw, rng: np.random.Generator) -> float:
    """The strength, by Robbins and Monro's search: step toward the target, by less each time."""
    strength, at_strongest = min(flaw.start, flaw.strongest), []
    for stage in range(STAGES):
        power = gate.power(flaw, strength, rng)
        if strength == flaw.strongest:
            at_strongest.append(power)
        # Far from the target, normal scores give a better step. Near it, they would bias it.
        lack = special.ndtri(POWER) - special.ndtri(np.clip(power, 0.02, 0.98))
        if stage >= SETTLING:
            lack = (POWER - power) / 0.28 / (stage - SETTLING + 1.5)  # 0.28 is the normal density
        strength = min(strength * np.exp(lack / flaw.steepness), flaw.strongest)
    is_out_of_reach = strength == flaw.strongest and np.mean(at_strongest or [1]) < POWER
    return np.inf if is_out_of_reach else strength


def strengths_seen(outcome: Outcome) -> list[tuple[Flaw, float]]:
    """Only a regression has flaws that can be planted."""
    if outcome.specification is None:
        return []
    gate, rng = Gate(outcome), np.random.default_rng([outcome.seed, 1])
    return [(flaw, smallest_seen(gate, flaw, rng)) for flaw in flaws_of(outcome)]


def sensitivity(outcome: Outcome) -> pd.DataFrame:
    rows = {}
    for flaw, strength in strengths_seen(outcome):
        size = float(flaw.size(min(strength, flaw.strongest)))
        rows[flaw.name] = (size, flaw.measure, flaw.words.format(size))
        if np.isinf(strength):
            rows[flaw.name] = (np.inf, flaw.measure, f"not even {flaw.words.format(size)}")
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="flaw"), COLUMNS)
