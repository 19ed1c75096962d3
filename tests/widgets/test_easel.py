"""The live widget uses its figures again. Nothing of one picture may show in the next."""

import asyncio
import base64
import io
import random
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.testing import assert_array_equal
from PIL import Image

import gofkit as gk
from gofkit.widgets import Dashboard, Slider
from gofkit.widgets.mechanism.classroom import answer_hidden, enlarge
from gofkit.widgets.mechanism.drawing import SIZE, final_picture, pictures, projector_style
from gofkit.widgets.mechanism.easel import Easel
from gofkit.widgets.mechanism.live import Live
from gofkit.widgets.mechanism.pixels import image_of, quick_png

DASHBOARDS = [
    name for name in gk.widgets.names() if isinstance(getattr(gk.widgets, name), Dashboard)
]


def decoded(png):
    return np.asarray(Image.open(io.BytesIO(png)))


def fresh_pixels(picture):
    """The pixels of an ordinary new figure, with its text on whole pixels as the live widget's."""
    assert type(picture.figure) is Figure
    with projector_style():
        return np.asarray(image_of(picture.figure, stamped=True))


def assert_as_if_fresh(live):
    shown = decoded(base64.b64decode(re.search(r'base64,([^"]+)', live.result.value)[1]))
    picture = next(live.dashboard.pictures(seed=live.seed, **live.settings))
    assert picture.sentence == live.picture.sentence
    if not picture.refused:
        assert_array_equal(shown, fresh_pixels(picture), err_msg=str(live.settings))


@pytest.mark.parametrize("name", DASHBOARDS)
def test_a_picture_reached_by_many_moves_equals_the_same_drawn_fresh(name):
    dashboard, rng = getattr(gk.widgets, name), random.Random(1)
    live = Live(dashboard, dashboard.settings(), seed=1)
    live.large.value = live.hide.value = True
    live.large.value = live.hide.value = False
    for preset in dashboard.presets[-3:]:
        live.apply(dashboard.settings(preset=preset.label))
        assert_as_if_fresh(live)
        live.step()  # a later step of any simulation leaves its marks too
        control = rng.choice(dashboard.controls)
        others = [each for each in control.values if each != live.settings[control.name]]
        live.controls[control.name].value = rng.choice(others)
        assert_as_if_fresh(live)


def plain(figure):
    for ax in figure.subplots(1, 2):
        ax.stairs([1, 3, 2], label="steps")
        ax.set(xlabel="x", ylabel="y", title="Plain")
    return "Plain."


def restyled(figure):
    left, right = figure.subplots(2, 1)
    left.plot([1, 1e6], [1, 1e4])
    left.set(yscale="log", facecolor="pink", aspect="equal", xlabel="x")
    left.xaxis.set_major_formatter(PercentFormatter())
    left.xaxis.label.set(size=30, rotation=45)
    left.tick_params(labeltop=True, length=20, colors="red")
    left.spines["left"].set_position(("outward", 15))
    left.grid()
    right.bar(["a", "b"], [1, 2])
    right.get_xticklabels()[0].set(rotation=90, weight="bold")
    right.invert_yaxis()
    right.locator_params("y", nbins=2)
    figure.colorbar(right.imshow([[1, 2]]))
    figure.suptitle("Restyled")
    figure.subplots_adjust(left=0.3)
    figure.set_facecolor("grey")
    return "Restyled."


def sharing(figure):
    first, second = figure.subplots(1, 2, sharey=True)
    second.plot([0, 500])
    first.twinx().plot([-80, 80], [0, 1])
    return "Sharing."


def crowded(figure):
    for ax in figure.subplots(2, 4).flat:
        ax.set_xticks(range(9))
    figure.add_subplot(339, projection="polar")
    return "Crowded."


@pytest.mark.parametrize("draw", [restyled, sharing, crowded])
def test_an_easel_suits_any_drawing_and_forgets_it(draw):
    with projector_style():
        easel = Easel(SIZE)
    for each in (plain, draw, plain):
        picture = next(pictures(each, easel=easel))
        assert_array_equal(decoded(picture.png()), fresh_pixels(final_picture(each)))
    enlarge(picture.figure)
    with answer_hidden(picture.figure):
        picture.png()
    picture = next(pictures(plain, easel=easel))
    assert_array_equal(decoded(picture.png()), fresh_pixels(final_picture(plain)))


def test_drawing_ahead_leaves_the_picture_on_show_alone():
    def draw(figure, seed, size):
        figure.subplots().set(xlim=(0, size), title=f"Size {size}")
        return f"It is {size}."

    sizes = Slider("size", "Size", range(1, 9))
    toy = Dashboard(title="Toy", summary="", alt="Axes.", controls=[sizes], draw=draw)

    async def lecture():
        live = Live(toy, toy.settings(), seed=1)
        for size in (2, 3, 4, 3, 7):
            live.controls["size"].value = size
            while live.drawn_for[0]["size"] != size or live.ahead is None:
                await asyncio.sleep(0.01)
            assert live.picture.titles == [f"Size {size}"]
            assert f'alt="Axes. Size {size}."' in live.result.value
            assert_as_if_fresh(live)

    asyncio.run(asyncio.wait_for(lecture(), 60))


@pytest.mark.parametrize("rotation", [0, 90, 30])
def test_stamped_text_is_matplotlibs_own_but_for_a_shift_of_under_a_pixel(rotation):
    figure = Figure(figsize=(4, 4))
    figure.text(0.203, 0.207, "Åjy ▲ χ² (Q)\nf", size=20, rotation=rotation, weight="bold")
    inks = [255.0 - np.asarray(image_of(figure, stamped=each))[..., 0] for each in (False, True)]
    centres = [(np.indices(ink.shape) * ink).sum(axis=(1, 2)) / ink.sum() for ink in inks]
    assert inks[1].sum() == pytest.approx(inks[0].sum(), rel=0.01)
    assert centres[1] == pytest.approx(centres[0], abs=0.6)


def test_the_quick_png_loses_nothing():
    pixels = np.random.default_rng(1).integers(256, size=(7, 5, 3), dtype=np.uint8)
    png = quick_png(Image.fromarray(pixels))
    Image.open(io.BytesIO(png)).verify()
    assert_array_equal(decoded(png), pixels)
