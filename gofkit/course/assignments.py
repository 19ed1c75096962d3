"""A personal data set for each student, and the flaw and p-values in each."""

import hashlib
import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from gofkit.course.designs import DESIGNS, SOURCES, SUBJECTS, Design
from gofkit.errors import GofkitError, GofkitWarning, listing
from gofkit.models import Model, fit
from gofkit.options import check_choice
from gofkit.progress import progress_bar


def assignment_data(assignment: str, student: str | int, *, course: str = "") -> pd.DataFrame:
    """One student's data for an assignment. It hides one flaw, or none.

    Parameters
    ----------
    assignment : {"rents", "crops", "parcels", "bicycles", "seeds"}
        Or, in the same order, by its source: ``"katsevich"``, ``"koeneman"``, ``"yin_ma"``,
        ``"surjanovic"`` or ``"presnell_boos"``.
    student : str or int
        The student's ID. Case, surrounding spaces and a number's leading zeros do not matter.
    course : str, optional
        Any text, in which case does matter. Change it each year, and all get other data.

    Examples
    --------
    >>> import gofkit as gk
    >>> list(gk.course.assignment_data("rents", "s1024"))
    ['building', 'area', 'rent']
    """
    return draw(assignment, student, course)[1]


def answer_key(
    students: Iterable[str | int], assignment: str | None = None, *, course: str = ""
) -> pd.DataFrame:
    """The hidden flaw in each student's data, and the p-values that they should find.

    `key_table` has an answer to every question.

    Parameters
    ----------
    students : list or pandas.Series
        The IDs of the class.
    assignment : str, optional
        As for `assignment_data`. The default is all five.
    course : str, optional
        The same text that the students use.

    Returns
    -------
    DataFrame
        One row for each ``assignment`` and ``student``, with the ``flaw``, what to ``look_for``,
        and the ``pvalues`` of the notebook's tests. Mark by the evidence and not by the flaw
        alone: some flaws go unseen, and some sound data sets raise an alarm.

    Examples
    --------
    >>> import gofkit as gk
    >>> key = gk.course.answer_key(["s1024", "s1025"], "katsevich")
    >>> list(key)
    ['assignment', 'student', 'flaw', 'look_for', 'pvalues']
    """
    students = class_list(students)
    names = list(DESIGNS) if assignment is None else [assignment]
    rows = []
    with progress_bar(len(names) * len(students), "Marking") as bar:
        for name in names:
            for student in students:
                rows.append((name, student, *_answer(name, student, course)))
                bar.update()
    return pd.DataFrame(rows, columns=["assignment", "student", "flaw", "look_for", "pvalues"])


def _answer(assignment: str, student: str | int, course: str) -> tuple[str, str, dict[str, float]]:
    flaw, data = draw(assignment, student, course)
    found = run_tests(assignment, first_model(assignment, data))
    pvalues = {name: float(f"{pvalue:.3g}") for name, pvalue in found.items()}
    return flaw, design_of(assignment).flaws[flaw], pvalues


def subject(assignment: str) -> str:
    """The assignment's name by subject, given either of its names."""
    check_choice("assignment", assignment, SUBJECTS)
    return SUBJECTS[assignment]


def design_of(assignment: str) -> Design:
    return DESIGNS[SOURCES[subject(assignment)]]


def draw(assignment: str, student: str | int, course: str) -> tuple[str, pd.DataFrame]:
    """The flaw and the data. What has been handed out must never change."""
    source, design = SOURCES[subject(assignment)], design_of(assignment)
    # Python's own hash of a text changes from run to run.
    digest = hashlib.sha256(f"{source}\n{course}\n{plain_id(student)}".encode()).digest()
    flaw = list(design.flaws)[int.from_bytes(digest[:8]) % len(design.flaws)]
    return flaw, design.draw(np.random.default_rng(int.from_bytes(digest[8:])), flaw)


def fingerprint(data: pd.DataFrame) -> str:
    """A short digest of the numbers, which a trip through a spreadsheet does not change."""
    text = " ".join(f"{number + 0.0:.8g}" for number in data.to_numpy(float).flat)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def first_model(
    assignment: str, data: pd.DataFrame, formula: str | None = None, **options: Any
) -> Model:
    """The model that the assignment judges, or that with another formula or other options."""
    design = design_of(assignment)
    return fit(formula or design.formula, data, **{**design.options, **options})


def run_tests(assignment: str, model: Model) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore", category=GofkitWarning):
        return {name: test(model).pvalue for name, test in design_of(assignment).tests.items()}


def class_list(students: Iterable[str | int]) -> list[str | int]:
    if isinstance(students, str | pd.DataFrame) or not isinstance(students, Iterable):
        raise GofkitError("students must be a list of IDs, or one column such as roster['id'].")
    students = list(students)
    repeated = pd.Series(map(plain_id, students), dtype=object).duplicated()
    if repeated.any():
        twice = listing(students[i] for i in np.flatnonzero(repeated))
        raise GofkitError(f"The class list repeats {twice}. Give each student once.")
    return students


def plain_id(student: object) -> str:
    """The ID as both the student and a spreadsheet would agree on it."""
    if isinstance(student, Integral) or (isinstance(student, Real) and float(student).is_integer()):
        student = str(int(student))  # type: ignore[call-overload]
    if not isinstance(student, str) or not student.strip():
        raise GofkitError(f"A student's ID must be a word or a whole number, not {student!r}.")
    text = student.strip().casefold()
    return text.lstrip("0") or "0" if text.isdigit() else text
