"""The power lab: run tests on a scenario, and watch power curves and p-values build up."""

import math
import textwrap
import time
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gofkit.plots.studies import mark_sample_sizes, plot_power, plot_pvalues
from gofkit.plots.style import GREY, INK, PALETTE
from gofkit.studies import Scenario, catalogue, rejection_rates
from gofkit.studies.runner import as_table, root_seed, run_chunk
from gofkit.widgets import Choice, Dashboard, Preset, Slider, Toggle
from gofkit.widgets._power_choices import TESTS, scenario_captions
from gofkit.widgets.mechanism.classroom import answer
from gofkit.widgets.mechanism.controls import Values
from gofkit.widgets.mechanism.drawing import wipe

SIZES = [25, 50, 100, 200, 500]
POSITIONS = range(1, 8)
SYMBOLS = "●■◆"  # the markers of plot_power, so that the histograms' titles serve as its legend
# Of simulation between pictures. It grows as they settle, but a click has to wait for it.
STEP_SECONDS, GROWTH, MOST_GROWTH = 0.2, 1.25, 2.5
# The marked point needs enough data sets for its histograms. The curve's others make do with fewer.
SHARE_ELSEWHERE, FEWEST_ELSEWHERE = 0.1, 50

Point = tuple[Scenario, int]  # a design at one strength, and a sample size


def draw(
    figure: Figure,
    seed: int,
    *,
    scenario: str,
    n: int,
    position: int,
    against_n: bool,
    first: str,
    second: str | None,
    third: str | None,
    n_simulations: int,
) -> Iterator[str]:
    tests = tuple(dict.fromkeys(name for name in (first, second, third) if name))
    axis, curve, (design, n) = lay_out(catalogue.scenario(scenario), n, position, against_n)
    here = n if axis == "n" else design.strength
    places = [size if axis == "n" else each.strength for each, size in curve]

    grid = figure.add_gridspec(len(tests), 2, width_ratios=[1.5, 1])
    figure.subplots_adjust(top=0.8, wspace=0.1)
    left, panels = (
        figure.add_subplot(grid[:, 0]),
        [figure.add_subplot(grid[row, 1]) for row in range(len(tests))],
    )
    about = design.description if axis == "n" else f"{design.description} {n}\N{NBSP}rows."
    figure.suptitle(textwrap.fill(about, 76, max_lines=2), x=0.012, ha="left", size=13)
    answer(left, *panels)

    curve.sort(key=lambda point: point != (design, n))
    for runs in growing(curve, tests, n_simulations, root_seed(seed)):
        rates = rejection_rates(runs)
        draw_curves(left, rates, axis, places, here, design)
        if all(each.model_is_true for each, _ in curve):  # sizes need a closer look than powers
            left.set_ylim(0, np.fmax(0.25, rates["ci_high"].max()))
        left.set_title(how_many(rates, rates[axis] == here), pad=9)
        marked = runs[runs[axis] == here]
        for index, (ax, test) in enumerate(zip(panels, tests, strict=True)):
            draw_pvalues(ax, marked[marked["test"] == test], index, len(tests))
        yield describe(rates[rates[axis] == here], design)


def lay_out(
    design: Scenario, n: int, position: int, against_n: bool
) -> tuple[str, list[Point], Point]:
    """The column on the horizontal axis, the points of the curve, and the marked point."""
    n = design.n if design.fixed_n else n
    if design.strengths:
        strengths = sorted(s for s in {*design.strengths, design.true_at} if s is not None)
        share = (position - POSITIONS[0]) / (POSITIONS[-1] - POSITIONS[0])
        design = design.at(strengths[round(share * (len(strengths) - 1))])
        if design.fixed_n or not against_n:
            return "strength", [(design.at(each), n) for each in strengths], (design, n)
    sizes = [n] if design.fixed_n else sorted({*SIZES, n})
    return "n", [(design, size) for size in sizes], (design, n)


def growing(
    curve: list[Point], tests: tuple[str, ...], n_simulations: int, seed: int
) -> Iterator[pd.DataFrame]:
    """The table of `simulate` so far: after one data set, and then at short intervals.

    The curve's first point gets `n_simulations`, and the others keep pace with their share.
    """
    elsewhere = min(n_simulations, max(FEWEST_ELSEWHERE, SHARE_ELSEWHERE * n_simulations))
    counts = [n_simulations, *[math.ceil(elsewhere)] * (len(curve) - 1)]
    turns = sorted(
        (simulation / count, place, simulation)
        for place, count in enumerate(counts)
        for simulation in range(count)
    )
    rows: list[tuple[Any, ...]] = []
    due, stretch = -np.inf, 1.0
    for done, (_, place, simulation) in enumerate(turns, start=1):
        rows += one_data_set(curve[place], tests, simulation, seed)
        if time.monotonic() >= due or done == len(turns):
            yield as_table(rows)
            due = time.monotonic() + STEP_SECONDS * stretch
            stretch = min(stretch * GROWTH, MOST_GROWTH)


# Remembered, so that marking another point of the curve does not simulate it all again.
@lru_cache(maxsize=2**14)
def one_data_set(
    point: Point, tests: tuple[str, ...], simulation: int, seed: int
) -> list[tuple[Any, ...]]:
    named: dict[tuple[str, ...], Any] = {(name,): TESTS[name] for name in tests}
    return run_chunk(point[0], named, point[1], range(simulation, simulation + 1), seed)


def how_many(rates: pd.DataFrame, is_marked: pd.Series) -> str:
    """The number of data sets at the marked point, and the least number at any other."""
    counts = rates["n_simulations"]
    here, elsewhere = counts[is_marked].iloc[0], counts[~is_marked]
    title = f"{here:,} data set{'s' * int(here > 1)}"
    return f"{title} here, {elsewhere.min():,} elsewhere" if len(elsewhere) else title


def draw_curves(
    ax: Axes, rates: pd.DataFrame, axis: str, places: list[Any], here: Any, design: Scenario
) -> None:
    wipe(ax)
    plot_power(rates, axis, ax=ax)
    ax.legend_ = None
    if axis == "n":
        mark_sample_sizes(ax, places)
        ax.set(xlabel="Rows, n", xlim=(places[0] / 1.15, places[-1] * 1.15))
    else:
        margin = 0.04 * (places[-1] - places[0])
        ax.set(xlabel=design.strength_name, xlim=(places[0] - margin, places[-1] + margin))
        ax.locator_params("x", nbins=5)
    ax.axvline(here, color=GREY, linestyle=":", zorder=0)
    marked = rates[rates[axis] == here]
    ax.vlines(marked[axis], marked["ci_low"], marked["ci_high"], PALETTE[: len(marked)], alpha=0.6)
    ax.set_ylabel("share rejected, with interval")
    ax.text(
        1, 0.055, "5%", ha="right", va="bottom", size="small", transform=ax.get_yaxis_transform()
    )
    ax.locator_params("y", nbins=5)


def draw_pvalues(ax: Axes, runs: pd.DataFrame, index: int, count: int) -> None:
    """One test's histogram at the marked point, or else the reason that it has none."""
    last, lines = index == count - 1, 10 // count
    wipe(ax)
    if runs["pvalue"].notna().any():
        plot_pvalues(runs, color=PALETTE[index], ax=ax)
        ax.set_ylim(0, 1.05 * ax.patches[0].get_data().values.max())  # type: ignore[attr-defined]
    else:
        cause = runs["reason"].iloc[0].split(". ")[0].rstrip(".") + "."
        reason = textwrap.fill(cause, 42, max_lines=lines, placeholder=" …")
        ax.text(0.02, 0.5, reason, size=11, color=INK, va="center", transform=ax.transAxes)
    ax.set_title(f"{SYMBOLS[index]} {runs['test'].iloc[0]}", color=PALETTE[index])
    ax.set(xlabel="p-values (dark: below 5%)" * last, ylabel="", xlim=(0, 1), yticks=[])
    ax.set_xticks([0, 0.5, 1] if last else [], ["0", "0.5", "1"] if last else [])


def describe(rates: pd.DataFrame, design: Scenario) -> str:
    """The rates at the marked point, and whether they are sizes or powers."""
    parts = []
    for row in rates.to_dict("records"):
        if row["n_failed"] == row["n_simulations"]:
            parts.append(f"{row['test']} no result")
        else:
            failed = " (some failed)" if row["n_failed"] else ""
            parts.append(f"{row['test']} {row['rejection_rate']:.0%}{failed}")
    aim = "true, so few should reject" if design.model_is_true else "wrong, so more is better"
    chance = " Chance can explain the excess." * is_excess_by_chance(rates, design)
    return f"At the dotted line the model is {aim}: {', '.join(parts)}.{chance}"


def is_excess_by_chance(rates: pd.DataFrame, design: Scenario) -> bool:
    """Whether a true model is rejected too often, but by no more than the intervals allow."""
    high = rates[rates["rejection_rate"] > 0.075]
    return bool(design.model_is_true and len(high) and (high["ci_low"] <= 0.05).all())


def reading(values: Values) -> tuple[str, object]:
    """The strength at a step, as the horizontal axis has it."""
    design = catalogue.scenario(values["scenario"])
    marked = lay_out(design, values["n"], values["position"], against_n=False)[2][0]
    return "Strength", "fixed" if marked.strength is None else marked.strength


def has_strengths(values: Values) -> bool:
    return bool(catalogue.scenario(values["scenario"]).strengths)


def has_sizes(values: Values) -> bool:
    return not catalogue.scenario(values["scenario"]).fixed_n


OPTIONAL_TESTS = {"None": None} | {name: name for name in TESTS}

dashboard = Dashboard(
    title="Power lab",
    summary="How often does each test reject? Choose a scenario, and watch the answer settle.",
    alt=(
        "On the left, each test's rejection rate with its interval, against the sample size or "
        "the strength of a flaw. On the right, a histogram of each test's p-values."
    ),
    controls=[
        Choice("scenario", "Scenario", scenario_captions(), default="yin_ma_linear_square"),
        Choice("first", "First test", list(TESTS), default="Hosmer-Lemeshow"),
        Choice("second", "Second test", OPTIONAL_TESTS, default="Bootstrap Pearson"),
        Choice("third", "Third test", OPTIONAL_TESTS, default="Breusch-Pagan"),
        Slider("n", "Rows, n", SIZES, default=100, active=has_sizes),
        Slider("position", "Strength", POSITIONS, default=4, active=has_strengths, reading=reading),
        Slider("n_simulations", "Data sets", [20, 50, 200, 1000, 10_000], default=200),
        Toggle("against_n", "Curve against n", active=lambda v: has_sizes(v) and has_strengths(v)),
    ],
    presets=[
        Preset(
            "A true model",
            "A calibrated test gives nearly level bars. The plug-in's p-values lean towards 1.",
            scenario="yin_ma_linear",
            first="Bootstrap Pearson",
            second="Plug-in Pearson",
            third=None,
            n_simulations=1000,
        ),
        Preset("A curved mean", "The test that is aimed at the flaw finds it first."),
        Preset(
            "Too much spread",
            "The mean is right and the variance is wrong. Su-Wei looks only at the mean.",
            scenario="surjanovic_overdispersion",
            second="Su-Wei",
            third="Pearson residuals",
        ),
        Preset(
            "Many parameters",
            "The model stays true, yet the naive test stops rejecting as coefficients are added.",
            scenario="surjanovic_large_model",
            second="Naive Hosmer-Lemeshow",
            third=None,
            position=6,
        ),
        Preset(
            "Unequal variances",
            "The variance follows an unrecorded covariate, so White and Breusch-Pagan are blind.",
            scenario="koeneman_4",
            first="Var[GOF] Monte Carlo",
            second="White",
            n=500,
        ),
    ],
    draw=draw,
)
