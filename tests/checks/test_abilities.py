"""What a test declares that it needs is what it does need, and what the manual says."""

import inspect
import re
import runpy
from pathlib import Path

import pytest

import gofkit as gk
from gofkit.checks.abilities import first_lacking

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools/what_applies.py"))


@pytest.fixture(scope="module")
def examples():
    return TOOL["examples"]()


def test_the_manuals_tables_are_current():
    page = TOOL["PAGE"].read_text("utf-8")
    assert "| `ios_test` |" in page
    assert "| IOS | influence |" in page
    assert page == TOOL["current"](page), "Run python tools/what_applies.py"


@pytest.mark.filterwarnings("ignore::gofkit.GofkitWarning")
@pytest.mark.parametrize(("name", "requires"), TOOL["single_tests"]().items())
def test_a_test_runs_just_where_the_manual_says(examples, name, requires):
    test = getattr(gk, name)
    usual = {"n_resamples": 9, "rng": 1, "term": "x"}
    options = {key: usual[key] for key in inspect.signature(test).parameters if key in usual}
    if name == "simulation_test":
        options["statistic"] = lambda fit: fit.response.max()
    options |= {
        "serial_test": {"order": range(60)},
        "cluster_test": {"cluster": [*"abc"] * 20},
    }.get(name, {})
    ruled_out_by_the_data = {"interaction_test": "no pair", "lack_of_fit_test": "replicat"}
    for kind, model in examples.items():
        if name == "ios_test":
            options["method"] = "asymptotic" if kind == "autoregressive" else "exact"
        lacking = first_lacking(model, requires)
        if reason := (re.escape(lacking.words) if lacking else ruled_out_by_the_data.get(name)):
            with pytest.raises(gk.NotApplicable, match=reason):
                test(model, **options)
        else:
            assert 0 < test(model, **options).pvalue <= 1
