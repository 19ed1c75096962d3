import numpy as np
import pytest

from gofkit.diagnosis import calibration
from gofkit.diagnosis.calibration import calibrate


def correlated(rng, rows, tests):
    return rng.normal(size=(rows, 1)) + rng.normal(size=(rows, tests))


def westfall_young(statistics):
    """The step-down algorithm, as plain loops."""
    rows, tests = statistics.shape
    p = np.array(
        [[np.mean(statistics[:, j] >= statistics[b, j]) for j in range(tests)] for b in range(rows)]
    )
    order, adjusted, floor = list(np.argsort(p[0], kind="stable")), np.empty(tests), 0
    for place, j in enumerate(order):
        count = sum(min(p[b, k] for k in order[place:]) <= p[0, j] for b in range(rows))
        adjusted[j] = floor = max(floor, count / rows)
    return p[0], adjusted


@pytest.mark.parametrize("digits", [0, 8], ids=["with ties", "without"])
def test_but_for_its_ties_it_is_westfall_and_young_s_step_down(digits, monkeypatch):
    statistics = correlated(np.random.default_rng(1), 200, 6).round(digits)
    statistics[0] = [2, 0, 1, 3, -1, 2]
    pvalues, adjusted = westfall_young(statistics)
    found = calibrate(statistics, ["upper"] * 6)
    np.testing.assert_allclose(found.pvalues, pvalues)
    assert (found.adjusted <= adjusted).all()
    np.testing.assert_allclose(found.adjusted, adjusted, atol=6 / 200)

    monkeypatch.setattr(calibration, "log_fine_ranks", lambda x: np.log(np.arange(len(x)) + 1))
    np.testing.assert_allclose(calibrate(statistics, ["upper"] * 6).adjusted, adjusted)


@pytest.mark.parametrize("tests", [2, 3, 7, 12])
def test_the_size_is_exact_whichever_sample_is_taken_for_the_data(tests):
    statistics = np.exp(correlated(np.random.default_rng(2), 100, tests))
    tails = (["upper", "lower", "both"] * 4)[:tests]
    overall = [calibrate(np.roll(statistics, b, 0), tails).adjusted.min() for b in range(100)]
    assert sum(p <= 0.05 for p in overall) == 5


def test_gross_misfit_stands_out_among_very_many_tests():
    statistics = np.random.default_rng(3).normal(size=(1000, 100))
    statistics[0, 0] = 30
    assert calibrate(statistics, ["upper"] * 100).adjusted[0] == pytest.approx(0.001)


def test_two_sided_tests_see_the_lower_tail():
    statistics = np.random.default_rng(4).normal(size=(200, 1)).repeat(2, axis=1)
    statistics[0] = -10
    assert calibrate(statistics, ["both", "upper"]).pvalues.tolist() == [0.01, 1]


def test_a_constant_or_missing_statistic_raises_no_alarm():
    statistics = np.column_stack([np.zeros(100), np.arange(100.0)])
    statistics[0, 1], statistics[50:, 1] = 24.5, np.nan
    assert calibrate(statistics, ["both", "upper"]).pvalues.tolist() == [1, 26 / 50]
