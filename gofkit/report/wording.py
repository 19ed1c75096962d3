"""A diagnosis in words, which every format shares."""

from dataclasses import dataclass, field

from gofkit.diagnosis.diagnosis import LEVEL, Diagnosis
from gofkit.display import format_pvalue
from gofkit.report.methods import counted, methods_paragraph
from gofkit.results import strength

UNTESTED_HINT = "That is not in the p-value, but it would make the standard errors wrong. Test it:"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Wording(Diagnosis):
    versions: dict[str, str]
    source: str | None = None  # the name of the data file
    read_options: dict[str, object] = field(default_factory=dict)  # as given to `read_table`

    @property
    def headline(self) -> str:
        evidence = f"{strength(self.pvalue).capitalize()} of lack of fit"
        if self.findings and self.findings[0].effect.grade == "trivial":
            evidence = "The lack of fit is detectable, but trivial"
        return f"{evidence} (overall p = {format_pvalue(self.pvalue)})."

    @property
    def explanation(self) -> str:
        tests, rows = counted(len(self.table), "test"), self.model.nobs
        if not self.findings:
            nearest = self.table["pvalue"].idxmin()
            hint = f" The nearest to a finding is: {nearest}." if self.pvalue <= 2 * LEVEL else ""
            return (
                f"Taken together, the {tests} found no more than chance often gives.{hint} That "
                f"does not show that the model is right: a fault can go unseen in {rows:,} rows."
            )
        first = self.findings[0]
        if first.effect.grade == "trivial":
            return (
                f"With {rows:,} rows the tests can see departures too small to matter for most "
                f"purposes. {first.headline}. {first.effect.sentence}"
            )
        return f"{first.headline}. {first.effect.sentence} {first.remedies[0].advice}"

    @property
    def verdict(self) -> str:
        return f"{self.headline} {self.explanation}"

    @property
    def independence(self) -> str | None:
        """A line for beside the verdict, if no test of independence was run."""
        if "Independence" not in self.not_run:
            return None
        if self.structure:
            return f"Independence was not tested. {self.not_run['Independence']}"
        return "Independence was not tested. To test it, give gofkit's check a cluster or an order."

    @property
    def methods(self) -> str:
        return methods_paragraph(self, self.versions["gofkit"])
