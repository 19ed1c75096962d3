"""The bootstrap Pearson test: the rows in each bin against the number expected."""

import numpy as np
from matplotlib.axes import Axes

from gofkit.arrays import Array
from gofkit.checks.bootstrap_pearson import BootstrapPearsonResult
from gofkit.plots.null import plot_null
from gofkit.plots.style import INK, SKY, new_panels
from gofkit.results import draw


@draw.register
def plot_bootstrap_pearson(result: BootstrapPearsonResult, ax: Axes | None = None) -> Axes:
    if ax is None:
        ax, beside = new_panels(2)
        plot_null(result, beside)
        beside.set_title(beside.get_title("left").replace(result.name, "Reference"), loc="left")
    table = result.table
    edges = np.r_[table["lower"], 1]
    label = "observed" if result.draws is None else "observed (mean)"
    draw_bins(ax, edges, table["observed"].to_numpy(), label=label)
    ax.set_title(result.name)
    ax.set_ylim(0, 1.25 * table[["observed", "expected"]].to_numpy().max())
    ax.legend(loc="upper center", ncols=2, borderaxespad=0)
    return ax


def draw_bins(
    ax: Axes, edges: Array, counts: Array, *, color: str = SKY, label: str = "observed"
) -> None:
    """A bar for each bin's count, and a dashed line at the count expected."""
    ax.stairs(counts, edges, fill=True, color=color, label=label)
    ax.vlines(edges[1:-1], 0, np.minimum(counts[:-1], counts[1:]), color="white", linewidth=1.5)
    expected = counts.sum() * np.diff(edges)
    ax.stairs(expected, edges, baseline=None, color=INK, linestyle="--", lw=1.5, label="expected")
    ax.set(xlabel="fitted cdf at the response", ylabel="rows", xlim=(0, 1))
