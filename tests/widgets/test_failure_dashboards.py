"""The misspecification lab and the outlier explorer make the points that their presets claim."""

import re

import numpy as np
import pytest

import gofkit as gk
from gofkit.studies.katsevich_designs import FAILURES, covariate
from gofkit.widgets.misspecification_lab import KINDS, slope_intervals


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
    sentence = gk.widgets.misspecification_lab.picture(preset=preset).sentence
    rates = map(int, re.findall(r" in (\d+)%", sentence))
    coverage = dict(zip(["classical", "HC3", "cluster"], rates, strict=True))
    assert all(91 <= coverage[kind] <= 97 for kind in works)
    assert all(coverage[kind] < 88 for kind in fails)


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("preset", "ending"),
    [
        ("Odd y", "hardly moves."),
        ("Odd x", "hardly moves."),
        ("Both", "Huber resists most of the pull."),
        ("Too far for Huber", "Both are pulled."),
        ("Masking", "Yet no distance reaches 1."),
    ],
)
def test_the_explorers_presets(preset, ending, seed):
    assert gk.widgets.outlier_explorer.picture(preset=preset, seed=seed).sentence.endswith(ending)
