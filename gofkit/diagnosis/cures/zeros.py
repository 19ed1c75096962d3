"""Cures for too many zeros, or too few."""

from collections.abc import Iterator

import numpy as np

from gofkit.checks.zeros import ExcessZeros
from gofkit.diagnosis.cures.cure import LESS_USUAL, Case, Cure

ASPECTS = ("zeros",)


def cures(case: Case) -> Iterator[Cure]:
    family, suspected = case.family, case.outcome.suspected
    if case.model.response.min() > 0:
        for advice, changed in case.relatives(
            family.without_zeros if case.suspects("zeros") else ()
        ):
            yield Cure(ASPECTS, "counts that cannot be 0", advice, changed)
        return
    # A family with a part for the zeros has no test of them, and the other kind may be better.
    if "zeros" not in suspected and not family.has_zero_part:
        return
    is_excess = family.has_zero_part or ExcessZeros.name in suspected["zeros"]
    fault = "too many zeros" if is_excess else "too few zeros"
    for advice, changed in case.relatives(family.for_zeros):
        if not family.has_zero_part:
            yield Cure(ASPECTS, fault, advice, changed.with_terms_for("zeros", "1"))
        yield Cure(ASPECTS, fault, advice, changed, oddness=LESS_USUAL / 2)
    if is_excess and not (family.for_zeros or family.has_zero_part):
        yield _inflation(case)


def _inflation(case: Case) -> Cure:
    """The yardstick: one share of rows that can only be 0, with the fit left as it is."""
    chances, shares = case.present.fits.chance_of(0)[0], np.linspace(0.005, 0.9, 180)[:, None]
    is_zero = case.model.response == 0
    at_zeros = np.log(1 - shares + shares / np.maximum(chances[is_zero], 1e-300)).sum(axis=1)
    gain = 2 * (at_zeros + (~is_zero).sum() * np.log1p(-shares[:, 0])).max() - 2
    explains = ("variance", "shape", "influence")
    return Cure(ASPECTS, "too many zeros", "", gain=float(gain), explains=explains)
