"""The tests of constant variance: the squared residuals against what is predicted of them."""

import numpy as np
from matplotlib.axes import Axes

from gofkit.checks.auxiliary import VarianceResult
from gofkit.display import format_pvalue
from gofkit.plots.null import plot_null
from gofkit.plots.style import BLUE, GREY, RED, new_panels
from gofkit.results import draw


@draw.register
def plot_auxiliary(result: VarianceResult, ax: Axes | None = None) -> Axes:
    if ax is None:
        ax, beside = new_panels(2)
        plot_null(result, beside)
        # The longer names do not fit on one line above half a figure.
        beside.set_title(f"{result.name}\np = {format_pvalue(result.pvalue)}")
    predicted, n = result.predicted_variance, len(result.predicted_variance)
    opacity = float(np.clip(15 / np.sqrt(n), 0.1, 0.8))
    ax.plot(predicted, result.squared_residuals, ".", color=BLUE, alpha=opacity, rasterized=True)
    ends = [predicted.min(), predicted.max()]
    ax.plot(ends, ends, color=RED, linewidth=2.5, label="auxiliary regression")
    ax.axhline(1, color=GREY, linestyle="--", label="constant variance")
    ax.set(
        xlabel="predicted variance / average",
        ylabel="squared residual / average",
        title="Can the variance be predicted?",
    )
    ax.set_ylim(top=1.3 * result.squared_residuals.max())  # room for the legend
    ax.legend(loc="upper left")
    return ax
