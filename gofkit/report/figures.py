"""A report's figures, as images. matplotlib is imported only when one is drawn."""

import io
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from gofkit.arrays import MANY_ROWS
from gofkit.checks.abilities import CDF, MOMENTS
from gofkit.diagnosis.diagnosis import Diagnosis
from gofkit.diagnosis.finding import Sketch
from gofkit.errors import GofkitError
from gofkit.report.blocks import Figure

ENVELOPE_RESAMPLES = 199
PANEL = (
    "Four diagnostic plots: the residuals against the fitted values, a normal Q-Q plot in its 95% "
    "envelope, their histogram, and the rows that weigh most."
)


def figure_of(sketches: list[Sketch]) -> Figure:
    from gofkit.plots.report import plot_sketch

    def draw(canvas: Any) -> None:
        panels = canvas.subplots(1, len(sketches), squeeze=False)[0]
        for sketch, ax in zip(sketches, panels, strict=True):
            plot_sketch(sketch, ax)

    return Figure(_png(draw, (7.2, 3.1), 140), " ".join(sketch.alt for sketch in sketches))


def panel_of(report: Diagnosis) -> Figure | None:
    """That of `gofkit.plots.diagnostics`, or what can be drawn of a model that has none."""
    from gofkit.plots.diagnostic_plots import draw_diagnostics

    model = report.model
    if MOMENTS.holds(model) and CDF.holds(model):
        resamples = min(report.n_resamples, ENVELOPE_RESAMPLES if model.nobs <= MANY_ROWS else 39)
        with suppress(GofkitError):  # as when too few samples can be refitted for an envelope
            png = _png(
                lambda c: draw_diagnostics(c, model, resamples, report.seed), (9.2, 6.6), 110
            )
            return Figure(png, PANEL)
    return figure_of(report.overviews[:2]) if report.overviews else None


def _png(draw: Callable[[Any], None], size: tuple[float, float], dpi: int) -> bytes:
    import matplotlib as mpl
    from matplotlib.figure import Figure as Canvas

    from gofkit.plots.style import STYLE

    with mpl.rc_context(STYLE | {"font.size": 10.5}), warnings.catch_warnings():
        # The font lacks some scripts. The heading and the alt text give the name in full.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(canvas := Canvas(figsize=size))
        canvas.savefig(png := io.BytesIO(), format="png", dpi=dpi, metadata={"Software": None})
    return png.getvalue()
