"""The EDF tests: the transformed responses against the uniform distribution."""

import seaborn as sns
from matplotlib.axes import Axes

from gofkit.checks.edf import EDFResult
from gofkit.plots.null import beside_null
from gofkit.plots.style import BLUE, GREY
from gofkit.results import draw

MOST_TICKS = 200  # more would merge into a bar


@draw.register
def plot_edf(result: EDFResult, ax: Axes | None = None) -> Axes:
    ax = ax or beside_null(result)
    uniforms = result.uniforms.to_numpy()
    ax.plot([0, 1], [0, 1], color=GREY, linestyle="--", label="if the model is right")
    sns.ecdfplot(x=uniforms, color=BLUE, label="the data", ax=ax)
    if len(uniforms) <= MOST_TICKS:
        sns.rugplot(x=uniforms, color=BLUE, expand_margins=False, ax=ax)
    ax.set(
        xlabel="fitted cdf at the response",
        ylabel="share of rows at or below",
        title="Empirical distribution",
    )
    ax.legend(loc="upper left")
    return ax
