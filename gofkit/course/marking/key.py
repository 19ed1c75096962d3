"""Each student's right answers."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from gofkit.course.assignments import design_of, draw, fingerprint, first_model, run_tests, subject
from gofkit.course.marking.roster import Roster, read_roster
from gofkit.course.questions import Expected, bic_fall
from gofkit.course.schemes import SCHEMES
from gofkit.errors import GofkitError, GofkitWarning
from gofkit.models import Model
from gofkit.progress import progress_bar

LEVEL = 0.05
BIC_MARGIN = 2  # a smaller difference is no evidence for either model
PLAIN_FALL = 10  # a flaw whose repair lowers the BIC by more is there to be seen
ENOUGH_OF_THE_FALL = 2 / 3  # so that a sound repair may spend a few more parameters


@dataclass(frozen=True)
class Key:
    answers: dict[str, Expected]
    fingerprint: str
    look_for: str


@lru_cache(maxsize=4096)
def key_for(assignment: str, student: str, course: str) -> Key:
    scheme, (planted, data) = SCHEMES[assignment], draw(assignment, student, course)
    with warnings.catch_warnings(action="ignore", category=GofkitWarning):
        model = first_model(assignment, data)
        pvalues = run_tests(assignment, model)
        usual = _repair(assignment, planted, data)
        falls = [bic_fall(model, usual)]
        flaws = _supported(assignment, planted, pvalues, falls[0])
        falls += [bic_fall(model, _repair(assignment, flaw, data)) for flaw in flaws[1:]]
        answers = scheme.work(data, model, pvalues)
    shown = [str(answers.pop("damage").value)] if "damage" in answers else []
    damages = list(dict.fromkeys([*(scheme.flaws[flaw].damage for flaw in flaws), *shown]))
    fall = min(falls)
    least_fall = min(fall - BIC_MARGIN, fall * ENOUGH_OF_THE_FALL)
    answers["flaw"] = Expected(planted, also=tuple(flaws[1:]))
    answers["mended"] = Expected(usual.title, least_fall=least_fall)
    answers["damage"] = Expected(damages[0], also=tuple(damages[1:]))
    return Key(answers, fingerprint(data), design_of(assignment).flaws[planted])


def _supported(assignment: str, planted: str, pvalues: dict[str, float], fall: float) -> list[str]:
    """The planted flaw, and what a student would rightly say after a miss or a false alarm."""
    scheme = SCHEMES[assignment]
    asked = {test for flaw in scheme.flaws.values() for test in flaw.seen_by}
    alarms = {test for test in asked if pvalues[test] <= LEVEL}
    if planted != "none":
        return [planted] if alarms or fall > PLAIN_FALL else [planted, "none"]
    return [planted, *(name for name, flaw in scheme.flaws.items() if alarms & set(flaw.seen_by))]


def _repair(assignment: str, name: str, data: pd.DataFrame) -> Model:
    flaw, formula = SCHEMES[assignment].flaws[name], design_of(assignment).formula
    formula = f"{formula} + {flaw.added_term}" if flaw.added_term else formula
    return first_model(assignment, data, formula, **flaw.options)


def chosen(only: str | Iterable[str]) -> list[str]:
    """Assignments by subject, in teaching order."""
    names = {subject(name) for name in ([only] if isinstance(only, str) else only)}
    if not names:
        raise GofkitError("only is empty. Name an assignment, or leave it out.")
    return [name for name in SCHEMES if name in names]


def key_table(
    roster: Roster,
    *,
    course: str = "",
    only: str | Iterable[str] | None = None,
    id_column: str | None = None,
) -> pd.DataFrame:
    """The answer to every named question, in one row for each student.

    Parameters
    ----------
    roster, course, id_column
        As for `mark`.
    only : str or list, optional
        The assignments. The default is all five.

    Returns
    -------
    DataFrame
        The class list, and a column such as ``rents_flaw`` for each question. A column that ends
        in ``_also`` has the other choices that a student's data support.

    Examples
    --------
    >>> import gofkit as gk
    >>> key = gk.course.key_table(["007", "s1025"], course="spring", only="seeds")
    >>> key["id"].tolist(), list(key)[1:3]
    (['007', 's1025'], ['seeds_left_out_loglik', 'seeds_dry_spread'])
    """
    students = read_roster(roster, id_column)
    names = chosen(SCHEMES if only is None else only)
    rows = []
    with progress_bar(len(students), "Working out the key") as bar:
        for student in students.iloc[:, 0]:
            rows.append({k: v for name in names for k, v in _flat(name, student, course).items()})
            bar.update()
    return pd.concat([students, pd.DataFrame(rows)], axis=1)


def _flat(assignment: str, student: str, course: str) -> dict[str, float | str]:
    key, row = key_for(assignment, student, course), {}
    for name, expected in key.answers.items():
        value = expected.value
        row[name] = float(f"{value:.5g}") if isinstance(value, float) else value
        if name in ("flaw", "damage"):
            row[f"{name}_also"] = "; ".join(expected.also)
    row["mended_least_bic_fall"] = round(key.answers["mended"].least_fall, 2)
    row["look_for"] = key.look_for
    return {f"{assignment}_{name}": value for name, value in row.items()}
