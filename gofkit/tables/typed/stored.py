"""From columns as a file stores them to columns that a model can use."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from pandas.api.types import infer_dtype

from gofkit.errors import GofkitError, listing, warn
from gofkit.tables.layout import tidy_name, unique_names
from gofkit.tables.numbers import POINT, as_number
from gofkit.tables.typed.labels import as_categories, is_fully_labelled, warn_of_partial_labels

NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "empty"}
DATES = {"date", "datetime", "datetime64"}
TEXT = {"string", "time"}


@dataclass
class StoredColumn:
    name: str
    values: pd.Series | None  # None if a cell holds more than one value
    labels: dict[Any, str] = field(default_factory=dict)  # what each code stands for


@dataclass
class StoredTable:
    columns: list[StoredColumn]
    row_names: pd.Index | None = None


def as_table(stored: StoredTable, missing: Collection[str], value_labels: bool) -> pd.DataFrame:
    """The table, with its rows labelled from 0."""
    names = unique_names({j: tidy_name(each.name) for j, each in enumerate(stored.columns)})
    table, partly_labelled = {}, {}
    for name, column in zip(names, stored.columns, strict=True):
        if column.values is None or (values := _plain(column.values)) is None:
            continue
        values = _without_missing(values, column.labels, missing)
        present = set(values.dropna().unique()) if column.labels and value_labels else set()
        labels = {code: text for code, text in column.labels.items() if code in present}
        labels = {code: text.strip() for code, text in labels.items() if text.strip()}
        if labels and (is_fully_labelled(values, labels) or values.dtype.kind == "O"):
            values = as_categories(values, labels)
        elif labels:
            partly_labelled[name] = labels
        table[name] = values
    if not table or not len(next(iter(table.values()))):
        raise GofkitError("It has no rows of numbers or text.")
    if left_out := [name for name in names if name not in table]:
        warn(
            f"Left out {listing(left_out)}: a model can use only a column that has one number, "
            "date or word in each cell."
        )
    warn_of_partial_labels(partly_labelled)
    return pd.DataFrame(table)


def _plain(values: pd.Series) -> pd.Series | None:
    """The column in a type that a text file would give, or as dates or categories."""
    kind = infer_dtype(values.dropna())
    if kind == "categorical" or kind.startswith("timedelta"):
        return values
    if kind == "boolean":
        return values.astype("boolean" if values.hasnans else bool)
    if kind in NUMBERS:
        # Small types are widened, since a square of one-byte numbers would overflow unseen.
        fits = kind == "integer" and not values.hasnans and not (values >= 2**63).any()
        return values.astype("int64" if fits else "float64")
    if kind in DATES:
        # In seconds, so that a stand-in such as 9999-12-31 is within range.
        return values.astype("datetime64[s]") if values.dtype == object else values
    if kind in TEXT:
        cells = values.astype(object).where(values.notna(), "")
        return pd.Series([str(cell) if str(cell).strip() else math.nan for cell in cells])
    return None


def _without_missing(
    values: pd.Series, labels: dict[Any, str], missing: Collection[str]
) -> pd.Series:
    """The user may name a missing value by its code or by its label."""
    codes = [*missing, *(as_number(code, POINT) for code in missing)]
    codes += [code for code, text in labels.items() if text.strip() in missing]
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels = values.cat.categories
        return values.cat.set_categories([each for each in levels if each not in [*codes, ""]])
    if values.dtype.kind in "ifO":
        values = values.mask(values.isin(codes))
    is_whole = values.dtype.kind == "f" and (values == values.round()).all()
    return values.astype("int64") if is_whole and (values.abs() < 2**53).all() else values
