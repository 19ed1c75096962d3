"""Residual plots from plain arrays, for the diagnostic plots and for the dashboards."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colors, dates, ticker
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from gofkit.arrays import Array
from gofkit.checks.residuals import Envelope, is_far_out, trend
from gofkit.errors import label_text
from gofkit.plots.style import BLUE, GREY, INK, ORANGE, RED, SKY, as_text

MOST_POINTS = 3_000  # Past this a scatter is a blot, so the plot shades by density.
MOST_JOINED = 600
MOST_BOXES = 30
FEWEST_FOR_TREND = 15
LEGEND: dict[str, Any] = {
    "loc": "upper left",
    "ncols": 2,
    "borderaxespad": 0.2,
    "columnspacing": 1.2,
    "fontsize": "small",
    "frameon": True,
    "edgecolor": "none",
    "framealpha": 0.9,
}
DENSITY = colors.LinearSegmentedColormap.from_list("density", [SKY, BLUE, "#00304D"])


def draw_cloud(ax: Axes, x: Array, y: Array) -> None:
    """Points, or for many rows hexagons, which keep the lone ones in sight."""
    if len(x) > MOST_POINTS and np.ptp(x) > 0:
        ax.hexbin(x, y, gridsize=(90, 45), mincnt=1, bins="log", cmap=DENSITY, linewidths=0.2)
    else:
        crowding = float(np.interp(np.log(len(x)), np.log([40, MOST_POINTS]), [0, 1]))
        size, alpha = 6 - 3 * crowding, 0.8 - 0.5 * crowding
        ax.plot(x, y, "o", color=BLUE, markersize=size, alpha=alpha, markeredgewidth=0)


def draw_points(ax: Axes, x: Array, residuals: Array, *, fineness: float = 1.0) -> None:
    """Residuals against a number, with their running mean and two running SDs either side."""
    draw_zero(ax)
    draw_cloud(ax, x, residuals)
    if len(x) >= FEWEST_FOR_TREND:
        at, mean, spread = trend(x, residuals, fineness=fineness)
        ax.plot(at, mean, color=RED, linewidth=2.2, label="running mean")
        for side, label in [(2, "± 2 SD"), (-2, None)]:
            ax.plot(at, mean + side * spread, "--", color=ORANGE, linewidth=1.6, label=label)


def draw_series(ax: Axes, times: Array, residuals: Array) -> None:
    """Residuals joined in order of time, so that runs of one sign stand out."""
    if len(times) > MOST_JOINED:
        draw_points(ax, times, residuals, fineness=3)
        return
    order = np.argsort(times, kind="stable")
    draw_zero(ax)
    ax.plot(times[order], residuals[order], color=SKY, linewidth=1)
    draw_cloud(ax, times, residuals)


def positions(ax: Axes, values: pd.Series) -> Array:
    """Numbers or dates as places along the horizontal axis, which is marked to suit."""
    if values.dtype.kind != "M":
        mark_numbers(ax)
        return values.to_numpy(dtype=float)
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    return dates.date2num(values.dt.tz_localize(None).to_numpy())


def mark_numbers(ax: Axes) -> None:
    """Few ticks, and a power of ten in place of long runs of zeros, which would collide."""
    if ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(ticker.ScalarFormatter(useMathText=True))
        ax.ticklabel_format(axis="x", scilimits=(-3, 5))


def draw_groups(ax: Axes, groups: pd.Series, residuals: Array) -> None:
    """A box for each group. Too many to name are put in order of their medians."""
    by_group = pd.Series(residuals).groupby(groups.reset_index(drop=True), observed=True)
    draw_zero(ax)
    if by_group.ngroups > MOST_BOXES:
        quartiles = by_group.quantile(np.array([0.25, 0.5, 0.75])).unstack().sort_values(0.5)
        # In this order, a few hundred evenly spaced groups trace the same picture as all of them.
        shown = np.unique(np.linspace(0, len(quartiles) - 1, MOST_JOINED).astype(int))
        low, median, high = quartiles.to_numpy()[shown].T
        ax.vlines(shown + 1, low, high, color=SKY, label="middle half of a group")
        ax.plot(shown + 1, median, ".", color=RED, markersize=4, label="its median")
        return
    names = [short(name, 16) for name, _ in by_group]
    ax.boxplot(
        [values.to_numpy() for _, values in by_group],
        patch_artist=True,
        widths=0.6,
        boxprops={"facecolor": SKY, "edgecolor": BLUE},
        medianprops={"color": INK, "linewidth": 1.8},
        whiskerprops={"color": BLUE},
        showcaps=False,
        flierprops={"markersize": 4, "markerfacecolor": BLUE, "markeredgewidth": 0, "alpha": 0.6},
    )
    inches = ax.bbox.width / ax.figure.dpi
    crowded = len(names) * (max(map(len, names)) + 1) > 12 * inches
    ax.set_xticks(range(1, len(names) + 1), names, rotation=90 * crowded, fontsize="small")


def draw_histogram(ax: Axes, residuals: Array) -> None:
    """A histogram under the standard normal density, with a tick for each row far out."""
    low, high = min(residuals.min(), -3.5), max(residuals.max(), 3.5)
    width = max(2.7 * len(residuals) ** (-1 / 3), (high - low) / 150)  # Freedman and Diaconis
    edges = width * np.arange(np.floor(low / width), np.ceil(high / width) + 1)
    ax.stairs(*np.histogram(residuals, edges, density=True), fill=True, color=SKY)
    grid = np.linspace(-4, 4, 161)
    ax.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), color=INK, label="standard normal")
    far = np.unique(residuals[is_far_out(residuals, len(residuals))].round(2))
    ax.plot(far, np.zeros(len(far)), "|", color=BLUE, markersize=12)


def draw_envelope(ax: Axes, band: Envelope, label: str) -> None:
    """Sorted residuals against normal scores. Those outside the band are red diamonds."""
    x, y, outside = band.scores, band.observed, band.outside
    size = 5.5 if len(x) <= 100 else 3.5
    ax.fill_between(x, band.low, band.high, color=SKY, alpha=0.35, linewidth=0, label=label)
    ax.plot(x[[0, -1]], x[[0, -1]], color=GREY, linewidth=1)
    ax.plot(x[~outside], y[~outside], "o", color=BLUE, markersize=size, markeredgewidth=0)
    if outside.any():
        ax.plot(x[outside], y[outside], "D", color=RED, ms=0.9 * size, mew=0, label="outside it")


def draw_zero(ax: Axes) -> None:
    ax.axhline(0, color=GREY, linewidth=1, zorder=1)


def is_copy(labels: pd.Index, values: Array) -> Array:
    """Flag the repeats of a row that has a frequency, which need no label of their own."""
    return pd.DataFrame({"label": list(labels), "value": values.round(9)}).duplicated().to_numpy()


def name_points(ax: Axes, x: Array, y: Array, labels: pd.Index) -> None:
    """Write each label beside its point, where it covers least. Set the limits first."""
    size = np.array(ax.bbox.size) * 72 / ax.figure.dpi  # in points, as is all that follows
    low, high = np.transpose([ax.get_xlim(), ax.get_ylim()])
    first = ~is_copy(labels, y)
    named, labels = np.column_stack([x, y])[first], labels[first]
    marks = [line.get_xydata() for line in ax.lines if line.get_marker() in ("o", "D")]
    spots = (np.vstack([named, *marks]) - low) / (high - low) * size
    taken: list[Bbox] = []

    def clutter(box: Bbox) -> int:
        covered = (np.abs(spots - (box.p0 + box.p1) / 2) < (box.p1 - box.p0) / 2 + 2).all(axis=1)
        return covered.sum() + 100 * (box.count_overlaps(taken) + (box.x0 < 0 or box.x1 > size[0]))

    for point, (across, up), label in zip(named, spots, labels, strict=False):
        text = short(label)
        length, inward = 6.2 * len(text), 1 if across < 0.7 * size[0] else -1
        starts = {1: across + 6, -1: across - 6 - length}
        boxes = {
            (side, rise): Bbox.from_bounds(starts[side], up + rise - 5, length, 10)
            for rise in (0, 10, -10)
            for side in (inward, -inward)
        }
        side, rise = min(boxes, key=lambda place: clutter(boxes[place]))
        taken.append(boxes[side, rise])
        ax.annotate(
            text,
            tuple(point),
            xytext=(6 * side, rise),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize="small",
        )


def short(label: object, most: int = 22) -> str:
    """A user's label as plain text, cut to a length that a plot has room for."""
    text = " ".join(label_text(label).split())
    return as_text(text if len(text) <= most else text[: most - 1] + "…")


def footnote(ax: Axes, lines: list[str]) -> None:
    """Say under the horizontal axis what the plot leaves out."""
    if lines:
        ax.annotate(
            as_text(textwrap.fill(" ".join(lines), int(ax.bbox.width / ax.figure.dpi * 14))),
            (0.5, 0),
            xycoords=ax.xaxis.label,
            xytext=(0, -3),
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize="x-small",
        )
