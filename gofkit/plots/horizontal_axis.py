"""What a residual plot is drawn against: finding the values, and choosing how to show them."""

from typing import Any

import pandas as pd
from pandas.api import types

from gofkit.arrays import Array
from gofkit.checks.trends import fitted_axis
from gofkit.errors import GofkitError
from gofkit.models import Model, RegressionModel
from gofkit.options import check_choice
from gofkit.tables.rows import as_numbers

KINDS = ("points", "groups", "time")


def horizontal_axis(
    model: Model, against: Any, kind: str | None, shown: Array
) -> tuple[pd.Series, str, str]:
    """The values in the rows shown, the kind of plot, and the name for the axis."""
    values = _find(model, against)[shown]
    unnamed = "row" if isinstance(against, pd.RangeIndex) else "the values given"
    name = unnamed if values.name is None else str(values.name)
    if values.isna().all():
        raise GofkitError(f"{name!r} is missing in every row of the model. Choose other values.")
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    elif values.dtype == object:
        values = _from_objects(values)

    are_dates = types.is_datetime64_any_dtype(values)
    are_numbers = types.is_any_real_numeric_dtype(values)
    if kind is None:
        is_flag = are_numbers and against is not None and values.dropna().isin([0, 1]).all()
        kind = "time" if are_dates else "points" if are_numbers and not is_flag else "groups"
    check_choice("kind", kind, KINDS)
    if kind != "groups" and not (are_dates or are_numbers):
        raise GofkitError(
            f"kind={kind!r} needs numbers or dates, but {name!r} holds neither. Convert it with "
            'pandas.to_numeric or pandas.to_datetime, or use kind="groups".'
        )
    if kind != "groups" and are_numbers:
        as_numbers(values.dropna(), repr(name))  # refuses an infinity, naming its row
    return values, kind, name


def _find(model: Model, against: Any) -> pd.Series:
    if against is None:
        label, values = fitted_axis(model)
        return pd.Series(values, model.index, name=label.replace("value", model.response_name))
    table = model.rows.table
    if isinstance(against, str) and against not in table.columns:
        if isinstance(model, RegressionModel) and against in model.design.columns:
            values = model.design.matrix[:, model.design.columns.index(against)]
            return pd.Series(values, index=model.index, name=against)
        if against in table.index.names:
            against = table.index.get_level_values(against)
    return model.rows.values(against, "against")


def _from_objects(values: pd.Series) -> pd.Series:
    """Python's own dates and numbers as pandas ones, and anything else as text."""
    found = types.infer_dtype(values)
    if found in ("date", "datetime"):
        return pd.to_datetime(values, utc=True)
    if found in ("integer", "floating", "mixed-integer-float", "decimal"):
        return values.astype("Float64")
    return values.map(str, na_action="ignore")
