"""Whose each submission is, what it earns, and what the instructor should know of it."""

import re
from dataclasses import dataclass
from typing import Any

from gofkit.course.assignments import plain_id
from gofkit.course.designs import SUBJECTS
from gofkit.course.marking.key import Key, key_for
from gofkit.course.marking.submissions import Origin, Submission
from gofkit.course.questions import Question, shortened
from gofkit.course.schemes import SCHEMES
from gofkit.course.sheet import course_of
from gofkit.errors import listing

SUBJECT = "|".join(SUBJECTS)
# A handout's own number, and the "(1)" of a second download, are no one's ID.
NOT_AN_ID = re.compile(rf"(?<![^\W_])\d\d_(?=(?:{SUBJECT})(?![^\W_]))|\(\d\)")


@dataclass(frozen=True)
class Problem:
    kind: str
    student: str
    assignment: str
    file: str
    detail: str


@dataclass(frozen=True)
class Marked:
    question: Question
    given: str | None
    accepted: str
    points: float


@dataclass(frozen=True)
class Paper:
    """One student's work on one assignment."""

    student: str
    assignment: str
    submission: Submission | None
    key: Key
    answers: list[Marked]
    problems: list[Problem]

    @property
    def points(self) -> float:
        return sum(answer.points for answer in self.answers)

    @property
    def out_of(self) -> float:
        return sum(answer.question.points for answer in self.answers)

    @property
    def status(self) -> str:
        return ", ".join(dict.fromkeys(problem.kind for problem in self.problems)) or "ok"

    def text(self, exercise: int) -> str:
        return self.submission.texts.get(exercise, "") if self.submission else ""


def named_in(file: str, students: list[str]) -> list[str]:
    """The students whose IDs stand as words in a file's path."""
    name = NOT_AN_ID.sub(" ", file.casefold())
    found = [each for each in students if plain_id(each) in name]
    found = [each for each in found if re.search(_as_word(plain_id(each)), name)]
    # "ann" is a word in "ann.lee", who is someone else.
    return [a for a in found if not any(a != b and a.casefold() in b.casefold() for b in found)]


def _as_word(student: str) -> str:
    zeros = "0*" if student.isdigit() else ""
    return rf"(?<![^\W_]){zeros}{re.escape(student)}(?![^\W_])"


def assignment_in(file: str) -> str | None:
    """The assignment that a file's path names, if any."""
    found = re.findall(rf"(?<![a-z])({SUBJECT})(?![a-z])", file.casefold())
    return SUBJECTS[found[-1]] if found else None


def owners(submissions: list[Submission], students: list[str]) -> list[str | None]:
    """A file belongs to the ID recorded in it, or failing that to the one in its name.

    If two files record the same ID and one is named for another student, it is that student's:
    a copy, whose answers will be found to rest on the wrong data.
    """
    by_id = {plain_id(student): student for student in students}
    recorded = [by_id.get(plain_id(each.student)) if each.student else None for each in submissions]
    claims = [(who, each.assignment) for who, each in zip(recorded, submissions, strict=True)]
    found = []
    for claim, submission in zip(claims, submissions, strict=True):
        named = named_in(submission.file, students)
        is_doubtful = claim[0] is None or claims.count(claim) > 1
        found.append(named[0] if is_doubtful and len(named) == 1 else claim[0])
    return found


def mark_paper(
    student: str, assignment: str, course: str, files: list[Submission], students: list[str]
) -> Paper:
    """Of several files, the newest of those with most answers on the right data is marked."""
    key = key_for(assignment, student, course)
    files = sorted(files, key=lambda each: _standing(each, key))
    best = files[-1] if files else None
    answers = best.answers if best else {}
    marked = [_mark(question, answers, key) for question in SCHEMES[assignment].questions]
    notes = [("broken", each, f"The file {each.fault}.") for each in files if each.fault]
    if best is None:
        notes.append(("missing", Submission(""), "Nothing was handed in."))
    elif not best.fault:
        others = [each for each in files[:-1] if not each.fault]
        for each in others:
            worth = f"It would earn {_points(each, key):g} points."
            notes.append(("duplicate", each, f"Passed over for {best.file!r}. {worth}"))
        notes += [(kind, best, text) for kind, text in _doubts(best, student, students)]
        notes += [("mismatch", best, text) for text in _mismatches(best, student, course, key)]
    problems = [Problem(kind, student, assignment, each.file, text) for kind, each, text in notes]
    return Paper(student, assignment, best, key, marked, problems)


def _standing(file: Submission, key: Key) -> tuple[float, ...]:
    own = sum(origin.fingerprint == key.fingerprint for _, origin in file.answers.values())
    # Unpacking can give all files one time. A resubmission's name is the longer: "rents (1)".
    return not file.fault, own, len(file.answers), file.modified // 5, len(file.file)


def _points(file: Submission, key: Key) -> float:
    questions = SCHEMES[file.assignment].questions if file.assignment else []
    return sum(_mark(question, file.answers, key).points for question in questions)


def _mark(question: Question, answers: dict[str, tuple[Any, Origin]], key: Key) -> Marked:
    """An answer that rests on other data earns nothing, even if it happens to agree."""
    expected = key.answers[question.name]
    if question.name not in answers:
        return Marked(question, None, question.accepted(expected), 0)
    stored, origin = answers[question.name]
    is_right = origin.fingerprint == key.fingerprint and question.is_right(stored, expected)
    points = question.points if is_right else 0
    return Marked(question, question.shown(stored), question.accepted(expected), points)


def _doubts(file: Submission, student: str, students: list[str]) -> list[tuple[str, str]]:
    found = []
    if not file.origins:
        found.append(("not run", "It holds no recorded answers. Run it from the top, and save it."))
    elif not file.answers:
        found.append(("blank", "It was run, but no answer was recorded."))
    if file.failed_cells:
        found.append(("errors", f"{file.failed_cells} of its cells stopped with an error."))
    last = SCHEMES[file.assignment].written[-1].exercise if file.assignment else 0
    if file.texts and (lost := [n for n in range(1, last + 1) if n not in file.texts]):
        found.append(("edited", f"It has lost exercise {listing(lost)}, so text may be misplaced."))
    named, titled = named_in(file.file, students), assignment_in(file.file)
    if named and student not in named:
        found.append(("renamed", f"It is named for {listing(named)}, and marked by the ID in it."))
    elif (
        titled not in (None, file.assignment)
        or not (named or titled)
        or not file.file.casefold().endswith(".ipynb")
    ):
        found.append(("renamed", "It was recognised by what it holds, and marked."))
    return found


def _mismatches(file: Submission, student: str, course: str, key: Key) -> list[str]:
    found = []
    for origin in (each for each in file.origins if each.fingerprint != key.fingerprint):
        typed, code = shortened(origin.student, 80), shortened(origin.course, 80)
        causes = []
        if not typed.strip() or plain_id(typed) != plain_id(student):
            causes.append(f"the ID {typed!r} in place of {student!r}")
        if code != course:
            # The student reads this, and the right code may be a secret.
            causes.append(f"the wrong course code, {code!r}" if code else "no course code")
        cause = " and ".join(causes) or "other data, from another file or version of NumPy"
        found.append(f"It was run with {cause}. {_on_its_own_data(file, origin)}".strip())
    return found


def _on_its_own_data(file: Submission, origin: Origin) -> str:
    """What the work is worth if the slip is forgiven. That is for the instructor to decide."""
    if not (file.assignment and origin.student.strip() and len(file.origins) <= 3):
        return ""
    key = key_for(file.assignment, origin.student, course_of(origin.student, origin.course))
    if key.fingerprint != origin.fingerprint:
        return ""
    return f"Against those data it would earn {_points(file, key):g} points."
