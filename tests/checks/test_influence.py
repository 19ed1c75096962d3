import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import gofkit as gk
from gofkit.models.summaries.leverage import leverage

FORMULA = "steam ~ operating_days + temperature"


@pytest.fixture
def steam():
    return gk.datasets.load("steam")


def test_cooks_distance_is_the_shift_in_the_fit_without_the_row(steam):
    model = gk.fit(FORMULA, steam)
    x, y = model.design.matrix, model.response
    without = [x @ np.linalg.lstsq(np.delete(x, i, 0), np.delete(y, i))[0] for i in range(25)]
    shifts = ((without - model.fitted.to_numpy()) ** 2).sum(axis=1)
    variance = (model.residuals**2).sum() / 22
    assert_allclose(gk.influence(model)["cooks_distance"], shifts / (3 * variance))


def test_a_glm_agrees_with_statsmodels():
    beetles = gk.datasets.load("beetles").eval("alive = exposed - killed")
    fit = smf.glm("killed + alive ~ log_dose", beetles, family=sm.families.Binomial()).fit(
        tol=1e-12
    )
    ours, theirs = gk.influence(fit), fit.get_influence()
    assert_allclose(ours["leverage"], theirs.hat_matrix_diag, rtol=1e-6)
    assert_allclose(ours["cooks_distance"], theirs.cooks_distance[0], rtol=1e-6)


def test_units_and_row_order_do_not_matter(steam):
    changed = steam.eval("temperature = 1.7e9 + 1e3 * temperature").eval("steam = steam / 1e9")
    found = gk.influence(gk.fit(FORMULA, changed[::-1])).sort_index()
    assert_allclose(found * [1e9, 1, 1, 1], gk.influence(gk.fit(FORMULA, steam)), rtol=1e-7)


def test_without_an_intercept_leverage_is_the_share_of_the_squares(steam):
    squares = steam["wind"] ** 2
    assert_allclose(leverage(gk.fit("steam ~ 0 + wind", steam)), squares / squares.sum())


def test_rows_keep_their_labels_when_some_are_dropped(steam):
    steam = steam.set_axis([f"month {i}" for i in range(25)])
    steam.loc["month 3", "temperature"] = np.nan
    table = gk.influence(gk.fit(FORMULA, steam))
    assert table.index.equals(steam.index.drop("month 3"))
    assert "'month 3'" in table.attrs["notes"][0]


@pytest.mark.parametrize("family", ["normal", "gamma"])
def test_a_row_of_leverage_one_is_named(family, steam):
    model = gk.fit("steam ~ wind + odd", steam.assign(odd=steam.index == 7), family=family)
    with pytest.warns(gk.GofkitWarning, match="leverage of row 7 is 1"):
        table = gk.influence(model)
    assert table.loc[7, "leverage"] == 1
    assert list(table.index[table.isna().any(axis=1)]) == [7]
