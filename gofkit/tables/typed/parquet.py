"""Parquet files, by pyarrow. It is large, and so an extra."""

from importlib.util import find_spec

import pandas as pd

from gofkit.errors import GofkitError
from gofkit.tables.cells import check_size, check_unpacked_size
from gofkit.tables.typed.stored import StoredColumn, StoredTable


def read(content: bytes) -> StoredTable:
    if find_spec("pyarrow") is None:
        raise GofkitError(
            "It is a Parquet file, which needs pyarrow. To install that, run  "
            "python -m pip install pyarrow  or, in a notebook,  %pip install pyarrow"
        )
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
    about = file.metadata
    check_size(about.num_rows, about.num_columns)
    check_unpacked_size(
        sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    )
    table = file.read().to_pandas()
    if any(table.index.names):  # an index with a name is a variable, which a formula may need
        table = table.reset_index(allow_duplicates=True)
    only_counts = table.index.equals(pd.RangeIndex(len(table))) or not table.index.is_unique
    columns = [StoredColumn(str(name), each.reset_index(drop=True)) for name, each in table.items()]
    return StoredTable(columns, None if only_counts else table.index)
