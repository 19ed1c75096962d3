"""A slider that needs no Python behind it: every frame is drawn beforehand and put in the page."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from matplotlib.figure import Figure

from gofkit.errors import GofkitError
from gofkit.widgets.mechanism.controls import captioned
from gofkit.widgets.mechanism.drawing import SIZE, final_picture, projector_style
from gofkit.widgets.mechanism.markup import data_address, render


@dataclass(frozen=True)
class Frame:
    """One position of the slider."""

    caption: str
    sentence: str
    png: bytes

    @property
    def address(self) -> str:
        return data_address(self.png)


@dataclass(frozen=True, repr=False)
class Frames:
    """A slider and its frames. Leave it as the last line of a notebook cell to show it."""

    label: str
    alt: str
    frames: tuple[Frame, ...]
    start: int
    width: int
    height: int
    cuts: tuple[int, ...] = ()  # the pixel columns between panels, where a phone may break the row

    def __repr__(self) -> str:
        return "\n".join(f"{self.label} = {each.caption}: {each.sentence}" for each in self.frames)

    def _repr_html_(self) -> str:
        strips = list(pairwise([0, *self.cuts, self.width]))
        widest = max(right - left for left, right in strips)
        return render("frames.html", strips=strips, widest=widest, **vars(self))


def slider(
    draw: Callable[[Figure, Any], str | Iterator[str]],
    values: Iterable[Any] | Mapping[str, Any],
    *,
    label: str,
    alt: str,
    start: Any = ...,
    size: tuple[float, float] = SIZE,
) -> Frames:
    """A slider that works in a static web page, from a function that draws one frame.

    Parameters
    ----------
    draw : callable
        ``draw(figure, value)`` draws on a bare matplotlib figure and returns a sentence that
        interprets it. A generator of sentences is run to its end.
    values : list, or dict of captions to values
        One for each frame. A frame adds 10 to 30 KB to the page.
    label : str
        What the slider changes.
    alt : str
        What the pictures show, for a reader who cannot see them.
    start : optional
        The value shown at first. The first, if not given.
    size : (float, float)
        Width and height in inches, at 100 pixels to the inch.

    Examples
    --------
    >>> def draw(figure, slope):
    ...     figure.subplots().axline((0, 0), slope=slope)
    ...     return f"The line rises by {slope}."
    >>> slider(draw, [1, 2], label="Slope", alt="A line through the origin.")
    Slope = 1: The line rises by 1.
    Slope = 2: The line rises by 2.
    """
    options = captioned(values)
    listed = [value for _, value in options]
    if len(listed) < 2:
        raise GofkitError("A slider needs at least two values.")
    if start is not ... and start not in listed:
        raise GofkitError(f"start={start!r} is not one of the slider's values.")

    frames, spans, refusals = [], [], 0
    for caption, value in options:
        picture = final_picture(lambda figure, value=value: draw(figure, value), size)  # type: ignore[misc]
        frames.append(Frame(caption, picture.sentence, picture.png(small=True)))
        spans += [] if picture.refused else inked_spans(picture.figure)
        refusals += picture.refused
    if refusals == len(frames):
        raise GofkitError(frames[0].sentence)
    first = 0 if start is ... else listed.index(start)
    width, height = round(100 * size[0]), round(100 * size[1])
    return Frames(label, alt, tuple(frames), first, width, height, gaps(spans))


def inked_spans(figure: Figure) -> list[tuple[float, float]]:
    """The left and right ends, in pixels, of each panel with its labels, and of any other text."""
    with projector_style():
        boxes = [each.get_tightbbox() for each in [*figure.axes, *figure.texts, *figure.legends]]
    return [(box.x0, box.x1) for box in boxes if box is not None and box.width > 0]


def gaps(spans: list[tuple[float, float]]) -> tuple[int, ...]:
    """The middle of each gap that no span crosses.

    Examples
    --------
    >>> gaps([(0, 40), (30, 50), (60, 90)])
    (55,)
    """
    found, reach = [], None
    for left, right in sorted(spans):
        if reach is not None and left >= reach:
            found.append(round((reach + left) / 2))
        reach = max(right, reach or right)
    return tuple(found)
