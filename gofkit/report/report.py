"""What `check` returns."""

import os
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from textwrap import fill
from typing import cast

import numpy as np
import pandas as pd

from gofkit.display import format_pvalue
from gofkit.errors import GofkitWarning
from gofkit.models import Model, RegressionModel
from gofkit.report.advice import Adviser, robust_kind
from gofkit.report.aspects import Aspect
from gofkit.report.aspects.base import Evidence
from gofkit.report.finding import GRADES, Finding
from gofkit.report.methods import methods_paragraph
from gofkit.results import strength
from gofkit.robust.inference import coefficient_table

LEVEL = 0.05
WIDEST_NAME = 48  # in a terminal; a longer name gets a line to itself


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Report:
    """The verdict of `check`. It displays itself in a notebook, and `save` writes it to a file.

    Attributes
    ----------
    pvalue : float
        One p-value for the whole battery: the smallest of the adjusted ones.
    statistic : float
        The smallest p-value of any one test, before adjustment.
    table : pandas.DataFrame
        For each test its ``aspect``, ``statistic``, ``pvalue``, ``adjusted_pvalue`` (for having
        run them all) and ``n_failed``, the simulated samples in which it could not be computed.
    verdict : str
        The conclusion, in plain words.
    findings : tuple of Finding
        One for each aspect with an adjusted p-value of 0.05 or less, in the order to mend them.
    not_run : dict
        The tests that were not run, and why.
    coefficients : pandas.DataFrame
        The estimates, with classical and robust standard errors.
    methods : str
        A paragraph for a paper, with citations.
    null_distribution : pandas.DataFrame
        Every test's statistic in every simulated sample that could be refitted.
    n_resamples, n_failed : int
        The numbers of simulated samples, and of those that could not be refitted.
    conservative_pvalue : float
        The overall p-value if all the failed samples count as extreme.
    seed : int
        Give it as `rng` to repeat the run.
    """

    model: Model
    table: pd.DataFrame
    null_distribution: pd.DataFrame
    not_run: dict[str, str]
    n_resamples: int
    seed: int
    versions: dict[str, str]
    aspects: tuple[Aspect, ...] = field(repr=False)
    source: str | None = None  # the name of the data file
    read_options: dict[str, object] = field(default_factory=dict)  # as given to `read_table`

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
        notes = [*self.model.remarks, *[self.failures] * (self.n_failed > 0), *self._estimates[1]]
        return tuple(dict.fromkeys(notes))

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        flagged = self.table[self.table["adjusted_pvalue"] <= LEVEL].sort_values(
            "adjusted_pvalue", kind="stable"
        )
        observed, typical = self.table["statistic"], self.null_distribution.median()
        adviser = Adviser(cast(RegressionModel, self.model))  # only a regression will ask it
        found = []
        for aspect in self.aspects:
            if tests := flagged.index[flagged["aspect"] == aspect.name].tolist():
                evidence = Evidence(tests, observed.to_dict(), typical.to_dict())
                found.append(aspect.explain(evidence, adviser, self.jumps()))
        found = in_order_of_mending(found)
        if found and isinstance(self.model, RegressionModel):
            # The wrong kind of family can show as any finding. Only firmer advice goes before it.
            first, remedies = found[0], list(found[0].remedies)
            place = first.is_cause + sum(bool(remedy.aic_gain) for remedy in remedies)
            remedies[place:place] = adviser.discrete_family()
            found[0] = replace(first, remedies=tuple(remedies))
        return tuple(found)

    def jumps(self) -> np.random.Generator:
        """The stream that made the data's own quantile residuals, from its start."""
        return np.random.default_rng(self.seed).spawn(2)[1]

    @property
    def headline(self) -> str:
        evidence = f"{strength(self.pvalue).capitalize()} of lack of fit"
        if self.findings and self.findings[0].effect.grade == "trivial":
            evidence = "The lack of fit is detectable, but trivial"
        return f"{evidence} (overall p = {format_pvalue(self.pvalue)})."

    @property
    def explanation(self) -> str:
        tests, rows = f"{len(self.table)} test{'s' * (len(self.table) > 1)}", self.model.nobs
        if not self.findings:
            nearest = self.table["pvalue"].idxmin()
            hint = f" The nearest to a finding is: {nearest}." * (self.pvalue <= 2 * LEVEL)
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
    def coefficients(self) -> pd.DataFrame:
        return self._estimates[0]

    @cached_property
    def _estimates(self) -> tuple[pd.DataFrame, list[str]]:
        """The coefficients, and cautions about their errors, which a saved report must carry."""
        model = self.model
        if not isinstance(model, RegressionModel):
            return model.params.rename("estimate").to_frame(), []
        with warnings.catch_warnings(record=True, action="always") as caught:
            table = coefficient_table(model, kind="classical")[["estimate", "std_error", "pvalue"]]
            if kind := robust_kind(model):
                robust = coefficient_table(model, kind=kind)[["std_error", "pvalue"]]
                table = table.join(robust.add_prefix(f"{kind}_"))
        return table, [str(each.message) for each in caught if each.category is GofkitWarning]

    @property
    def methods(self) -> str:
        return methods_paragraph(self)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the report as .html, .docx, .md or .json, by the path's extension.

        The file is whole or not there at all: a failure leaves an earlier one as it was.
        """
        from gofkit.report.formats import save

        return save(self, path)

    def to_bytes(self, extension: str) -> bytes:
        """What `save` would write to a file with this extension, such as ``".docx"``."""
        from gofkit.report.formats import render

        return render(self, extension)

    def to_html(self) -> str:
        """The report as a whole web page, which needs no other file."""
        return self.to_bytes(".html").decode()

    def _repr_html_(self) -> str:
        from gofkit.report.formats.html import fragment

        return fragment(self)

    def __repr__(self) -> str:
        width = min(self.table.index.str.len().max(), WIDEST_NAME)
        lines = [f"  {'test':<{width}}  {'statistic':>9}  {'p':>6}  {'adjusted p':>10}"]
        for row in self.table.itertuples():
            p, adjusted = format_pvalue(row.pvalue), format_pvalue(row.adjusted_pvalue)
            mark = "  *" * (row.adjusted_pvalue <= LEVEL)
            name = row.Index if len(row.Index) <= width else f"{row.Index}\n  {'':<{width}}"
            statistic = f"{row.statistic:z9.2f}" if row.statistic < 1e6 else f"{row.statistic:9.2e}"
            lines.append(f"  {name:<{width}}  {statistic}  {p:>6}  {adjusted:>10}{mark}")
        others = [f"Also: {each.headline} ({each.effect.grade})." for each in self.findings[1:]]
        run = f"{self.model.nobs:,} rows; {self.n_resamples:,} simulations; seed {self.seed}."
        paragraphs = [
            [self.model.title],
            [self.headline, fill(self.explanation, 88), *others],
            lines,
            [fill(sentence, 88) for sentence in (run, *self.notes)],
        ]
        return "\n\n".join("\n".join(paragraph) for paragraph in paragraphs)


def in_order_of_mending(findings: list[Finding]) -> list[Finding]:
    """One fault sets off the tests of later aspects, so the earliest is the likeliest cause.

    There are exceptions. A few rows that dominate the fit come first, and trivial findings last.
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
    if "zeros" in size and not gain["zeros"]:
        before = -1 if size["zeros"] > size.get("mean", 0) else place["zeros"]
        place["zeros"] = min(before, place.get("variance", before)) - 0.5
    order = sorted(
        size, key=lambda name: (not size[name], not by_aspect[name].is_cause, place[name])
    )
    return [by_aspect[name] for name in order]
