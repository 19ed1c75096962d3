"""Text that is measured and set once, and then stamped: it is half the cost of drawing a figure."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

REMEMBERED = 1024  # different texts
MARGIN = 4  # pixels round a stamp, for the parts of letters that stick out of their box
PLAIN = {str, bool, int, float, tuple, np.float64}


class MeasuredText(Text):
    """Remembers its layout, which matplotlib works out up to four times for each picture."""

    layouts: dict[tuple[Any, ...], Any] = {}  # noqa: RUF012

    def _get_layout(self, renderer: Any) -> Any:
        measure = super()._get_layout  # type: ignore[misc]
        if self.get_wrap() or not isinstance(renderer, StampingRenderer):
            return measure(renderer)
        settings = vars(self) | {"_x": 0, "_y": 0, "_color": 0}  # these three do not matter
        key = (
            *[each for each in settings.items() if type(each[1]) in PLAIN],
            hash(self.get_fontproperties()),
            self.get_rotation(),
            renderer.dpi,
        )
        if key not in self.layouts:
            if len(self.layouts) >= REMEMBERED:
                self.layouts.clear()
            self.layouts[key] = measure(renderer)
        return self.layouts[key]


class StampingRenderer(RendererAgg):
    """Draws each level or upright line of text as a stamp, at the nearest whole pixel."""

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or angle not in (0, 90) or gc.get_rgb()[3] < 1 or not gc.get_antialiased():
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        else:
            image, left, below = stamp(s, prop.copy(), angle, gc.get_rgb(), self.dpi)
            self.draw_image(gc, round(x) - left, self.height - round(y) - below, image)


@lru_cache(maxsize=REMEMBERED)
def stamp(
    line: str, font: FontProperties, angle: float, colour: Any, dpi: float
) -> tuple[Any, int, int]:
    """A line on a clear ground, and how far that reaches to the left of its start, and below."""
    measures = RendererAgg(1, 1, dpi).get_text_width_height_descent(line, font, False)
    length, height, descent = (int(each) + 1 for each in measures)
    along, across = length + 2 * MARGIN, height + 2 * MARGIN
    if angle:
        size, left, below = (across, along), MARGIN + height - descent, MARGIN
    else:
        size, left, below = (along, across), MARGIN, MARGIN + descent
    renderer = RendererAgg(*size, dpi)
    pen = renderer.new_gc()
    pen.set_foreground(colour)
    renderer.draw_text(pen, left, size[1] - below, line, font, angle)
    return np.asarray(renderer.buffer_rgba())[::-1].copy(), left, below
