"""Residuals by time and by cluster, for the tests of independence and for the report."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from gofkit.arrays import Array
from gofkit.checks.cluster import ClusterResult
from gofkit.checks.serial import SerialResult
from gofkit.models.dependent.clusters import Clusters
from gofkit.models.dependent.timeline import Timeline
from gofkit.plots import residual_panels as panels
from gofkit.plots.null import beside_null, headline
from gofkit.plots.style import BLUE, GREY, RED, SKY, new_panels
from gofkit.results import draw

MOST_LINES = 60
ABOVE = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 2, "borderaxespad": 0.2}


def by_time(ax: Axes, residuals: Array, line: Timeline, ylabel: str) -> None:
    """One line for each series."""
    x = panels.positions(
        ax, line.values if line.values.dtype.kind != "m" else pd.Series(line.times)
    )
    if line.series is None:
        panels.draw_series(ax, x, residuals)
    else:
        panels.draw_zero(ax)
        for rows in np.split(line.order, np.flatnonzero(~line.follows) + 1)[:MOST_LINES]:
            ax.plot(x[rows], residuals[rows], color=BLUE, linewidth=1, alpha=0.55)
    ax.set(xlabel=panels.short(line.name, 40) + _shown(line.series), ylabel=ylabel)


def autocorrelations(ax: Axes, values: pd.Series, line: Timeline) -> None:
    """Each has a standard error of about 1 over the root of its number of pairs."""
    lags = values.index.to_numpy()
    reach = 2 / np.sqrt([len(line.pairs(lag)[0]) for lag in lags])
    edges = np.append(lags, lags[-1] + 1) - 0.5
    band: dict[str, Any] = {"fill": True, "color": SKY, "alpha": 0.35, "linewidth": 0}
    ax.stairs(reach, edges, baseline=-reach, **band, label="chance: ± 2 s.e.")
    panels.draw_zero(ax)
    ax.vlines(lags, 0, values, color=BLUE, linewidth=2)
    ax.plot(lags, values, "o", color=BLUE, markersize=4.5)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, min_n_ticks=1))
    ax.set(xlabel="lag", ylabel="autocorrelation", ylim=(-1.05, 1.05))
    ax.legend(loc="lower right")


def by_cluster(ax: Axes, residuals: Array, clusters: Clusters, ylabel: str) -> None:
    """The clusters in order of their means."""
    means = clusters.sum(residuals) / clusters.sizes
    order = np.argsort(means, kind="stable")
    places = np.argsort(order) + 1
    panels.draw_zero(ax)
    shown = slice(None, None, -(-len(residuals) // panels.MOST_POINTS))
    dots: dict[str, Any] = {
        "color": GREY,
        "markersize": 3.5,
        "alpha": 0.6,
        "mew": 0,
        "label": "row",
    }
    ax.plot(clusters.to_rows(places)[shown], residuals[shown], "o", **dots)
    size = float(np.clip(150 / len(clusters), 2, 6))
    ax.plot(places, means, "D", color=RED, markersize=size, label="cluster's mean")
    if len(clusters) <= 20:
        names = [panels.short(label, 10) for label in clusters.labels[order]]
        ax.set_xticks(np.sort(places), names, rotation=90, fontsize="small")
    ax.set(xlabel=f"{panels.short(clusters.name, 30)}, in order of mean", ylabel=ylabel)
    ax.legend(**ABOVE)


def slopes(
    ax: Axes, x: Array, residuals: Array, clusters: Clusters, xlabel: str, ylabel: str
) -> None:
    """Each cluster's least-squares line, about its own mean."""
    inside, residuals = clusters.within(x), clusters.within(residuals)
    slope = clusters.sum(inside * residuals) / np.maximum(clusters.sum(inside**2), 1e-300)
    points = np.column_stack([x, clusters.to_rows(slope) * inside])
    lines = [points[clusters.codes == code] for code in range(min(len(clusters), MOST_LINES))]
    shown = clusters.codes < MOST_LINES
    ax.plot(x[shown], residuals[shown], "o", color=GREY, markersize=3, alpha=0.5, mew=0)
    ax.add_collection(LineCollection(lines, color=BLUE, alpha=0.6, label="one cluster's line"))
    ax.set(xlabel=panels.short(xlabel, 40) + _shown(clusters), ylabel=f"centred {ylabel}")
    ax.legend(**ABOVE)


def _shown(clusters: Clusters | None) -> str:
    is_cut = clusters is not None and len(clusters) > MOST_LINES
    return f" (the first {MOST_LINES} clusters)" if is_cut else ""


@draw.register
def plot_serial(result: SerialResult, ax: Axes | None = None) -> Axes:
    if ax is None:
        ax, beside = new_panels(2)
        autocorrelations(beside, result.autocorrelations, result.timeline)
        beside.set_title("Autocorrelations")
    by_time(ax, result.residuals.to_numpy(), result.timeline, "residual")
    ax.set_title(headline(result))
    return ax


@draw.register
def plot_clusters(result: ClusterResult, ax: Axes | None = None) -> Axes:
    ax = ax or beside_null(result)
    by_cluster(ax, result.residuals.to_numpy(), result.clusters, "residual")
    return ax
