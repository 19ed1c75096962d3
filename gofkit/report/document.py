"""The report as a list of plain blocks, which each file format writes in its own way."""

import io
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

import pandas as pd

from gofkit.checks.abilities import LOG_DENSITY
from gofkit.diagnosis.diagnosis import LEVEL
from gofkit.diagnosis.finding import CHAPTERS, Finding, Sketch
from gofkit.diagnosis.model_table import USERS_TABLE
from gofkit.display import format_pvalue
from gofkit.errors import label_text, listing
from gofkit.models import Family
from gofkit.report.methods import in_words, references
from gofkit.report.wording import UNTESTED_HINT, Wording


@dataclass
class Heading:
    text: str
    level: int = 2


@dataclass
class Paragraph:
    text: str
    lead: str = ""  # in bold, before the text
    role: str = ""  # "alarm", "calm", "aside" or "versions", for a format that can show it


@dataclass
class Table:
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # the others hold numbers
    stressed: set[int] = field(default_factory=set)


@dataclass
class Code:
    text: str


@dataclass
class Figure:
    png: bytes
    alt: str


Block: TypeAlias = Heading | Paragraph | Table | Code | Figure


def blocks(report: Wording) -> Iterator[Block]:
    model = report.model
    source = f" of {report.source}" if report.source else ""
    yield Heading("Goodness-of-fit report", 1)
    verb = "Fitted to" if LOG_DENSITY.holds(model) else "Checked on"
    yield Paragraph(f"The {in_words(model)}. {verb} {model.nobs:,} rows{source}.", role="aside")
    matters = any(finding.effect.grade != "trivial" for finding in report.findings)
    yield Paragraph(report.explanation, report.headline, "alarm" if matters else "calm")
    for hint in report.hints:
        yield Paragraph(f"{hint.sentence} {UNTESTED_HINT}", "Hint.")
        yield Code(hint.code)
    if report.independence:
        yield Paragraph(report.independence, role="aside")
    yield from (Paragraph(note, "Note.") for note in report.notes)
    if len(report.findings) > 1:
        yield Paragraph(
            f"There are {len(report.findings)} findings. One fault often sets off several tests, "
            "so mend the first, and check again before you turn to the others."
        )
    for number, finding in enumerate(report.findings, start=1):
        yield from _finding(report, finding, number)
    if not report.findings and (sketches := report.overviews[:2]):
        yield Heading("The residuals")
        yield _figure(sketches)
    yield from _tests(report)
    if LOG_DENSITY.holds(model):
        yield from _coefficients(report)
    yield Heading("Methods")
    yield Paragraph(report.methods)
    yield from (Paragraph(text, role="aside") for text in references(report))
    yield from _repeating(report)


def _finding(report: Wording, finding: Finding, number: int) -> Iterator[Block]:
    pvalue = report.table.loc[list(finding.tests), "adjusted_pvalue"].min()
    yield Heading(f"Finding {number}. {finding.headline}")
    yield Paragraph(finding.effect.sentence, f"Size: {finding.effect.grade}.")
    yield _figure([each for each in (finding.sketch, finding.sketch.beside) if each])
    rows = [[label_text(label), *map(_number, values)] for label, values in finding.rows.iterrows()]
    if rows:
        yield Heading("Rows most responsible", 3)
        yield Table(["row", *finding.rows.columns], rows)
    yield Heading("What to try next", 3)
    earlier = {remedy.code for each in report.findings[: number - 1] for remedy in each.remedies}
    if any(remedy.code in earlier for remedy in finding.remedies[:1]):
        yield Paragraph("The advice above may mend this too.")
    for remedy in (remedy for remedy in finding.remedies if remedy.code not in earlier):
        yield Paragraph(remedy.advice)
        yield Code(remedy.code)
    yield Paragraph(
        f"Found by {listing(finding.tests)} (adjusted p = {format_pvalue(pvalue)}). Explained in "
        f"the chapter “{CHAPTERS[finding.chapter]}”; the command gofkit lab opens the book's "
        "notebooks.",
        role="aside",
    )


def _tests(report: Wording) -> Iterator[Block]:
    table = report.table
    yield Heading("All the tests")
    yield Paragraph(
        "Judge by the adjusted p-values, which allow for having run all these tests. Of so many "
        "plain p-values, one will often fall below 0.05 by chance."
    )
    header = ["test", "aspect", "statistic", "p", "adjusted p"]
    rows = [
        [test, aspect, _statistic(statistic), format_pvalue(plain), format_pvalue(adjusted)]
        for test, aspect, statistic, plain, adjusted, _ in table.itertuples()
    ]
    if table["n_failed"].any():
        header.append("failed samples")
        rows = [[*row, f"{count:,}"] for row, count in zip(rows, table["n_failed"], strict=True)]
    stressed = {i for i, pvalue in enumerate(table["adjusted_pvalue"]) if pvalue <= LEVEL}
    yield Table(header, rows, 2, stressed)
    yield Heading("Tests not run", 3)
    yield Table(["test", "why"], [list(pair) for pair in report.not_run.items()], 2)


def _coefficients(report: Wording) -> Iterator[Block]:
    model, table = report.model, report.coefficients
    yield Heading("Coefficients")
    header = [
        name.replace("_", " ").replace("std error", "std. error").replace("pvalue", "p")
        for name in table.columns
    ]
    columns = [
        table[name].map(format_pvalue if name.endswith("pvalue") else _number) for name in table
    ]
    yield Table(
        ["term", *header],
        [[str(term), *row] for term, *row in zip(table.index, *columns, strict=True)],
    )
    others = model.params.iloc[len(table) :]
    facts = [f"{name} {_number(value)}" for name, value in others.items()]
    facts += [f"log-likelihood {model.loglik:,.2f}", f"AIC {model.aic:,.2f}"]
    robust = ""
    if len(header) > 3:
        kind = header[-1].split()[0]
        robust = f"The {kind} columns allow for the dependence, but not for a wrong mean. "
        if kind.startswith("HC"):
            robust = (
                "The HC columns are robust: they hold even if the model's variance is wrong, but "
                "not if its mean is, or if the rows are dependent. "
            )
    yield Paragraph(f"{robust}Also: {'; '.join(facts)}.", role="aside")


def _repeating(report: Wording) -> Iterator[Block]:
    lines = ["import gofkit as gk", ""]
    yield Heading("To repeat this")
    values = [f"“{role}”" for role, name in report.structure.asked.items() if name is None]
    more = f" The values that you gave to check are {' and '.join(values)}." if values else ""
    yield Paragraph(
        f"In this report's code, “data” is your table and “model” your fitted model.{more}"
    )
    if report.source:
        options = "".join(f", {key}={value!r}" for key, value in report.read_options.items())
        lines.append(f"data = gk.read_table({report.source!r}{options})")
    own, asked = report.specification, report.structure.code("cluster", "order")
    if own and own.table_code == USERS_TABLE and not isinstance(own.family, Family):
        lines.append(own.code("model"))
    lines.append(f"gk.check(model{asked}, n_resamples={report.n_resamples}, rng={report.seed})")
    yield Code("\n".join(lines))
    versions = ", ".join(f"{name} {number}" for name, number in report.versions.items())
    yield Paragraph(f"Made with {versions}.", role="versions")


def _figure(sketches: list[Sketch]) -> Figure:
    import matplotlib as mpl
    from matplotlib.figure import Figure as Canvas

    from gofkit.plots.report import plot_sketch
    from gofkit.plots.style import STYLE

    with mpl.rc_context(STYLE | {"font.size": 10.5}), warnings.catch_warnings():
        # The font lacks some scripts. The heading and the alt text give the name in full.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = Canvas(figsize=(7.2, 3.1))
        for sketch, ax in zip(
            sketches, canvas.subplots(1, len(sketches), squeeze=False)[0], strict=True
        ):
            plot_sketch(sketch, ax)
        canvas.savefig(png := io.BytesIO(), format="png", dpi=140, metadata={"Software": None})
    return Figure(png.getvalue(), " ".join(sketch.alt for sketch in sketches))


def _statistic(value: float) -> str:
    return f"{value:z,.{2 if abs(value) < 1e4 else 0}f}"


def _number(value: float) -> str:
    if pd.isna(value):
        return "undefined"
    if value == math.inf:
        return "infinite"
    whole = abs(value) < 1e12 and (value == round(value) or abs(value) >= 1000)
    return f"{value:z,.0f}" if whole else f"{value:#.3g}".rstrip(".")
