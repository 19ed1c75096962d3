"""The misspecification lab and the outlier explorer make the points that their presets claim."""

import numpy as np
import pytest

import gofkit as gk
from gofkit.studies.katsevich_designs import FAILURES, covariate
from gofkit.widgets.misspecification_lab import KINDS, in_this_sample, slope_intervals


def test_the_labs_intervals_are_those_of_coefficient_table():
    model = FAILURES["heteroskedastic"].draw(100, np.random.default_rng(1), 5)
    (slope,), (half_widths,) = slope_intervals(covariate(100), model.response[None])
    for kind, half_width in zip(KINDS, half_widths, strict=True):
        table = gk.coefficient_table(model, kind, cluster="group" if kind == "cluster" else None)
        expected = table.loc["x", ["ci_low", "ci_high"]].tolist()
        assert [slope - half_width, slope + half_width] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("preset", "works", "fails"),
    [
        ("A true model", ["classical", "HC3"], []),
        ("Loud but harmless", ["classical"], []),
        ("A fan", ["HC3"], ["classical"]),
        ("Classmates", ["cluster"], ["classical", "HC3"]),
        ("Silent but fatal", [], ["classical", "HC3", "cluster"]),
    ],
)
def test_the_labs_presets(preset, works, fails):
    picture = gk.widgets.misspecification_lab.picture(preset=preset)
    bars = (text.get_text().rstrip("%").split(": ") for text in picture.figure.axes[-1].texts)
    coverage = {kind: int(rate) for kind, rate in bars}
    assert f"true slope in {coverage['classical']}%" in picture.sentence
    assert all(91 <= coverage[kind] <= 97 for kind in works)
    assert all(coverage[kind] < 88 for kind in fails)


def test_the_lab_draws_the_confounders_bias():
    picture = next(gk.widgets.misspecification_lab.pictures(preset="Silent but fatal", n=400))
    slopes = {
        line.get_label(): np.polyfit(*line.get_data(), 1)[0]
        for line in picture.figure.axes[0].lines
    }
    assert slopes["truth"] == pytest.approx(0.5)
    assert slopes["fit"] == pytest.approx(0.5 + 0.2, abs=0.07)


def test_the_lab_calls_a_rejection_of_a_true_model_a_false_alarm():
    pvalues = {"Breusch-Pagan": 0.01, "Anderson-Darling": 0.5}
    assert in_this_sample(pvalues, is_visible=False).endswith("rejects: a false alarm.")
    assert in_this_sample(pvalues, is_visible=True) == "Here Breusch-Pagan rejects."


def test_the_labs_slider_shows_the_number_in_its_sentence():
    frames = gk.widgets.misspecification_lab.slider("strength", [3, 5], n=25)
    assert [frame.caption for frame in frames.frames] == ["3", "10"]
    assert frames.frames[1].sentence.startswith(f"{frames.label} = 10.")
    assert len(frames.cuts) == 3  # so a phone can wrap its four panels


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("preset", "ending"),
    [
        ("Odd y", "hardly moves."),
        ("Odd x", "hardly moves."),
        ("Both", "Huber resists most of the pull."),
        ("Too far for Huber", "Both are pulled."),
        ("Masking", "Yet no Cook's distance reaches one."),
    ],
)
def test_the_explorers_presets(preset, ending, seed):
    assert gk.widgets.outlier_explorer.picture(preset=preset, seed=seed).sentence.endswith(ending)
