"""What every test returns, and the Monte Carlo p-value that many of them share."""

from dataclasses import dataclass
from functools import singledispatch
from typing import TYPE_CHECKING, ClassVar, Literal, TypedDict

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.display import as_html, as_plain_text, format_pvalue
from gofkit.errors import GofkitError, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Discrete data give exact ties, which refits reproduce only to about this many digits.
TIE_TOLERANCE = 1e-7
Tail = Literal["upper", "lower", "both"]


@singledispatch
def draw(result: object, ax: "Axes | None" = None) -> "Axes":
    """Each file in `gofkit.plots` registers here the figure of its type of result."""
    raise TypeError(f"No figure is registered for {type(result).__name__}.")


class Drawable:
    """Gives `plot`, which loads matplotlib only when it is called."""

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the result on `ax`, or in a new figure, where a second panel may join it."""
        import gofkit.plots.registered  # noqa: F401

        return draw(self, ax)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(Drawable):
    """The outcome of a test.

    Attributes
    ----------
    statistic, pvalue : float
        A large p-value is no evidence of lack of fit. It does not show that the model is right.
    df : int, tuple of two ints, or None
        The degrees of freedom of a chi-squared or F reference distribution.
    null_distribution : numpy.ndarray or None
        The simulated statistics, where the p-value comes from simulation.
    n_failed : int
        The simulated samples that could not be refitted. The p-value leaves them out.
    conservative_pvalue : float or None
        The simulated p-value if every failed sample counts as extreme.
    notes : tuple of str
        Cautions, and the rows dropped from the model.
    """

    name: str
    statistic: float
    pvalue: float
    df: int | tuple[int, int] | None = None
    null_distribution: Array | None = None
    n_failed: int = 0
    conservative_pvalue: float | None = None
    notes: tuple[str, ...] = ()

    symbol: ClassVar[str] = "statistic"
    question: ClassVar[str] = "of lack of fit"  # completes "There is evidence ..."

    @property
    def meaning(self) -> str:
        """What the result means, in a sentence."""
        return f"There is {strength(self.pvalue)} {self.question}."

    def facts(self) -> list[tuple[str, str]]:
        """The figures that the result shows, rounded. A subclass adds its own."""
        facts = [(self.symbol, f"{self.statistic:#.4g}".rstrip("."))]
        if self.df is not None:
            facts.append(("df", str(self.df).strip("()")))
        facts.append(("p-value", format_pvalue(self.pvalue)))
        if self.null_distribution is not None:
            facts.append(("resamples", f"{len(self.null_distribution) + self.n_failed:,}"))
        if self.n_failed:
            facts.append(("failed refits", f"{self.n_failed:,}"))
            if self.conservative_pvalue is not None:
                facts.append(("conservative p-value", format_pvalue(self.conservative_pvalue)))
        return facts

    def __repr__(self) -> str:
        return as_plain_text(self.name, self.facts(), (self.meaning, *self.notes))

    def _repr_html_(self) -> str:
        return as_html(self.name, self.facts(), (self.meaning, *self.notes))


def strength(pvalue: float) -> str:
    """The weight of evidence that a p-value carries, in words."""
    for limit, words in [
        (0.01, "strong evidence"),
        (0.05, "evidence"),
        (0.1, "only weak evidence"),
    ]:
        if pvalue <= limit:
            return words
    return "no evidence"


class MonteCarlo(TypedDict):
    """The fields of a `Result` that come from a simulated null distribution."""

    statistic: float
    pvalue: float
    null_distribution: Array
    n_failed: int
    conservative_pvalue: float


def monte_carlo(observed: float, simulated: Array, tail: Tail = "upper") -> MonteCarlo:
    """The p-value (1 + b) / (1 + B), ties counted. A value that is not finite is a failed refit."""
    null = simulated[np.isfinite(simulated)]
    n_failed = len(simulated) - len(null)
    if not len(null):
        raise GofkitError(
            f"None of the {n_failed:,} simulated samples could be refitted: the model is too rich "
            "for so little data. Use fewer terms, or merge rare levels."
        )
    slack = tie_slack(observed, null)
    above, below = int((null >= observed - slack).sum()), int((null <= observed + slack).sum())
    extreme = {"upper": above, "lower": below, "both": min(above, below)}[tail]
    sides = 2 if tail == "both" else 1
    pvalue = min(1.0, sides * (1 + extreme) / (1 + len(null)))
    conservative = min(1.0, sides * (1 + extreme + n_failed) / (1 + len(simulated)))
    if n_failed:
        warn(
            f"{n_failed:,} of {len(simulated):,} simulated samples could not be refitted. The "
            f"p-value is {format_pvalue(pvalue)} without them, and {format_pvalue(conservative)} "
            "if they all count as extreme."
        )
    return MonteCarlo(
        statistic=float(observed),
        pvalue=pvalue,
        null_distribution=null,
        n_failed=n_failed,
        conservative_pvalue=conservative,
    )


def tie_slack(value: Array | float, null: Array) -> Array:
    """How near to a value of a statistic another must be to tie with it."""
    return TIE_TOLERANCE * np.abs(value) + 1e-12 * np.median(np.abs(null))


def tail_area(statistic: float, df: int | tuple[int, int]) -> float:
    """The upper tail of chi-squared, or of F for a pair of df. It never underflows to 0."""
    statistic = max(statistic, 0.0)
    area = special.fdtrc(*df, statistic) if isinstance(df, tuple) else special.chdtrc(df, statistic)
    return max(float(area), float(np.finfo(float).tiny))
