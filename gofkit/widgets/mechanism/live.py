"""The live dashboard: controls on one side, and a picture that keeps up with them."""

import asyncio
import logging
from collections.abc import Iterator
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets

from gofkit.widgets.mechanism.drawing import Picture, refusal
from gofkit.widgets.mechanism.layout import box, button, control_widget, styled, themed
from gofkit.widgets.mechanism.markup import data_address, render

if TYPE_CHECKING:
    from gofkit.widgets.mechanism.dashboard import Dashboard

# Between two steps of a simulation the kernel is left free to hear of clicks.
PAUSE_SECONDS = 0.02


class Live:
    """Keeps the picture in step with the controls.

    All drawing is done on the kernel's event loop, one step at a time. A change of settings drops
    the simulation in hand, so a result for earlier settings can never reach the screen.
    """

    def __init__(self, dashboard: "Dashboard", settings: dict[str, Any], seed: int) -> None:
        self.dashboard, self.opening, self.seed = dashboard, (settings, seed), seed
        self.steps: Iterator[Picture] | None = None
        self.next_step: asyncio.TimerHandle | None = None
        self.drawn_for: tuple[dict[str, Any], int] | None = None
        self.loop = running_loop()
        self.widget = self.lay_out(settings)
        self.redraw()

        for control in self.controls.values():
            control.observe(lambda _: self.soon(self.redraw), "value")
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
        actions = [
            self.stop_button,
            self.button("New sample", self.new_sample),
            self.button("Reset", self.apply, *self.opening),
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
        self.redraw()

    def new_sample(self) -> None:
        self.seed += 1
        self.redraw()

    def redraw(self) -> None:
        """Start afresh on the current settings, unless they are the ones already drawn."""
        settings = self.settings
        if self.drawn_for == (settings, self.seed):
            return
        self.drawn_for = (settings, self.seed)
        self.result.add_class("gofkit-stale")
        self.explain(settings)
        self.steps = self.dashboard.pictures(seed=self.seed, **settings)
        self.step()
        self.result.remove_class("gofkit-stale")

    def explain(self, settings: dict[str, Any]) -> None:
        """Grey out the idle controls, and give the point of the preset in force."""
        for control in self.dashboard.controls:
            self.controls[control.name].disabled = not control.active(settings)
        point = self.dashboard.summary
        for preset, widget in zip(self.dashboard.presets, self.presets, strict=True):
            chosen = settings == self.dashboard.settings(preset=preset.label)
            widget.button_style = "primary" if chosen else ""
            point = preset.point if chosen else point
        self.point.value = escape(point)

    def step(self) -> None:
        """Show the next picture, if there is one, and ask for the one after."""
        try:
            picture = next(self.steps or iter([]), None)
            if picture is not None:
                self.display(picture)
        except Exception as error:  # a class should see a sentence, whatever went wrong
            logging.getLogger(__name__).debug("The drawing failed.", exc_info=True)
            picture = refusal(f"This could not be drawn ({type(error).__name__}: {error}).")
            self.display(picture)
        if picture is None or picture.final:
            self.steps = None
        self.schedule()

    def display(self, picture: Picture) -> None:
        sentence = "Change a control, or press Reset." if picture.refused else picture.sentence
        address = data_address(picture.png())
        alt = picture.sentence if picture.refused else self.dashboard.alt
        self.result.value = render("result.html", address=address, alt=alt, sentence=sentence)

    def schedule(self) -> None:
        """Go on with the simulation, if there is one and somebody is looking."""
        self.cancel()
        self.stop_button.description = "Stop"
        self.stop_button.layout.visibility = "hidden" if self.steps is None else "visible"
        if self.steps is not None and self.loop is not None and self.result._view_count:
            self.next_step = self.loop.call_later(PAUSE_SECONDS, self.step)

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


def running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None
