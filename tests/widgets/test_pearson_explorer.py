import re
from itertools import islice

import numpy as np
import pytest

import gofkit as gk

explorer = gk.widgets.pearson_explorer


def counts(picture):
    return [ax.patches[0].get_data().values.tolist() for ax in picture.figure.axes[:2]]


def test_drawing_again_moves_only_the_bootstrap_counts():
    first, second = (counts(next(explorer.pictures(resample=each))) for each in (1, 2))
    model = gk.fit("steam ~ operating_days + temperature", gk.datasets.load("steam"))
    plugin = gk.bootstrap_pearson_test(model, bins=4, method="plugin").table["observed"].tolist()
    assert first[0] == second[0] == plugin
    assert first[1] != second[1]


def test_with_two_bins_only_the_bootstrap_rejects_about_5_percent():
    *_, picture = islice(explorer.pictures(preset="Two bins"), 9)
    assert picture.figure.axes[2].get_title("left") == "400 data sets"
    plugin, bootstrap = map(float, re.findall(r"(\d+\.\d)%", picture.sentence))
    assert plugin < 1.5 < bootstrap < 9


@pytest.mark.parametrize("case", ["linear", "poisson", "square", "binary_square"])
def test_the_true_curve_runs_through_the_data(case):
    _, truth, points = next(explorer.pictures(case=case, n=500)).figure.axes[3].lines
    x, y = points.get_data()
    errors = y - np.interp(x, *truth.get_data())
    for part in (np.abs(x) < 1, np.abs(x) >= 1):
        assert abs(errors[part].mean()) < 3.5 * errors[part].std() / np.sqrt(part.sum())
