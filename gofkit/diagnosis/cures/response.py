"""A response that is not the continuous measurement that its model takes it for."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gofkit.arrays import Array
from gofkit.diagnosis.cures.cure import LESS_USUAL, Case, Cure
from gofkit.diagnosis.cures.scale import PLAIN, rung_of
from gofkit.diagnosis.specification import Specification

ASPECTS = ("shape", "variance")
MOST_SCORES = 11  # as on a scale from 0 to 10
PILE_SHARE, PILE_RATIO, PILE_ROWS = 0.1, 3, 5
recognised = partial(Cure, ASPECTS, explains=("shape", "variance", "influence"), is_certain=True)


def cures(case: Case) -> Iterator[Cure]:
    if case.family.has_atoms:
        return
    own = case.specification
    values, counts = np.unique(case.model.response, return_counts=True)
    is_plain = rung_of(own)[1] is PLAIN
    is_count = is_plain and values[0] == 0 and (values == values.round()).all()
    if len(values) == 2:
        changed = own.with_family("binomial") if is_count and values[1] == 1 else None
        advice = "Use the binomial family" + ("" if changed else ", with the values as 0 and 1")
        headline = "The response has only two values"
        yield recognised("a binary response", advice, changed, headline=headline)
    elif not case.suspects(*ASPECTS):
        return
    elif is_plain and values[0] >= 0 and values[-1] == 1:  # strictly inside, the beta is a cure
        yield recognised(
            "a response that is a proportion",
            "If it is a share of some trials, use the binomial family with their number as "
            "weights. Otherwise keep the model, with robust standard errors.",
            headline="The response is a proportion",
            explains=("mean", "variance", "shape", "influence"),
        )
    elif "shape" in case.outcome.flagged and _are_scores(values, counts, is_plain):
        yield recognised(
            "a response of a few ordered scores",
            "Fit an ordinal regression, such as statsmodels' OrderedModel: gofkit has none. The "
            "linear model still describes the mean score, if its standard errors are robust.",
            headline=f"The response is a score with only {len(values)} values",
        )
    elif "shape" in case.outcome.flagged and (end := _pile(counts)) is not None:
        yield _piled(case, values, counts, end, _as_counts(case) if is_count else [])
    elif is_count:
        for advice, changed in _as_counts(case):
            yield Cure(
                ASPECTS,
                "a response that is a count",
                advice,
                changed,
                headline="The response looks like a count",
                oddness=LESS_USUAL * changed.chosen_family.has_dispersion / 2,
            )


def _as_counts(case: Case) -> list[tuple[str, Specification]]:
    """A density at whole numbers is about the chance of each, so the AICs roughly compare."""
    return [
        (
            f"If the response is a count, try the {label} family",
            case.specification.with_family(name),
        )
        for name, label in [("poisson", "Poisson"), ("negative_binomial", "negative binomial")]
    ]


def _are_scores(values: Array, counts: Array, is_plain: bool) -> bool:
    """Counts thin out toward their largest value. Scores stop short at theirs."""
    is_even = np.allclose(np.diff(values), values[1] - values[0]) or not is_plain
    stops_short = counts[-1] >= 0.05 * counts.sum() or (values[0] != 0 and len(values) <= 7)
    return bool(len(values) <= min(MOST_SCORES, counts.sum() / 4) and is_even and stops_short)


def _pile(counts: Array) -> int | None:
    """The end, 0 or -1, at which far more rows lie than at any value near it."""
    piles = [
        end
        for end, inside in [(0, counts[1:4]), (-1, counts[-4:-1])]
        if counts[end] >= max(PILE_ROWS, PILE_SHARE * counts.sum(), PILE_RATIO * inside.max())
    ]
    return max(piles, key=counts.__getitem__, default=None)


def _piled(
    case: Case, values: Array, counts: Array, end: int, as_counts: list[tuple[str, Specification]]
) -> Cure:
    where, share = "floor" if end == 0 else "ceiling", counts[end] / counts.sum()
    value = np.exp(values[end]) if case.family.logs_response else values[end]
    headline = f"The response piles up at a {where}: {share:.0%} of the rows are {value:.4g}"
    advice = (
        f"If the values beyond the {where} were cut off, fit a censored (tobit) regression, which "
        "gofkit can check through custom_model. If they are a kind apart, model first which rows "
        f"are at the {where}, and then the rest."
    )
    if values[0] >= 0 and values[-1] <= 1:
        advice += " If it is a share of some trials, give their number, with the binomial family."
    cure = recognised(f"a pile at a {where}", advice, headline=headline)
    cure = replace(cure, explains=(*cure.explains, "mean"))  # which must bend to stay inside it
    best = max(as_counts, key=lambda each: case.gain(each[1]), default=None)
    if best and case.gain(best[1]) > 0:
        return replace(cure, advice=f"{best[0]}. {advice}", specification=best[1])
    return cure
