"""The Var[GOF] explorer: the bootstrap distribution of the variance of AIC, against 2n."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gofkit.arrays import Array
from gofkit.checks.bootstrap_gof import BootstrapGOFResult, bootstrap_gof_test
from gofkit.display import format_pvalue
from gofkit.plots.bootstrap_gof import plot_bootstrap_gof
from gofkit.plots.style import BLUE, GREY, INK
from gofkit.studies import koeneman_designs as designs
from gofkit.widgets import Choice, Dashboard, Preset, Slider, steps

# Each flaw's caption, and the way to draw it.
FLAWS = {
    "omitted_uniform": ("Omitted uniform covariate", designs.omitted_uniform),
    "omitted_normal": ("Omitted normal covariate", designs.omitted_normal),
    "omitted_skewed": ("Omitted skewed covariate", designs.omitted_skewed),
    "surrogate": ("A surrogate covariate", designs.surrogate),
    "hidden_variance": ("Variance follows a hidden x", designs.hidden_variance),
    "seen_variance": ("Variance follows a fitted x", designs.seen_variance),
}
CALIBRATIONS = {
    "pairs": {"method": "percentile", "scheme": "pairs"},
    "residual": {"method": "percentile", "scheme": "residual"},
    "monte_carlo": {"method": "monte_carlo", "scheme": "pairs"},
}


def draw(figure: Figure, seed: int, *, flaw: str, strength: float, n: int, calibration: str) -> str:
    rng = np.random.default_rng(seed)
    model = FLAWS[flaw][1](n, rng, strength)
    options = CALIBRATIONS[calibration]
    result = bootstrap_gof_test(model, method=options["method"], scheme=options["scheme"], rng=rng)

    left, middle, right = figure.subplots(1, 3, width_ratios=[1, 0.7, 1.6])
    figure.subplots_adjust(left=0.08, wspace=0.2)
    residuals = model.fits.pearson_residuals[0]
    draw_residuals(left, middle, model.fits.mean[0], residuals)
    middle.set_title(f"Kurtosis {result.kurtosis:.2f}")
    plot_bootstrap_gof(result, right)
    right.set(title=f"p = {format_pvalue(result.pvalue)}", yticks=[])
    right.locator_params("x", nbins=4)
    # An omitted normal covariate only adds to the normal error.
    return verdict(result, is_true=strength == 0 or flaw == "omitted_normal")


def draw_residuals(scatter: Axes, side: Axes, fitted: Array, residuals: Array) -> None:
    """The residual plot, and beside it the residuals' histogram with a normal curve."""
    reach = max(4.2, 1.05 * np.abs(residuals).max())
    size = 9 if len(fitted) <= 100 else 5 if len(fitted) <= 500 else 3
    scatter.plot(fitted, residuals, ".", color=BLUE, alpha=0.6, markersize=size, markeredgewidth=0)
    scatter.set(title="Residuals", xlabel="fitted value", ylabel="residual / SD")
    scatter.set_ylim(-reach, reach)
    scatter.locator_params(nbins=4, integer=True)

    width = 0.5 if len(fitted) < 500 else 0.25
    heights, edges = np.histogram(residuals, np.arange(-8, 8.1, width), density=True)
    side.stairs(heights, edges, orientation="horizontal", fill=True, color=GREY, alpha=0.6)
    grid = np.linspace(-reach, reach, 100)
    side.plot(np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), grid, color=INK)
    side.text(0.06, 2.7, "normal: 3", fontsize="small")
    side.set(xlabel="density", xticks=[], yticks=[], ylim=(-reach, reach))


def verdict(result: BootstrapGOFResult, is_true: bool) -> str:
    rejects = result.pvalue <= 0.05
    span = "{:,.0f} to {:,.0f}".format(*result.interval)
    if result.method == "percentile":
        finding = f"Its 95% interval, {span}, {'misses' if rejects else 'holds'} 2n"
    else:
        finding = f"A true model gives {span} in 95% of samples"
    outcome = {
        (True, True): "rejects, although the errors are normal: a false alarm",
        (True, False): "rightly rejects",
        (False, True): "does not reject. The errors are indeed normal",
        (False, False): "does not reject, although the model is wrong",
    }[rejects, is_true]
    return (
        f"Var[GOF] is {result.statistic:,.0f}, against 2n = {result.expected:,}. {finding}, "
        f"so the test {outcome}."
    )


dashboard = Dashboard(
    title="Var[GOF] explorer",
    summary="If a normal linear model is right, the variance of its AIC is 2n. Is it?",
    alt=(
        "Three panels: residuals against fitted values; their histogram beside a normal curve; "
        "and the resampled values of Var[GOF], with their central interval and the value 2n."
    ),
    controls=[
        Choice("flaw", "Flaw", {caption: name for name, (caption, _) in FLAWS.items()}),
        Slider("strength", "Strength (0 = none)", steps(0, 3, 0.25), default=1),
        Slider("n", "Rows", [25, 50, 100, 250, 500, 1000, 2500], default=500),
        Choice(
            "calibration",
            "Resample",
            {
                "Rows (the paper's test)": "pairs",
                "Residuals": "residual",
                "From the model (exact)": "monte_carlo",
            },
        ),
    ],
    presets=[
        Preset(
            "A true model",
            "The interval should hold 2n. It misses in about one sample of twelve, not of twenty.",
            strength=0,
        ),
        Preset("Light tails", "An omitted uniform covariate pulls the kurtosis below 3."),
        Preset(
            "Omitted, unseen",
            "A normal covariate of the same importance leaves no trace in the residuals.",
            flaw="omitted_normal",
        ),
        Preset(
            "Heavy tails",
            "Mixed variances raise the kurtosis, though the residual plot shows no fan.",
            flaw="hidden_variance",
            n=1000,
        ),
        Preset(
            "A blind spot",
            "These errors are plainly skewed, but their kurtosis is 3, so more rows do not help.",
            flaw="omitted_skewed",
            strength=3,
            n=2500,
        ),
    ],
    draw=draw,
)
