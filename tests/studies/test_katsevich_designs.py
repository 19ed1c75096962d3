"""Each of the five failures breaks the assumption that it names, and the R demo reproduces."""

import numpy as np
import pytest
from scipy import stats

import gofkit as gk
from gofkit.studies import katsevich
from gofkit.studies.katsevich_designs import FAILURES, covariate

X = covariate(50)


def errors(name, strength):
    return FAILURES[name].errors(X, 20_000, np.random.default_rng(1), strength)


@pytest.mark.parametrize("name", FAILURES)
def test_the_first_strength_is_the_true_model(name):
    scenario = gk.studies.scenario(f"katsevich_{name}")
    assert scenario.at(scenario.strengths[0]).model_is_true
    found = errors(name, scenario.strengths[0])
    assert stats.kstest(found[:2000].ravel(), "norm").pvalue > 0.001
    assert np.cov(found.T) == pytest.approx(np.eye(50), abs=0.045)


def test_a_strength_means_what_its_name_says():
    found = errors("non_normal", 3).ravel()
    assert [found.mean(), found.var(), stats.skew(found)] == pytest.approx([0, 1, 3], abs=0.05)
    ratios = errors("heteroskedastic", 5).std(axis=0) / (1 + 0.4 * X)
    assert ratios == pytest.approx(ratios.mean(), rel=0.025)
    blocks = np.kron(np.eye(10), np.full((5, 5), 0.3)) + 0.7 * np.eye(50)
    assert np.cov(errors("correlated", 0.3).T) == pytest.approx(blocks, abs=0.045)
    assert errors("curved", 0.1).mean(axis=0) == pytest.approx(0.1 * X**2, abs=0.04)
    assert errors("confounded", 1).mean(axis=0) == pytest.approx(0.2 * X, abs=0.05)
    assert errors("outliers", 8).mean(axis=0) == pytest.approx([0] * 49 + [-8], abs=0.04)


@pytest.mark.parametrize(("name", "strength"), [("correlated", 2), ("heteroskedastic", -1)])
def test_an_impossible_strength_is_refused(name, strength):
    with pytest.raises(gk.GofkitError, match="must"):
        gk.studies.scenario(f"katsevich_{name}", strength=strength).sample(rng=1)


def test_the_studys_pvalue_is_the_level_at_which_the_interval_reaches_the_truth():
    model = gk.studies.scenario("katsevich_correlated").sample(rng=1)
    assert model.params.to_dict() == pytest.approx(
        gk.fit("y ~ x", model.rows.table).params.to_dict()
    )
    for kind, test in katsevich.INTERVALS.items():
        level = 1 - test(model).pvalue
        if kind == "Huber":
            table = gk.huber(model, tolerance=1e-4, confidence_level=level).table
        else:
            cluster = "group" if kind == "cluster" else None
            table = gk.coefficient_table(model, kind, cluster=cluster, confidence_level=level)
        assert (table.loc["x", ["ci_low", "ci_high"]] - 0.5).abs().min() < 1e-9


def test_the_demo_matches_but_for_its_pvalues_which_are_densities():
    table = gk.studies.stored("katsevich_examples").set_index("test")
    misprints = table[table["verdict"] != "match"]
    assert list(misprints["verdict"]) == ["misprint"] * 4
    t = table.query("cell == 'crime, Huber regression'").filter(regex="^t: ", axis=0)["value"]
    assert 2 * stats.norm.pdf(t) == pytest.approx(misprints["published"].to_numpy(), abs=5e-9)
