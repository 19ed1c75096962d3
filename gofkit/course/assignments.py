"""A personal data set for each student, and the key to them all for the instructor."""

import hashlib
import warnings
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np
import pandas as pd

from gofkit.course.designs import DESIGNS
from gofkit.errors import GofkitError, GofkitWarning, listing
from gofkit.models import fit
from gofkit.options import check_choice
from gofkit.progress import progress_bar


def assignment_data(assignment: str, student: str | int, *, course: str = "") -> pd.DataFrame:
    """One student's data for an assignment. It hides one flaw, or none.

    Parameters
    ----------
    assignment : {"katsevich", "koeneman", "surjanovic", "yin_ma", "presnell_boos"}
    student : str or int
        The student's ID. Case, surrounding spaces and a number's leading zeros do not matter.
    course : str, optional
        Any text. Change it each year, and every student gets other data.

    Examples
    --------
    >>> import gofkit as gk
    >>> list(gk.course.assignment_data("katsevich", "s1024"))
    ['building', 'area', 'rent']
    """
    return _draw(assignment, student, course)[1]


def answer_key(
    students: Iterable[str | int], assignment: str | None = None, *, course: str = ""
) -> pd.DataFrame:
    """The hidden flaw in each student's data, and the p-values that they should find.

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
    if isinstance(students, str | pd.DataFrame) or not isinstance(students, Iterable):
        raise GofkitError("students must be a list of IDs, or one column such as roster['id'].")
    students = list(students)
    repeated = pd.Series(map(_plain_id, students), dtype=object).duplicated()
    if repeated.any():
        twice = listing(students[i] for i in np.flatnonzero(repeated))
        raise GofkitError(f"The class list repeats {twice}. Give each student once.")
    names = list(DESIGNS) if assignment is None else [assignment]
    rows = []
    with progress_bar(len(names) * len(students), "Marking") as bar:
        for name in names:
            for student in students:
                rows.append((name, student, *_answer(name, student, course)))
                bar.update()
    return pd.DataFrame(rows, columns=["assignment", "student", "flaw", "look_for", "pvalues"])


def _answer(assignment: str, student: str | int, course: str) -> tuple[str, str, dict[str, float]]:
    flaw, data = _draw(assignment, student, course)
    design = DESIGNS[assignment]
    model = fit(design.formula, data, **design.options)
    with warnings.catch_warnings(action="ignore", category=GofkitWarning):
        pvalues = {name: float(f"{test(model).pvalue:.3g}") for name, test in design.tests.items()}
    return flaw, design.flaws[flaw], pvalues


def _draw(assignment: str, student: str | int, course: str) -> tuple[str, pd.DataFrame]:
    check_choice("assignment", assignment, DESIGNS)
    design = DESIGNS[assignment]
    # Python's own hash of a text changes from run to run.
    digest = hashlib.sha256(f"{assignment}\n{course}\n{_plain_id(student)}".encode()).digest()
    flaw = list(design.flaws)[int.from_bytes(digest[:8]) % len(design.flaws)]
    return flaw, design.draw(np.random.default_rng(int.from_bytes(digest[8:])), flaw)


def _plain_id(student: object) -> str:
    """The ID as both the student and a spreadsheet would agree on it."""
    if isinstance(student, Integral) or (isinstance(student, Real) and float(student).is_integer()):
        student = str(int(student))  # type: ignore[call-overload]
    if not isinstance(student, str) or not student.strip():
        raise GofkitError(f"A student's ID must be a word or a whole number, not {student!r}.")
    text = student.strip().casefold()
    return text.lstrip("0") or "0" if text.isdigit() else text
