"""The functions that a formula may call: formulaic's, NumPy's, and the common ones of R.

A *stateful* one remembers what it learnt from the data, such as a mean or a spline's knots, so
that it does the same to new rows.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS, stateful_transform
from scipy import special

from gofkit.errors import listing, warn


def factor(values: Any, levels: Any = None, labels: Any = None, ordered: bool = False) -> pd.Series:
    """Categories. Levels that the values already have are kept, in their order."""
    values = pd.Series(getattr(values, "__wrapped__", values))
    if values.dtype.kind == "M":
        values = values.astype(str)
    if levels is None:
        return values.astype("category")
    if len(others := values[~values.isin(list(levels))]):
        raise ValueError(f"The levels lack {listing(others.unique().tolist())}. Add them.")
    found = pd.Series(pd.Categorical(values, list(levels)))
    return found if labels is None else found.cat.rename_categories(list(labels))


def categorical(values: Any, contrasts: Any = None, *, levels: Any = None, **options: Any) -> Any:
    """``C()``."""
    contrasts = TRANSFORMS["Sum"] if contrasts is sum else contrasts  # R's C(g, sum)
    return TRANSFORMS["C"](factor(values, levels), contrasts, **options)


def relevel(values: Any, ref: Any) -> Any:
    levels = factor(values).cat.categories
    named = [level for level in levels if ref in (level, str(level))]
    return categorical(values, TRANSFORMS["Treatment"](named[0] if named else ref))


def interaction(*columns: Any) -> pd.Series:
    return factor(reduce(lambda a, b: a + "." + b, (factor(each).astype(str) for each in columns)))


def numeric(values: Any) -> Any:
    """R's ``as.numeric``, which numbers a factor's levels from 1."""
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        return values.cat.codes + 1.0
    return pd.Series(values).astype(float)


def log(values: Any, base: float | None = None) -> Any:
    return np.log(values) if base is None else np.log(values) / np.log(base)


@stateful_transform
def cut(
    values: Any, breaks: Any, right: bool = True, labels: Any = None, _state: Any = None
) -> Any:
    if "breaks" not in _state:
        _state["breaks"] = pd.cut(values, breaks, right=right, retbins=True)[1]
    found = pd.Series(pd.cut(values, _state["breaks"], right=right, labels=labels))
    if found.isna().any():
        raise ValueError(f"{values[found.isna()].iloc[0]:g} is outside the breaks. Widen them.")
    return found.cat.rename_categories(str)


@stateful_transform
def b_spline(values: Any, *arguments: Any, _state: Any = None, **options: Any) -> Any:
    """Beyond the data it carries on its end pieces, as R's does."""
    if _state and not _state["lower_bound"] <= min(values) <= max(values) <= _state["upper_bound"]:
        warn("Some new rows lie beyond the range of a spline's data, where its fit is a guess.")
        options = {"extrapolation": "extend"} | options
    return TRANSFORMS["bs"](values, *arguments, _state=_state, **options)


@stateful_transform
def natural_spline(values: Any, df: int = 1, knots: Any = None, _state: Any = None) -> Any:
    """R's ``ns``: cubic between the knots, and straight beyond the data.

    Each coefficient is the curve's height at one knot, above its height at the first.
    """
    from scipy.interpolate import CubicSpline

    if "knots" not in _state:
        inner = np.quantile(values, np.arange(1, df) / df) if knots is None else knots
        _state["knots"] = np.unique(np.r_[min(values), inner, max(values)])
    x, knots = np.asarray(values, dtype=float), _state["knots"]
    spline = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    inside = np.clip(x, knots[0], knots[-1])
    return dict(enumerate((spline(inside) + spline(inside, 1) * (x - inside)[:, None]).T, start=1))


def remembered(summary: Callable[..., Any]) -> Callable[..., Any]:
    @stateful_transform
    def first_value(values: Any, *arguments: Any, _state: Any = None) -> Any:
        return _state.setdefault("value", summary(values, *arguments))

    return first_value


def one_argument(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """NumPy would take a second argument for an array to overwrite."""
    return lambda values: function(values)


ELEMENTWISE = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log1p", "expm1", "log2", "log10")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "tanh", "floor", "trunc", "sign")},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "asinh": np.arcsinh},
    **{"ceiling": np.ceil, "qlogis": special.logit, "logit": special.logit},
    **{"plogis": special.expit, "qnorm": special.ndtri},
}
SUMMARIES: dict[str, Callable[..., Any]] = {
    "mean": np.mean,
    "median": np.median,
    "min": min,
    "max": max,
    "sd": lambda values: np.std(values, ddof=1),
    "quantile": np.quantile,
}
# Their arguments are labels, and not numbers.
MAKE_FACTORS = {
    "C": categorical,
    "factor": factor,
    "ordered": lambda values, levels=None: categorical(values, TRANSFORMS["Poly"], levels=levels),
    "relevel": relevel,
    "interaction": interaction,
}
CONSTANTS = {"TRUE": True, "FALSE": False, "T": True, "F": False, "pi": np.pi, "Inf": np.inf}
FUNCTIONS: dict[str, Any] = {
    **TRANSFORMS,
    **{name: one_argument(function) for name, function in ELEMENTWISE.items()},
    **{name: remembered(summary) for name, summary in SUMMARIES.items()},
    **MAKE_FACTORS,
    **CONSTANTS,
    "log": log,
    "numeric": numeric,
    "cut": cut,
    "bs": b_spline,
    "ns": natural_spline,
    "c": lambda *values: list(values),
    "ifelse": np.where,
    "pmin": lambda *columns: reduce(np.minimum, columns),
    "pmax": lambda *columns: reduce(np.maximum, columns),
    "round": lambda values, digits=0: np.round(values, digits),
    "offset": lambda values: values,
}
