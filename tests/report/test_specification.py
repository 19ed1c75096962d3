"""A cure is a change to a specification, and its code fits the very model that was tried."""

import pytest
import statsmodels.formula.api as smf

import gofkit as gk
from gofkit.models import Model


def run(code, **names):
    """The model that a remedy's code fits first."""
    names["gk"] = gk
    exec(code.removesuffix("gk.check(better)"), names)
    return names["better"]


def test_the_code_refits_the_rows_of_a_statsmodels_subset(table):
    theirs = smf.ols("curved ~ x + z", table, subset=table["group"] != "a").fit()
    remedy = gk.check(theirs, rng=1).findings[0].remedies[0]
    better = run(remedy.code, data=table, model=theirs)
    assert better.index.equals(theirs.resid.index)
    assert better.aic == pytest.approx(theirs.aic + 2 - remedy.aic_gain)


def test_a_changed_specification_and_its_code_give_one_model(table):
    model = gk.fit("overdispersed ~ x", table, family="poisson", exposure="time")
    changed = gk.check(model, n_resamples=39).specification
    changed = changed.with_terms("z").with_family("negative_binomial")
    wanted = gk.fit("overdispersed ~ x + z", table, family="negative_binomial", exposure="time")
    assert changed.apply().aic == run(changed.code("better"), data=table).aic == wanted.aic


def test_a_second_rendering_fits_nothing(table, monkeypatch):
    report = gk.check(gk.fit("curved ~ x + z", table), n_resamples=99, rng=1)
    first = report.to_bytes(".md")
    monkeypatch.setattr(Model, "__init__", None)
    monkeypatch.setattr("gofkit.diagnosis.specification.fit", None)
    assert report.to_bytes(".md") == first
