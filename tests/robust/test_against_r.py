"""Agreement with R's stats, sandwich, lmtest and MASS. reference.R made the values."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gofkit as gk

R = pd.read_csv(Path(__file__).with_name("reference.csv"), index_col="name")["values"]
MODELS = {
    "normal": ("y ~ x + z + g", {}),
    "no_intercept": ("y ~ 0 + x + z", {}),
    "lognormal": ("size ~ x + z", {"family": "lognormal"}),
    "poisson": ("count ~ x + z", {"family": "poisson", "exposure": "hours"}),
    "probit": ("won ~ x + z", {"family": "binomial", "link": "probit", "trials": "hours"}),
    "gamma": ("size ~ x + z", {"family": "gamma", "link": "inverse"}),
    "inverse_gaussian": ("size ~ x + z", {"family": "inverse_gaussian"}),
    "negative_binomial": ("count ~ x + z", {"family": "negative_binomial"}),
}


def fit(name, data):
    formula, options = MODELS[name]
    return gk.fit(formula, data, **options)


def assert_matches_r(ours, name):
    theirs = np.array(R[name].split(), dtype=float)
    assert_allclose(np.ravel(ours, order="F"), theirs, rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("name", MODELS)
def test_every_kind_of_covariance_and_table(name, data):
    model = fit(name, data)
    for kind in ["classical", "HC0", "HC1", "HC2", "HC3", "cluster"]:
        cluster = "school" if kind == "cluster" else None
        assert_matches_r(gk.covariance(model, kind, cluster=cluster), f"{name} {kind} covariance")
        table = gk.coefficient_table(model, kind, cluster=cluster, confidence_level=0.9)
        assert_matches_r(table, f"{name} {kind} table")
    plain = gk.covariance(model, "cluster", cluster="school", small_sample=False)
    assert_matches_r(plain, f"{name} plain cluster")


@pytest.mark.parametrize("name", MODELS)
def test_influence(name, data):
    table = gk.influence(fit(name, data))
    assert_matches_r(table.drop(columns="fitted").head(10), f"{name} influence")


@pytest.mark.parametrize(
    ("name", "terms", "df", "symbol"),
    [("normal", ["z", "g"], (3, 95), "F"), ("poisson", ["x", "z"], 2, "chi-squared")],
)
def test_wald(name, terms, df, symbol, data):
    result = gk.wald_test(fit(name, data), terms)
    assert (result.df, result.symbol) == (df, symbol)
    assert_matches_r([result.statistic, result.pvalue], f"{name} wald")


@pytest.mark.parametrize(("tolerance", "name"), [(1e-4, "huber 1e-04"), (None, "huber 1e-12")])
def test_huber(tolerance, name, model):
    found = gk.huber(model, tolerance=tolerance)
    assert_matches_r([*np.ravel(found.table.iloc[:, :3], order="F"), found.scale], name)


def test_generalized_and_weighted_least_squares(model):
    apart = abs(np.arange(100)[:, None] - np.arange(100))
    assert_matches_r(gk.gls(model, 0.6**apart).params, "gls")
    assert_matches_r(gk.gls(model, "hours").table.iloc[:, :4], "wls")
