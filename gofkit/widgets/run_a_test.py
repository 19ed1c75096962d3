"""Run a test: any of the book's data sets, a model, and a null distribution built draw by draw."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import optimize

from gofkit import datasets
from gofkit.arrays import Array
from gofkit.display import format_pvalue
from gofkit.errors import GofkitError, NotApplicable, listing
from gofkit.plots.style import BLUE, GREY, INK, RED, SKY
from gofkit.results import Result, monte_carlo, strength
from gofkit.widgets import Choice, Preset, Slider
from gofkit.widgets._book_cases import CASES, MODELS, draw_fit, draw_sample, is_one_sample
from gofkit.widgets._narrowing import NarrowingDashboard
from gofkit.widgets._test_runs import (
    DRAWS,
    DRAWS_SHOWN,
    TESTS,
    Draw,
    Run,
    applicable_tests,
    path_of,
    start,
    tail_of,
)
from gofkit.widgets.mechanism.classroom import answer
from gofkit.widgets.mechanism.controls import Values
from gofkit.widgets.mechanism.drawing import wipe

WITH_PATHS = ("su_wei", "stute_zhu")
SECONDS_BETWEEN_PICTURES = 0.3


def draw(
    figure: Figure, seed: int, *, data: str, model: str, test: str, draws: int, groups: int
) -> Iterator[str]:
    if not datasets.is_available(data):
        yield say_how_to_get(figure, data)
        return
    run, draws = start(data, model, test, int(groups), seed), int(draws)
    try:
        result = run.result(run.model, DRAWS_SHOWN)
    except NotApplicable:
        if test in (others := applicable_tests(data, model)):
            raise
        captions = listing([TESTS[name].caption for name in others], most=len(TESTS))
        raise GofkitError(
            f"This test does not apply to this model. These do: {captions}."
        ) from None
    shown = run.first_draws(min(draws, DRAWS_SHOWN))

    left, middle, right = figure.subplots(1, 3, width_ratios=[1, 1, 1.2])
    figure.subplots_adjust(left=0.085, right=0.985, wspace=0.24)
    answer(right)
    draw_data(left, run)
    if test in WITH_PATHS:
        draw_paths(middle, run, result, shown)
    else:
        draw_refit(middle, left, run, shown)
    for ax in (left, middle, right):
        ax.locator_params(nbins=4)

    null = np.array([each.statistic for each in shown])
    draw_null(right, run, result, null)
    yield so_far(run, result, null)
    if draws > DRAWS_SHOWN:
        last_shown = time.monotonic()
        for batch in run.batches(draws - DRAWS_SHOWN):
            null = np.concatenate([null, batch])
            if time.monotonic() - last_shown > SECONDS_BETWEEN_PICTURES:
                draw_null(right, run, result, null)
                yield so_far(run, result, null)
                last_shown = time.monotonic()
        draw_null(right, run, result, null)
        draw_cutoffs(right, run, result, null)
        yield verdict(run, result, null, failed=len(null) < draws)


def say_how_to_get(figure: Figure, data: str) -> str:
    """A lecture should never wait on the network, so nothing is fetched from here."""
    ax = figure.subplots()
    ax.set(xticks=[], yticks=[], frame_on=False)
    ax.text(0.45, 0.7, f"{CASES[data].caption}: not downloaded yet", ha="center", size=20)
    ax.text(0.45, 0.45, "gofkit datasets --download", ha="center", size=20, family="monospace")
    return (
        "These data belong to others, so they do not come with gofkit. Run “gofkit datasets "
        "--download” in a terminal, once, and then press New sample."
    )


def draw_data(ax: Axes, run: Run) -> None:
    draw_sample(ax, run.case, run.model, RED)
    draw_fit(ax, run.case, run.model, run.model, color=INK)
    is_histogram = is_one_sample(run.case) and not run.model.is_multivariate
    ax.set(title="Data and fit", ylabel="density" if is_histogram else run.case.ylabel)


def draw_refit(ax: Axes, beside: Axes, run: Run, shown: list[Draw]) -> None:
    """The latest simulated sample. Its truth is the fit to the real data."""
    if not shown or (refit := shown[-1].refit) is None:
        ax.set_axis_off()
        question = "What would data\nfrom this fit\nlook like?"
        ax.text(0.5, 0.5, question, ha="center", va="center", transform=ax.transAxes)
        return
    draw_sample(ax, run.case, refit, SKY)
    if run.case.x or is_one_sample(run.case):
        draw_fit(ax, run.case, run.model, refit, color=INK, label="its truth")
    draw_fit(ax, run.case, refit, refit, color=BLUE, linestyle="--", label="its refit")
    ax.set_title(f"Simulated draw {len(shown)}")
    ax.tick_params(labelleft=False)
    x, y = [*ax.get_xlim(), *beside.get_xlim()], [*ax.get_ylim(), *beside.get_ylim()]
    for each in (ax, beside):
        each.set(xlim=(min(x), max(x)), ylim=(min(y), max(y) + 0.22 * np.ptp(y)))
    add_legend(ax)


def draw_paths(ax: Axes, run: Run, result: Result, shown: list[Draw]) -> None:
    # Points in several dimensions have no order, so lines between them would mislead.
    joined = run.name == "stute_zhu" or run.case.x is not None
    look: dict[str, Any] = (
        {"drawstyle": "steps-post"} if joined else {"linestyle": "", "marker": "."}
    )
    ax.axhline(0, color=GREY, linewidth=1)
    for each in shown:
        if each.path is not None:
            ax.plot(*each.path, color=BLUE if each is shown[-1] else SKY, lw=1.2, **look)
    ax.plot(*path_of(result), color=RED, **look)
    by_covariate = run.case.xlabel if joined else "rows below the point"
    ax.set_xlabel("share of variance" if run.name == "stute_zhu" else by_covariate)
    ax.set_title("Summed residuals")


def draw_null(ax: Axes, run: Run, result: Result, null: Array) -> None:
    """A dot for each of a few draws, or a histogram whose end bars collect the far tails."""
    wipe(ax)
    low, high = limits(run, result, null)
    edges, few = np.linspace(low, high, 31), len(null) <= DRAWS_SHOWN
    counts = np.histogram(np.clip(null, low, high), edges)[0]
    top = 12 if few else counts.max()
    if few:
        bins = np.digitize(null, edges[::2])
        heights = [0.5 + 0.7 * (bins[:j] == bins[j]).sum() for j in range(len(null))]
        colours = [BLUE if j == len(null) - 1 else SKY for j in range(len(null))]
        ax.scatter(null, heights, s=130, c=colours, zorder=3, clip_on=False)
    else:
        ax.stairs(counts, edges, fill=True, color=SKY)
        if run.test.reference != "simulation":
            expected = -len(null) * np.diff([tail_of(result)(edge) for edge in edges])
            ax.plot((edges[1:] + edges[:-1]) / 2, expected, color=INK)
            top = max(top, expected.max())
    ax.axvline(result.statistic, ymax=0.8, color=RED, linewidth=3, label="the data")
    ax.set(xlim=(low, high), ylim=(0, 1.3 * top), yticks=[], title="If the model is right")
    add_legend(ax)
    ax.set_xlabel(f"{run.test.caption} statistic")


def limits(run: Run, result: Result, null: Array) -> tuple[float, float]:
    bulk = null if len(null) <= DRAWS_SHOWN else np.quantile(null, [0.005, 0.97])
    values = [result.statistic, *bulk]
    if run.test.reference != "simulation":
        return 0, 1.2 * max(*values, *cutoffs(run, result, null))
    margin = 0.12 * np.ptp(values) or 0.5 * abs(result.statistic) or 1
    return min(values) - margin, max(values) + margin


def cutoffs(run: Run, result: Result, null: Array) -> list[float]:
    """Where the most extreme 5% begin, by the same reference as the p-value."""
    if run.test.reference != "simulation":
        return [optimize.brentq(lambda x: tail_of(result)(x) - 0.05, 0, 1e4)]
    shares = [0.025, 0.975] if run.test.tail == "both" else [0.95]
    return list(np.quantile(null, shares, method="weibull"))


def draw_cutoffs(ax: Axes, run: Run, result: Result, null: Array) -> None:
    *lower, upper = cutoffs(run, result, null)
    low, high = ax.get_xlim()
    for cutoff, end in [*((each, low) for each in lower), (upper, high)]:
        line = ax.axvline(cutoff, ymax=0.8, color=INK, linestyle=":")
        ax.axvspan(cutoff, end, ymax=0.8, color=GREY, alpha=0.2, linewidth=0)
    line.set_label("5% cutoff, in two tails" if lower else "5% cutoff")
    add_legend(ax)


def add_legend(ax: Axes) -> None:
    ax.legend(loc="upper left", borderaxespad=0.1, labelspacing=0.15, handlelength=1.3)


def number(value: float) -> str:
    return (f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}").replace("-", "−")


def so_far(run: Run, result: Result, null: Array) -> str:
    observed = number(result.statistic)
    if not len(null):
        return (
            f"The model describes {run.case.about}. The statistic is {observed}. Is that "
            "surprising? Take some draws to find out."
        )
    if len(null) == 1:
        how = "We simulate data from the fit, refit, and test them"
        if run.name == "su_wei":
            how = "We multiply the residuals by random numbers, and sum them again"
        return (
            f"{how}. This draw (blue) gives {number(null[0])}, and the real data (red) give "
            f"{observed}. One draw cannot say which is usual."
        )
    beyond = int((null >= result.statistic).sum())
    return (
        f"The data give {observed}. If the model were right, would that be rare? So far the "
        f"draws reach it in {beyond:,} of {len(null):,} tries."
    )


def verdict(run: Run, result: Result, null: Array, failed: bool) -> str:
    if run.test.reference == "simulation":
        pvalue = monte_carlo(result.statistic, null, run.test.tail)["pvalue"]
        source = "Counting both tails of the draws" if run.test.tail == "both" else "By the draws"
    else:
        pvalue, source = result.pvalue, "By the black curve"
    outcome = "The model is rejected" if pvalue <= 0.05 else "The model passes, which is no proof"
    return (
        f"The statistic is {number(result.statistic)}. {source}, p = {format_pvalue(pvalue)}: "
        f"{strength(pvalue)} {result.question}. {outcome}."
        + (" Draws that could not be refitted are left out." if failed else "")
    )


def models_on_offer(settings: Values) -> list[str]:
    return CASES[settings["data"]].models.split()


def offered_tests(settings: Values) -> list[str]:
    if not datasets.is_available(settings["data"]):
        return list(TESTS)
    return applicable_tests(settings["data"], settings["model"])


dashboard = NarrowingDashboard(
    title="Run a test",
    summary="Choose data, a model and a test. Then build the null distribution, draw by draw.",
    alt=(
        "Three panels: the data with the fitted model; a sample simulated from that fit, or paths "
        "of summed residuals; and the simulated statistics, with the data's own marked."
    ),
    controls=[
        Choice("data", "Data", {case.caption: name for name, case in CASES.items()}),
        Choice("model", "Model", {caption: name for name, (caption, *_) in MODELS.items()}),
        Choice("test", "Test", {test.caption: name for name, test in TESTS.items()}),
        Slider("draws", "Draws", [0, 1, DRAWS_SHOWN, DRAWS], default=1),
        Slider(
            "groups",
            "Groups",
            [4, 6, 8, 10, 14, 18],
            default=10,
            active=lambda settings: settings["test"] == "hosmer_lemeshow",
        ),
    ],
    offers={"model": models_on_offer, "test": offered_tests},
    presets=[
        Preset("One draw", "Pretend that the fit is the truth, and see what statistic it gives."),
        Preset(
            "Ten draws", "Each dot is a whole simulated data set, with its own refit.", draws=10
        ),
        Preset(
            "Hurricanes",
            "The wettest storms are too wet for a gamma curve. Do other curves do better?",
            draws=DRAWS,
        ),
        Preset(
            "Beetles",
            "A test aimed at the link convicts the logit. Try IOS, and then the cloglog model.",
            data="beetles",
            model="logit",
            test="link",
            draws=DRAWS,
        ),
        Preset(
            "Crabs",
            "The real counts scatter far more than Poisson counts. Try the negative binomial.",
            data="horseshoe_crabs",
            model="poisson",
            draws=DRAWS,
        ),
        Preset(
            "Alcohol",
            "Eight groups convict the model, and four do not. Choose the number before you look.",
            data="alcohol",
            model="poisson_main",
            test="hosmer_lemeshow",
            groups=8,
            draws=DRAWS,
        ),
        Preset(
            "Su-Wei paths",
            "The crabs' path (red) wanders like the others: this test sees only the mean.",
            data="horseshoe_crabs",
            model="poisson",
            test="su_wei",
            draws=DRAWS,
        ),
        Preset(
            "Stute-Zhu paths",
            "These paths trust the Poisson variance, so extra scatter counts against the model.",
            data="horseshoe_crabs",
            model="poisson",
            test="stute_zhu",
            draws=DRAWS,
        ),
    ],
    draw=draw,
)
