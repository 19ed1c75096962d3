"""Huber's estimator and generalized least squares."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gofkit as gk

APART = abs(np.arange(100)[:, None] - np.arange(100))


def test_huber_solves_its_estimating_equation(model):
    fit = gk.huber(model, threshold=1.0)
    residuals = model.response - fit.fitted
    clipped = residuals.clip(-fit.scale, fit.scale)
    assert_allclose(clipped @ model.design.matrix, 0, atol=1e-7)
    assert_allclose(fit.weights, clipped / residuals)


def test_a_huge_threshold_is_least_squares(model):
    fit = gk.huber(model, threshold=1e6)
    assert_allclose(fit.table, gk.coefficient_table(model, "classical"))
    assert "this is least squares" in repr(fit)


def test_how_wild_an_outlier_is_makes_no_difference(data):
    def with_outlier(value):
        return gk.huber(gk.fit("y ~ x", data.assign(y=data["y"].mask(data.index == 4, value))))

    assert_allclose(with_outlier(1e12).table, with_outlier(100).table, rtol=1e-6)
    fit = with_outlier(100)
    assert "lightest is row 4 " in fit.notes[0]
    assert fit.plot().texts[0].get_text() == "4"


@pytest.mark.parametrize("refit", [gk.huber, lambda model: gk.gls(model, "hours")])
def test_units_row_order_and_offsets(refit, data):
    expected = refit(gk.fit("y ~ x + z", data))
    changed = data.assign(x=data["x"] * 1e-9, z=data["z"] * 1e3 + 1.7e9, y=data["y"] + data["won"])
    found = refit(gk.fit("y ~ x + z", changed.sample(frac=1, random_state=1), offset="won"))
    assert_allclose(found.table["t"][1:], expected.table["t"][1:], rtol=1e-6)
    assert_allclose(found.fitted.sort_index(), expected.fitted + data["won"], atol=1e-7)


@pytest.mark.parametrize("usual", [0, 7])
def test_huber_refuses_a_scale_of_zero(usual, data):
    mostly_one_value = data.assign(y=data["y"].where(data.index < 10, usual))
    with pytest.raises(gk.NotApplicable, match="scale is 0"):
        gk.huber(gk.fit("y ~ x", mostly_one_value))


def test_huber_refuses_bad_options_and_other_families(data, model):
    for options in [{"threshold": 0}, {"threshold": "1"}, {"tolerance": -1}]:
        with pytest.raises(gk.GofkitError, match=next(iter(options))):
            gk.huber(model, **options)
    with pytest.raises(gk.NotApplicable, match="normal linear model"):
        gk.huber(gk.fit("count ~ x", data, family="poisson"))


def test_gls_is_the_textbook_formula_and_ignores_the_scale_of_sigma(model):
    x, y, precision = model.design.matrix, model.response, np.linalg.inv(0.5**APART)
    bread = np.linalg.inv(x.T @ precision @ x)
    residuals = y - x @ bread @ x.T @ precision @ y
    fit = gk.gls(model, 1e6 * 0.5**APART)
    assert_allclose(fit.fitted, y - residuals)
    assert_allclose(fit.covariance, bread * (residuals @ precision @ residuals) / 95)


def test_sigma_follows_the_rows_that_were_kept(data):
    kept, sigma = data.index % 9 > 0, 0.5**APART * np.outer(data["hours"], data["hours"])
    expected = gk.gls(gk.fit("y ~ x", data[kept]), sigma[kept][:, kept]).table
    model = gk.fit("y ~ x", data.assign(x=data["x"].where(kept)))
    shuffled = pd.DataFrame(sigma).sample(frac=1, random_state=1).iloc[:, ::-1]
    for given in (sigma, sigma[kept][:, kept], shuffled):
        assert_allclose(gk.gls(model, given).table, expected)
    assert "Dropped 12 of 100" in gk.gls(model, sigma)._repr_html_()


@pytest.mark.parametrize(
    ("sigma", "message"),
    [
        (2.0, "one value for each row"),
        (np.eye(7), "has 7 values"),
        (np.ones((100, 2)), "square"),
        (np.ones((100, 100)), "not positive definite"),
        (np.tri(100), "not symmetric"),
        (np.full((100, 100), np.nan), "missing"),
        (np.full((100, 100), "a"), "must hold numbers"),
        (np.arange(100), "not positive in row 0"),
        ("g", "finite numbers"),
    ],
)
def test_bad_sigma(sigma, message, model):
    with pytest.raises(gk.GofkitError, match=message):
        gk.gls(model, sigma)
