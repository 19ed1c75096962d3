"""The EDF tests: the transformed responses against the uniform distribution."""

import numpy as np
from matplotlib.axes import Axes

from gofkit.checks.edf import EDFResult
from gofkit.plots.null import beside_null
from gofkit.plots.style import BLUE, GREY
from gofkit.results import draw


@draw.register
def plot_edf(result: EDFResult, ax: Axes | None = None) -> Axes:
    ax = ax or beside_null(result)
    n = len(result.uniforms)
    ax.plot([0, 1], [0, 1], color=GREY, linestyle="--", label="if the model is right")
    steps = np.r_[0, np.sort(result.uniforms), 1]
    ax.step(steps, np.r_[np.arange(n + 1) / n, 1], where="post", color=BLUE, label="the data")
    ax.set(
        xlabel="fitted cdf at the response",
        ylabel="share of rows at or below",
        title="Empirical distribution",
    )
    ax.legend(loc="upper left")
    return ax
