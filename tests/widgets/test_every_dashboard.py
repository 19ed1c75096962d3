"""What every dashboard owes a class: no traceback and no blank panel, whatever the controls."""

import random
import re
from itertools import combinations, product

import nbformat
import pytest

import gofkit as gk
from gofkit.course.sources import widgets_folder
from gofkit.widgets import Dashboard, Slider

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LONGEST_SENTENCE = 240  # three lines on a projector
LONGEST_MENU = 15
NUMBER = re.compile(r"(?<![\w.])\d[\d,.]*(?:e-\d+)?(?!\w)")  # but not HC3 or 2n


def corners(controls):
    """A few settings that between them pair each value of a control with both ends of every other.

    A slider counts as its two ends alone. So does a long menu, once each value has had a turn.
    """
    long_menus = [c for c in controls if len(c.values) > LONGEST_MENU and not isinstance(c, Slider)]
    for turn in range(max((len(menu.values) for menu in long_menus), default=0)):
        yield {control.name: control.values[turn % len(control.values)] for control in controls}
    ends = [(0, len(control.values) - 1) for control in controls]
    levels = [
        both if isinstance(control, Slider) or control in long_menus else range(len(control.values))
        for control, both in zip(controls, ends, strict=True)
    ]
    wanted = {
        ((i, a), (j, b))
        for i, j in combinations(range(len(controls)), 2)
        for a, b in product(levels[i], levels[j])
        if a in ends[i] or b in ends[j]
    } or {((0, a), (0, a)) for a in levels[0]}
    rng = random.Random(1)
    while wanted:
        pair = min(wanted)
        candidates = [dict(enumerate(map(rng.choice, levels))) | dict(pair) for _ in range(30)]
        best = max(candidates, key=lambda each: len(wanted & set(combinations(each.items(), 2))))
        wanted -= {pair, *combinations(best.items(), 2)}
        yield {controls[i].name: controls[i].values[level] for i, level in best.items()}


def assert_readable(picture):
    assert len(picture.sentence) > 20
    assert not re.search(r"\b(nan|inf)\b", picture.sentence)
    if not picture.refused:
        assert len(picture.sentence) <= LONGEST_SENTENCE
        assert len(NUMBER.findall(picture.sentence)) <= 3, picture.sentence
        panels = [axes for axes in picture.figure.axes if axes.axison]
        assert panels
        assert all(axes.has_data() or axes.texts for axes in panels)


def test_corners_pair_the_ends_of_all_controls():
    controls = [Slider(name, name, [0, 1, 2]) for name in "abcdefgh"]
    settings = list(corners(controls))
    for first, second in combinations("abcdefgh", 2):
        assert {(each[first], each[second]) for each in settings} == set(product([0, 2], repeat=2))
    assert len(settings) < 12


def test_dashboards_and_notebooks_match():
    assert sorted(path.stem for path in widgets_folder().glob("*.ipynb")) == gk.widgets.names()


@pytest.mark.parametrize("name", gk.widgets.names())
def test_notebook_is_a_title_notes_and_one_call(name):
    notes, code = nbformat.read(widgets_folder() / f"{name}.ipynb", as_version=4).cells
    assert notes.source.startswith("# ")
    assert code.source.endswith(f"gk.widgets.{name}.show()")


@pytest.mark.parametrize("name", gk.widgets.names())
def test_opens_and_presets_draw(name):
    dashboard = getattr(gk.widgets, name)
    assert "gofkit-dashboard" in dashboard.show()._dom_classes
    if not isinstance(dashboard, Dashboard):
        return
    labels = [preset.label for preset in dashboard.presets]
    assert len({str(dashboard.settings(preset=label)) for label in labels}) == len(labels) >= 3
    for label in [None, *labels]:
        picture = next(dashboard.pictures(preset=label))
        assert not picture.refused, f"{label}: {picture.sentence}"
        assert_readable(picture)


@pytest.mark.parametrize("name", gk.widgets.names())
def test_seed_decides_the_picture(name):
    dashboard = getattr(gk.widgets, name)
    if isinstance(dashboard, Dashboard):
        first, again, other = (next(dashboard.pictures(seed=seed)).png() for seed in (1, 1, 2))
        assert first == again
        assert first != other


@pytest.mark.parametrize("name", gk.widgets.names())
def test_corners_draw_or_explain(name):
    dashboard = getattr(gk.widgets, name)
    if not isinstance(dashboard, Dashboard):
        return
    drawn = 0
    for seed, settings in enumerate(corners(dashboard.controls), start=1):
        print(f"{seed=}", settings)
        picture = next(dashboard.pictures(seed=seed, **settings))
        assert_readable(picture)
        drawn += not picture.refused
    assert drawn
