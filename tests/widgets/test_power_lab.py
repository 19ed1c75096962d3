import numpy as np
import pytest
from numpy.testing import assert_allclose

import gofkit as gk
from gofkit.widgets._power_choices import TESTS, scenario_captions

lab = gk.widgets.power_lab


def curves(picture):
    return {line.get_label(): line.get_xydata() for line in picture.figure.axes[0].lines}


def test_every_scenario_is_on_offer():
    assert sorted(scenario_captions().values()) == sorted(gk.studies.list_scenarios().index)


def test_the_finished_picture_is_the_power_study_with_the_same_seed():
    picture = lab.picture(third=None, n=50, position=7, n_simulations=20, seed=3)
    tests = {name: TESTS[name] for name in ("Hosmer-Lemeshow", "Bootstrap Pearson")}
    design = gk.studies.scenario("yin_ma_linear_square")
    study = gk.power_study(design, tests, n=50, strength=design.strengths, n_simulations=20, rng=3)
    for panel, name in zip(picture.figure.axes[1:], tests, strict=True):
        rows = study[study["test"] == name]
        assert_allclose(curves(picture)[name], rows[["strength", "rejection_rate"]])
        counts = panel.patches[0].get_data().values
        assert (counts[0], counts.sum()) == (rows["n_rejected"].iloc[-1], 20)
        assert f"{name} {rows['rejection_rate'].iloc[-1]:.0%}" in picture.sentence


def test_the_other_points_get_fewer_data_sets_and_the_picture_says_so():
    picture = lab.picture(first="White", second=None, third=None, n=25, position=1, seed=3)
    left, panel = picture.figure.axes
    assert left.get_title("left") == "200 data sets here, 50 elsewhere"
    assert panel.patches[0].get_data().values.sum() == 200
    design, tests = gk.studies.scenario("yin_ma_linear_square"), {"White": TESTS["White"]}
    last = gk.power_study(
        design, tests, n=25, strength=design.strengths[-1], n_simulations=50, rng=3
    ).iloc[0]
    band = left.collections[0].get_paths()[0].vertices
    ends = band[band[:, 0] == last["strength"], 1]
    assert_allclose([ends.min(), ends.max()], [last["ci_low"], last["ci_high"]])


def test_the_first_picture_waits_for_only_one_data_set():
    picture = next(lab.pictures(position=1))
    assert "model is true" in picture.sentence
    assert picture.figure.axes[0].get_title("left") == "1 data set"
    assert not picture.final


def test_the_curve_can_run_over_n_and_a_repeated_test_counts_once():
    picture = lab.picture(against_n=True, first="White", second="White", n_simulations=20)
    assert len(picture.figure.axes) == 3
    assert curves(picture)["White"][:, 0].tolist() == [25, 50, 100, 200, 500]


def test_a_test_that_does_not_apply_says_why():
    picture = next(lab.pictures(scenario="yin_ma_poisson"))
    assert "Breusch-Pagan no result" in picture.sentence
    assert "normal linear model" in picture.figure.axes[-1].texts[0].get_text().replace("\n", " ")
    assert np.isnan(curves(picture)["Breusch-Pagan"][:, 1]).all()


@pytest.mark.parametrize("name", TESTS)
def test_every_test_gives_a_pvalue_for_a_linear_or_a_poisson_model(name):
    runs = [
        gk.studies.simulate(scenario, {name: TESTS[name]}, n_simulations=1, rng=1)
        for scenario in ("yin_ma_linear", "yin_ma_poisson")
    ]
    assert any(each["pvalue"].notna().all() for each in runs)
