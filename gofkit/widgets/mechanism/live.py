"""The live dashboard: controls on one side, and a picture that keeps up with them."""

import asyncio
import logging
from collections.abc import Iterator, Sequence
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import ipywidgets as widgets

from gofkit.widgets.mechanism.classroom import enlarge
from gofkit.widgets.mechanism.controls import Control, Slider
from gofkit.widgets.mechanism.drawing import SIZE, Picture, pictures, projector_style, refusal
from gofkit.widgets.mechanism.easel import Easel
from gofkit.widgets.mechanism.layout import box, button, control_widget, styled, switch, themed
from gofkit.widgets.mechanism.markup import data_address, render

if TYPE_CHECKING:
    from gofkit.widgets.mechanism.dashboard import Dashboard

# Between two steps of a simulation the kernel is left free to hear of clicks.
PAUSE_SECONDS = 0.02
# Someone who has just moved a slider is likely to move it again, and should not wait for a step.
SETTLE_SECONDS = 0.5
QUESTION = "What do you expect, and why? Press “Hide the answer” again to see."


State: TypeAlias = tuple[dict[str, Any], int]  # the settings and the seed


class Frame(NamedTuple):
    """A picture, the same as HTML that is ready to send, and the simulation's later steps."""

    picture: Picture | None
    html: str
    rest: Iterator[Picture] | None


class Live:
    """Keeps the picture in step with the controls.

    All drawing is done on the kernel's event loop, one step at a time. A change of settings drops
    the simulation in hand, so a result for earlier settings can never reach the screen.
    """

    def __init__(self, dashboard: "Dashboard", settings: dict[str, Any], seed: int) -> None:
        self.dashboard, self.opening, self.seed = dashboard, (settings, seed), seed
        self.steps: Iterator[Picture] | None = None
        self.picture: Picture | None = None
        self.next_step: asyncio.TimerHandle | None = None
        self.drawn_for: State | None = None
        self.ahead: tuple[State, Frame] | None = None
        with projector_style():
            self.on_show, self.spare, self.for_ahead = (Easel(SIZE) for _ in range(3))
        self.loop = running_loop()
        self.widget = self.lay_out(settings)
        self.redraw()

        for control in self.controls.values():
            control.observe(lambda _: self.soon(self.redraw), "value")
        self.hide.observe(lambda _: self.soon(self.hide_or_reveal), "value")
        self.large.observe(lambda _: self.soon(self.resize), "value")
        # Updates sent while a page loads can be lost, so a simulation waits for its audience.
        self.result._view_count = 0
        self.result.observe(lambda _: self.soon(self.schedule), "_view_count")

    def lay_out(self, settings: dict[str, Any]) -> Any:
        dashboard = self.dashboard
        self.controls = {
            each.name: control_widget(each, settings[each.name]) for each in dashboard.controls
        }
        self.presets = [
            self.button(each.label, self.apply, dashboard.settings(preset=each.label))
            for each in dashboard.presets
        ]
        self.stop_button = styled(self.button("Stop", self.stop_or_resume), "stop")
        self.point = styled(widgets.HTML(), "point")
        # One widget for the picture and its sentence, so that the two always change together.
        self.result = styled(widgets.HTML(), "result")
        self.hide = switch("Hide the answer", "Ask the class first")
        self.large = switch("Large type", "For the back of the room")
        actions = [
            self.stop_button,
            self.button("New sample", self.new_sample),
            self.button("Reset", self.apply, *self.opening),
            self.hide,
            self.large,
        ]
        body = box("body", [box("controls", list(self.controls.values())), self.result])
        parts = [box("presets", self.presets), self.point, body]
        return themed(dashboard.title, parts, [box("actions", actions)])

    def button(self, label: str, action: Any, *arguments: Any) -> Any:
        return button(label, partial(self.soon, partial(action, *arguments)))

    def soon(self, action: Any) -> None:
        """Hand an action to the event loop: JupyterLab reports clicks on another thread."""
        if self.loop is None:
            action()
        else:
            self.loop.call_soon_threadsafe(action)

    @property
    def settings(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def apply(self, settings: dict[str, Any], seed: int | None = None) -> None:
        """Set every control, and go back to the first sample."""
        self.seed = self.opening[1] if seed is None else seed
        for name, value in settings.items():
            self.controls[name].value = value
        self.redraw(PAUSE_SECONDS)

    def new_sample(self) -> None:
        self.seed += 1
        self.redraw()

    def hide_or_reveal(self) -> None:
        """The same picture again, so that a simulation keeps what it has."""
        self.ahead = None
        self.explain(self.settings)
        if self.picture is not None:
            self.result.value = self.as_html(self.picture)

    def resize(self) -> None:
        (self.widget.add_class if self.large.value else self.widget.remove_class)("gofkit-large")
        self.ahead = self.drawn_for = None
        self.redraw()

    def redraw(self, pause: float = SETTLE_SECONDS) -> None:
        """Start afresh on the current settings, unless they are the ones already drawn."""
        settings = self.settings
        if self.drawn_for == (settings, self.seed):
            return
        before, self.drawn_for = self.drawn_for, (settings, self.seed)
        self.result.add_class("gofkit-stale")
        self.explain(settings)
        ahead, self.ahead = self.ahead, None
        if ahead is not None and ahead[0] == self.drawn_for:
            frame, self.on_show, self.for_ahead = ahead[1], self.for_ahead, self.on_show
        else:
            frame = self.first_frame(settings, self.spare)
            self.on_show, self.spare = self.spare, self.on_show
        guess = before and next_settings(self.dashboard.controls, before[0], settings)
        with self.result.hold_sync():  # the browser reads the whole picture again at each message
            self.show(frame, pause)
            self.result.remove_class("gofkit-stale")
        if self.loop is not None:
            self.loop.call_later(PAUSE_SECONDS, self.look_ahead, guess, self.drawn_for)

    def look_ahead(self, guess: dict[str, Any] | None, now: State) -> None:
        """While the class looks at one picture, draw the one that the slider will reach next."""
        if now is self.drawn_for:
            self.spare.clean()
            if guess is not None:
                self.ahead = ((guess, self.seed), self.first_frame(guess, self.for_ahead))

    def first_frame(self, settings: dict[str, Any], easel: Easel) -> Frame:
        draw = partial(self.dashboard.draw, seed=self.seed, **settings)
        return self.next_frame(pictures(draw, easel=easel))

    def next_frame(self, steps: Iterator[Picture]) -> Frame:
        try:
            picture = next(steps, None)
            if picture is None:
                return Frame(None, "", None)
            return Frame(picture, self.as_html(picture), None if picture.final else steps)
        except Exception as error:  # a class should see a sentence, whatever went wrong
            logging.getLogger(__name__).debug("The drawing failed.", exc_info=True)
            picture = refusal(f"This could not be drawn ({type(error).__name__}: {error}).")
            return Frame(picture, self.as_html(picture), None)

    def as_html(self, picture: Picture) -> str:
        sentence, alt = QUESTION if self.hide.value else picture.sentence, self.dashboard.alt
        if not self.hide.value:
            alt = " ".join([alt, *(f"{title}." for title in picture.titles)])
        if picture.refused:
            sentence, alt = "Change a control, or press Reset.", picture.sentence
        elif self.large.value:
            enlarge(picture.figure)
        address = data_address(picture.png(hide_answer=self.hide.value))
        return render("result.html", address=address, alt=alt, sentence=sentence)

    def explain(self, settings: dict[str, Any]) -> None:
        """Grey out the idle controls, and give the point of the preset in force."""
        for control in self.dashboard.controls:
            widget = self.controls[control.name]
            widget.disabled = not control.active(settings)
            if control.reading is not None:
                widget.description = ": ".join(control.shown(settings | {"seed": self.seed}))
        point = self.dashboard.summary
        for preset, widget in zip(self.dashboard.presets, self.presets, strict=True):
            chosen = settings == self.dashboard.settings(preset=preset.label)
            widget.button_style = "primary" if chosen else ""
            point = preset.point if chosen else point
        self.point.value = "&nbsp;" if self.hide.value else escape(point)

    def step(self) -> None:
        self.show(self.next_frame(self.steps or iter([])), PAUSE_SECONDS)

    def show(self, frame: Frame, pause: float) -> None:
        """Show a picture, if there is one, and ask for the one after."""
        self.steps = frame.rest
        if frame.picture is not None:
            self.picture, self.result.value = frame.picture, frame.html
        self.schedule(pause)

    def schedule(self, pause: float = PAUSE_SECONDS) -> None:
        """Go on with the simulation, if there is one and somebody is looking."""
        self.cancel()
        self.stop_button.description = "Stop"
        self.stop_button.layout.visibility = "hidden" if self.steps is None else "visible"
        if self.steps is not None and self.loop is not None and self.result._view_count:
            self.next_step = self.loop.call_later(pause, self.step)

    def cancel(self) -> None:
        if self.next_step is not None:
            self.next_step.cancel()
        self.next_step = None

    def stop_or_resume(self) -> None:
        if self.stop_button.description == "Stop":
            self.cancel()
            self.stop_button.description = "Go on"
        else:
            self.schedule()


def next_settings(
    controls: Sequence[Control], before: dict[str, Any], now: dict[str, Any]
) -> dict[str, Any] | None:
    """If one slider has moved, the settings one step further on, or one step back at its end."""
    moved = [each for each in controls if before[each.name] != now[each.name]]
    if len(moved) != 1 or not isinstance(moved[0], Slider):
        return None
    name, values = moved[0].name, list(moved[0].values)
    place = values.index(now[name])
    way = 1 if place > values.index(before[name]) else -1
    return {**now, name: values[place + way if 0 <= place + way < len(values) else place - way]}


def running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None
