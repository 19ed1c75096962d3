"""What the battery found. Each part is computed when it is first asked for, and then kept."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from gofkit.checks.rounding import Rounding
from gofkit.checks.simulation import UsersStatistic
from gofkit.checks.statistic import Statistic
from gofkit.diagnosis.adviser import Adviser, robust_kind
from gofkit.diagnosis.aspects import ASPECTS, Aspect
from gofkit.diagnosis.aspects.added import explain_added
from gofkit.diagnosis.aspects.base import Evidence
from gofkit.diagnosis.aspects.dependence import Dependence
from gofkit.diagnosis.dependent_errors import DependentErrors
from gofkit.diagnosis.finding import GRADES, Finding, Remedy, Sketch
from gofkit.diagnosis.hints import Hint, find_hints
from gofkit.diagnosis.specification import Specification, specification_of
from gofkit.display import format_pvalue
from gofkit.errors import GofkitWarning
from gofkit.models import AnyRegression, Model
from gofkit.models.dependent.structure import Structure
from gofkit.robust.inference import coefficient_table

LEVEL = 0.05


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Diagnosis:
    """The numbers of a `Report`, whose docstring describes them."""

    model: Model
    table: pd.DataFrame
    null_distribution: pd.DataFrame
    not_run: dict[str, str]
    n_resamples: int
    seed: int
    statistics: list[Statistic]
    structure: Structure
    rounding: Rounding | None
    table_code: str  # what the model's table is called in the code of a remedy

    @property
    def pvalue(self) -> float:
        return float(self.table["adjusted_pvalue"].min())

    @property
    def statistic(self) -> float:
        return float(self.table["pvalue"].min())

    @property
    def n_failed(self) -> int:
        return self.n_resamples - len(self.null_distribution)

    @property
    def conservative_pvalue(self) -> float:
        extreme = self.pvalue * (len(self.null_distribution) + 1)
        return (extreme + self.n_failed) / (self.n_resamples + 1)

    @property
    def failures(self) -> str:
        return (
            f"{self.n_failed:,} of {self.n_resamples:,} simulated samples could not be refitted. "
            f"The overall p-value is {format_pvalue(self.pvalue)} without them, and "
            f"{format_pvalue(self.conservative_pvalue)} if they all count as extreme."
        )

    @property
    def notes(self) -> tuple[str, ...]:
        failures = [self.failures] if self.n_failed else []
        rounded = [self.rounding.note] if self.rounding else []
        remarks = (*self.model.remarks, *self.structure.notes, *rounded)
        return tuple(dict.fromkeys([*remarks, *failures, *self._estimates[1]]))

    @cached_property
    def hints(self) -> tuple[Hint, ...]:
        """After a finding of dependence, any related column would show it again."""
        return () if self._is_dependent else find_hints(self.model, self.structure)

    @property
    def _is_dependent(self) -> bool:
        flagged = self.table.loc[self.table["adjusted_pvalue"] <= LEVEL, "aspect"]
        return bool(self.structure) and Dependence.name in flagged.array

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        adjusted = self.table["adjusted_pvalue"].sort_values(kind="stable")
        flagged = self.table.loc[adjusted.index[adjusted <= LEVEL], "aspect"]
        if flagged.empty:
            return ()
        adviser, found = self._adviser, list[Finding]()
        for aspect in self._aspects:
            if tests := flagged.index[flagged == aspect.name].tolist():
                finding = self._explain(aspect, tests)
                found.append(
                    aspect.among(finding, found) if isinstance(aspect, Dependence) else finding
                )
        found = in_order_of_mending(found)
        if adviser:
            # The wrong kind of family can show as any finding. Only firmer advice goes before it.
            first, remedies = found[0], list(found[0].remedies)
            place = first.is_cause + sum(bool(remedy.aic_gain) for remedy in remedies)
            remedies[place:place] = adviser.discrete_family()
            found[0] = replace(first, remedies=tuple(remedies))
        return tuple(found)

    def _explain(self, aspect: Aspect, tests: list[str]) -> Finding:
        observed, null = self.table["statistic"], self.null_distribution
        added = {each.name for each in self.statistics if isinstance(each, UsersStatistic)}
        if own := [name for name in tests if name not in added]:
            finding = aspect.explain(Evidence(own, observed.to_dict(), null.median().to_dict()))
        else:
            finding = explain_added(aspect, tests[0], observed[tests[0]], null[tests[0]])
        return replace(finding, tests=tuple(tests))

    @cached_property
    def overviews(self) -> list[Sketch]:
        """Figures of the residuals, for when there is no finding to draw."""
        return [sketch for aspect in self._aspects if (sketch := aspect.overview())]

    @cached_property
    def specification(self) -> Specification | None:
        if not isinstance(self.model, AnyRegression):
            return None
        return specification_of(self.model, self.table_code, self.structure)

    @cached_property
    def _dependent_errors(self) -> DependentErrors | None:
        """Those that take the place of HC3, where the rows are known to be dependent."""
        model = self.model
        if isinstance(model, AnyRegression) and (
            self._is_dependent or model.independent is not model
        ):
            return DependentErrors(model, self.structure, self.seed)
        return None

    @cached_property
    def _adviser(self) -> Adviser | None:
        if self.specification and isinstance(self.model, AnyRegression):
            return Adviser(self.model, self.specification, self._dependent_errors, self.hints)
        return None

    @cached_property
    def _aspects(self) -> list[Aspect]:
        aspects = []
        for name, aspect in ASPECTS.items():
            own = [each for each in self.statistics if each.aspect == name]
            aspects.append(aspect(self.model, own, self._adviser, self.seed))
        return aspects

    @property
    def coefficients(self) -> pd.DataFrame:
        return self._estimates[0]

    @cached_property
    def _estimates(self) -> tuple[pd.DataFrame, list[str]]:
        """The coefficients, and cautions about their errors, which a saved report must carry."""
        model = self.model
        if not isinstance(model, AnyRegression):
            return model.params.rename("estimate").to_frame(), []
        with warnings.catch_warnings(record=True, action="always") as caught:
            table = coefficient_table(model, kind="classical")[["estimate", "std_error", "pvalue"]]
            if errors := self._dependent_errors:
                kind, robust = errors.kind, errors.table()
            else:
                kind = robust_kind(model) or ""
                robust = coefficient_table(model, kind=kind) if kind else None
            if robust is not None:
                table = table.join(robust[["std_error", "pvalue"]].add_prefix(f"{kind}_"))
        return table, [str(each.message) for each in caught if each.category is GofkitWarning]


def in_order_of_mending(findings: list[Finding]) -> list[Finding]:
    """One fault sets off the tests of later aspects, so the earliest is the likeliest cause.

    There are exceptions. A few rows that dominate the fit come first, then dependence, which
    upsets every other test; and trivial findings come last.
    A wrong variance can pass for a wrong mean, so it leads if it is larger, or if mending it gains
    far more. And excess zeros that no wider family explains go before the variance, and before a
    smaller wrong mean.
    """
    by_aspect = {each.aspect: each for each in findings}
    size = {aspect: GRADES.index(each.effect.grade) for aspect, each in by_aspect.items()}
    place = {aspect: float(i) for i, aspect in enumerate(by_aspect)}
    gain = {aspect: each.remedies[0].aic_gain or 0 for aspect, each in by_aspect.items()}
    if "variance" in size and (
        size["variance"] > size.get("mean", 0) or gain["variance"] > 2 * gain.get("mean", 0)
    ):
        place["variance"] = -1
    if "zeros" in size and (not gain["zeros"] or _adds_zero_part(by_aspect["zeros"].remedies[0])):
        before = -1 if size["zeros"] > size.get("mean", 0) else place["zeros"]
        place["zeros"] = min(before, place.get("variance", before)) - 0.5
    order = sorted(
        size, key=lambda name: (not size[name], not by_aspect[name].is_cause, place[name])
    )
    return [by_aspect[name] for name in order]


def _adds_zero_part(remedy: Remedy) -> bool:
    return remedy.specification is not None and remedy.specification.chosen_family.has_zero_part
