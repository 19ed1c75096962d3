"""Self-checks in the book and in JupyterLab, and a lecture in RISE, all with no network."""

import runpy
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell

expect = pytest.importorskip("playwright.sync_api").expect

ROOT = Path(__file__).parents[2]
TOOL = runpy.run_path(str(ROOT / "tools/slides.py"))
CHAPTER = ROOT / "book/chapters/sandwiches.ipynb"
PAGE = ROOT / "_build/html/book/chapters/sandwiches.html"
LOOK = """option => [option, option.children[0]].flatMap(part => [null, '::before'].map(at => {
    const {color, backgroundColor, borderColor, content} = getComputedStyle(part, at);
    return [color, backgroundColor, borderColor, content];
})).join()"""
FAULTS = {
    "too tall": "line\n\n" * 30,
    "too wide": "$$" + "x + " * 60 + "x$$",
    "did not render": r"$\frac{1$",
}


def tagged(tag):
    cells = nbformat.read(CHAPTER, as_version=4).cells
    return [cell for cell in cells if tag in cell.metadata.get("tags", [])]


@pytest.fixture(scope="module")
def jupyter(tmp_path_factory):
    """A trusted lecture that ends in faulty slides, and a question that nobody has trusted."""
    folder = tmp_path_factory.mktemp("lectures")
    lecture = nbformat.read(CHAPTER, as_version=4)
    for source in FAULTS.values():
        slide = {"slideshow": {"slide_type": "slide"}}
        lecture.cells.append(new_markdown_cell(source, metadata=slide))
    nbformat.write(lecture, folder / "lecture.ipynb")
    with TOOL["serving"](folder) as address:
        lecture.cells = [*tagged("self-check")[:1], nbformat.v4.new_code_cell("1")]
        nbformat.write(lecture, folder / "question.ipynb")
        yield address


def answer_by_keyboard(page, options):
    """From the first option, open each in turn. Exactly one must say that it is right."""
    options.first.locator("summary").focus()
    verdicts = []
    for option in options.all():
        verdict = option.locator("strong").first
        expect(option.locator("summary")).to_be_focused()
        expect(verdict).to_be_hidden()
        page.keyboard.press("Space")
        expect(verdict).to_be_visible()
        verdicts.append(verdict.inner_text())
        # Each formula of the feedback is a stop on the way to the next option.
        for _ in range(1 + option.locator("mjx-container[tabindex='0']").count()):
            page.keyboard.press("Tab")
    assert sorted(verdicts) == ["Not quite."] * (len(verdicts) - 1) + ["Right."]
    expect(options.locator("mjx-container").first).to_be_visible()
    return verdicts


@pytest.mark.skipif(not PAGE.exists(), reason="no book: run `python run.py book`")
def test_the_book_has_no_slides_and_its_questions_answer_to_the_keyboard(page):
    page.goto(PAGE.as_uri())
    page.evaluate("MathJax.startup.promise")
    assert page.locator(".gofkit-self-check").count() == len(tagged("self-check"))
    assert page.locator("article h1").count() == 1
    assert "What to remember" not in page.locator("article").inner_text()

    options = page.locator(".gofkit-self-check").first.locator("details")
    assert len({option.evaluate(LOOK) for option in options.all()}) == 1
    verdicts = answer_by_keyboard(page, options)
    for option, verdict in zip(options.all(), verdicts, strict=True):
        assert ("✓" if verdict == "Right." else "✗") in option.evaluate(LOOK)
    assert page.external_requests == page.console_errors == []


def test_a_question_answers_to_the_keyboard_in_a_notebook_not_yet_run(page, jupyter):
    page.set_default_timeout(1000 * TOOL["PATIENCE"])
    page.goto(jupyter.format("lab/tree/question.ipynb"))
    options = page.locator(".jp-RenderedMarkdown details")
    options.locator("mjx-container").first.wait_for(state="attached")
    # JupyterLab moves the focus until it has finished starting.
    page.locator("#jupyterlab-splash").wait_for(state="detached")
    page.get_by_text("| Idle").wait_for()
    answer_by_keyboard(page, options)
    assert page.external_requests == []


def test_every_slide_of_a_lecture_fits_and_faulty_ones_are_caught(page, jupyter):
    page.set_default_timeout(1000 * TOOL["PATIENCE"])
    problems = list(TOOL["review"](page, jupyter.format("rise/lecture.ipynb")))
    slides = [c for c in tagged("slide-only") if c.metadata.slideshow.slide_type == "slide"]
    assert problems[: len(slides)] == [[]] * len(slides)
    for fault, (first, second) in zip(FAULTS, problems[len(slides) :], strict=True):
        assert fault in first
        assert second == "has no notes"
    assert page.locator(".jp-Cell:not(.reveal-skip) mjx-container[display]").count() > 1
    assert page.external_requests == []
