"""The grouping explorer: the naive Hosmer-Lemeshow test beside the generalized one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from gofkit.arrays import Array
from gofkit.checks.grouping import equal_variance_groups
from gofkit.checks.hosmer_lemeshow import group_moments, hosmer_lemeshow_test, quadratic_form
from gofkit.checks.residual_sums import ratio
from gofkit.display import format_pvalue
from gofkit.models import Fits, RegressionModel, fit_arrays
from gofkit.models.families.links import LINKS
from gofkit.models.fitting.resampling import evaluate
from gofkit.plots.hosmer_lemeshow import draw_residuals
from gofkit.plots.style import INK, ORANGE, RED, SKY
from gofkit.results import Result
from gofkit.widgets import Choice, Dashboard, Preset, Slider

TRIALS = 20
SAMPLES = 500
COEFFICIENTS = [2, 5, 10, 20, 30, 40, 50]
OTHER_LINK = {"log": "sqrt", "sqrt": "log", "logit": "cloglog", "cloglog": "logit"}


@dataclass(frozen=True)
class Truth:
    """One covariate matters. Any further coefficients belong to covariates that are pure noise."""

    link: str
    flaw: str
    x: Array

    @property
    def is_poisson(self) -> bool:
        return self.link in ("log", "sqrt")

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        link = LINKS[OTHER_LINK[self.link] if self.flaw == "link" else self.link]
        low, high = link.eta(np.array([3, 40] if self.is_poisson else [0.15, 0.9]))
        position = self.x + (0.35 * self.x * (self.x - 1) if self.flaw == "square" else 0)
        mean = np.tile(link.mean(low + (high - low) * position), (size, 1))
        if self.is_poisson:
            if self.flaw == "spread":
                mean *= rng.gamma(12, 1 / 12, mean.shape)
            return rng.poisson(mean).astype(float)
        if self.flaw == "spread":
            mean = rng.beta(16 * mean, 16 * (1 - mean))
        return rng.binomial(TRIALS, mean).astype(float)


@lru_cache(maxsize=16)
def start(link: str, flaw: str, n: int, count: int, seed: int) -> tuple[Truth, RegressionModel]:
    """The responses stay the same as coefficients are added."""
    rng = np.random.default_rng([seed, n])
    truth = Truth(link, flaw, rng.random(n))
    noise = rng.standard_normal((n, max(COEFFICIENTS)))[:, : count - 2]
    y, x = truth.sample(rng, 1)[0], np.column_stack([truth.x, noise])
    if truth.is_poisson:
        return truth, fit_arrays(y, x, family="poisson", link=link)
    return truth, fit_arrays(y, x, family="binomial", link=link, trials=np.full(n, TRIALS))


def both_tests(fits: Fits, groups: int) -> Array:
    """(replicates, 2, 2): the statistic and df of the naive test, then of the generalized."""
    labels = equal_variance_groups(fits, groups)
    differences, variances, covariance = group_moments(fits, labels, groups)
    naive = np.column_stack([ratio(differences**2, variances).sum(axis=1), labels.max(axis=1) - 1])
    return np.stack([naive, quadratic_form(differences, variances, covariance)], axis=1)


def draw(
    figure: Figure, seed: int, *, link: str, flaw: str, groups: int, coefficients: int, n: int
) -> Iterator[str]:
    groups, coefficients, n = int(groups), int(coefficients), int(n)
    truth, model = start(link, flaw, n, coefficients, seed)
    naive = hosmer_lemeshow_test(model, groups=groups, method="naive")
    generalized = hosmer_lemeshow_test(model, groups=groups)

    left, *panels = figure.subplots(1, 3, width_ratios=[1.1, 1, 1])
    figure.subplots_adjust(left=0.08, wspace=0.2)
    draw_residuals(left, generalized.table)
    left.set(title="One sample", xlabel="group, by fitted value")
    left.locator_params(nbins=5)
    reach = 2.2 * groups + (10 if flaw == "none" else 30)
    edges = np.linspace(0, max(reach, 1.4 * generalized.statistic), 26)
    for ax, result in zip(panels, (naive, generalized), strict=True):
        draw_reference(ax, result, edges, groups)
    tallies = [ax.text(0.97, 0.92, "", ha="right", transform=ax.transAxes) for ax in panels]
    bars = [
        ax.stairs(0 * edges[1:], edges, fill=True, color=colour)
        for ax, colour in zip(panels, (ORANGE, SKY), strict=True)
    ]

    rng, found = np.random.default_rng([seed, 0]), np.empty((0, 2, 2))
    verdict = "The model is right, so 5% is the aim" if flaw == "none" else "The model is wrong"
    for size in batches(n * coefficients):
        fits = model.refit(truth.sample(rng, size))
        batch = evaluate(partial(both_tests, groups=groups), fits)
        found = np.concatenate([found, batch[fits.converged].reshape(-1, 2, 2)])
        rates = (special.chdtrc(found[..., 1], found[..., 0]) <= 0.05).mean(axis=0)
        for j in range(2):
            values = np.minimum(found[:, j, 0], edges[-1])  # the last bar collects the far tail
            bars[j].set_data(np.histogram(values, edges, density=True)[0])
            tallies[j].set_text(f"rejects {rates[j]:.0%}")
        yield (
            f"In this sample (red) the naive p is {format_pvalue(naive.pvalue)} and the "
            f"generalized p is {format_pvalue(generalized.pvalue)}. {verdict}: of {len(found):,} "
            f"more samples (bars), the naive test rejects {rates[0]:.1%} and the generalized "
            f"{rates[1]:.1%}."
        )


def batches(cost: int) -> list[int]:
    """A first batch small enough to show at once, and then the rest."""
    first = int(np.clip(20_000 // cost, 4, 100))
    return [first, 150 - first, 150, SAMPLES - 300]


def draw_reference(ax: Axes, result: Result, edges: Array, groups: int) -> None:
    """The chi-squared density that the test assumes. The two panels share one scale."""
    assert isinstance(result.df, int)
    x, half = np.linspace(edges[1] / 4, edges[-1], 120), result.df / 2
    density = np.exp((half - 1) * np.log(x / 2) - x / 2 - special.gammaln(half)) / 2
    ax.plot(x, density, color=INK)
    ax.axvline(result.statistic, ymax=0.85, color=RED, linewidth=3)
    ax.set(yticks=[], xlim=(0, edges[-1]), ylim=(0, 0.65 / np.sqrt(groups - 2)))
    ax.set_title(f"{result.name.split()[0]} test")
    ax.locator_params("x", nbins=4)
    ax.set_xlabel(f"statistic, and χ² on {result.df} df")


dashboard = Dashboard(
    title="Grouping explorer",
    summary="Add coefficients, and watch the naive Hosmer-Lemeshow test fall silent.",
    alt=(
        "Three panels: the residual of each group in one sample; and histograms of the naive and "
        "the generalized statistic over many samples, each against its chi-squared curve."
    ),
    controls=[
        Choice(
            "link",
            "Fitted model",
            {
                "Poisson, log link": "log",
                "Poisson, square-root link": "sqrt",
                "Binomial, logit link": "logit",
                "Binomial, cloglog link": "cloglog",
            },
        ),
        Choice(
            "flaw",
            "The truth",
            {
                "As the model says": "none",
                "The other link": "link",
                "A missing square": "square",
                "Overdispersion": "spread",
            },
        ),
        Slider("coefficients", "Coefficients", COEFFICIENTS),
        Slider("groups", "Groups G", [4, 6, 8, 10, 15, 20, 30], default=10),
        Slider("n", "Rows", [100, 200, 500]),
    ],
    presets=[
        Preset("A small model", "With two coefficients, both statistics follow their curves."),
        Preset(
            "Fifty coefficients",
            "The fit shrinks the group totals' errors. Only the generalized test allows for it.",
            coefficients=50,
        ),
        Preset(
            "Lost power",
            "A test that rejects a true model too seldom also misses a false one.",
            coefficients=40,
            flaw="spread",
        ),
        Preset(
            "A wrong link",
            "The groups' residuals form an arch, which says what to mend.",
            flaw="link",
        ),
        Preset(
            "Too many groups",
            "The same arch cut into 30 groups: more degrees of freedom, and less power.",
            flaw="link",
            groups=30,
        ),
    ],
    draw=draw,
)
