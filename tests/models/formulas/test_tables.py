"""Tables and columns as people have them, on their way through `fit`."""

import unicodedata
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from docx import Document
from numpy.testing import assert_allclose

import gofkit as gk

KINDS = {
    "polars": pl.from_pandas,
    "lazy": lambda d: pl.from_pandas(d).lazy(),
    "polars categories": lambda d: pl.from_pandas(d.astype({"a": "category"})),
    "polars decimals": lambda d: pl.from_pandas(d).cast({"y": pl.Decimal(10, 3), "day": pl.Date}),
    "arrow": pa.Table.from_pandas,
    "arrow batch": pa.RecordBatch.from_pandas,
    "arrow dictionary": lambda d: pa.Table.from_pandas(d.astype({"a": "category"})),
    "arrow in pandas": lambda d: d.convert_dtypes(dtype_backend="pyarrow"),
    "nullable": lambda d: d.convert_dtypes(),
    "objects": lambda d: d.astype(object),
    "dates": lambda d: d.assign(day=d["day"].dt.date),
    "decimals": lambda d: d.assign(y=d["y"].map(Decimal), holed=d["holed"].map(Decimal)),
    "some decimals": lambda d: d.assign(x=[Decimal(d["x"][0]), *d["x"][1:]]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_table_gives_one_fit(kind, data):
    data["day"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(data["dose"], "D")
    data["y"] = (data["y"] * 8).round() / 8  # exact as a decimal and as a float
    model = gk.fit("log(y) ~ a + flag:x + holed + C(day)", KINDS[kind](data))
    expected = gk.fit("log(y) ~ a + flag:x + holed + C(dose)", data)
    assert_allclose(model.params, expected.params)
    assert list(model.dropped) == [2, 19]


def test_a_polars_enum_and_an_arrow_dictionary_keep_their_order(data):
    enum = pl.from_pandas(data).cast({"a": pl.Enum(["r", "q", "p"])})
    arrow = pa.Table.from_pandas(data.astype({"a": pd.CategoricalDtype(["r", "q", "p"])}))
    for table in (enum, arrow):
        assert list(gk.fit("y ~ a", table).coefficients.index[1:]) == ["a[T.q]", "a[T.p]"]


@pytest.mark.parametrize("left", ["p", "k/m", "p * m", "single", "k * 0.1 * 10"])
def test_proportions_and_counts_that_are_whole_but_for_rounding(left, data):
    data["p"] = data["k"] / data["m"]
    data["single"] = data["p"].astype("float32")
    data["trials"] = np.exp(np.log(data["m"]))
    model = gk.fit(f"{left} ~ x", data, family="binomial", trials="trials")
    assert model.response.tolist() == data["k"].tolist()


def test_a_poisson_count_may_be_off_by_rounding_and_no_more(data):
    assert gk.fit("k + 1e-12 ~ x", data, family="poisson").response.tolist() == data["k"].tolist()
    with pytest.raises(gk.GofkitError, match="fractional"):
        gk.fit("k + 0.01 ~ x", data, family="poisson")


TWINS = ["nörth", "Nörth ", " Nörth", "Nörth.", "NÖRTH", unicodedata.normalize("NFD", "Nörth")]


@pytest.mark.parametrize("twin", TWINS)
@pytest.mark.parametrize("terms", ["site", "factor(site) * x", "I(site == 'Nörth')"])
def test_a_level_typed_another_way_is_named_with_its_cell(twin, terms, data):
    data["site"] = ["Nörth", "South"] * 24
    assert gk.fit(f"y ~ {terms}", data).notes == ()
    data.loc[[4, 6], "site"] = twin
    assert "(rows 4 and 6) is counted as another level" in gk.fit(f"y ~ {terms}", data).notes[0]


def test_notes_go_wherever_the_model_is_shown(data, tmp_path):
    data.loc[[3, 6], "a"] = "P"
    model = gk.fit("y ~ x + a", data)
    report = gk.check(model, n_resamples=39, rng=1)
    shown = [model, report, gk.white_test(model), gk.wald_test(model, "a"), gk.huber(model)]
    texts = [*map(str, shown), *(each._repr_html_() for each in shown)]
    for name in ("report.html", "report.md", "report.json"):
        report.save(tmp_path / name)
        texts.append((tmp_path / name).read_text(encoding="utf-8"))
    report.save(tmp_path / "report.docx")
    texts.append(" ".join(each.text for each in Document(tmp_path / "report.docx").paragraphs))
    for text in texts:
        assert "counted as another level" in " ".join(text.split())


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_twin_labels_of_clusters_earn_a_warning(dtype, data):
    schools = pd.Series([f"School {i // 2}" for i in range(47)] + ["school 23"], dtype=dtype)
    with pytest.warns(gk.GofkitWarning, match=r"chool 23' \(row 4[67]\)"):
        gk.covariance(gk.fit("y ~ x", data.assign(school=schools)), "cluster", cluster="school")


def test_a_row_of_totals_is_noted(data):
    table = data[["y", "x", "k"]].copy()
    table.loc[48] = table.sum()
    assert "Row 48 looks like a row of totals" in repr(gk.fit("y ~ x", table))
    assert gk.fit("y ~ x", table.iloc[:-1]).notes == ()


def test_a_poisson_one_way_layout_can_be_checked(data):
    """Its rows repeat, and NumPy 2.0.0 gives the inverse of `unique` another shape."""
    report = gk.check(gk.fit("k ~ a", data, family="poisson"), n_resamples=39, rng=1)
    assert report.n_failed == 0
