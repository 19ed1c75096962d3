"""Each preset of the grouping explorer makes the point that it claims to."""

import re

import pytest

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
