"""The IOS explorer: move one observation, and watch the fit, the contributions and the test."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gofkit.arrays import Array
from gofkit.checks.ios import CONTRIBUTIONS, observed_contributions
from gofkit.display import format_pvalue
from gofkit.models.fitting.resampling import replicate, simulator
from gofkit.models.model import RegressionModel
from gofkit.plots.null import draw_simulated
from gofkit.plots.style import BLUE, GREEN, GREY, INK, ORANGE, RED
from gofkit.results import monte_carlo, strength
from gofkit.widgets import Choice, Dashboard, Preset, Slider, Toggle, steps
from gofkit.widgets._density import density
from gofkit.widgets._ios_cases import AXIS_LABELS, CASES, Case, true_mean
from gofkit.widgets.mechanism.chance import LEVEL, draw_cutoff
from gofkit.widgets.mechanism.classroom import answer
from gofkit.widgets.mechanism.controls import Values
from gofkit.widgets.mechanism.drawing import wipe

SHIFTS = steps(-6, 6, 0.5)
LEAST_AMOUNT = 0.1


@dataclass(frozen=True)
class Start:
    """The data as they came, their fit, and the row that the reader has picked."""

    table: pd.DataFrame
    model: RegressionModel
    row: int  # a position, not a label

    def moved(self, shift: float) -> float:
        """The row's response, `shift` standard deviations on, as far as its kind allows."""
        y = self.table["y"]
        if "x" not in self.table:
            return max(round(y.iloc[self.row] + shift * y.std(), 2), LEAST_AMOUNT)
        value = y.iloc[self.row] + shift * np.sqrt(self.model.fits.variance[0, self.row])
        if not self.model.family.discrete:
            return round(value, 1)
        most = self.table["trials"].iloc[self.row] if "trials" in self.table else np.inf
        return float(np.clip(round(value), 0, most))

    def drawn_at(self, shift: float) -> float:
        """The same as the picture has it, where successes are a share of their trials."""
        trials = self.table["trials"].iloc[self.row] if "trials" in self.table else 1
        return round(self.moved(shift) / trials, 2)


@lru_cache(maxsize=16)
def start(case: Case, seed: int, rank: int) -> Start:
    table = case.table(seed)
    model = case.fit(table)
    order = np.argsort(-observed_contributions(model, "exact").round(9), kind="stable")
    return Start(table, model, int(order[rank - 1]))


def reading(values: Values) -> tuple[str, float]:
    before = start(CASES[values["case"]], values["seed"], values["rank"])
    return "Move the red row to", before.drawn_at(0 if values["leave_out"] else values["shift"])


def draw(
    figure: Figure, seed: int, *, case: str, shift: float, rank: int, leave_out: bool, method: str
) -> Iterator[str]:
    chosen = CASES[case]
    before = start(chosen, seed, rank)
    label = before.table.index[before.row]
    table = before.table.copy()
    table.loc[label, "y"] = before.moved(0 if leave_out else shift)
    whole = chosen.fit(table)
    model = chosen.fit(table.drop(label)) if leave_out else whole
    terms = pd.Series(observed_contributions(model, method), index=model.index)
    statistic = float(terms.sum())
    symbol = "IOS" if method == "exact" else "asymptotic IOS"

    left, middle, right = figure.subplots(1, 3, width_ratios=[1.35, 1, 1])
    figure.subplots_adjust(left=0.08, wspace=0.36)
    place = before.drawn_at(0 if leave_out else shift)
    draw_fits(left, before, table, whole, leave_out)
    if chosen.is_true is not None:
        x = table["x"].to_numpy()
        left.plot(x, true_mean(chosen.data, x), ":", color=GREEN, linewidth=3, label="truth")
    left.legend(loc="upper right", borderaxespad=0, labelspacing=0.2, handlelength=1.5)
    left.set(xlabel=AXIS_LABELS[chosen.data][0], ylabel=AXIS_LABELS[chosen.data][1])
    left.set_title(f"Red: row {label}, at {place:g}")
    draw_terms(middle, terms, label)
    share = "Contributions" if leave_out else f"Red gives {terms[label] / statistic:.0%}"
    answer(middle, middle.set_title(share), right)
    opening = "Without the red row" if leave_out else f"With the red row at {place:g}"
    is_as_drawn = shift == 0 or leave_out

    # One stream through all the batches, so that the last p-value is that of ios_test.
    rng, null = np.random.default_rng(seed), np.empty(0)
    simulate = simulator(model, lambda fits: CONTRIBUTIONS[method](fits).sum(1), rng)
    for size in chosen.batches:
        null = np.append(null, replicate(simulate, size, model.nobs))
        test = monte_carlo(statistic, null)
        pvalue = format_pvalue(test["pvalue"])
        draw_null(right, test["null_distribution"], statistic, pvalue)
        right.set_xlabel(f"IOS; {model.n_params} parameter{'s' * (model.n_params > 1)}")
        failed = f" ({test['n_failed']:,} failed)" if test["n_failed"] else ""
        right.set_ylabel(f"{len(null):,} resamples{failed}")
        yield (
            f"{opening}, {symbol} is {statistic:.2f}: {strength(test['pvalue'])} of lack of fit "
            f"(p = {pvalue}).{remark(test['pvalue'], chosen.is_true) if is_as_drawn else ''}"
        )


def remark(pvalue: float, is_true: bool | None) -> str:
    if is_true and pvalue <= LEVEL:
        return " The model is true, so that is a false alarm."
    if is_true is False and pvalue > LEVEL:
        return " The model is wrong, so that is bad luck."
    return ""


def draw_fits(
    ax: Axes, before: Start, table: pd.DataFrame, whole: RegressionModel, leave_out: bool
) -> None:
    """The data, the fit to all of them, and the fit without the chosen row."""
    others = np.arange(len(table)) != before.row
    fits = [whole.fits, whole.refit(weights=others[None])]
    y, trials = table["y"].to_numpy(), np.asarray(table.get("trials", np.ones(len(table))))
    if "x" in table:
        x, y = table["x"].to_numpy(), y / trials
        curves = [(x, each.mean[0] / trials) for each in fits]
        reach = [before.moved(shift) / trials[before.row] for shift in (SHIFTS[0], SHIFTS[-1])]
        low, high = min(*reach, y.min()), max(*reach, y.max())
    else:
        # The axis holds still while the row moves, and grows only when it must.
        grid = np.linspace(LEAST_AMOUNT, 1.06 * max(y.max(), before.table["y"].max()), 200)
        curves = [(grid, density(each, grid)) for each in fits]
        low, high = 0, max(curve.max() for _, curve in curves)
        x, y = y, np.zeros(len(y))

    ax.plot(*curves[0], color=BLUE, alpha=0.3 if leave_out else 1, label="fit to all rows")
    ax.plot(*curves[1], color=ORANGE, linestyle="--", label="without red")
    ax.plot(x[others], y[others], "o", color=INK, alpha=0.55, markersize=6, markeredgewidth=0)
    marker = "x" if leave_out else "o"
    ax.plot(x[before.row], y[before.row], marker, color=RED, markersize=11, markeredgewidth=2.5)
    ax.set_ylim(low - 0.06 * (high - low), high + 0.3 * (high - low))
    ax.locator_params(nbins=4)
    if "trials" in table:
        ax.set_yticks([0, 0.5, 1])


def draw_terms(ax: Axes, terms: pd.Series, label: int) -> None:
    colours = [RED if row == label else GREY for row in terms.index]
    ax.vlines(terms.index, 0, terms, colors=colours, linewidth=min(10, 110 / len(terms)))
    ax.set(xlabel="row", ylabel="in sample − out of sample")
    ax.set_ylim(0, max(2, 1.08 * terms.max()))
    ax.locator_params(nbins=4)
    ax.locator_params("x", integer=True)


def draw_null(ax: Axes, null: Array, statistic: float, pvalue: str) -> None:
    wipe(ax)
    draw_simulated(ax, null, statistic)
    draw_cutoff(ax, float(np.quantile(null, 1 - LEVEL)))
    ax.plot(statistic, 0, "^", color=INK, markersize=13, clip_on=False)
    ax.relim()
    ax.autoscale_view()
    ax.margins(x=0.12)
    ax.set(title=f"▲ p = {pvalue}", yticks=[], ylim=(0, 1.05 * ax.dataLim.y1))
    ax.locator_params("x", nbins=4)


dashboard = Dashboard(
    title="IOS explorer",
    summary="How much worse is each row predicted when the model is fitted without it?",
    alt=(
        "Three panels: the data, fitted with and without one marked row; each row's contribution "
        "to IOS; and the observed IOS against its bootstrap distribution and 5% cutoff."
    ),
    controls=[
        Choice("case", "Data and model", {case.caption: name for name, case in CASES.items()}),
        Slider(
            "shift",
            "Move the row (SDs)",
            SHIFTS,
            default=0,
            active=lambda v: not v["leave_out"],
            reading=reading,
        ),
        Slider("rank", "Which row (1 = worst)", range(1, 9)),
        Toggle("leave_out", "Leave the row out"),
        Choice("method", "Statistic", {"Exact IOS": "exact", "Asymptotic IOS": "asymptotic"}),
    ],
    presets=[
        Preset(
            "A true model",
            "When the model is right, IOS is near the number of parameters. Try some new samples.",
            case="counts",
        ),
        Preset("One wild storm", "A single storm of 31 inches gives almost half of the statistic."),
        Preset(
            "Without it",
            "Leave that storm out, and the next largest takes its place.",
            leave_out=True,
        ),
        Preset(
            "Too much spread",
            "Under overdispersion many rows contribute, and removing one does not help.",
            case="clumped_poisson",
        ),
        Preset(
            "A doubtful link",
            "Eight rows cannot convict the logit, though the cloglog link gives a far smaller IOS.",
            case="beetles_logit",
        ),
    ],
    draw=draw,
)
