"""The mechanism, tried on a toy: the declaration, the static frames and the live widget."""

import asyncio
import io
import subprocess
import sys
from dataclasses import replace

import matplotlib as mpl
import pytest
from PIL import Image

import gofkit as gk
from gofkit.widgets import Choice, Dashboard, Page, Preset, Slider, Toggle, steps
from gofkit.widgets.mechanism.classroom import answer, enlarge
from gofkit.widgets.mechanism.drawing import final_picture
from gofkit.widgets.mechanism.live import Live


def count(figure, seed, *, size, mood, loud):
    if mood == "refuses":
        raise gk.GofkitError("Too few rows for $a^$ <b>. Raise the size.")
    figure.patch.set_facecolor(str(size / 10))
    for step in (1, 2, 3):
        if mood == "breaks" and step == 2:
            raise ZeroDivisionError("oh dear")
        yield f"size {size}, seed {seed}, step {step}"


TOY = Dashboard(
    title="Toy",
    summary="It counts.",
    alt="A grey square.",
    controls=[
        Slider("size", "Size", steps(1, 9), default=5),
        Choice("mood", "Mood", ["works", "refuses", "breaks"]),
        Toggle("loud", "Loud", active=lambda values: values["size"] < 9),
    ],
    presets=[Preset("Big", "Big is <big>.", size=9, loud=True)],
    draw=count,
)


def test_picture_runs_to_the_end_and_leaves_the_style_alone():
    before = mpl.rcParams["font.size"]
    assert TOY.picture(preset="Big", seed=4).sentence == "size 9, seed 4, step 3"
    unfinished = TOY.pictures()
    next(unfinished)
    assert mpl.rcParams["font.size"] == before


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: TOY.picture(sise=1), "Did you mean 'size'"),
        (lambda: TOY.picture(size=10), "between 1 and 9"),
        (lambda: TOY.picture(mood="work"), "Did you mean 'works'"),
        (lambda: TOY.picture(preset="big"), "Did you mean 'Big'"),
        (lambda: TOY.picture(seed=-1), "seed must be"),
        (lambda: TOY.show(size=1.5), "not on offer"),
        (lambda: TOY.slider("size", [1, 20]), "between 1 and 9"),
        (lambda: TOY.slider("size", [1]), "at least two"),
        (lambda: TOY.slider("size", [1, 2], start=3), "not one of"),
        (lambda: TOY.slider("size", [1, 2], mood="refuses"), "Too few rows"),
        (lambda: replace(TOY, presets=[Preset("Odd", "", size=1.5)]), "not on offer"),
        (lambda: steps(1, 0), "do not lead"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(gk.GofkitError, match=message):
        mistake()


def test_frames_are_repeatable_small_and_in_their_own_colours():
    frames, again = (TOY.slider("size", [2, 4.5], start=4.5) for _ in range(2))
    assert frames._repr_html_() == again._repr_html_()
    assert repr(frames).splitlines()[1] == "Size = 4.5: size 4.5, seed 1, step 3"
    image = Image.open(io.BytesIO(frames.frames[0].png))
    assert image.mode == "P"
    assert image.convert("RGB").getpixel((0, 0)) == (51, 51, 51)


def test_a_frame_without_a_result_says_why_as_text():
    html = TOY.slider("mood", ["works", "refuses"])._repr_html_()
    assert "Too few rows for $a^$ &lt;b&gt;" in html


def test_slider_over_samples():
    assert "Sample = 7: size 5, seed 7" in repr(TOY.slider("seed", [6, 7]))


def test_page_is_themed():
    import ipywidgets

    form = ipywidgets.Text()
    assert form in Page(title="Form", summary="", build=lambda: form).show().children


def test_asking_for_one_dashboard_imports_no_other():
    script = """
import sys, gofkit as gk
import gofkit.widgets.ios_explorer
assert isinstance(gk.widgets.ios_explorer, gk.widgets.Dashboard)
assert "ipywidgets" not in sys.modules
print(*[name for name in gk.widgets.names() if f"gofkit.widgets.{name}" in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"ios_explorer"]


def live_test(scenario):
    """Run `scenario(live, shown)` on an event loop, as in a kernel, with somebody looking."""

    async def run():
        live, shown = Live(TOY, TOY.settings(), seed=1), []
        live.result.observe(lambda change: shown.append(sentence(live)), "value")
        live.result._view_count = 1
        await scenario(live, shown)

    def test():
        asyncio.run(run())

    return test


def sentence(live):
    return live.result.value.split('role="status">')[1].removesuffix("</p>")


async def settled(live):
    await asyncio.sleep(0)
    while live.next_step is not None:
        await asyncio.sleep(0.005)


@live_test
async def test_simulation_fills_in(live, shown):
    assert sentence(live) == "size 5, seed 1, step 1"
    await settled(live)
    assert shown == ["size 5, seed 1, step 2", "size 5, seed 1, step 3"]
    assert live.stop_button.layout.visibility == "hidden"


@live_test
async def test_nothing_stale_is_shown_after_a_change(live, shown):
    await asyncio.sleep(0)
    assert live.next_step is not None
    live.controls["size"].value = 6
    live.controls["size"].value = 7
    await settled(live)
    assert shown == [f"size 7, seed 1, step {step}" for step in (1, 2, 3)]


@live_test
async def test_stop_and_go_on(live, shown):
    live.stop_button.click()
    await asyncio.sleep(0.1)
    assert (shown, live.stop_button.description) == ([], "Go on")
    live.stop_button.click()
    await settled(live)
    assert shown[-1].endswith("step 3")


@live_test
async def test_preset_new_sample_and_reset(live, shown):
    _, new_sample, reset, *_ = live.widget.children[0].children[1].children
    live.presets[0].click()
    await settled(live)
    assert len(shown) == 3  # drawn once, though two controls changed
    assert (live.point.value, live.controls["loud"].disabled) == ("Big is &lt;big&gt;.", True)
    new_sample.click()
    await settled(live)
    assert sentence(live) == "size 9, seed 2, step 3"
    reset.click()
    await settled(live)
    assert (sentence(live), live.point.value) == ("size 5, seed 1, step 3", "It counts.")


@live_test
async def test_the_answer_stays_hidden_until_it_is_asked_for(live, shown):
    live.hide.value = True
    live.presets[0].click()
    await settled(live)
    assert not any("size" in each for each in shown)
    assert "Big" not in live.point.value
    live.hide.value = False
    await settled(live)
    assert (sentence(live), live.point.value) == ("size 9, seed 1, step 3", "Big is &lt;big&gt;.")


def quiz(pvalue, height):
    def draw(figure):
        question, solution = figure.subplots(1, 2)
        question.set_title(f"p = {pvalue}")
        solution.plot([0, 1], [0, height])
        solution.set_ylim(0, 1)
        answer(solution)
        return "So it is."

    return final_picture(draw)


def test_a_hidden_picture_tells_nothing_of_the_answer_and_comes_back():
    one, other = quiz("0.01", 0.2), quiz("3.1e-05", 0.9)
    before = one.png()
    assert one.png(hide_answer=True) == other.png(hide_answer=True)
    assert one.png() == before != other.png()


def test_large_type_is_larger_on_as_many_pixels():
    picture = quiz("0.01", 0.2)
    widths = []
    for change in (lambda figure: None, enlarge, enlarge):
        change(picture.figure)
        assert Image.open(io.BytesIO(picture.png())).size == (960, 460)
        widths.append(picture.figure.axes[0].get_xticklabels()[0].get_window_extent().width)
    assert widths[2] == widths[1] > 1.15 * widths[0]


@live_test
async def test_errors_become_messages_and_pass(live, shown):
    for mood, expected in [("refuses", "Too few rows"), ("breaks", "oh dear"), ("works", "step 3")]:
        live.controls["mood"].value = mood
        await settled(live)
        assert expected in live.result.value


def test_the_next_position_is_drawn_ahead_and_shown_only_if_it_is_reached():
    drawn = []

    def draw(figure, seed, size, **_):
        drawn.append(size)
        return f"size {size}, seed {seed}."

    async def lecture():
        live = Live(replace(TOY, draw=draw), TOY.settings(), 1)
        for size in (6, 7, 3):
            live.controls["size"].value = size
            while live.drawn_for[0]["size"] != size or live.ahead is None:
                await asyncio.sleep(0.01)
            assert f"size {size}, seed 1." in live.result.value
        live.seed, live.controls["size"].value = 2, 2
        live.redraw()
        assert "size 2, seed 2." in live.result.value

    asyncio.run(asyncio.wait_for(lecture(), 60))
    assert drawn[:7] == [5, 6, 7, 8, 3, 2, 2]
