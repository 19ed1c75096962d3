"""What the report says about one aspect of a model that failed its tests."""

from bisect import bisect
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from gofkit.diagnosis.specification import Specification
from gofkit.display import as_plain_text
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


class Remedy(NamedTuple):
    """Something to try next. If it is a model, `aic_gain` is how far that lowered the AIC."""

    advice: str
    code: str
    aic_gain: float | None = None
    specification: Specification | None = None  # of the model that the code fits


def best_first(remedies: list[Remedy]) -> list[Remedy]:
    return sorted(remedies, key=lambda remedy: remedy.aic_gain or 0, reverse=True)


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
        What to try next, best first: ``advice``, ``code`` and, for another model, ``aic_gain``
        and its ``specification``.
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
    is_cause: bool = False  # whether it is likely to be what set off the other findings

    def __repr__(self) -> str:
        facts = [("size", self.effect.grade), ("tests", "; ".join(self.tests))]
        return as_plain_text(self.headline, facts, [self.effect.sentence, self.remedies[0].advice])
