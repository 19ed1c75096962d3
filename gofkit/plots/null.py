"""A statistic against its null distribution."""

import numpy as np
from matplotlib.axes import Axes

from gofkit.arrays import Array
from gofkit.display import format_pvalue
from gofkit.plots.style import BLUE, RED, SKY, new_panels
from gofkit.results import Result, draw


@draw.register
def plot_null(result: Result, ax: Axes | None = None) -> Axes:
    """The simulated statistics, or else the chi-squared or F density, and the observed value."""
    ax = ax or new_panels()[0]
    if result.null_distribution is not None:
        draw_simulated(ax, result.null_distribution, result.statistic)
    elif result.df is not None:
        _draw_density(ax, result.df, result.statistic)
    label = f"observed: {result.statistic:.3g}"
    ax.axvline(result.statistic, ymax=0.78, color=RED, linewidth=2.5, label=label)
    ax.set(xlabel=result.symbol, title=headline(result))
    ax.set_ylim(0, 1.3 * ax.get_ylim()[1])  # room for the legend
    ax.legend(loc="upper right", frameon=True, edgecolor="none", framealpha=0.9)
    return ax


def beside_null(result: Result) -> Axes:
    """The empty left panel of a new figure, whose right panel has the null distribution."""
    ax, beside = new_panels(2)
    plot_null(result, beside)
    return ax


def headline(result: Result) -> str:
    """The test's name and its p-value, as a title."""
    return f"{result.name}: p = {format_pvalue(result.pvalue)}"


def draw_simulated(ax: Axes, values: Array, observed: float) -> None:
    """A histogram whose last bar collects the far tail, which would otherwise squash the rest."""
    top = max(np.quantile(values, 0.995), min(observed, values.max()))
    counts, edges = np.histogram(np.minimum(values, top), bins=min(40, 5 + len(values) // 10))
    ax.stairs(counts, edges, fill=True, color=SKY, label="simulated under the null")
    ax.set_ylabel("simulated samples")


def _draw_density(ax: Axes, df: int | tuple[int, int], observed: float) -> None:
    from scipy import stats

    reference = stats.f(*df) if isinstance(df, tuple) else stats.chi2(df)
    label = f"F on {df[0]} and {df[1]} df" if isinstance(df, tuple) else f"chi-squared on {df} df"
    left, right = reference.ppf(0.001), reference.isf(0.002)
    x = np.linspace(max(left, right / 100), min(max(right, 1.05 * observed), 10 * right), 400)
    ax.plot(x, reference.pdf(x), color=BLUE, label=label)
    ax.fill_between(x, reference.pdf(x), where=x >= observed, color=RED, alpha=0.3, linewidth=0)
    ax.set_ylabel("density")
