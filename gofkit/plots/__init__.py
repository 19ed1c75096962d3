"""Figures. These functions draw results; they compute no statistic."""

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
