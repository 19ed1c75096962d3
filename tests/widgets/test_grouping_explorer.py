"""Each preset of the grouping explorer makes the point that it claims to."""

import re

import numpy as np
import pytest
from scipy import stats

import gofkit as gk


def rates(preset):
    sentence = gk.widgets.grouping_explorer.picture(preset=preset).sentence
    return [float(rate) for rate in re.findall(r"(\d+\.\d)%", sentence)]


def test_only_the_generalized_test_keeps_its_size():
    assert rates("A small model") == pytest.approx([5, 5], abs=3)
    naive, generalized = rates("Fifty coefficients")
    assert naive < 1
    assert generalized == pytest.approx(5, abs=3)


def test_the_naive_test_loses_power():
    naive, generalized = rates("Lost power")
    assert generalized > 3 * naive


def test_more_groups_give_less_power():
    assert rates("Too many groups")[1] < rates("A wrong link")[1] - 10


def test_the_red_bars_lie_beyond_the_cutoff_and_hold_the_rate():
    picture = next(gk.widgets.grouping_explorer.pictures(preset="A wrong link"))
    panel = picture.figure.axes[2]
    heights, edges, _ = panel.patches[1].get_data()
    cutoff = stats.chi2(9).isf(0.05)
    assert panel.lines[1].get_xdata()[0] == pytest.approx(cutoff)
    assert edges[:-1][heights > 0].min() >= cutoff - 1e-9
    assert f"generalized test {heights @ np.diff(edges):.1%}" in picture.sentence
