"""The Var[GOF] explorer: the bootstrap distribution of the variance of AIC, against 2n."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gofkit.arrays import Array
from gofkit.checks.bootstrap_gof import BootstrapGOFResult, bootstrap_gof_test
from gofkit.display import format_pvalue
from gofkit.plots.bootstrap_gof import plot_bootstrap_gof
from gofkit.plots.style import BLUE, GREEN, GREY, INK
from gofkit.studies import koeneman_designs as designs
from gofkit.widgets import Choice, Dashboard, Preset, Slider, steps
from gofkit.widgets.mechanism.classroom import answer

# Each flaw's caption, and the way to draw it.
FLAWS = {
    "omitted_uniform": ("Omitted x, uniform", designs.omitted_uniform),
    "omitted_normal": ("Omitted x, normal", designs.omitted_normal),
    "omitted_skewed": ("Omitted x, skewed", designs.omitted_skewed),
    "surrogate": ("A surrogate covariate", designs.surrogate),
    "hidden_variance": ("Variance follows hidden x", designs.hidden_variance),
    "seen_variance": ("Variance follows fitted x", designs.seen_variance),
}
CALIBRATIONS = {
    "pairs": {"method": "percentile", "scheme": "pairs"},
    "residual": {"method": "percentile", "scheme": "residual"},
    "monte_carlo": {"method": "monte_carlo", "scheme": "pairs"},
}
MANY_ROWS, EDGES = 40_000, np.linspace(-8, 8, 65)


def draw(figure: Figure, seed: int, *, flaw: str, strength: float, n: int, calibration: str) -> str:
    rng = np.random.default_rng(seed)
    model = FLAWS[flaw][1](n, rng, strength)
    options = CALIBRATIONS[calibration]
    result = bootstrap_gof_test(model, method=options["method"], scheme=options["scheme"], rng=rng)

    left, middle, right = figure.subplots(1, 3, width_ratios=[0.9, 0.8, 1.7])
    figure.subplots_adjust(left=0.08, wspace=0.2)
    residuals = model.fits.pearson_residuals[0]
    draw_residuals(left, middle, model.fits.mean[0], residuals)
    density, kurtosis = true_errors(flaw, strength)
    middle.plot(density, (EDGES[1:] + EDGES[:-1]) / 2, "--", color=GREEN, label="truth")
    middle.legend(loc="upper right", borderaxespad=0, handlelength=1.2, labelspacing=0.2)
    middle.set_title(f"Kurtosis {result.kurtosis:.2f}")
    plot_bootstrap_gof(result, right)
    right.set(title=f"p = {format_pvalue(result.pvalue)}", yticks=[])
    right.locator_params("x", nbins=4)
    answer(right)
    # An omitted normal covariate only adds to the normal error.
    is_true = strength == 0 or flaw == "omitted_normal"
    return verdict(result, is_true, is_blind=abs(kurtosis - 3) < 0.1)


@lru_cache(maxsize=128)
def true_errors(flaw: str, strength: float) -> tuple[Array, float]:
    """The density and the kurtosis of the residuals, from a sample so large that they settle."""
    model = FLAWS[flaw][1](MANY_ROWS, np.random.default_rng(0), strength)
    residuals = model.fits.pearson_residuals[0]
    return np.histogram(residuals, EDGES, density=True)[0], float(np.mean(residuals**4))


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
    side.plot(np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), grid, color=INK, label="normal: 3")
    side.set(xlabel="density", xticks=[], yticks=[], ylim=(-reach, reach))


def verdict(result: BootstrapGOFResult, is_true: bool, is_blind: bool) -> str:
    rejects = result.pvalue <= 0.05
    if result.method == "percentile":
        finding = f"Its interval {'misses' if rejects else 'holds'} 2n"
    else:
        finding = f"A true model {'seldom' if rejects else 'often'} strays so far"
    if is_true:
        outcomes = "does not reject. The errors are indeed normal", "raises a false alarm"
    elif is_blind:
        outcomes = (
            "does not reject, although the model is wrong: the true kurtosis is near normal",
            "rejects, but that is luck: the true kurtosis is near normal",
        )
    else:
        outcomes = "misses the flaw, by bad luck or for want of rows", "rightly rejects"
    return (
        f"Var[GOF] is {result.statistic:,.0f}, against 2n = {result.expected:,}. {finding}, "
        f"so the test {outcomes[bool(rejects)]}."
    )


dashboard = Dashboard(
    title="Var[GOF] explorer",
    summary="If a normal linear model is right, the variance of its AIC is 2n. Is it?",
    alt=(
        "Three panels: residuals against fitted values; their histogram beside a normal curve "
        "and the true density; and the resampled values of Var[GOF], with their central "
        "interval and the value 2n."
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
