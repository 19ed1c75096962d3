"""How every dashboard shows chance: the 5% cutoff, and a word for a sample that misleads."""

from matplotlib.axes import Axes

from gofkit.plots.style import INK

LEVEL = 0.05
SELDOM, MOSTLY = 0.2, 0.5  # rejection rates


def draw_cutoff(ax: Axes, value: float) -> None:
    """The statistic beyond which a test rejects. It is named on the line, so needs no legend."""
    ax.axvline(value, color=INK, linestyle=":", linewidth=1.8)
    ax.annotate(
        "5% cutoff",
        (value, 0.98),
        xycoords=("data", "axes fraction"),
        xytext=(4, 0),
        textcoords="offset points",
        rotation=90,
        va="top",
        size="small",
    )


def luck(pvalue: float, is_true: bool, rate: float, test: str = "the test") -> str:
    """A sentence to append if one sample's verdict is not the usual one, given the test's `rate`.

    Examples
    --------
    >>> luck(0.01, True, 0.05)
    ' In this sample the test raises a false alarm.'
    >>> luck(0.01, False, 0.9)
    ''
    """
    if pvalue > LEVEL:
        is_unlucky = bool(not is_true and rate > MOSTLY)
        return f" In this sample {test} misses the flaw, by bad luck." * is_unlucky
    if is_true:
        return f" In this sample {test} raises a false alarm."
    return f" In this sample {test} rejects, but that is luck." * bool(rate < SELDOM)
