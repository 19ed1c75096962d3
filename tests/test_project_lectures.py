"""Every chapter has self-checks, and is a lecture."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

ROOT = Path(__file__).parents[1]
TOOL = runpy.run_path(str(ROOT / "tools/execute.py"))
CHAPTERS = sorted(ROOT.glob("book/chapters/*.ipynb"))
# Neither the book nor JupyterLab reads Markdown or mathematics in a <summary>.
OPTION = re.compile(
    r"<details><summary>([A-D])\. [^\n$`]+</summary>\n\n"
    r"\*\*(Right|Not quite)\.\*\* (?:(?!</?details>).)+\n\n</details>\n?",
    re.S,
)


@pytest.fixture(scope="module", params=CHAPTERS, ids=lambda path: path.stem)
def chapter(request):
    return nbformat.read(request.param, as_version=4)


def has(cell, tag):
    return tag in cell.metadata.get("tags", [])


def slide_type(cell):
    return cell.metadata.get("slideshow", {}).get("slide_type")


def test_each_question_has_one_right_answer_and_feedback_on_all(chapter):
    questions = [cell for cell in chapter.cells if has(cell, "self-check")]
    assert 3 <= len(questions) <= 5
    right = set()
    for number, cell in enumerate(questions, start=1):
        assert cell.cell_type == "markdown"
        question = OPTION.sub("", cell.source)
        assert question.startswith(f"**Question {number}.** ")
        assert question.endswith("\n\n") and "details>" not in question, question
        letters, verdicts = zip(*OPTION.findall(cell.source), strict=True)
        assert "".join(letters) in ("ABC", "ABCD"), question
        assert verdicts.count("Right") == 1, question
        right.add(verdicts.index("Right"))
    assert len(right) > 1, "the right answer always has the same letter"


def test_the_questions_come_just_before_the_exercises(chapter):
    headings = []
    for cell in chapter.cells:
        if has(cell, "self-check"):
            assert headings[-1] == "Check yourself"
        elif cell.cell_type == "markdown" and not has(cell, "slide-only"):
            headings += re.findall(r"^## (.*)", cell.source, re.M)
    assert headings[headings.index("Check yourself") + 1] == "Exercises"


def test_a_chapter_is_15_to_25_slides_each_with_notes(chapter):
    letters = {"slide": "S", "-": "c", "fragment": "c", "notes": "N", "skip": ""}
    assert {slide_type(cell) for cell in chapter.cells} <= set(letters)
    deck = "".join(letters[slide_type(cell)] for cell in chapter.cells)
    assert re.fullmatch("(Sc*N){15,25}", deck)
    assert chapter.metadata.get("rise") == TOOL["RISE"], "run tools/execute.py --no-run on it"


def test_the_book_loses_nothing_with_the_slides_and_they_show_no_solution(chapter):
    for cell in chapter.cells:
        if slide_type(cell) in ("slide", "notes"):
            assert has(cell, "slide-only"), cell.source
        if has(cell, "slide-only"):
            assert cell.cell_type == "markdown" and slide_type(cell) != "skip", cell.source
        if has(cell, "solution"):
            assert slide_type(cell) == "skip", cell.source


def test_storing_without_running_keeps_outputs_and_slides(tmp_path):
    kept = {"slideshow": {"slide_type": "-"}, "jupyter": {"source_hidden": True}}
    outputs = [new_output("stream", text="stored\n")]
    cell = new_code_cell("1 / 0", outputs=outputs, metadata={**kept, "scrolled": True})
    path = tmp_path / "draft.ipynb"
    nbformat.write(new_notebook(cells=[cell]), path)
    assert TOOL["execute"](path, run=False) == []
    stored = nbformat.read(path, as_version=4)
    assert (stored.cells[0].metadata, stored.cells[0].outputs) == (kept, outputs)
    assert stored.metadata.rise == TOOL["RISE"]
