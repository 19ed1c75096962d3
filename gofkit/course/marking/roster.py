"""Reading a class list. Every cell stays text, so that an ID keeps its leading zeros."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from gofkit.course.assignments import class_list
from gofkit.errors import GofkitError, listing
from gofkit.tables.read import read_cells

Roster: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Iterable[str | int]

ID = "id"
# In order of preference: where a list has several, "Student" is more likely a name.
ID_NAMES = ("studentid", "id", "studentnumber", "studentno", "idnumber", "username", "student")


def read_roster(roster: Roster, id_column: str | None = None) -> pd.DataFrame:
    """The class, with its IDs in a first column ``id`` and any other columns after it."""
    if isinstance(roster, str | os.PathLike):
        rows, name = read_cells(roster), f"The class list {Path(roster).name!r}"
    elif isinstance(roster, pd.DataFrame):
        cells = roster.astype(object).where(roster.notna(), "").to_numpy().tolist()
        rows, name = [[_text(cell) for cell in row] for row in [roster, *cells]], "The class list"
    else:
        rows, name = [[ID], *([_text(each)] for each in class_list(roster))], "The class list"
        id_column = None
    rows = [row for row in rows if any(row)]
    start, column = _find_ids(rows, id_column, name)
    names = list(rows[start - 1]) if start else [ID]
    width = max(map(len, rows))
    table = pd.DataFrame([row + [""] * (width - len(row)) for row in rows[start:]], dtype=object)
    if table.empty:
        raise GofkitError(f"{name} has no students. Give one on each row.")
    if (nameless := table[table[column] == ""]).size:
        who = listing(" ".join(filter(None, row)) for row in nameless.to_numpy())
        raise GofkitError(f"{name} has no ID for {who}. Give each row an ID, or delete it.")
    class_list(table[column])
    others = [j for j, each in enumerate(names) if each and j != column]
    return table[[column, *others]].set_axis([ID, *(names[j] for j in others)], axis=1)


def _find_ids(rows: list[list[str]], id_column: str | None, name: str) -> tuple[int, int]:
    """The first row of students, and the column of their IDs."""
    wanted = ID_NAMES if id_column is None else (_plain(id_column),)
    for number, row in enumerate(rows[:10]):  # a title may come first
        headings = [_plain(cell) for cell in row]
        if found := [headings.index(each) for each in wanted if each in headings]:
            return number + 1, found[0]
    if id_column is None and not any(any(row[1:]) for row in rows):
        if not rows:
            raise GofkitError(f"{name} is empty. Give one student on each row.")
        return 0, 0  # nothing but IDs
    widest = max([[], *rows[:10]], key=lambda row: len(row))
    columns = listing(filter(None, widest), most=12)
    raise GofkitError(
        f"{name} has no column {id_column or ID!r}, only {columns}. Name the column of IDs with "
        "--id-column (id_column= in Python)."
    )


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
