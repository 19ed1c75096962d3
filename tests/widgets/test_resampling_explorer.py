"""The resampling explorer: its resamples are the library's, and its presets make their points."""

import re

import numpy as np
import pytest

import gofkit as gk
from gofkit.widgets._resamples import CLUSTER_SIZE, Sample, resample, simulate, true_errors

dashboard = gk.widgets.resampling_explorer
N = 120
X, Y, _ = simulate("clustered", 0.5, (1, N), np.random.default_rng(1))
SAMPLE, MODEL = Sample(X[0], Y[0]), gk.fit("y ~ x", {"x": X[0], "y": Y[0]})


def slopes(method, count):
    return resample(SAMPLE, method, count, 7, np.random.default_rng(2)).line()[1]


def share_of_truth(**settings):
    found, true = re.findall(r"\d\.\d{3}", dashboard.picture(**settings).sentence)
    return float(found) / float(true)


@pytest.mark.parametrize("method", ["parametric", "residual", "pairs", "cluster", "blocks"])
def test_the_resamples_are_those_of_the_librarys_bootstrap(method):
    options = {"cluster": {"cluster": np.arange(N) // CLUSTER_SIZE}, "blocks": {"block_length": 7}}
    library = gk.bootstrap(MODEL, method, n_resamples=20, rng=2, **options.get(method, {}))
    np.testing.assert_allclose(slopes(method, 20), library.draws["x"])


def test_the_shuffles_are_those_of_the_librarys_permutation_test():
    def slope(design, y):
        return np.polyfit(design[:, 1], y, 1)[0]

    library = gk.permutation_test(MODEL, statistic=slope, n_resamples=20, rng=2)
    np.testing.assert_allclose(slopes("permutation", 20), library.null_distribution)


@pytest.mark.parametrize(
    ("errors", "inflation"),
    [
        ("normal", 1),
        ("skewed", 1),
        ("unequal", 3),  # the fourth moment of x
        ("clustered", 1 + (CLUSTER_SIZE - 1) * 0.8**2),
        ("serial", (1 + 0.7**2) / (1 - 0.7**2)),
    ],
)
def test_the_true_spread_is_what_theory_says(errors, inflation):
    assert true_errors(errors, 480).std() == pytest.approx(np.sqrt(inflation / 480), rel=0.04)


def test_one_more_resample_keeps_the_earlier_dots():
    three, four = (
        dashboard.picture(method="pairs", resamples=count).figure.axes[2].collections[0]
        for count in (3, 4)
    )
    np.testing.assert_allclose(four.get_offsets()[:3], three.get_offsets())


@pytest.mark.parametrize(
    ("preset", "wrong", "right"),
    [
        ("Unequal spread", {}, {"method": "pairs"}),
        ("Clusters", {}, {"method": "cluster"}),
        ("Time series", {"block_length": 2}, {}),
    ],
)
def test_the_right_bootstrap_comes_nearer_the_truth(preset, wrong, right):
    low, near = (
        np.mean([share_of_truth(preset=preset, seed=seed, **change) for seed in (1, 2, 3)])
        for change in (wrong, right)
    )
    assert low < 0.8 < near < 1.25


def test_a_rejected_slope_of_zero_is_called_a_false_alarm():
    for seed in (1, 2, 3):
        sentence = dashboard.picture(preset="Shuffling clusters", seed=seed).sentence
        rejected = float(re.search(r"p = (\d\.\d+)", sentence)[1]) <= 0.05
        assert ("this is a false alarm" in sentence) == rejected
