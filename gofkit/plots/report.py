"""The figures of a report's findings, which the battery's single tests share."""

from collections.abc import Callable
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from gofkit.arrays import Array
from gofkit.checks.added_terms import AddedTermResult
from gofkit.checks.zeros import ZerosResult
from gofkit.diagnosis.finding import Finding, Sketch
from gofkit.plots.dependence import autocorrelations, by_cluster, by_time, slopes
from gofkit.plots.ios import draw_contributions
from gofkit.plots.null import beside_null, draw_simulated
from gofkit.plots.style import BLUE, GREY, INK, RED, SKY, as_text, new_panels
from gofkit.results import draw

MOST_POINTS = 2_000
MOST_ROWS_BEHIND_MEANS = 300  # more would hide the trend, and squash it flat


def trend(
    ax: Axes,
    x: Array,
    y: Array,
    centres: Array,
    heights: Array,
    errors: Array,
    marked: Array | None,
    xlabel: str,
    ylabel: str,
) -> None:
    """Residuals, and their means in groups."""
    ax.axhline(0, color=INK, linewidth=1)
    if len(x) <= MOST_ROWS_BEHIND_MEANS:
        _rows(ax, x, y, marked)
    label = "group mean ± 2 s.e."
    ax.errorbar(centres, heights, 2 * errors, color=BLUE, marker="o", linewidth=2, label=label)
    _finish(ax, xlabel, ylabel)


def spread(
    ax: Axes,
    x: Array,
    y: Array,
    centres: Array,
    heights: Array,
    marked: Array,
    xlabel: str,
    ylabel: str,
) -> None:
    """The size of the residuals, and its root mean square in groups."""
    if len(x) <= MOST_ROWS_BEHIND_MEANS:
        _rows(ax, x, y, marked)
    ax.axhline(1, color=INK, linewidth=1.5, linestyle="--", label="what the model says")
    ax.plot(centres, heights, color=BLUE, marker="o", linewidth=2, label="spread in groups")
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    _finish(ax, xlabel.removeprefix("the "), f"size of {ylabel}")


def counts(ax: Axes, observed: Array, expected: Array) -> None:
    places = np.arange(len(observed))
    ax.bar(places, observed, color=SKY, label="observed")
    ax.plot(places, expected, color=INK, marker="o", label="expected by the model")
    ax.set_xticks(places)
    _finish(ax, "count", "rows")


def quantiles(ax: Axes, z: Array, ylabel: str = "quantile residual", label: str = "rows") -> None:
    """A normal Q-Q plot. Of very many rows it keeps both tails whole, and thins the middle."""
    n = len(z)
    ranks = np.arange(n)
    ranks = ranks[(ranks % -(-n // MOST_POINTS) == 0) | (np.minimum(ranks, n - 1 - ranks) < 200)]
    normal = special.ndtri((ranks + 0.5) / n)
    ax.plot(normal, np.sort(z)[ranks], "o", color=BLUE, markersize=3.5, label=label)
    ax.plot(normal, normal, color=INK, linestyle="--", linewidth=1.5, label="what the model says")
    _finish(ax, "normal quantile", ylabel)


def contributions(ax: Axes, values: Array, labels: pd.Index, n_params: int, unit: str) -> None:
    named = int(np.clip(np.sum(values > values.max() / 10), 1, 3))  # labels near 0 would collide
    draw_contributions(ax, pd.Series(values, index=labels), n_params, named, unit)
    ax.set_title("")


def simulated(ax: Axes, values: Array, observed: float, xlabel: str) -> None:
    draw_simulated(ax, values, observed)
    ax.axvline(observed, color=RED, linewidth=2.5, label="observed")
    _finish(ax, xlabel, "simulated samples")


SKETCHES: dict[str, Callable[..., None]] = {
    each.__name__: each
    for each in (
        *(trend, spread, counts, quantiles, contributions, simulated),
        *(by_time, autocorrelations, by_cluster, slopes),
    )
}


@draw.register
def plot_sketch(sketch: Sketch, ax: Axes | None = None) -> Axes:
    if ax is None and sketch.beside:
        ax, beside = new_panels(2)
        plot_sketch(sketch.beside, beside)
    ax = ax or new_panels()[0]
    SKETCHES[sketch.kind](ax, **sketch.arguments)
    return ax


@draw.register
def plot_finding(finding: Finding, ax: Axes | None = None) -> Axes:
    return plot_sketch(finding.sketch, ax)


@draw.register
def plot_added_term(result: AddedTermResult, ax: Axes | None = None) -> Axes:
    ax = ax or beside_null(result)
    trend(ax, **result.trend._asdict(), marked=None)
    return ax


@draw.register
def plot_zeros(result: ZerosResult, ax: Axes | None = None) -> Axes:
    ax = ax or beside_null(result)
    counts(ax, result.table["observed"].to_numpy(), result.table["expected"].to_numpy())
    return ax


def _rows(ax: Axes, x: Array, y: Array, marked: Array | None) -> None:
    ax.plot(x, y, "o", color=GREY, markersize=3.5, alpha=min(0.7, 12 / np.sqrt(len(x))), mew=0)
    if marked is not None:
        ax.plot(x[marked], y[marked], "D", color=RED, markersize=4.5, label="most responsible")


def _finish(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set(xlabel=as_text(fill(xlabel, 75, max_lines=2, placeholder="…")), ylabel=ylabel)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.2)
