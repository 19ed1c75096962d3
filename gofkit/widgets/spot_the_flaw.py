"""Spot the flaw: pick the data's residual plot out of a line-up, and say what is wrong."""

from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import special

from gofkit.arrays import Array
from gofkit.display import format_pvalue
from gofkit.options import check_choice, check_count
from gofkit.plots.style import BLUE, GREY
from gofkit.widgets._lineups import CASES, LEVELS, PANELS, ROWS, VIEWS, Flaw, X, line_up
from gofkit.widgets.mechanism.chance import LEVEL
from gofkit.widgets.mechanism.dashboard import Page
from gofkit.widgets.mechanism.drawing import Picture, projector_style
from gofkit.widgets.mechanism.markup import data_address, render

WIDTH, HEIGHT = 280, 210  # of one panel, in pixels
LAST_SEED = 999_999


def draw_panels(view: str, residuals: Array) -> list[bytes]:
    """A PNG for each row of residuals, all on one scale. It is not told which is the data's."""
    x, limits = X, (1.12 * residuals.min(), 1.12 * residuals.max())
    if view == "qq":
        x, residuals = special.ndtri((np.arange(ROWS) + 0.5) / ROWS), np.sort(residuals)
    with projector_style():
        figure = Figure(figsize=(WIDTH / 100, HEIGHT / 100))
        ax = figure.add_axes((0, 0, 1, 1), xlim=(1.14 * x[0], 1.14 * x[-1]), ylim=limits)
        ax.set_axis_off()
        ax.axline((0, 0), slope=int(view == "qq"), color=GREY, linewidth=1.2)
        for height in (-2, 2):
            ax.axhline(height, color=GREY, linewidth=1, linestyle=":")
        style, size = ("o-", 3) if view == "series" else ("o", 4.5)
        (points,) = ax.plot(x, x, style, color=BLUE, linewidth=1.2, markersize=size, mew=0)
    panels = []
    for row in residuals:
        points.set_ydata(row)
        panels.append(Picture(figure, "").png(small=True))
    return panels


@dataclass(frozen=True)
class Round:
    """What the page needs to set one line-up and to mark it."""

    level: str
    caption: str
    addresses: list[str]
    options: list[str]
    panel: int  # counted from 1
    flaw: Flaw
    call: str
    verdict: str


def deal(view: str, flaw: Flaw, level: str, rng: np.random.Generator) -> Round:
    lineup = line_up(view, flaw, flaw.strengths[LEVELS.index(level)], rng)
    seeded = {"rng": rng} if "rng" in signature(flaw.test).parameters else {}
    pvalue = flaw.test(lineup.model, **seeded).pvalue
    arguments = "".join(f', "{value}"' for value in flaw.test.keywords.values())
    outcome = "sees it" if pvalue <= LEVEL else "looks for this, but misses it here"
    return Round(
        level,
        VIEWS[view].caption,
        [data_address(png) for png in draw_panels(view, lineup.residuals)],
        [each.name for each in VIEWS[view].flaws],
        lineup.position + 1,
        flaw,
        f"gk.{flaw.test.func.__name__}(model{arguments})",
        f"{outcome} (p = {format_pvalue(pvalue)})",
    )


def numbered_round(seed: int, level: str) -> Round:
    """The live page's line-up of this number. Each level has its own, with another answer."""
    rng = np.random.default_rng([seed, LEVELS.index(level)])
    view, flaw = CASES[rng.integers(len(CASES))]
    return deal(view, flaw, level, rng)


@dataclass(frozen=True, repr=False)
class Rounds:
    """A drill with its rounds drawn. Leave it as the last line of a notebook cell to show it."""

    rounds: tuple[Round, ...]

    def __repr__(self) -> str:
        return f"Spot the flaw, with {PANELS} panels to a round. Rounds: {len(self.rounds)}."

    def _repr_html_(self) -> str:
        return render("drill.html", rounds=self.rounds)


class Drill(Page):
    """The live page, which can also deal rounds for a static one."""

    def rounds(self, count: int = 10, *, level: str | None = None, seed: int = 1) -> Rounds:
        """A drill that works in a static page, with its rounds drawn beforehand.

        Parameters
        ----------
        count : int
            A round adds about 50 KB to the page.
        level : {"easy", "medium", "hard"}, optional
            By default the rounds go from easy to hard.
        seed : int
            Another seed deals other rounds.

        Examples
        --------
        >>> dashboard.rounds(2, level="hard")
        Spot the flaw, with 12 panels to a round. Rounds: 2.
        """
        check_count("count", count)
        check_count("seed", seed, minimum=0)
        if level is not None:
            check_choice("level", level, LEVELS)
        rng = np.random.default_rng(seed)
        # Dealt like cards, so that a short drill is not three fans in a row.
        deck = [CASES[i] for _ in range(0, count, len(CASES)) for i in rng.permutation(len(CASES))]
        levels = [level or LEVELS[len(LEVELS) * turn // count] for turn in range(count)]
        turns = zip(deck[:count], levels, strict=True)
        return Rounds(tuple(deal(view, flaw, each, rng) for (view, flaw), each in turns))


def build() -> Any:
    import ipywidgets as widgets

    from gofkit.widgets.mechanism.layout import box, button

    first = int(np.random.default_rng().integers(1, 10_000))
    seed = widgets.BoundedIntText(first, min=0, max=LAST_SEED, description="Line-up")
    level = widgets.Dropdown(options=LEVELS, description="Level")
    board = widgets.HTML()

    def show(_: object = None) -> None:
        dealt = numbered_round(seed.value, level.value)
        board.value = render("drill_round.html", round=dealt, number=None)

    def advance() -> None:
        seed.value = (seed.value + 1) % (LAST_SEED + 1)

    show()
    seed.observe(show, "value")
    level.observe(show, "value")
    # The browser keeps the score, in a part of the page that a new round does not replace.
    score = widgets.HTML(render("drill_score.html"))
    return box("drill", [box("dealer", [button("Next round", advance), level, seed]), board, score])


dashboard = Drill(
    title="Spot the flaw",
    summary="Pick the data's residual plot out of a line-up, name the flaw, and beat guessing.",
    build=build,
)
