"""SPSS, Stata and SAS files, by pyreadstat.

It gives NaN for SPSS's user-missing values, and for Stata's and SAS's .a to .z.
"""

import codecs
import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from gofkit.errors import GofkitError, listing, warn
from gofkit.tables import cells
from gofkit.tables.typed import readstat_process
from gofkit.tables.typed.stored import StoredColumn, StoredTable

SECONDS, SECONDS_PER_MEGABYTE = 60, 10
SAS_RECORD = 80
# SAS's own formats for plain numbers. Any other on a number is taken to be a set of labels.
SAS_NUMBER = re.compile(
    r"(NULL|BESTD?|COMMAX?|DOLLARX?|EUROX?|NUMX|PERCENTN?|PVALUE|[DEFZ])?[\d.]*"
)


def read(function: str, content: bytes, encoding: str | None = None) -> StoredTable:
    """The file, as read by pyreadstat's `function`."""
    _check_whole(function, content)
    table, about = _in_own_process(function, content, encoding)
    cells.check_size(max(len(table), about.number_rows or 0), table.shape[1])
    labels = about.variable_value_labels
    named = about.variable_to_label
    if function in ("read_sas7bdat", "read_xport"):
        formats = about.original_variable_types
        named = [name for name in table if not SAS_NUMBER.fullmatch(formats.get(name) or "")]
    if lost := [name for name in named if name not in labels and table[name].dtype.kind in "if"]:
        warn(
            f"The file names value labels for {listing(lost, most=len(lost))} but does not hold "
            "them, so the codes were kept as numbers. If they are categories, put C() round the "
            "column in the formula."
        )
    return StoredTable([StoredColumn(name, table[name], labels.get(name, {})) for name in table])


def _check_whole(function: str, content: bytes) -> None:
    """Where ReadStat would say nothing, and lose labels or rows."""
    if content.startswith(b"<stata_dta>") and b"</stata_dta>" not in content[-100:]:
        raise EOFError("The closing tag is missing.")
    if function == "read_xport" and len(content) % SAS_RECORD:
        raise EOFError("The last record is not whole.")
    if function == "read_xport" and content.count(b"HEADER RECORD*******MEMB") > 1:
        raise GofkitError("It holds several SAS data sets. Export the one that you need by itself.")


def _in_own_process(
    function: str, content: bytes, encoding: str | None
) -> tuple[pd.DataFrame, Any]:
    """On a damaged file, ReadStat's C code can crash or never return, and take Python with it."""
    # -P: without it, our numbers.py or a student's own files could stand in for Python's.
    command = [sys.executable, "-P", readstat_process.__file__, function, "table"]
    command += [str(cells.MOST_CELLS), codecs.lookup(encoding).name if encoding else ""]
    seconds = SECONDS + SECONDS_PER_MEGABYTE * len(content) / cells.MEGABYTE
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "table").write_bytes(content)
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds
        )
    if done.returncode == 0:
        return pickle.loads(done.stdout)
    reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    if reason.startswith(("ModuleNotFoundError", "ImportError")):
        raise GofkitError(
            "It needs pyreadstat. To install that, run  python -m pip install pyreadstat"
        )
    if re.search("encoding|character set|UnicodeDecodeError", reason):
        raise UnicodeError(reason)
    raise RuntimeError(reason or f"ReadStat stopped with status {done.returncode}.")
