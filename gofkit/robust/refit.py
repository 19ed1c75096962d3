"""What an estimator other than least squares returns."""

from dataclasses import dataclass
from html import escape
from textwrap import fill

import pandas as pd

from gofkit.arrays import Array
from gofkit.display import format_pvalue
from gofkit.models.model import RegressionModel


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Estimates:
    """A table of coefficients that shows itself, with a title and notes."""

    name: str
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def params(self) -> pd.Series:
        """The estimated coefficients."""
        return self.table["estimate"]

    def _rounded(self) -> pd.DataFrame:
        shown = self.table.map("{:.4g}".format)
        if "pvalue" in shown:
            shown["pvalue"] = self.table["pvalue"].map(format_pvalue)
        return shown

    def __repr__(self) -> str:
        notes = (fill(note, 88) for note in self.notes)
        return "\n".join([self.name, self._rounded().to_string(), *notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<div>{escape(note)}</div>" for note in self.notes)
        return (
            '<div class="tex2jax_ignore mathjax_ignore" '
            'style="border-left:4px solid #0072B2;padding:.4em .9em;line-height:1.4">'
            f"<b>{escape(self.name)}</b>"
            f'<div style="width:fit-content;max-width:100%;overflow-x:auto;margin:.4em 0">'
            f"{self._rounded().to_html(border=0)}</div>{notes}</div>"
        )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Refit(Estimates):
    """A linear model, estimated afresh.

    Attributes
    ----------
    table : pandas.DataFrame
        The same columns as `coefficient_table`.
    params, fitted : pandas.Series
        The coefficients, and the fitted values by row label.
    covariance : pandas.DataFrame
        The covariance of the coefficients.
    scale : float
        The estimated scale of the errors.
    """

    fitted: pd.Series
    covariance: pd.DataFrame
    scale: float


def without_offset(model: RegressionModel) -> Array:
    """The part of a linear model's response that the coefficients have to explain."""
    offset = model.likelihood.offset
    return model.response if offset is None else model.response - offset


def fitted_values(model: RegressionModel, coordinates: Array) -> pd.Series:
    """The fitted values of a linear model at other coordinates, offset included."""
    fitted = model.likelihood.with_offset(model.design.basis.combine(coordinates))
    return pd.Series(fitted, index=model.index, name="fitted")
