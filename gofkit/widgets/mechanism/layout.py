"""The ipywidgets that a live dashboard is made of. Their look is in templates/live.css."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets

from gofkit.widgets.mechanism.controls import Choice, Control, Slider
from gofkit.widgets.mechanism.markup import render


def styled(widget: Any, name: str) -> Any:
    """Give a widget the CSS class ``gofkit-<name>``."""
    return widget.add_class(f"gofkit-{name}")


def box(name: str, children: Sequence[Any]) -> Any:
    return styled(widgets.Box(children), name)


def button(label: str, action: Callable[[], None], tooltip: str = "") -> Any:
    widget = widgets.Button(description=label, tooltip=tooltip)
    widget.on_click(lambda _: action())
    return widget


def switch(label: str, tooltip: str) -> Any:
    return widgets.ToggleButton(description=label, tooltip=tooltip)


def themed(title: str, parts: Sequence[Any], beside_title: Sequence[Any] = ()) -> Any:
    """A whole page: the style, the title, and the parts one below another."""
    heading = widgets.HTML(f"<style>{render('live.css')}</style><h1>{escape(title)}</h1>")
    return box("dashboard", [box("header", [heading, *beside_title]), *parts])


def control_widget(control: Control, value: object) -> Any:
    """The ipywidget for a control, standing at `value`."""
    if isinstance(control, Slider | Choice):
        kind = widgets.SelectionSlider if isinstance(control, Slider) else widgets.Dropdown
        index = control.values.index(value)
        widget = kind(options=control.options, index=index, description=control.label)
        if control.reading is not None:
            widget.readout = False  # its label carries the number
    else:
        widget = widgets.Checkbox(value=value, description=control.label, indent=False)
    return styled(widget, f"control-{control.name}")
