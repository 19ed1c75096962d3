"""One file for each aspect of a model: what its tests found, how large, and how to draw it."""

from dataclasses import replace

from gofkit.checks.simulation import UsersStatistic
from gofkit.diagnosis.adviser import Adviser
from gofkit.diagnosis.aspects.added import explain_added
from gofkit.diagnosis.aspects.base import Aspect, Evidence
from gofkit.diagnosis.aspects.dependence import Dependence
from gofkit.diagnosis.aspects.influence import Influence
from gofkit.diagnosis.aspects.mean import Mean
from gofkit.diagnosis.aspects.shape import Shape
from gofkit.diagnosis.aspects.variance import Variance
from gofkit.diagnosis.aspects.zeros import Zeros
from gofkit.diagnosis.cures import Cure
from gofkit.diagnosis.finding import Finding
from gofkit.diagnosis.outcome import Outcome

ASPECTS: dict[str, type[Aspect]] = {
    aspect.name: aspect for aspect in (Mean, Variance, Zeros, Shape, Influence, Dependence)
}


def describe(
    outcome: Outcome, name: str, adviser: Adviser | None = None, cure: Cure | None = None
) -> Finding:
    """One aspect's finding, without its cures. If none of its tests is flagged, the strongest."""
    aspect, table, null = ASPECTS[name](outcome, adviser), outcome.table, outcome.null_distribution
    tests = outcome.flagged.get(name) or [table["pvalue"][table["aspect"] == name].idxmin()]
    added = {each.name for each in outcome.statistics if isinstance(each, UsersStatistic)}
    if own := [test for test in tests if test not in added]:
        observed, typical = table["statistic"].to_dict(), null.median().to_dict()
        finding = aspect.explain(Evidence(own, observed, typical, cure))
    else:
        finding = explain_added(aspect, tests[0], table["statistic"][tests[0]], null[tests[0]])
    return replace(finding, tests=tuple(tests))
