"""From the findings to their causes: apply the best cure, check again, and see what has gone."""

import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

from gofkit.diagnosis.aspects import describe
from gofkit.diagnosis.battery import run_battery
from gofkit.diagnosis.cures import Cure, ranked_cures
from gofkit.diagnosis.outcome import Outcome
from gofkit.errors import GofkitError

MOST_CURES = 4
RESAMPLES = 199  # for each further check, which need only tell what is left from what is gone
CLEAR_SCORE = 6  # a cure that scores this much shows a fault, though no test is significant


class Step(NamedTuple):
    cure: Cure
    earlier: list[Cure]


class Cause(NamedTuple):
    cure: Cure
    others: list[Cure]  # the rest that were tried on the same model, best first
    earlier: list[Cure]  # those that were applied to give that model
    later: list[Step]  # further cures of the same aspect


@dataclass
class Trace:
    """Both dictionaries are by aspect. A finding in neither has no known cause."""

    causes: dict[str, Cause] = field(default_factory=dict)
    explained_by: dict[str, str] = field(default_factory=dict)


def trace(first: Outcome, cures: list[Cure]) -> Trace:
    found, outcome, applied = Trace(), first, list[Cure]()
    left = list(first.flagged)
    for _ in range(MOST_CURES):
        if not (left and cures):
            break
        cure, *others = cures
        aspect = _aspect_of(cure, outcome, first, left, found)
        is_new = aspect not in found.causes
        if is_new:
            found.causes[aspect] = Cause(cure, others, applied, [])
            found.explained_by.pop(aspect, None)
        else:
            found.causes[aspect].later.append(Step(cure, applied))
        if not (left := [each for each in left if each != aspect]):
            break
        if after := _check_again(cure, first):
            outcome, applied = after, [*applied, cure]
            cures = ranked_cures(after) if set(left) & set(after.suspected) else []
            gone = [e for e in left if e in cure.explains or _has_gone(e, first, after, cures)]
        else:
            cures = [each for each in others if _is_another(each, cure, left)]
            gone = [each for each in left if each in cure.explains or not _is_clear(each, cures)]
            cures = [each for each in cures if set(each.aspects) & (set(left) - set(gone))]
        if is_new and aspect not in first.flagged and not gone:  # it was no more than a suspect
            del found.causes[aspect]
        found.explained_by |= dict.fromkeys(gone, aspect)
        left = [each for each in left if each not in gone]
    return found


def _aspect_of(cure: Cure, outcome: Outcome, first: Outcome, left: list[str], found: Trace) -> str:
    """The finding that this cure belongs to. Its own tests need not have been the strongest."""
    tested = set(first.table["aspect"])
    for known in (
        set(left) & set(outcome.flagged),
        left,
        found.causes,
        set(outcome.suspected) & tested,
    ):
        if aspect := next((each for each in cure.aspects if each in known), None):
            return aspect
    if found.causes:  # the last cure has brought in a part that the first model did not have
        return list(found.causes)[-1]
    return min(left, key=lambda each: first.table["adjusted_pvalue"][first.flagged[each][0]])


def _check_again(cure: Cure, first: Outcome) -> Outcome | None:
    if (changed := cure.specification) is None:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            resamples = min(first.n_resamples, RESAMPLES)
            return run_battery(
                changed.fitted,
                resamples,
                first.seed,
                **changed.tested,
                table_code=changed.table_code,
                n_jobs=first.n_jobs,
            )
    except GofkitError:
        return None


def _has_gone(aspect: str, first: Outcome, after: Outcome, cures: list[Cure]) -> bool:
    if aspect not in after.flagged:
        return aspect not in after.suspected or not _is_clear(aspect, cures)
    now, before = (describe(each, aspect).effect.grade for each in (after, first))
    return now == "trivial" and before != "trivial"


def _is_clear(aspect: str, cures: list[Cure]) -> bool:
    return any(each.aspects[0] == aspect and each.score > CLEAR_SCORE for each in cures)


def _is_another(other: Cure, cure: Cure, left: list[str]) -> bool:
    """After a yardstick the model is as it was, so the same fault would offer its cures again."""
    is_other = cure.aspects[0] not in other.aspects and other.aspects[0] in left
    return is_other and other.score > CLEAR_SCORE * cure.inflates
