"""A coefficient's bootstrap draws, and the weights of a Huber fit."""

import numpy as np
from matplotlib.axes import Axes

from gofkit.errors import label_text
from gofkit.plots.style import BLUE, INK, RED, SKY, as_text, new_panels
from gofkit.results import draw
from gofkit.robust.bootstrap import CoefficientDraws
from gofkit.robust.huber import HuberFit

ROWS_NAMED = 3


@draw.register
def plot_bootstrap(chosen: CoefficientDraws, ax: Axes | None = None) -> Axes:
    result, coefficient = chosen.result, chosen.coefficient
    ax = ax or new_panels()[0]
    draws, row = result.draws[coefficient].to_numpy(), result.table.loc[coefficient]
    # The end bars collect the far tails, which would otherwise squash the rest.
    low, high = np.quantile(draws, [0.001, 0.999])
    margin = max(1e-9 * abs(high), (high - low) / 100) or 1.0
    edges = np.linspace(low - margin, high + margin, min(41, 6 + len(draws) // 10))
    counts = np.histogram(np.clip(draws, low, high), edges)[0]
    ax.stairs(counts, edges, fill=True, color=SKY)
    top = 1.05 * counts.max()
    ax.vlines(row["estimate"], 0, top, color=RED, linewidth=2.5, label="estimate")
    label = f"{100 * result.confidence_level:g}% interval"
    ax.vlines(row[["ci_low", "ci_high"]], 0, top, color=INK, linestyle="--", label=label)
    ax.set(xlabel=f"coefficient of {as_text(coefficient)}", ylabel="resamples", title=result.name)
    ax.ticklabel_format(axis="x", scilimits=(-3, 5))
    ax.set_ylim(0, 1.2 * top)
    ax.legend(loc="upper right", ncols=2)
    return ax


@draw.register
def plot_huber(result: HuberFit, ax: Axes | None = None) -> Axes:
    ax = ax or new_panels()[0]
    fitted, weights = result.fitted.to_numpy(), result.weights.to_numpy()
    for rows, style, colour in [(weights == 1, "o", BLUE), (weights < 1, "v", RED)]:
        ax.plot(fitted[rows], weights[rows], style, color=colour, alpha=0.7)
    for row in np.argsort(weights, kind="stable")[: min(ROWS_NAMED, (weights < 1).sum())]:
        name, place = as_text(label_text(result.weights.index[row])), (fitted[row], weights[row])
        ax.annotate(name, place, xytext=(6, 0), textcoords="offset points", va="center")
    ax.ticklabel_format(axis="x", scilimits=(-3, 5))
    ax.set(xlabel="fitted value", ylabel="weight", title="Huber's weights", ylim=(-0.04, 1.06))
    return ax
