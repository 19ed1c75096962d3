"""Figures. These functions draw results; they compute no statistic.

    diagnostic_plots  the plots of a model, from residual_panels, leverage_panel and horizontal_axis
    studies           power curves and histograms of p-values
    report            the figures of `gofkit.check`
    style             colours, sizes and new figures

The rest are behind ``result.plot()``: each registers with `results.draw` for a type of result, and
is listed in `registered`. `null` is the default, `cumulative` is for the Su-Wei and Stute-Zhu
tests, `dependence` for the tests of independence, `robust` for the remedies, and the others are
named after a file in checks/.
"""

from gofkit.plots.diagnostic_plots import diagnostics, histogram, leverage, qq, residuals
from gofkit.plots.studies import plot_power, plot_pvalues
from gofkit.plots.style import use_style

__all__ = [
    "diagnostics",
    "histogram",
    "leverage",
    "plot_power",
    "plot_pvalues",
    "qq",
    "residuals",
    "use_style",
]
