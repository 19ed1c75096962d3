"""The Hosmer-Lemeshow test: each group's observed and expected totals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gofkit.checks.hosmer_lemeshow import HosmerLemeshowResult
from gofkit.display import format_pvalue
from gofkit.plots.style import BLUE, GREY, INK, RED, SKY, new_panels
from gofkit.results import draw

GROUP_AXIS = "group, from low fitted values to high"


@draw.register
def plot_hosmer_lemeshow(result: HosmerLemeshowResult, ax: Axes | None = None) -> Axes:
    if ax is None:
        beside, ax = new_panels(2)
        draw_totals(beside, result.table)
    draw_residuals(ax, result.table)
    ax.set_title(
        f"X² = {result.statistic:.3g} on {result.df} df: p = {format_pvalue(result.pvalue)}"
    )
    return ax


def draw_totals(ax: Axes, table: pd.DataFrame) -> None:
    ax.bar(table.index, table["expected"], color=SKY, label="expected")
    size = np.clip(140 / len(table), 2, 7)
    ax.plot(table.index, table["observed"], "o", color=INK, markersize=size, label="observed")
    ax.set(xlabel=GROUP_AXIS, ylabel="total response", title="Totals by group")
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.2 * (high - low))  # room for the legend
    ax.legend(loc="upper left", ncols=2, borderaxespad=0)
    _mark_groups(ax, len(table))


def draw_residuals(ax: Axes, table: pd.DataFrame) -> None:
    """One stem for each group, red beyond two standard deviations."""
    residuals = table["residual"].to_numpy()
    colours = [RED if abs(residual) > 2 else BLUE for residual in residuals]
    ax.axhspan(-2, 2, color=GREY, alpha=0.15, linewidth=0)
    ax.axhline(0, color=GREY, linewidth=1)
    ax.vlines(table.index, 0, residuals, colors=colours, linewidth=np.clip(110 / len(table), 1, 10))
    reach = max(3, 1.1 * np.abs(residuals).max())
    ax.set(xlabel=GROUP_AXIS, ylabel="observed − expected (SDs)", ylim=(-reach, reach))
    _mark_groups(ax, len(table))


def _mark_groups(ax: Axes, count: int) -> None:
    ax.set_xlim(0.4, count + 0.6)
    ax.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]))
