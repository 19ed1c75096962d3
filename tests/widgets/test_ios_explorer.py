"""The IOS explorer shows what the library computes, and its presets make their points."""

import re

import numpy as np
import pytest

import gofkit as gk

explorer = gk.widgets.ios_explorer


def figures(**settings):
    sentence = explorer.picture(**settings).sentence
    statistic, pvalue = re.search(r"IOS is ([\d.]+): .*p = ([\d.]+)", sentence).groups()
    return float(statistic), float(pvalue)


@pytest.mark.parametrize("method", ["exact", "asymptotic"])
@pytest.mark.parametrize("change", ["none", "move", "drop"])
def test_agrees_with_ios_test(change, method):
    storms = gk.datasets.load("hurricanes")
    wettest = storms["precipitation"].idxmax()
    if change == "move":
        storms.loc[wettest, "precipitation"] -= round(2 * storms["precipitation"].std(), 2)
    if change == "drop":
        storms = storms.drop(wettest)
    result = gk.ios_test(gk.fit("precipitation ~ 1", storms, family="gamma"), method=method, rng=1)
    shown = figures(shift=0 if change == "none" else -2, leave_out=change == "drop", method=method)
    assert shown[0] == round(result.statistic, 2)
    assert shown[1] == pytest.approx(result.pvalue, abs=0.0005)


@pytest.mark.parametrize("family", ["gamma", "lognormal", "exponential"])
def test_curves_are_densities(family):
    panel = next(explorer.pictures(case=f"hurricanes_{family}")).figure.axes[0]
    for curve in panel.lines[:2]:
        x, height = curve.get_data()
        assert np.trapezoid(height, x) == pytest.approx(1, abs=0.03)


def test_the_slider_and_the_sentence_name_the_point_that_is_drawn():
    settings = explorer.settings(case="beetles_logit", shift=-2)
    picture = next(explorer.pictures(**settings))
    (height,) = picture.figure.axes[0].lines[-1].get_ydata()
    _, caption = explorer.controls[1].shown(settings | {"seed": 1})
    assert float(caption) == round(height, 2)
    assert f"red row at {caption}," in picture.sentence


def test_presets_make_their_points():
    assert figures(preset="A true model")[1] > 0.1
    assert next(explorer.pictures()).figure.axes[1].get_title("left") == "Red gives 48%"
    assert figures(preset="Without it")[1] > 0.05
    assert figures(preset="Too much spread", leave_out=True)[1] < 0.01
    logit, cloglog = figures(preset="A doubtful link"), figures(case="beetles_cloglog")
    assert logit[1] > 0.05
    assert logit[0] > 2 * cloglog[0]
