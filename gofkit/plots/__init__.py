"""Figures. These functions draw results; they compute no statistic."""

from gofkit.plots.style import use_style

__all__ = ["use_style"]
