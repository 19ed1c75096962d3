"""The resampling explorer: five bootstraps and the permutation test, against the truth."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gofkit.arrays import Array
from gofkit.display import format_pvalue
from gofkit.plots.style import BLUE, GREY, INK, RED, SKY
from gofkit.results import monte_carlo
from gofkit.widgets import Choice, Dashboard, Preset, Slider
from gofkit.widgets._resamples import CLUSTER_SIZE, Sample, resample, simulate, true_errors
from gofkit.widgets.mechanism.classroom import answer

ALL = 999
FEW = 10
# Each method's caption, and what one of its resamples does.
METHODS = {
    "parametric": ("Parametric bootstrap", "adds new normal errors to the fitted line"),
    "residual": ("Residual bootstrap", "adds redrawn residuals to the fitted line"),
    "pairs": ("Pairs bootstrap", "draws whole rows, some twice or more and some never"),
    "cluster": ("Cluster bootstrap", "draws whole clusters of six rows"),
    "blocks": ("Block bootstrap", "draws runs of neighbouring rows"),
    "permutation": ("Permutation test", "shuffles y, which breaks any tie to x"),
}
# Each truth's caption, and the methods whose resamples vary as its new samples would.
ERRORS = {
    "normal": ("Normal", set(METHODS)),
    "skewed": ("Skewed", set(METHODS)),
    "unequal": ("Unequal in spread", {"pairs", "cluster", "blocks"}),
    "clustered": ("Alike in clusters", {"cluster", "blocks"}),
    "serial": ("Correlated in time", {"blocks"}),
}
CLOSE = 1.25  # a standard error within this factor of the truth counts as near it


def draw(
    figure: Figure,
    seed: int,
    *,
    method: str,
    errors: str,
    resamples: int,
    slope: float,
    n: int,
    block_length: int,
) -> str:
    count, n = int(resamples), CLUSTER_SIZE * round(n / CLUSTER_SIZE)
    x, y, _ = simulate(errors, slope, (1, n), np.random.default_rng([seed, n]))
    sample, truth = Sample(x[0], y[0]), true_errors(errors, n)
    drawn = resample(sample, method, count, int(block_length), np.random.default_rng(seed))
    estimate, slopes = float(sample.line()[1]), drawn.line()[1]

    panels = figure.subplot_mosaic("ace;bde", height_ratios=[3.2, 1], width_ratios=[1, 1, 1.3])
    figure.subplots_adjust(left=0.085, right=0.985, wspace=0.14, hspace=0.5)
    draw_sample(panels["a"], panels["b"], sample, slope)
    draw_resample(panels["c"], panels["d"], sample, drawn)
    share_scale(panels["a"], panels["c"])
    answer(panels["e"])
    if method == "permutation":
        draw_slopes(panels["e"], slopes, truth, estimate)
    else:
        draw_slopes(panels["e"], slopes - estimate, truth, None)

    if count <= FEW:
        return (
            f"Resample {count} {METHODS[method][1]}. Its slope is {signed(slopes[-1])}, and the "
            f"sample's is {signed(estimate)}."
        )
    suits = method in ERRORS[errors][1]
    if method == "permutation":
        return on_shuffles(estimate, slopes, slope, suits)
    return on_standard_error(slopes.std(ddof=1), truth.std(), suits)


def signed(value: float) -> str:
    return f"{value:.2f}".replace("-", "−")


def draw_line(ax: Axes, sample: Sample, **look: Any) -> None:
    intercept, slope = sample.line()
    ends = np.array([sample.x.min(), sample.x.max()])
    ax.plot(ends, intercept + slope * ends, **look)


def draw_strip(ax: Axes, values: Array, colour: str, label: str) -> None:
    ax.stairs(values, fill=True, color=colour)
    ax.set(xlabel=label, xticks=[], yticks=[], xlim=(0, len(values)))


def draw_sample(ax: Axes, strip: Axes, sample: Sample, slope: float) -> None:
    ax.scatter(sample.x, sample.y, s=16, color=RED, alpha=0.5, linewidth=0)
    draw_line(ax, Sample(sample.x, slope * sample.x), color=INK, label="truth")
    draw_line(ax, sample, color=RED, label="fit")
    ax.set(title="The sample", ylabel="y")
    draw_strip(strip, sample.residuals(), RED, "residuals, row by row")


def draw_resample(ax: Axes, strip: Axes, sample: Sample, drawn: Sample) -> None:
    """The latest resample. A row drawn several times is a larger dot, and one left out a cross."""
    latest = Sample(drawn.x[-1], drawn.y[-1])
    if drawn.rows is None:
        ax.scatter(latest.x, latest.y, s=16, color=SKY, linewidth=0)
        draw_strip(strip, latest.residuals(), SKY, "residuals, row by row")
    else:
        times = np.bincount(drawn.rows[-1], minlength=len(sample.x))
        ax.scatter(sample.x[times == 0], sample.y[times == 0], s=12, color=GREY, marker="x", lw=0.8)
        ax.scatter(sample.x, sample.y, s=22 * times, color=SKY, alpha=0.8, linewidth=0)
        draw_strip(strip, times, SKY, "copies of each row")
    draw_line(ax, sample, color=RED, label="fit")
    draw_line(ax, latest, color=BLUE, linestyle="--", label="refit")
    ax.set_title(f"Resample {len(drawn.x)}")
    ax.tick_params(labelleft=False)


def share_scale(sample: Axes, resampled: Axes) -> None:
    """The sample sets the scale, so that the axes hold still from one resample to the next."""
    low, high = sample.get_ylim()
    for ax in (sample, resampled):
        ax.set(xlim=sample.get_xlim(), ylim=(low - 0.05 * (high - low), high + 0.18 * (high - low)))
        ax.set_xlabel("x", labelpad=0)
        ax.locator_params(nbins=4)
        ax.legend(loc="upper left", ncols=2, borderaxespad=0, columnspacing=1, handlelength=1.5)


def draw_slopes(ax: Axes, values: Array, truth: Array, observed: float | None) -> None:
    """A dot for each of a few resamples, or their histogram, under the true distribution."""
    reach = max(4 * truth.std(), 1.15 * abs(observed or 0))
    edges = np.linspace(-reach, reach, 34)
    curve = np.convolve(np.histogram(truth, edges, density=True)[0], [0.25, 0.5, 0.25], "same")
    name = "new samples" if observed is None else "new samples, slope 0"
    ax.plot((edges[1:] + edges[:-1]) / 2, curve, color=INK, label=f"truth: {name}")
    top, values = curve.max(), np.clip(values, -reach, reach)
    if len(values) <= FEW:
        bins = np.digitize(values, edges[::2])
        heights = [top * (0.05 + 0.08 * (bins[:j] == bins[j]).sum()) for j in range(len(values))]
        ax.scatter(values, heights, s=110, color=SKY, label="resamples", clip_on=False)
        ax.scatter(values[-1], heights[-1], s=110, color=BLUE, clip_on=False)
    else:
        bars = np.histogram(values, edges, density=True)[0]
        ax.stairs(bars, edges, fill=True, color=SKY, label="resamples")
        top = max(top, bars.max())
    if observed is not None:
        ax.axvline(observed, ymax=0.66, color=RED, linewidth=3, label="the sample")
        if len(values) > FEW:
            cutoff = np.quantile(np.abs(values), 0.95, method="weibull")
            ax.vlines([-cutoff, cutoff], 0, top, color=INK, linestyle=":", label="5% cutoffs")
    ax.set(xlim=(-reach, reach), ylim=(0, (1.3 if observed is None else 1.5) * top), yticks=[])
    ax.set(
        title="How the slope varies", xlabel="error of the slope" if observed is None else "slope"
    )
    ax.locator_params("x", nbins=4)
    ax.legend(loc="upper left", borderaxespad=0.1, labelspacing=0.15, handlelength=1.3)


def on_standard_error(found: float, true: float, suits: bool) -> str:
    if true / CLOSE <= found <= true * CLOSE:
        comment = "The two are close." if suits else "They are close by luck: try a new sample."
    elif suits:
        comment = "The method suits these errors: the gap is luck, or too few rows or short blocks."
    elif found < true:
        comment = "The resamples lack the pattern in the errors, so the bootstrap is too sure."
    else:
        comment = "That is luck: with these errors this bootstrap is usually too sure."
    return (
        f"The bootstrap's standard error is {found:.3f}, and the true one is {true:.3f}. {comment}"
    )


def on_shuffles(estimate: float, slopes: Array, true_slope: float, suits: bool) -> str:
    pvalue = monte_carlo(abs(estimate), np.abs(slopes))["pvalue"]
    if true_slope:
        comment = "The test finds the slope." if pvalue <= 0.05 else "It misses a real slope."
    elif pvalue <= 0.05:
        comment = "The true slope is zero, so this is a false alarm."
    else:
        comment = "The true slope is zero, and there is no alarm" + (
            "." if suits else " this time."
        )
    if not suits:
        comment += " Shuffles lack the pattern in these errors, so false alarms are too common."
    return (
        f"The sample's slope is {signed(estimate)}, and among the shuffles p = "
        f"{format_pvalue(pvalue)}. {comment}"
    )


dashboard = Dashboard(
    title="Resampling explorer",
    summary="Resample one data set, and see whether the slope varies as it would in new data.",
    alt=(
        "Three panels: a sample with its true and fitted lines; one resample with its refit; and "
        "the resampled slopes under the curve of the slope's true sampling distribution."
    ),
    controls=[
        Choice("method", "Method", {caption: name for name, (caption, _) in METHODS.items()}),
        Choice("errors", "The true errors", {text: name for name, (text, _) in ERRORS.items()}),
        Slider("resamples", "Resamples", [1, 2, 3, 4, 5, FEW, 99, ALL]),
        Slider("slope", "True slope", [0, 0.1, 0.25, 0.5, 1], default=0.5),
        Slider("n", "Rows", [60, 120, 240, 480], default=120),
        Slider(
            "block_length",
            "Block length",
            [2, 5, 10, 20],
            default=10,
            active=lambda settings: settings["method"] == "blocks",
        ),
    ],
    presets=[
        Preset("One resample", "Move Resamples a step at a time: each resample adds one dot."),
        Preset(
            "All is well",
            "With independent normal errors, the resamples vary as new samples would.",
            resamples=ALL,
        ),
        Preset(
            "Unequal spread",
            "Redrawn residuals land anywhere, so the bow tie is lost. Try the pairs bootstrap.",
            method="residual",
            errors="unequal",
            n=240,
            resamples=ALL,
        ),
        Preset(
            "Clusters",
            "Drawing single rows breaks up the clusters. Try the cluster bootstrap.",
            method="pairs",
            errors="clustered",
            resamples=ALL,
        ),
        Preset(
            "Time series",
            "Blocks keep neighbours together. Shorten them, and the bars grow too narrow.",
            method="blocks",
            errors="serial",
            n=480,
            resamples=ALL,
        ),
        Preset(
            "Shuffling",
            "Shuffles show the slopes that chance gives when y has nothing to do with x.",
            method="permutation",
            resamples=ALL,
        ),
        Preset(
            "Shuffling clusters",
            "The true curve spills past the cutoffs. Press New sample, and count the false alarms.",
            method="permutation",
            errors="clustered",
            slope=0,
            resamples=ALL,
        ),
    ],
    draw=draw,
)
