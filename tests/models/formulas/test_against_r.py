"""Ordinary formulas give R's fitted values. reference.R made them, from formulas.txt."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gofkit as gk
from gofkit.tables.rows import Rows

HERE = Path(__file__).parent
R = pd.read_csv(HERE / "reference.csv")
each_formula = pytest.mark.parametrize("r", list(R.itertuples()), ids=list(R["formula"]))


def fit(r, data):
    if r.kind == "few":
        return gk.fit(r.formula, data[["y", "x", "z", "a"]])
    return gk.fit(r.formula, data, family=r.kind)


def test_the_references_are_up_to_date():
    lines = (HERE / "formulas.txt").read_text().splitlines()
    assert [line.removeprefix("normal: ") for line in R["kind"] + ": " + R["formula"]] == lines


@each_formula
def test_fitted_values_and_rank(r, data):
    model = fit(r, data)
    assert_allclose(model.fitted, np.array(r.fitted.split(), dtype=float), rtol=2e-6, atol=1e-7)
    assert len(model.coefficients) == r.rank


@each_formula
def test_a_few_rows_by_themselves_get_the_same_design(r, data):
    model = fit(r, data)
    for places in ([5], [40, 7, 7, 1]):
        basis, offset = model.design.for_new_rows(Rows.all_of(data.loc[model.index[places]]))
        assert_allclose(basis, model.design.basis.q[places], atol=1e-8)
        if "offset" in r.formula:
            assert_allclose(offset, model.likelihood.offset[places])
