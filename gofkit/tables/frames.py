"""Tables and columns from any library, as plain pandas ones."""

from collections.abc import Mapping
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from gofkit.errors import GofkitError


def as_pandas(data: Any, option: str = "data") -> pd.DataFrame:
    """A DataFrame from a pandas, polars or Arrow table, or from a dict of columns."""
    if isinstance(data, pd.DataFrame):
        return data.copy(deep=not _copies_on_write())  # so that later edits do not reach a model
    if isinstance(data, Mapping):
        try:
            return pd.DataFrame(dict(data))
        except ValueError as error:
            raise GofkitError(
                f"{option} cannot be made into a table: {error}. Give each column as a list, "
                "all of one length."
            ) from error
    if type(data).__name__ == "RecordBatch":  # Arrow's, which not every narwhals can read
        return data.to_pandas()
    import narwhals as nw

    frame = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        raise GofkitError(
            f"{option} must be a pandas DataFrame, or a polars or Arrow table, not "
            f"{type(data).__name__}. Read a file with gofkit.read_table, or make a table of rows "
            "with pandas.DataFrame(rows)."
        )
    # Column by column, since polars' own to_pandas needs pyarrow.
    return pd.DataFrame({name: _from_narwhals(frame[name]) for name in frame.columns})


def _copies_on_write() -> bool:
    return int(pd.__version__.split(".")[0]) >= 3


def _from_narwhals(values: Any) -> Any:
    import narwhals as nw

    if values.dtype == nw.Decimal:
        return values.cast(nw.Float64).to_numpy()
    if values.dtype.is_numeric():
        return values.to_numpy()
    # An Enum or an Arrow dictionary has an order of its own. A polars Categorical has none.
    native = values.to_native()
    if values.dtype == nw.Enum:
        return pd.Categorical(values.to_list(), list(native.dtype.categories))
    if values.dtype == nw.Categorical and type(native).__module__.startswith("pyarrow"):
        return native.to_pandas()
    if values.dtype == nw.Date:
        return pd.to_datetime(values.to_list())
    return pd.Series(values.to_list())


def plain_column(values: pd.Series) -> pd.Series:
    """Whole numbers, floats, truth values, dates, categories or text, however they were stored.

    No value may be missing.
    """
    values = values.reset_index(drop=True)
    if isinstance(values.dtype, pd.CategoricalDtype) or values.dtype.kind in "mMc":
        return values
    if values.dtype.kind not in "biuf":
        values = values.astype(object).infer_objects()
    if values.dtype.kind in "biuf":
        return values.astype({"b": bool, "f": float}.get(values.dtype.kind, np.int64))
    if all(isinstance(value, Number) for value in values):  # Decimals, perhaps among others
        return values.astype(float)
    return values.astype(str).astype(object)
