"""The look that every figure shares."""

from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#8C8C8C"
INK = "#222222"
PALETTE = [BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK]

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "axes.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "figure.dpi": 100,
    # An opaque background keeps the ink readable on a dark page.
    "figure.facecolor": "white",
    "figure.figsize": (7.5, 3.8),
    "font.size": 12,
    "legend.fontsize": "small",
    "legend.frameon": False,
}


def use_style() -> None:
    """Give all later matplotlib figures the book's look."""
    mpl.rcParams.update(STYLE)


def new_panels(count: int = 1) -> list[Axes]:
    """A new pyplot figure with `count` panels side by side."""
    with mpl.rc_context(STYLE):
        size = (7.5 if count == 1 else 4.6 * count, 3.8)
        _, panels = plt.subplots(1, count, figsize=size, squeeze=False)
    return list(panels[0])


def as_text(label: object) -> str:
    """A user's label, made safe from matplotlib's reading of dollar signs as mathematics."""
    return str(label).replace("$", r"\$")
