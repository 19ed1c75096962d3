"""A dashboard is a declaration. The live widget and the book's slider are both made from it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from typing import Any

from gofkit.errors import GofkitError, suggestion
from gofkit.options import check_choice, check_count
from gofkit.widgets.mechanism import drawing, frames
from gofkit.widgets.mechanism.controls import Control, Preset

FIRST_SEED = 1


def require_jupyter(*modules: str) -> None:
    """Say how to install the `jupyter` extra, if one of these modules of it is missing."""
    for module in modules:
        if find_spec(module) is None:
            raise GofkitError(
                f"This needs {module}, which is not installed. It comes with gofkit's jupyter "
                'extra: run  pip install "gofkit[jupyter]"  or, in a copy of the repository,  '
                'pip install ".[jupyter]"'
            )


@dataclass(frozen=True, kw_only=True, repr=False)
class Page:
    """A page of the gallery that lays out its own widgets, such as a form.

    Parameters
    ----------
    title : str
    summary : str
        One sentence for the gallery.
    build : callable
        Returns the ipywidget that goes under the title.
    """

    title: str
    summary: str
    build: Callable[[], Any]

    def __repr__(self) -> str:
        return f"{self.title}: {self.summary} Call .show() to open it."

    def show(self) -> Any:
        """The live page. Leave it as the last line of a notebook cell."""
        require_jupyter("ipywidgets")
        from gofkit.widgets.mechanism.layout import themed

        return themed(self.title, [self.build()])


@dataclass(frozen=True, kw_only=True, repr=False)
class Dashboard:
    """Controls, presets, and one function from the controls' values to a picture and a sentence.

    Parameters
    ----------
    title : str
    summary : str
        One sentence on what it teaches, shown in the gallery and above the picture.
    alt : str
        What the picture shows, for a reader who cannot see it.
    controls : list of Slider, Choice and Toggle
    presets : list of Preset
    draw : callable
        ``draw(figure, seed, **values)`` draws on a bare matplotlib figure and returns a sentence
        that interprets it. For a long simulation make it a generator, which brings the figure up
        to date and yields a sentence after each batch. A GofkitError is shown as a message.
        *Hide the answer* hides the sentence, the p-values in the figure, and whatever was given to
        `gofkit.widgets.mechanism.classroom.answer`.

    Examples
    --------
    >>> from gofkit.widgets import Slider
    >>> def draw(figure, seed, slope):
    ...     figure.subplots().axline((0, 0), slope=slope)
    ...     return f"The line rises by {slope}."
    >>> line = Dashboard(
    ...     title="A line", summary="What a slope is.", alt="A line through the origin.",
    ...     controls=[Slider("slope", "Slope", [0, 1, 2])], draw=draw,
    ... )
    >>> line.picture(slope=2).sentence
    'The line rises by 2.'
    """

    title: str
    summary: str
    alt: str
    controls: Sequence[Control]
    presets: Sequence[Preset] = ()
    draw: Callable[..., str | Iterator[str]]

    def __post_init__(self) -> None:
        for preset in self.presets:
            for name, value in preset.values.items():
                self._control(name).require_listed(value)

    def __repr__(self) -> str:
        names = ", ".join(control.name for control in self.controls)
        return f"{self.title}: {self.summary} Call .show() to open it. Controls: {names}."

    def show(self, *, preset: str | None = None, seed: int = FIRST_SEED, **values: Any) -> Any:
        """The live dashboard, opened at these settings. Leave it as the last line of a cell."""
        require_jupyter("ipywidgets")
        from gofkit.widgets.mechanism.live import Live

        check_count("seed", seed, minimum=0)
        settings = self.settings(preset=preset, **values)
        for control in self.controls:
            control.require_listed(settings[control.name])
        return Live(self, settings, seed).widget

    def slider(
        self,
        name: str,
        /,
        values: Iterable[Any] | None = None,
        *,
        start: Any = ...,
        preset: str | None = None,
        seed: int = FIRST_SEED,
        **fixed: Any,
    ) -> frames.Frames:
        """A slider over one control that works in a static page, with the others held fixed.

        Parameters
        ----------
        name : str
            The control to vary, or ``"seed"`` to slide through new samples.
        values : list, optional
            One for each frame. By default, all that the control offers, or eight seeds.
        start : optional
            The value shown at first. The first, if not given.
        preset, seed, **fixed
            The other settings, as for `picture`.
        """
        control = Control("seed", "Sample", range(1, 9)) if name == "seed" else self._control(name)
        values = control.values if values is None else values
        # Made beforehand, so that a wrong setting is an error and not a frame with a message.
        drawings = {
            value: self._drawing(preset, **{"seed": seed, **fixed, name: value}) for value in values
        }
        made = frames.slider(
            lambda figure, value: drawings[value](figure),
            {control.caption(value): value for value in drawings},
            label=control.label,
            alt=self.alt,
            start=start,
        )
        shown = [control.shown(each.keywords) for each in drawings.values()]
        captioned = (
            replace(frame, caption=caption)
            for frame, (_, caption) in zip(made.frames, shown, strict=True)
        )
        return replace(made, label=shown[0][0], frames=tuple(captioned))

    def picture(
        self, *, preset: str | None = None, seed: int = FIRST_SEED, **values: Any
    ) -> drawing.Picture:
        """One finished state, with its `figure`, its `sentence` and `save(path)`.

        Parameters
        ----------
        preset : str, optional
            The label of a preset to start from, in place of the defaults.
        seed : int
            Which sample to draw. *New sample* adds one to it.
        **values
            Controls to set, by name.
        """
        return drawing.final_picture(self._drawing(preset, seed, **values))

    def pictures(
        self, *, preset: str | None = None, seed: int = FIRST_SEED, **values: Any
    ) -> Iterator[drawing.Picture]:
        """As `picture`, but each step of a simulation in turn. The steps share one figure."""
        return drawing.pictures(self._drawing(preset, seed, **values))

    def settings(self, *, preset: str | None = None, **values: Any) -> dict[str, Any]:
        """The value of every control: its default, unless the preset or `values` sets it."""
        for name, value in values.items():
            self._control(name).check(value)
        chosen: Mapping[str, Any] = {}
        if preset is not None:
            by_label = {each.label: each.values for each in self.presets}
            check_choice("preset", preset, by_label)
            chosen = by_label[preset]
        return {**{each.name: each.default for each in self.controls}, **chosen, **values}

    def _drawing(self, preset: str | None, /, seed: int, **values: Any) -> partial[Any]:
        check_count("seed", seed, minimum=0)
        return partial(self.draw, seed=seed, **self.settings(preset=preset, **values))

    def _control(self, name: str) -> Control:
        by_name = {control.name: control for control in self.controls}
        if name not in by_name:
            raise GofkitError(f"{self.title} has no control {name!r}. {suggestion(name, by_name)}")
        return by_name[name]
