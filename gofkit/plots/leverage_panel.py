"""Residuals against leverage, from the table that `gofkit.influence` returns."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gofkit.checks.residuals import cooks_contour
from gofkit.plots.residual_panels import draw_cloud, draw_zero, name_points
from gofkit.plots.style import GREY, INK, ORANGE, RED


def draw_leverage(ax: Axes, table: pd.DataFrame, n_coefficients: int, n_labels: int) -> None:
    """The rows, two contours of Cook's distance, and the labels of the most influential."""
    h, r, distance = table[["leverage", "std_residual", "cooks_distance"]].to_numpy().T
    draw_zero(ax)
    draw_cloud(ax, h, r)
    right, low, high = min(1.15 * h.max(), 1.02), min(r.min(), -2.5), max(r.max(), 2.5)
    ax.set(xlim=(0, right), ylim=(low - 0.1 * (high - low), high + 0.25 * (high - low)))
    draw_contours(ax, contour_levels(right, max(high, -low), n_coefficients), n_coefficients)
    named = np.argsort(-distance, kind="stable")[:n_labels]
    ax.scatter(h[named], r[named], 45, np.where(distance[named] > 0.5, RED, INK), lw=0, zorder=3)
    name_points(ax, h[named], r[named], table.index[named])


def contour_levels(leverage: float, residual: float, n_coefficients: int) -> tuple[float, float]:
    """The customary 0.5 and 1, divided by ten until the first passes inside this corner."""
    scale = 1.0
    while cooks_contour(np.array(min(leverage, 1)), scale / 2, n_coefficients) > residual:
        scale /= 10
    return scale / 2, scale


def draw_contours(ax: Axes, levels: tuple[float, float], n_coefficients: int) -> None:
    """Curves of equal Cook's distance, across the limits that the axes already have."""
    right = min(ax.get_xlim()[1], 1)
    grid = np.geomspace(right / 1000, right, 150)
    colours = [ORANGE, RED] if levels[1] == 1 else [GREY, GREY]  # Lesser ones are no alarm.
    for level, colour, dashes in zip(levels, colours, [":", "--"], strict=True):
        contour = cooks_contour(grid, level, n_coefficients)
        for side, label in [(1, f"Cook's D = {level:g}"), (-1, None)]:
            ax.plot(grid, side * contour, dashes, color=colour, linewidth=1.6, label=label)
