"""A row of totals is noticed, and ordinary rows are not mistaken for one."""

import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import gofkit as gk
from gofkit.tables.totals import totals_note

NAMES, ROWS, TOTALS = "town,cases,rate\n", "A,12,0.5\nB,30,0.7\nC,7,0.1\n", ",49,0.43\n"


@pytest.mark.parametrize(
    ("text", "row", "kept"), [(ROWS + TOTALS, 5, "[:-1]"), (TOTALS + ROWS, 2, "[1:]")]
)
def test_read_table_keeps_the_row_and_says_how_to_leave_it_out(text, row, kept):
    with pytest.warns(gk.GofkitWarning, match=f"Row {row} looks like a row of totals") as said:
        data = gk.read_table(io.StringIO(NAMES + text), number_rows=True)
    assert len(data) == 4 and str(said[0].message).endswith(f"data.iloc{kept}.")
    data = eval(f"data.iloc{kept}")
    assert totals_note(data) is None
    assert gk.fit("cases ~ 1", data).params.iloc[0] == pytest.approx(49 / 3)


def test_rounding_is_allowed_for_and_no_more():
    exact = pd.DataFrame(np.random.default_rng(1).uniform(1, 9, (30, 2)))
    exact.loc["Total"] = exact.sum()
    assert totals_note(exact.round(1)).startswith("Row 'Total'")
    exact.loc["Total"] += 1
    assert totals_note(exact.round(1)) is None


def test_a_row_with_a_label_of_its_own_is_an_observation():
    table = pd.DataFrame({"town": list("ABCD"), "cases": [12, 30, 7, 49]})
    assert totals_note(table) is None
    assert totals_note(table.set_index("town")) is None


def test_any_dataframe_is_safe():
    columns = [
        pd.array([1, None, 3, 4, 8], dtype="Int64"),
        [Decimal(1), "lost", [1], Decimal(2), Decimal(3)],
        [np.inf, 1e308, 1e308, 10**400, np.nan],
        pd.to_datetime(["2024-01-01"] * 4 + [None]),
        pd.Categorical([*"abab", None]),
    ]
    table = pd.concat(
        [pd.Series(each, name="x", dtype=getattr(each, "dtype", object)) for each in columns],
        axis=1,
    )
    table.index = pd.MultiIndex.from_product([["a"], range(5)])
    assert totals_note(table).startswith("Row ('a', 4) looks")
    for other in [table.iloc[:0], table.iloc[:, :0], pd.DataFrame({"z": [1j, 2j, 3j], "b": True})]:
        assert totals_note(other) is None


def test_false_alarms_are_rare_even_in_tiny_tables():
    rng = np.random.default_rng(1)
    kinds = [
        lambda n: rng.normal(0, 3, n).round(1),
        lambda n: rng.lognormal(2, 1.5, n).round(),
        lambda n: rng.poisson(1, n),
        lambda n: rng.integers(0, 2, n),
        lambda n: np.arange(1, n + 1),
        np.zeros,
    ]
    alarms = 0
    for n in rng.choice([3, 4, 5, 6, 8, 12, 50], 1000):
        chosen = rng.integers(len(kinds), size=rng.integers(1, 5))
        alarms += bool(totals_note(pd.DataFrame({j: kinds[k](n) for j, k in enumerate(chosen)})))
    assert alarms <= 2
