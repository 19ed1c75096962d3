import datetime
import io
import zipfile
from itertools import zip_longest

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from pandas.testing import assert_frame_equal

import gofkit as gk
from gofkit.tables import cells, workbook

pytestmark = pytest.mark.filterwarnings("error::gofkit.GofkitWarning")

CLEAN = pd.DataFrame(
    {
        "home town": ["Zürich", "Oslo", "Köln"],
        "größe": [1.234, np.nan, 2.5],
        "visits": [3, 0, 1200],
        "smoker": [True, False, True],
    }
)
ROWS = [list(CLEAN), *CLEAN.astype(object).fillna("NA").values.tolist()]
UNTIDY = [[], [None, "Survey of 2024"], [], *([None, *row[:2], None, *row[2:]] for row in ROWS)]


def xlsx(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def xls(data):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate(data):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods(data):
    saved = io.BytesIO()
    columns = list(zip_longest(*data))
    pd.DataFrame(columns, dtype=object).T.to_excel(saved, engine="odf", header=False, index=False)
    return saved.getvalue()


def table(content, **options):
    return gk.read_table(io.BytesIO(content), **options)


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_each_format_gives_the_clean_table(save, tmp_path):
    assert_frame_equal(table(save(data=ROWS)), CLEAN)
    (tmp_path / "misnamed.csv").write_bytes(save(data=UNTIDY))
    found = gk.read_table(tmp_path / "misnamed.csv", number_rows=True)
    assert_frame_equal(found, CLEAN.set_axis([5, 6, 7]))


def test_numbers_stored_as_text_join_the_others():
    rows = [["x", "y"], [1.234, "1"], [" 2,5 ", 2], ["#N/A", 3]]
    expected = pd.DataFrame({"x": [1.234, 2.5, np.nan], "y": [1, 2, 3]})
    assert_frame_equal(table(xlsx(data=rows)), expected)


def test_a_number_that_excel_made_a_date_is_named():
    rows = [["x", "y"], [1.4, 1], [datetime.datetime(2024, 5, 1), 2], [1.6, 3]]
    with pytest.warns(gk.GofkitWarning, match="row 3 of the file has '2024-05-01'"):
        table(xlsx(data=rows))


def test_choosing_among_sheets():
    other = [["a", "b"], [1, 2]]
    notes = [["About"], ["these data"]]
    content = xlsx(hidden=["old"], old=other, empty=[], notes=notes, data=ROWS, more=other)
    assert workbook.sheet_names(content) == ["empty", "notes", "data", "more"]
    with pytest.warns(gk.GofkitWarning, match="'data' was read, and not 'notes' and 'more'"):
        assert_frame_equal(table(content), CLEAN)
    for sheet in ["more", 4, "4", "old"]:
        assert list(table(content, sheet=sheet)) == ["a", "b"]
    with pytest.raises(gk.GofkitError, match=r"no sheet 'Dta'. Did you mean 'data'"):
        table(content, sheet="Dta")
    with pytest.raises(gk.GofkitError, match="Numbers start at 1"):
        table(content, sheet=0)
    with pytest.raises(gk.GofkitError, match="It is empty"):
        table(content, sheet="empty")


def test_damaged_workbooks_and_other_archives_are_refused():
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipped:
        zipped.writestr("data.csv", "x,y\n1,2\n")
    for content in [xlsx(data=ROWS)[:900], xls(ROWS)[:900], archive.getvalue()]:
        with pytest.raises(gk.GofkitError, match="damaged, or is not an xlsx"):
            table(content)


def test_a_stray_cell_in_the_far_corner_is_refused_before_memory_is_taken():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "x", 1
    book.save(saved := io.BytesIO())
    with pytest.raises(gk.GofkitError, match="1,048,576 rows and 16,384 columns"):
        table(saved.getvalue())


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(cells, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(gk.GofkitError, match="unpacks to more than the limit"):
        table(xlsx(data=ROWS))
