"""A table of coefficients that shows itself."""

from dataclasses import dataclass
from html import escape
from textwrap import fill

import pandas as pd

from gofkit.display import format_pvalue


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Estimates:
    """The table, with a title above and notes below."""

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
