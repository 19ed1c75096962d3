"""What a handed-in file holds. It is read as plain JSON, and any part of it may be wrong."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gofkit.course.designs import SOURCES, SUBJECTS
from gofkit.course.editions import EXERCISE, LAST_CELL, YOUR_ANSWER
from gofkit.course.questions import shortened
from gofkit.course.sheet import FORMAT, RECORD

MOST_BYTES = 100_000_000
TYPED_ID = re.compile(r"""^STUDENT *= *(?:"([^"\n]*)"|'([^'\n]*)'|(\d+))""", re.MULTILINE)
TYPED_ASSIGNMENT = re.compile(r"""(?:answer_sheet|assignment_data)\(\s*["'](\w+)""")


@dataclass(frozen=True)
class Origin:
    """The data that an answer was worked on."""

    student: str
    course: str
    fingerprint: str


@dataclass(frozen=True)
class Submission:
    file: str  # within the folder
    modified: float = 0.0
    fault: str = ""  # why it cannot be read
    assignment: str | None = None
    student: str = ""  # as recorded, or else as typed
    answers: dict[str, tuple[Any, Origin]] = field(default_factory=dict)
    origins: tuple[Origin, ...] = ()  # none, if the notebook was not run
    texts: dict[int, str] = field(default_factory=dict)  # by exercise
    failed_cells: int = 0


class Unreadable(Exception):
    """Its message ends the sentence "The file ..."."""


def files_in(folder: Path) -> list[Path]:
    """Every file, but for Jupyter's checkpoints and what else is hidden."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if not path.is_dir()
        and not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    ]


def read_submission(path: Path, folder: Path) -> Submission:
    file = _printable(path.relative_to(folder).as_posix())
    try:
        cells = _cells(path)
        records = list(_records(cells))
    except Unreadable as error:
        return Submission(file, fault=str(error))
    code = "\n".join(_source(cell) for cell in cells if cell.get("cell_type") == "code")
    typed_id, typed_assignment = TYPED_ID.search(code), TYPED_ASSIGNMENT.search(code)
    assignment = SUBJECTS.get(typed_assignment[1]) if typed_assignment else None
    student = "".join(typed_id.groups("")) if typed_id else ""
    if records:
        assignment, student = records[-1][0], records[-1][1].student
    records = [record for record in records if record[0] == assignment]
    return Submission(
        file,
        path.stat().st_mtime,
        assignment=assignment,
        student=shortened(student.strip(), 80),
        answers={k: (v, origin) for _, origin, answers in records for k, v in answers.items()},
        origins=tuple(dict.fromkeys(origin for _, origin, _ in records)),
        texts=_texts(cells),
        failed_cells=sum(
            any(output.get("output_type") == "error" for output in _outputs(cell)) for cell in cells
        ),
    )


def _cells(path: Path) -> list[dict[str, Any]]:
    try:
        if not path.is_file() or path.stat().st_size > MOST_BYTES:
            raise Unreadable("is not an ordinary file of at most 100 MB")
        content = path.read_bytes()
        if content.startswith(b"PK"):
            raise Unreadable("is an archive or a document, not a notebook; unpack an archive first")
        notebook = json.loads(content)
    except OSError as error:
        raise Unreadable(f"cannot be opened ({error.strerror})") from error
    except (ValueError, RecursionError) as error:
        is_notebook = path.suffix.lower() == ".ipynb"
        raise Unreadable("is damaged" if is_notebook else "is not a notebook") from error
    if not (isinstance(notebook, dict) and isinstance(notebook.get("cells"), list)):
        raise Unreadable("is not a notebook")
    return [cell for cell in notebook["cells"] if isinstance(cell, dict)]


def _records(cells: list[dict[str, Any]]) -> Iterator[tuple[str, Origin, dict[str, Any]]]:
    """The assignment, origin and answers of each record, in the order that its cell was run."""
    counts = [cell.get("execution_count") for cell in cells]
    order = sorted(range(len(cells)), key=lambda i: c if isinstance(c := counts[i], int) else 0)
    for output in (output for i in order for output in _outputs(cells[i])):
        record = output["data"].get(RECORD) if isinstance(output.get("data"), dict) else None
        if record is None:
            continue
        if isinstance(record, dict) and record.get("format") not in (FORMAT, None):
            raise Unreadable("was made with a later gofkit; upgrade yours to mark it")
        match record:
            case {
                "assignment": str(assignment),
                "student": str(student),
                "course": str(course),
                "fingerprint": str(fingerprint),
                "answers": dict(answers),
            } if assignment in SOURCES:
                origin = Origin(_printable(student), _printable(course), fingerprint)
                yield assignment, origin, answers
            case _:
                raise Unreadable("has a damaged record of its answers")


def _texts(cells: list[dict[str, Any]]) -> dict[int, str]:
    """All the Markdown under each exercise, in whatever cells the student put it."""
    texts: dict[int, list[str]] = {}
    exercise = 0
    for source in (_source(cell) for cell in cells if cell.get("cell_type") in ("markdown", "raw")):
        number = int(start[1]) if (start := EXERCISE.match(source)) else 0
        if number and number not in texts:  # a second such heading is the student's own
            exercise, texts[number] = number, []
        elif source.startswith(LAST_CELL):
            exercise = 0
        elif exercise and (text := source.replace(YOUR_ANSWER, "").strip()):
            texts[exercise].append(text)
    return {number: "\n\n".join(parts) for number, parts in texts.items()}


def _outputs(cell: dict[str, Any]) -> list[dict[str, Any]]:
    outputs = cell.get("outputs")
    return [each for each in outputs if isinstance(each, dict)] if isinstance(outputs, list) else []


def _source(cell: dict[str, Any]) -> str:
    source = cell.get("source", "")
    return _printable("".join(map(str, source)) if isinstance(source, list) else str(source))


def _printable(text: str) -> str:
    """JSON and file names can hold half a character, which could not be written out again."""
    return text.encode(errors="replace").decode()
