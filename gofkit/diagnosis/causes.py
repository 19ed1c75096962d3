"""The findings in their final form: each cause with its cures, and then its symptoms."""

from dataclasses import replace

from gofkit.diagnosis.adviser import Adviser, as_remedy
from gofkit.diagnosis.aspects import ASPECTS, describe
from gofkit.diagnosis.cures import Cure
from gofkit.diagnosis.cures.shape import HEAVY_TAILS
from gofkit.diagnosis.finding import GRADES, Finding
from gofkit.diagnosis.outcome import Outcome
from gofkit.diagnosis.tracing import Cause, Trace

TOO_CLOSE = 4  # a difference in score that makes one cure about 7 times as likely as another
MOST_CURES = 2


def findings_of(outcome: Outcome, traced: Trace, adviser: Adviser | None) -> tuple[Finding, ...]:
    uncured = [
        describe(outcome, aspect, adviser)
        for aspect in outcome.flagged
        if aspect not in traced.causes | traced.explained_by
    ]
    # With no cure to go by, dependence is first, since it upsets every other test.
    uncured.sort(key=lambda f: (f.aspect != "dependence", -GRADES.index(f.effect.grade)))
    cured = [_with_cures(outcome, each, cause, adviser) for each, cause in traced.causes.items()]
    families = []
    for cause in cured + uncured:
        symptoms = [
            replace(describe(outcome, aspect), explained_by=by, remedies=cause.remedies[:1])
            for aspect, by in traced.explained_by.items()
            if by == cause.aspect and aspect in outcome.flagged
        ]
        if cause.aspect not in outcome.flagged:  # it was found through its symptoms
            cause = replace(cause, tests=sum((each.tests for each in symptoms), ()) or cause.tests)
        families.append([cause, *symptoms])
    families.sort(key=lambda family: all(each.effect.grade == "trivial" for each in family))
    return tuple(finding for family in families for finding in family)


def _with_cures(outcome: Outcome, aspect: str, cause: Cause, adviser: Adviser | None) -> Finding:
    cure, others, earlier, later = cause
    finding = describe(outcome, aspect, adviser, cure)
    (look,) = ASPECTS[aspect](outcome).look()
    rival = next((each for each in others if _is_rival(each, cure)), None)
    offered = [each for each in [cure, *others] if each.advice and _is_offered(each, cure, aspect)]
    offered = _distinct(offered)[:MOST_CURES]
    if rival and rival.advice and rival not in offered:
        offered.append(rival)
    remedies = [as_remedy(each, earlier, look.code) for each in offered]
    remedies += [as_remedy(*step, look.code) for step in later if step.cure.advice]
    remedies += [each for each in finding.remedies if not (remedies and each == look)]
    doubt = None
    if rival:
        doubt = f"It is too close to call: {rival.fault} would explain the data about as well."
    return replace(
        finding,
        headline=cure.headline or finding.headline,
        remedies=tuple(remedies),
        rival=doubt,
        is_cause=True,
    )


def _is_rival(other: Cure, best: Cure) -> bool:
    is_same_story = other.fault == best.fault or (
        other.aspects[0] == best.aspects[0] and not (other.advice and best.advice)
    )
    return not (best.is_certain or is_same_story) and abs(other.score - best.score) < TOO_CLOSE


def _is_offered(other: Cure, best: Cure, aspect: str) -> bool:
    if other is best:
        return True
    if best.rows is not None or other.fault == HEAVY_TAILS:  # how to live with wild rows
        return best.rows is not None and other.fault == HEAVY_TAILS
    is_near = other.score > min(best.score - TOO_CLOSE, best.score * 0.8)
    return is_near and not best.is_certain and (aspect in other.aspects and other.rows is None)


def _distinct(cures: list[Cure]) -> list[Cure]:
    """Of the variants of one cure, such as splines of several sizes, only the best."""
    best: dict[tuple, Cure] = {}
    for cure in cures:
        changed = cure.specification
        kind = changed and (changed.response, changed.chosen_family.name)
        best.setdefault((cure.fault, kind), cure)
    return list(best.values())
