"""Which of the user's rows a model uses, and how to line other values up with them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError, name_rows, suggestion
from gofkit.options import dimensions


@dataclass(frozen=True, eq=False)
class Rows:
    """The user's whole table, and a flag for each row that has no missing value."""

    table: pd.DataFrame
    used: Array

    @classmethod
    def numbered(cls, n: int) -> "Rows":
        return cls(pd.DataFrame(index=pd.RangeIndex(n)), np.ones(n, dtype=bool))

    @cached_property
    def index(self) -> pd.Index:
        return self.table.index if self.used.all() else self.table.index[self.used]

    @property
    def dropped(self) -> pd.Index:
        return self.table.index[~self.used]

    def name(self, flagged: Array) -> str:
        """Name, by their labels, the used rows that are flagged."""
        return name_rows(self.index[flagged])

    def values(self, given: Any, option: str) -> pd.Series:
        """One value for each used row, from a column's name, a Series or an array.

        An array may have a value for every row of the table, or for the used rows only.
        """
        if isinstance(given, str):
            given = column(self.table, given, option)
        elif isinstance(given, pd.Series):
            given = self._by_label(given, option)
        elif dimensions(given) == 1:
            given = pd.Series(given)
        else:
            raise GofkitError(f"{option} must be a column's name, or one value for each row.")
        if len(given) == len(self.used):
            given = given[self.used]
        if len(given) != len(self.index):
            raise GofkitError(
                f"{option} has {len(given):,} values, but the data have {len(self.used):,} rows. "
                "Give one value for each row."
            )
        return given.set_axis(self.index)

    def _by_label(self, given: pd.Series, option: str) -> pd.Series:
        if given.index.equals(self.table.index) or given.index.equals(self.index):
            return given
        if given.index.is_unique and self.index.isin(given.index).all():
            return given.loc[self.index]
        raise GofkitError(
            f"The row labels of {option} are not those of the data. Give it the data's labels, "
            "or pass its .to_numpy() to match rows by position."
        )


def column(table: pd.DataFrame, name: str, role: str) -> pd.Series:
    """The one column with this name."""
    if name not in table.columns:
        if table.columns.empty:
            raise GofkitError(f"This model was fitted from arrays, so give {role} as an array too.")
        if name in map(str, table.columns):
            raise GofkitError(
                f"The name of the column {name} is not text. Use data.rename(columns=str)."
            )
        raise GofkitError(
            f"The data have no column {name!r} (for {role}). {suggestion(name, table.columns)}"
        )
    found = table[name]
    if isinstance(found, pd.DataFrame):
        raise GofkitError(f"The data have several columns named {name!r}. Rename all but one.")
    return found


def as_numbers(values: pd.Series, what: str) -> Array:
    """The values as floats, naming the first that is not a finite number."""
    if values.dtype.kind in "mMc":
        raise GofkitError(f"{what} holds {values.dtype} values. Convert it to plain numbers first.")
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    wrong = ~np.isfinite(numbers)
    if wrong.any():
        raise GofkitError(
            f"{what} must hold finite numbers, but has {values[wrong].tolist()[0]!r} in "
            f"{name_rows(values.index[wrong][:1])}"
            + (f", and {wrong.sum() - 1:,} more like it" if wrong.sum() > 1 else "")
            + ". Correct such values, or mark them as missing."
        )
    return numbers
