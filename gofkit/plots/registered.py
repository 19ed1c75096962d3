"""Importing this registers the figure of every type of result, for ``result.plot()``."""

from gofkit.plots import (  # noqa: F401
    auxiliary,
    bootstrap_gof,
    bootstrap_pearson,
    cumulative,
    dependence,
    edf,
    hosmer_lemeshow,
    ios,
    null,
    report,
    robust,
)
