"""The two switches for a class, as they change a figure: *Hide the answer* and *Large type*."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from gofkit.plots.style import GREY

ANSWER = "answer"
PVALUE = re.compile(r"\bp [=<>] ?\d[\d.e+-]*")
ENLARGED_DPI = 125  # in place of 100, on as many pixels


def answer(*artists: Artist) -> None:
    """Mark panels, lines or texts that *Hide the answer* takes away. A p-value needs no mark."""
    for artist in artists:
        artist.set_gid(ANSWER)


@contextmanager
def answer_hidden(figure: Figure) -> Iterator[None]:
    """For a while, a marked panel holds only a question mark, and so does every p-value."""
    with ExitStack() as undo:
        for marked in figure.findobj(lambda artist: artist.get_gid() == ANSWER):
            parts: list[Artist | None] = [marked]
            if isinstance(ax := marked, Axes):
                parts = [*ax.patches, *ax.lines, *ax.collections, *ax.texts, ax.get_legend()]
                mark = ax.text(0.5, 0.5, "?", size=40, color=GREY, transform=ax.transAxes)
                mark.set(ha="center", va="center", in_layout=False)
                undo.callback(mark.remove)
            for part in filter(None, parts):
                undo.callback(part.set_visible, part.get_visible())
                part.set_visible(False)
        for text in figure.findobj(Text):
            if PVALUE.search(text.get_text()):
                undo.callback(text.set_text, text.get_text())
                text.set_text(PVALUE.sub("p = ?", text.get_text()))
        yield


def enlarge(figure: Figure) -> None:
    """Make all type and lines a quarter larger, and let the panels shrink to make room."""
    pixels = np.round(figure.bbox.size)
    figure.set_dpi(ENLARGED_DPI)
    figure.set_size_inches(*(pixels + 0.01) / ENLARGED_DPI)
    figure.set_layout_engine("constrained", h_pad=0.03, w_pad=0.04)
