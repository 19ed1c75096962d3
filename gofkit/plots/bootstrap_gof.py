"""The test of Var[GOF]: the resampled values, their interval, and 2n."""

import numpy as np
from matplotlib.axes import Axes

from gofkit.checks.bootstrap_gof import BootstrapGOFResult
from gofkit.plots.null import headline
from gofkit.plots.style import BLUE, INK, RED, SKY, new_panels
from gofkit.results import draw


@draw.register
def plot_bootstrap_gof(result: BootstrapGOFResult, ax: Axes | None = None) -> Axes:
    ax = ax or new_panels()[0]
    values = result.null_distribution
    assert values is not None
    # The last bar collects the far tail, which would otherwise squash the rest.
    shown = np.minimum(values, np.quantile(values, 0.995))
    counts, edges = np.histogram(shown, bins=min(40, 5 + len(values) // 10))
    ax.stairs(counts, edges, fill=True, color=SKY)
    top = counts.max()
    ax.vlines(result.statistic, 0, 1.15 * top, RED, linewidth=2.5, label="observed")
    ax.vlines(result.expected, 0, 1.15 * top, INK, "--", linewidth=2, label="2n")
    if np.isfinite(result.interval[1]):
        label = f"middle {100 * result.confidence_level:g}%"
        ax.plot(result.interval, [1.08 * top] * 2, "|-", color=BLUE, lw=2.5, mew=2.5, label=label)
    ax.set(
        xlabel="Var[GOF]",
        ylabel="bootstrap samples" if result.method == "percentile" else "samples from the model",
        ylim=(0, 1.4 * top),
        title=headline(result),
    )
    ax.legend(loc="upper center", ncols=3, columnspacing=1, handlelength=1.5, borderaxespad=0)
    return ax
