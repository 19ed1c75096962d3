"""The IOS test: which rows make the statistic."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gofkit.checks.ios import IOSResult
from gofkit.plots.null import beside_null
from gofkit.plots.residual_panels import is_copy, short
from gofkit.plots.style import BLUE, GREY, RED
from gofkit.results import draw

MOST_STEMS = 2_000


@draw.register
def plot_ios(result: IOSResult, ax: Axes | None = None) -> Axes:
    ax = ax or beside_null(result)
    draw_contributions(ax, result.contributions, result.n_params, unit=result.unit)
    return ax


def draw_contributions(
    ax: Axes, contributions: pd.Series, n_params: int, named: int = 3, unit: str = "row"
) -> None:
    """One stem for each row, with the largest few named by their labels."""
    values, n = contributions.to_numpy(), len(contributions)
    order = np.argsort(-values, kind="stable")
    # Numbered rows stand at their own numbers, so that the axis agrees with the labels.
    labels = contributions.index
    numbered = labels.dtype.kind in "iu" and labels.is_unique
    places = labels.to_numpy() if numbered else np.arange(1, n + 1)
    shown = order[:MOST_STEMS]
    largest = shown[~is_copy(labels[shown], values[shown])][:named]
    ax.vlines(places[shown], 0, values[shown], color=BLUE, linewidth=min(3, max(0.6, 150 / n)))
    ax.axhline(n_params / n, color=GREY, linestyle="--", label="average if the model is right")
    ax.plot(places[largest], values[largest], "o", color=RED)
    for row in largest:
        ax.annotate(
            short(labels[row], 24),
            (places[row], values[row]),
            xytext=(0, 5),
            textcoords="offset points",
            ha="center",
            fontsize="small",
        )
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(xlabel=unit, ylabel="contribution to IOS", title=f"Each {unit}'s contribution")
    ax.set_ylim(0, 1.35 * max(values.max(), n_params / n))
    ax.legend(loc="upper right")
