"""Cumulative residuals, among the paths that a true model would give."""

import numpy as np
from matplotlib.axes import Axes

from gofkit.arrays import Array
from gofkit.checks.stute_zhu import StuteZhuResult
from gofkit.checks.su_wei import PATHS_KEPT, SuWeiResult
from gofkit.plots.null import headline, plot_null
from gofkit.plots.style import GREY, RED, SKY, as_text, new_panels
from gofkit.results import draw

MOST_POINTS = 2000


@draw.register
def plot_su_wei(result: SuWeiResult, ax: Axes | None = None) -> Axes:
    if ax is None:
        ax, beside = new_panels(2)
        plot_null(result, beside)
        ax.set_title("Cumulative residuals")
    else:
        ax.set_title(headline(result))
    if len(result.covariates) == 1:
        draw_paths(ax, result.points[:, 0], result.process, result.paths)
        ax.set_xlabel(as_text(result.covariates[0]))
    else:
        # Points in several dimensions have no order, so lines between them would mislead.
        draw_paths(ax, result.rows_below, result.process, result.paths, joined=False)
        ax.set_xlabel("rows at or below the point")
    ax.set_ylabel("sum of residuals / √n")
    return ax


@draw.register
def plot_stute_zhu(result: StuteZhuResult, ax: Axes | None = None) -> Axes:
    """The null paths only illustrate. The p-value does not use them, so they never change."""
    ax = ax or new_panels()[0]
    normals = np.random.default_rng(0).standard_normal((PATHS_KEPT, len(result.time)))
    paths = np.cumsum(normals * np.sqrt(np.diff(result.time, prepend=0)), axis=1)
    draw_paths(ax, result.time, result.process, paths)
    ax.set(
        xlabel="share of variance, from low fitted values up",
        ylabel="transformed sum",
        title=headline(result),
    )
    return ax


def draw_paths(ax: Axes, x: Array, process: Array, paths: Array, *, joined: bool = True) -> None:
    thin = slice(None, None, 1 + len(x) // MOST_POINTS)
    look = {"drawstyle": "steps-post"} if joined else {"linestyle": "", "marker": "."}
    ax.axhline(0, color=GREY, linewidth=1)
    faint = ax.plot(x[thin], paths[:, thin].T, color=SKY, alpha=0.45, linewidth=0.8)
    (observed,) = ax.plot(x, process, color=RED, linewidth=2.2)
    for line in [*faint, observed]:
        line.set(**look)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.15 * (high - low))  # room for the legend
    labels = ["the data", "if the model is right"]
    ax.legend([observed, faint[0]], labels, loc="upper left", ncols=2, borderaxespad=0)
