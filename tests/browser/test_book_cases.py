"""The book's four running examples answer to their sliders, with no Python behind the page."""

import re
from pathlib import Path

import pytest

SITE = Path(__file__).parents[2] / "_build" / "html"
SLIDERS = [
    ("chapters/in_and_out_of_sample", "row|storm"),
    ("cases/beetles", "Link"),
    ("cases/crabs", "Family"),
    ("cases/alcohol", "Groups"),
    ("cases/alcohol", "drinks"),
]

pytestmark = pytest.mark.skipif(not SITE.is_dir(), reason="no book: run `python run.py book`")


def shown(frames):
    """The caption, picture and sentence on view. A locator fails unless there is just one."""
    picture = frames.locator("img:visible")
    assert picture.evaluate("img => img.decode().then(() => img.naturalWidth)") > 0
    sentence = frames.locator(".gofkit-frame:visible p").inner_text()
    assert sentence.endswith(".")
    return frames.locator("output").inner_text(), picture.get_attribute("src"), sentence


@pytest.mark.parametrize(("name", "label"), SLIDERS)
def test_every_step_of_the_slider_changes_picture_and_sentence(page, name, label):
    page.goto((SITE / "book" / f"{name}.html").as_uri())
    control = page.get_by_role("slider", name=re.compile(label))
    frames = page.locator(".gofkit-frames").filter(has=control).first
    slider = frames.get_by_role("slider")

    slider.press("Home")
    steps = [shown(frames)]
    for _ in range(int(slider.get_attribute("max"))):
        slider.press("ArrowRight")
        steps.append(shown(frames))

    assert len(steps) >= 4
    for views in zip(*steps, strict=True):
        assert len(set(views)) == len(steps)
    assert page.console_errors == []
    assert page.external_requests == []
