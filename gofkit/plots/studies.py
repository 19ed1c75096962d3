"""Power curves and histograms of simulated p-values."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from gofkit.errors import GofkitError
from gofkit.options import check_choice
from gofkit.plots.style import BLUE, GREY, INK, PALETTE, as_text, new_panels
from gofkit.studies.power import wilson_interval

__all__ = ["plot_power", "plot_pvalues"]

MARKERS = "osD^vP"  # So that the curves can be told apart without their colours.
AXIS_NAMES = {"n": "Sample size n", "strength": "Strength"}


def plot_power(table: pd.DataFrame, x: str = "n", *, ax: Axes | None = None) -> Axes:
    """Draw each test's rejection rate, with its interval, against sample size or strength.

    Parameters
    ----------
    table : DataFrame
        From `gofkit.power_study` or `gofkit.studies.stored`, with one row for each test and value
        of `x`. Published rates, if it has any, are drawn as crosses.
    x : {"n", "strength"}
        The column for the horizontal axis.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> import gofkit as gk
    >>> from scipy import stats
    >>> draw, t_test = lambda n, rng: rng.normal(0.5, 1, n), lambda y: stats.ttest_1samp(y, 0)
    >>> table = gk.power_study(draw, {"t": t_test}, n=[10, 20, 40], n_simulations=50, rng=1)
    >>> gk.plots.plot_power(table).get_ylabel()
    'Rejection rate'
    """
    check_choice("x", x, [name for name in AXIS_NAMES if name in table])
    table = with_intervals(table) if "measure" in table else table
    if table.duplicated([x, "test"]).any():
        raise GofkitError(
            f"The table has several rows for one test and one {x}. Choose one scenario, level "
            "and so on first, for example with table.query('level == 0.05')."
        )
    ax = ax or new_panels()[0]
    looks = zip(itertools.cycle(PALETTE), itertools.cycle(MARKERS))
    for (test, rows), (colour, marker) in zip(
        table.groupby("test", sort=False), looks, strict=False
    ):
        rows = rows.sort_values(x).astype({x: float})
        ax.fill_between(rows[x], rows["ci_low"], rows["ci_high"], color=colour, alpha=0.18, lw=0)
        rates = rows["rejection_rate"]
        ax.plot(rows[x], rates, color=colour, marker=marker, label=as_text(test), clip_on=False)
        if "published" in rows:
            published = rows["corrected"].fillna(rows["published"])
            ax.plot(rows[x], published, "x", color=colour, markersize=9, clip_on=False)
    if "published" in table and table["published"].notna().any():
        ax.plot([], [], "x", color=INK, label="published")
    for level in table["level"].unique():
        ax.axhline(level, color=GREY, linestyle="--", zorder=0)
    if x == "n":
        mark_sample_sizes(ax, sorted(table["n"].unique()))
    ax.set(xlabel=AXIS_NAMES[x], ylabel="Rejection rate", ylim=(0, 1))
    ax.legend()
    return ax


def with_intervals(stored: pd.DataFrame) -> pd.DataFrame:
    """The rates of a stored study, under the column names of `power_study`."""
    rates = stored[stored["measure"] == "rate"]
    count = (rates["n_simulations"] - rates["n_failed"]).astype(float)
    low, high = wilson_interval(rates["value"], count)
    return rates.assign(rejection_rate=rates["value"], ci_low=low, ci_high=high)


def mark_sample_sizes(ax: Axes, sizes: list[int]) -> None:
    """A logarithmic axis, with a tick at each sample size that leaves room for its label."""
    ticks = sizes[:1]
    for size in sizes[1:]:
        if size / ticks[-1] >= (sizes[-1] / sizes[0]) ** 0.09:
            ticks.append(size)
    ax.set_xscale("log")
    ax.set_xticks(ticks, [f"{size:,}" for size in ticks])
    ax.xaxis.set_minor_locator(NullLocator())


def plot_pvalues(
    runs: pd.DataFrame, test: str | None = None, *, color: str = BLUE, ax: Axes | None = None
) -> Axes:
    """Draw a histogram of one test's simulated p-values.

    If the model is true, a well-calibrated test gives bars of about the height of the dashed line.
    The first of the twenty bars, drawn darker, holds the rejections at the 5% level.

    Parameters
    ----------
    runs : DataFrame
        From `gofkit.studies.simulate`.
    test : str, optional
        Which test, if the table has several.
    color : str, optional
        The colour of the bars.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> import gofkit as gk
    >>> runs = gk.studies.simulate(lambda n, rng: rng.random(), {"uniform": lambda u: u}, rng=1)
    >>> gk.plots.plot_pvalues(runs).get_xlabel()
    'p-value'
    """
    names = list(runs["test"].unique())
    test = names[0] if test is None and len(names) == 1 else test
    check_choice("test", test, names)
    pvalues = runs.loc[runs["test"] == test, "pvalue"].dropna().to_numpy()
    edges = np.arange(21) / 20
    # The bins are closed on the right, as a test rejects when p equals its level.
    counts = np.bincount(np.searchsorted(edges[1:], pvalues), minlength=20)
    ax = ax or new_panels()[0]
    ax.stairs(counts, edges, fill=True, color=color, alpha=0.45)
    ax.stairs(counts[:1], edges[:2], fill=True, color=color)
    ax.axhline(len(pvalues) / 20, color=INK, linestyle="--", linewidth=1)
    ax.set(xlabel="p-value", ylabel="Data sets", xlim=(0, 1), title=as_text(test))
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return ax
