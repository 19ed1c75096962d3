"""The misspecification lab: break one assumption, and see what shows it and what it costs."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from gofkit.arrays import Array
from gofkit.checks.breusch_pagan import breusch_pagan_test
from gofkit.checks.edf import edf_test
from gofkit.checks.lack_of_fit import lack_of_fit_test
from gofkit.checks.residuals import envelope, observed_residuals
from gofkit.display import format_pvalue
from gofkit.errors import listing
from gofkit.models import RegressionModel
from gofkit.plots import residual_panels as panels
from gofkit.plots.style import BLUE, GREY, INK, RED
from gofkit.studies.katsevich_designs import FAILURES, GROUP_SIZE, SLOPE, covariate
from gofkit.widgets import Choice, Dashboard, Preset, Slider
from gofkit.widgets.mechanism.drawing import wipe

KINDS = ("classical", "HC0", "HC1", "HC2", "HC3", "cluster")
BATCHES = (200, 1_800)  # A quick first picture, then coverage to about one percentage point.
N_RESAMPLES = 99
TOO_LOW, TOO_HIGH = 92.5, 98.5  # An interval that always covers is needlessly wide.


def draw(figure: Figure, seed: int, *, failure: str, strength: int, n: int) -> Iterator[str]:
    chosen = FAILURES[failure]
    amount = float(np.interp(strength, range(len(chosen.strengths)), chosen.strengths))
    for_sample, for_tests, for_coverage = np.random.default_rng(seed).spawn(3)
    model = chosen.draw(n, for_sample, amount)

    left, middle, right = figure.subplots(1, 3, width_ratios=[1.2, 1, 1])
    figure.subplots_adjust(left=0.07, bottom=0.3, wspace=0.14)
    draw_residuals(left, middle, model, for_tests)
    pvalues = {
        "Breusch-Pagan": breusch_pagan_test(model).pvalue,
        "Anderson-Darling": edf_test(model, n_resamples=N_RESAMPLES, rng=for_tests).pvalue,
        "lack-of-fit F": lack_of_fit_test(model).pvalue,
    }
    draw_verdicts(figure, pvalues)
    rejected = [name for name, pvalue in pvalues.items() if pvalue <= 0.05]
    state = f"The {chosen.strength_name} is {amount:g}" if strength else "The model is true"
    found = listing(rejected).replace("'", "") if rejected else "no test"
    opening = f"{state}. In this sample {found} reject{'s' * (len(rejected) < 2)}."

    right.set(title="Coverage of the slope", xlabel="% of samples", xticks=[0, 95], yticks=[])
    right.set(xlim=(0, 101), ylim=(len(KINDS) - 0.4, -0.6))
    covered = np.empty((0, len(KINDS)))
    for size in BATCHES:
        responses = chosen.responses(n, size, for_coverage, amount)
        slopes, half_widths = slope_intervals(covariate(n), responses)
        covered = np.vstack([covered, np.abs(slopes - SLOPE)[:, None] <= half_widths])
        coverage = dict(zip(KINDS, covered.mean(axis=0), strict=True))
        draw_coverage(right, coverage)
        yield (
            f"{opening} In {len(covered):,} samples, the classical 95% interval holds the slope in "
            f"{coverage['classical']:.0%}, HC3 in {coverage['HC3']:.0%} and the cluster interval "
            f"in {coverage['cluster']:.0%}."
        )


def slope_intervals(x: Array, responses: Array) -> tuple[Array, Array]:
    """Each sample's slope, and the half-width of each kind of interval.

    This is `coefficient_table` for one covariate, written out for thousands of samples at once.
    """
    n, n_groups, centred = len(x), len(x) // GROUP_SIZE, x - x.mean()
    weights = centred / (centred @ centred)  # The slope is this weighted sum of the responses.
    slopes, room = responses @ weights, 1 - 1 / n - weights * centred
    residuals = responses - responses.mean(axis=1, keepdims=True) - np.outer(slopes, centred)
    squared = weights**2
    shares = [np.full(n, squared.sum() / (n - 2)), squared, squared * n / (n - 2)]
    variances = residuals**2 @ np.column_stack([*shares, squared / room, squared / room**2])
    pulls = (residuals * weights).reshape(len(responses), n_groups, GROUP_SIZE).sum(axis=2)
    cluster = (pulls**2).sum(axis=1) * n_groups / (n_groups - 1) * (n - 1) / (n - 2)
    reach = special.stdtrit([n - 2] * 5 + [n_groups - 1], 0.975)
    return slopes, reach * np.sqrt(np.column_stack([variances, cluster]))


def draw_residuals(
    left: Axes, right: Axes, model: RegressionModel, rng: np.random.Generator
) -> None:
    panels.draw_points(left, covariate(model.nobs), observed_residuals(model, rng))
    panels.draw_envelope(right, envelope(model, N_RESAMPLES, 0.95, rng), "")
    # One scale for both, which grows only when it must.
    lows, highs = zip((-4, 4), left.get_ylim(), right.get_ylim(), strict=True)
    limits = min(lows), max(highs)
    left.set(title="Residuals", xlabel="x", ylabel="standardized", xticks=[0, 5, 10], ylim=limits)
    left.locator_params("y", nbins=4, steps=[1, 2, 3, 5, 10])
    right.set(title="Q-Q plot", xlabel="normal quantile", xticks=[-2, 2], yticks=[], ylim=limits)


def draw_verdicts(figure: Figure, pvalues: dict[str, float]) -> None:
    places = {"Variance": 0.22, "Shape": 0.54, "Mean": 0.85}
    for (subject, place), (name, pvalue) in zip(places.items(), pvalues.items(), strict=True):
        verdict, colour = ("rejects", RED) if pvalue <= 0.05 else ("no evidence", INK)
        text = f"{subject}: {name}\n{verdict}, p = {format_pvalue(pvalue)}"
        figure.text(place, 0.03, text, ha="center", va="bottom", color=colour, size=13)


def draw_coverage(ax: Axes, coverage: dict[str, float]) -> None:
    wipe(ax)
    rates, places = 100 * np.array(list(coverage.values())), range(len(coverage))
    colours = [RED if rate < TOO_LOW else GREY if rate > TOO_HIGH else BLUE for rate in rates]
    ax.hlines(places, 0, rates, colors=colours, linewidth=24, alpha=0.45)
    ax.plot([95, 95], [-1, len(places)], "--", color=INK, linewidth=1.5)
    for place, kind, rate in zip(places, coverage, rates, strict=True):
        ax.text(3, place, f"{kind}: {rate:.0f}%", va="center_baseline", size=13)


dashboard = Dashboard(
    title="Misspecification lab",
    summary="Break one assumption of the linear model: what shows it, and which intervals survive?",
    alt=(
        "Three panels: one sample's residuals against x; their Q-Q plot in its envelope; and bars "
        "for how often six kinds of 95% interval cover the true slope. Below them are the verdicts "
        "of three tests on the sample."
    ),
    controls=[
        Choice(
            "failure",
            "Failure",
            {
                "Skewed errors": "non_normal",
                "Unequal variances": "heteroskedastic",
                "Correlated errors": "correlated",
                "Model bias: a curve": "curved",
                "Model bias: a confounder": "confounded",
                "Outliers": "outliers",
            },
            default="heteroskedastic",
        ),
        Slider("strength", "Strength (0 = none)", range(7), default=5),
        Slider("n", "Rows", [25, 50, 100, 200, 400], default=100),
    ],
    presets=[
        Preset(
            "A true model",
            "Learn what noise looks like: draw new samples, and a test will now and then reject.",
            strength=0,
        ),
        Preset(
            "Loud but harmless",
            "Skewed errors are easy to detect, yet the classical interval keeps its promise.",
            failure="non_normal",
        ),
        Preset("A fan", "The classical interval is too short, and a sandwich repairs it."),
        Preset(
            "Classmates",
            "Rows in a group share their luck. Only the cluster sandwich allows for that.",
            failure="correlated",
            n=200,
        ),
        Preset(
            "Silent but fatal",
            "No plot or test can see the confounder, and no standard error can repair the bias.",
            failure="confounded",
        ),
    ],
    draw=draw,
)
