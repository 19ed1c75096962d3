"""The outlier explorer: move one point, and watch least squares, Huber and Cook's distance."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gofkit.arrays import Array
from gofkit.checks.influence import influence
from gofkit.models import fit_arrays
from gofkit.plots.leverage_panel import draw_contours
from gofkit.plots.residual_panels import draw_zero
from gofkit.plots.style import BLUE, GREEN, GREY, INK, RED
from gofkit.robust.huber import huber
from gofkit.widgets import Dashboard, Preset, Slider, steps
from gofkit.widgets.mechanism.classroom import answer

INTERCEPT, SLOPE = 2.0, 0.5
FARTHEST_X, FARTHEST_SHIFT = 25, 10


def draw(figure: Figure, seed: int, *, x: float, shift: float, copies: int, n: int) -> str:
    xs = np.linspace(0, 10, n)
    ys = INTERCEPT + SLOPE * xs + np.random.default_rng(seed).standard_normal(n)
    clean = fit_arrays(ys, xs).coefficients
    moved = x + 0.5 * (np.arange(copies) - (copies - 1) / 2)  # side by side, so that each is seen
    xs, ys = np.r_[xs, moved], np.r_[ys, clean.iloc[0] + clean.iloc[1] * moved + shift]
    model = fit_arrays(ys, xs)
    lines = [clean, model.coefficients, huber(model, tolerance=1e-6).params]
    table = influence(model)

    left, right = figure.subplots(1, 2, width_ratios=[1.25, 1])
    figure.subplots_adjust(wspace=0.22)
    draw_fits(left, xs, ys, n, lines)
    draw_influence(right, table, n)

    worst = table.iloc[n + table["cooks_distance"].iloc[n:].argmax()]
    right.set_xlabel(f"leverage (red: {worst['leverage']:.2f})")
    answer(right, right.set_title(f"Red: Cook's D = {worst['cooks_distance']:.2f}"))
    without, least_squares, robust = (f"{line.iloc[1]:z.2f}".replace("-", "−") for line in lines)
    return (
        f"The slope is {without} without the red point{'s' * (copies > 1)}, {least_squares} by "
        f"least squares and {robust} by Huber. {verdict(lines, table['cooks_distance'].max())}"
    )


def verdict(lines: list[pd.Series], distance: float) -> str:
    without, least_squares, robust = (line.iloc[1] for line in lines)
    moved, robust_moved = abs(least_squares - without), abs(robust - without)
    if moved < 0.1 * SLOPE:
        return "The slope hardly moves."
    outcome = "Both are pulled."
    if robust_moved < 0.5 * moved:
        outcome = "Huber resists most of the pull."
    elif robust_moved < 0.7 * moved:
        outcome = "Huber resists only some of the pull: how much is the luck of the sample."
    return outcome + " Yet no Cook's distance reaches one." * bool(distance < 1)


def draw_fits(ax: Axes, xs: Array, ys: Array, n: int, lines: list[pd.Series]) -> None:
    ends = np.array([-1.5, FARTHEST_X + 2])
    looks = [("without red", GREY, ":"), ("least squares", BLUE, "-"), ("Huber", GREEN, "--")]
    for (intercept, slope), (label, colour, dashes) in zip(lines, looks, strict=True):
        ax.plot(ends, intercept + slope * ends, dashes, color=colour, linewidth=3, label=label)
    answer(*ax.lines[1:])
    ax.plot(ends, INTERCEPT + SLOPE * ends, color=INK, linewidth=1, label="truth")
    draw_rows(ax, xs, ys, n)
    ax.set(xlim=ends, ylim=(-10, 27), xlabel="x", ylabel="y", title="Three fits, and the truth")
    ax.set(xticks=[0, 10, 20], yticks=[-10, 0, 10, 20])
    ax.legend(loc="upper left", borderaxespad=0, labelspacing=0.2)


def draw_influence(ax: Axes, table: pd.DataFrame, n: int) -> None:
    residuals = table["std_residual"].to_numpy()
    reach = (
        6 if np.abs(residuals).max() < 5.7 else 10.5
    )  # Two scales only, so the axis holds still.
    ax.set(xlim=(0, 1), ylim=(-reach, reach), xticks=[0, 0.5, 1], yticks=[-5, 0, 5])
    draw_zero(ax)
    draw_contours(ax, (0.5, 1), n_coefficients=2)
    draw_rows(ax, table["leverage"].to_numpy(), residuals, n)
    ax.set_ylabel("standardized residual")
    ax.legend(loc="upper right", borderaxespad=0, labelspacing=0.2)


def draw_rows(ax: Axes, x: Array, y: Array, n: int) -> None:
    ax.plot(x[:n], y[:n], "o", color=INK, alpha=0.55, markersize=6, markeredgewidth=0)
    ax.plot(x[n:], y[n:], "o", color=RED, markersize=11, markeredgecolor="white", clip_on=False)


dashboard = Dashboard(
    title="Outlier explorer",
    summary="Which points move a fitted line, and when does a robust fit help?",
    alt=(
        "Two panels: a scatter with a movable red point and the lines fitted by least squares, by "
        "Huber's method and without the point, beside the true line; and each row's residual "
        "against its leverage, between contours of Cook's distance."
    ),
    controls=[
        Slider("x", "Position along x", range(FARTHEST_X + 1), default=12),
        Slider("shift", "Off the line (SDs)", steps(-FARTHEST_SHIFT, FARTHEST_SHIFT), default=-9),
        Slider("copies", "Red points", range(1, 6)),
        Slider("n", "Other points", [10, 20, 40, 100], default=20),
    ],
    presets=[
        Preset(
            "Odd y",
            "In the middle of the data, even a huge residual lifts the line without tilting it.",
            x=5,
            shift=10,
        ),
        Preset(
            "Odd x",
            "High leverage does no harm while the point agrees with the others.",
            x=24,
            shift=0,
        ),
        Preset("Both", "Residual and leverage together tilt least squares. Huber holds its line."),
        Preset(
            "Too far for Huber",
            "From far enough out a point drags both lines close, so Huber sees a small residual.",
            x=25,
            n=10,
        ),
        Preset(
            "Masking",
            "Leave one out, and the others hold the line there: so none has a large distance.",
            x=20,
            copies=4,
        ),
    ],
    draw=draw,
)
