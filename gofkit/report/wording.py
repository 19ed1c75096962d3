"""A diagnosis in words, which every format shares."""

from dataclasses import dataclass, field

from gofkit.arrays import MANY_ROWS
from gofkit.checks.ios import unit_of
from gofkit.diagnosis.diagnosis import Diagnosis
from gofkit.diagnosis.outcome import LEVEL
from gofkit.display import format_pvalue, lower_first
from gofkit.errors import name_rows
from gofkit.report.methods import counted, methods_paragraph
from gofkit.results import strength

UNTESTED_HINT = "That is not in the p-value, but it would make the standard errors wrong. Test it:"
SELECTED = (
    "The cures were chosen by looking at these data. So the last check flatters the model, and its "
    "coefficients' p-values and intervals do not allow for the selection. Say what was tried."
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Wording(Diagnosis):
    versions: dict[str, str]
    source: str | None = None  # the name of the data file
    read_options: dict[str, object] = field(default_factory=dict)  # as given to `read_table`
    history: tuple[str, ...] = ()  # the advice that `mend` followed to reach this model

    @property
    def notes(self) -> tuple[str, ...]:
        steps = " ".join(f"({place}) {each}" for place, each in enumerate(self.history, 1))
        mended = (
            [f"This model came from following gofkit's advice: {steps} {SELECTED}"] if steps else []
        )
        return (*super().notes, *mended)

    @property
    def headline(self) -> str:
        evidence = f"{strength(self.pvalue).capitalize()} of lack of fit"
        if self.is_trivial:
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
        if self.is_trivial:
            return (
                f"With {rows:,} rows the tests can see departures too small to matter for most "
                f"purposes. {first.headline}. {first.effect.sentence}"
            )
        sentences = [f"{first.headline}.", first.effect.sentence, first.remedies[0].advice]
        return " ".join(filter(None, [*sentences, first.rival]))

    @property
    def further(self) -> list[str]:
        """What a short report has to add to the explanation."""
        if not self.findings:
            return list(filter(None, [self.mover]))
        lines = []
        for place, cause in enumerate(self.causes):
            if place:
                lines.append(f"Also: {cause.headline} ({cause.effect.grade}).")
            if symptoms := [lower_first(each.headline) for each in self.symptoms(cause)]:
                lines.append(f"That explains what other tests saw: {'; '.join(symptoms)}.")
        return lines

    @property
    def mover(self) -> str | None:
        """A sentence on the row that moves a coefficient most."""
        if self.movers.empty:
            return None
        term, estimate, without, shift = self.movers.iloc[0]
        unit = unit_of(self.model)
        name = name_rows(self.movers.index[:1], unit).removeprefix(f"{unit} ")
        return (
            f"The {unit} that moves a coefficient most is {name}. Without it, the estimate for "
            f"{term!r} goes from {estimate:.3g} to {without:.3g}, a shift of {abs(shift):.1f} "
            "standard errors."
        )

    @property
    def shows_sensitivity(self) -> bool:
        """After a finding it is beside the point, and with many rows it is slow and of no doubt."""
        return not self.findings and self.model.nobs <= MANY_ROWS and not self.sensitivity.empty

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
