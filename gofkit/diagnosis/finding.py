"""What the report says about one aspect of a model that failed its tests."""

from bisect import bisect
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from gofkit.diagnosis.specification import Specification
from gofkit.display import as_plain_text
from gofkit.errors import NotApplicable
from gofkit.models import Model
from gofkit.results import Drawable

GRADES = ("trivial", "small", "moderate", "large")
CHAPTERS = {
    "five_failures": "Five ways a linear model fails",
    "white_breusch_pagan": "White, Breusch-Pagan and the information matrix",
    "hosmer_lemeshow": "From Hosmer-Lemeshow to any GLM",
    "in_and_out_of_sample": "In and out of sample",
    "dependent_rows": "When rows are not independent",
    "which_test": "Which test sees what",
}


class Effect(NamedTuple):
    """How much a departure matters, which a p-value does not say."""

    measure: str
    value: float
    grade: str
    sentence: str


def grade(value: float, limits: tuple[float, float, float]) -> str:
    """A word for an effect, given where "small", "moderate" and "large" begin."""
    return GRADES[bisect(limits, value)]


def rounded(value: float) -> str:
    """Two decimals, but none for a large number, and two digits for one that would show as 0."""
    if 0 < value < 0.005:
        return f"{value:.2g}"
    return f"{value:z,.{2 if abs(value) < 1000 else 0}f}"


class _Advice(NamedTuple):
    advice: str
    code: str
    aic_gain: float | None = None


class Remedy(_Advice):
    """Something to try next. If it is a model, `aic_gain` is how far that lowered the AIC."""

    specification: Specification | None = None  # of the model that the code fits

    def __new__(
        cls,
        advice: str,
        code: str,
        aic_gain: float | None = None,
        specification: Specification | None = None,
    ) -> "Remedy":
        remedy = super().__new__(cls, advice, code, aic_gain)
        remedy.specification = specification
        return remedy

    def apply(self) -> Model:
        """Fit the model that this remedy advises."""
        if self.specification is None:
            raise NotApplicable(
                "This remedy keeps the model as it is, so there is no other to fit. Run its code: "
                f"{self.code}"
            )
        return self.specification.apply()


class Sketch(NamedTuple):
    """A figure not yet drawn: the name of a function in `plots.report`, and its arguments."""

    kind: str
    alt: str
    arguments: dict[str, Any]
    beside: Any = None  # another Sketch, for a second panel


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Finding(Drawable):
    """One way in which a model does not fit.

    Attributes
    ----------
    aspect : str
        ``"mean"``, ``"variance"``, ``"zeros"``, ``"shape"``, ``"influence"`` or ``"dependence"``.
    headline : str
        The finding in a few words.
    tests : tuple of str
        The tests that found it.
    effect : named tuple
        Its size: a ``measure``, its ``value``, a ``grade`` from ``"trivial"`` to ``"large"``, and
        a ``sentence``.
    rows : pandas.DataFrame
        The rows most responsible, by their labels.
    remedies : tuple of named tuples
        What to try next, best first: ``advice``, ``code`` and, for another model, ``aic_gain``.
        Its method ``apply`` fits that model.
    explained_by : str or None
        For a symptom, the aspect of the finding whose cure makes it vanish. None for a cause.
    rival : str or None
        A sentence, if the data support another cause about as well.
    chapter : str
        The chapter of the book that explains it.
    """

    aspect: str
    headline: str
    tests: tuple[str, ...]
    effect: Effect
    rows: pd.DataFrame
    remedies: tuple[Remedy, ...]
    chapter: str
    sketch: Sketch
    is_cause: bool = False  # whether a cure has shown it to be one
    explained_by: str | None = None
    rival: str | None = None

    def __repr__(self) -> str:
        facts = [("size", self.effect.grade), ("tests", "; ".join(self.tests))]
        if self.explained_by:
            facts.append(("a symptom of", f"the finding on {self.explained_by}"))
        return as_plain_text(self.headline, facts, [self.effect.sentence, self.remedies[0].advice])
