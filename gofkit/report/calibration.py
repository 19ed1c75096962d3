"""Westfall and Young's minimum p: many tests, one shared bootstrap, one honest error rate.

The data and the B simulated samples are treated alike. Each gets a p-value from each test, by its
rank among all B + 1. Then the data's smallest p-value is ranked among the samples' smallest.
"""

from typing import NamedTuple

import numpy as np

from gofkit.arrays import Array
from gofkit.results import TIE_TOLERANCE

TAIL = 20  # how many of the largest values show how fast a statistic's tail falls away


class Calibrated(NamedTuple):
    pvalues: Array
    adjusted: Array  # for having run all the tests; the smallest is the overall p-value


def calibrate(statistics: Array, two_sided: Array) -> Calibrated:
    """From (B + 1, tests) statistics, of which the first row is the data's own.

    A statistic that is NaN in a sample leaves that sample out of that test.
    """
    plain, fine = np.zeros((2, *statistics.shape))
    for test, values in enumerate(statistics.T):
        known = np.isfinite(values)
        sides = [values[known], -values[known]] if two_sided[test] else [values[known]]
        ranked = np.array([log_upper_pvalues(side) for side in sides]) + np.log(len(sides))
        plain[known, test] = ranked.min(axis=0)
        fine[known, test] = (ranked - [beyond_the_rest(side) for side in sides]).min(axis=0)
    # Rounded, so that equal ranks still tie after the logarithms.
    pvalues, fine = np.exp(np.minimum(plain[0], 0)).round(12), np.minimum(fine, 0).round(9)
    return Calibrated(pvalues, np.maximum(step_down(fine), pvalues))


def log_upper_pvalues(values: Array) -> Array:
    """The log of the share of values that are as large as each one, ties and itself included."""
    slack = TIE_TOLERANCE * np.abs(values) + 1e-12 * np.median(np.abs(values))
    return np.log1p(-np.searchsorted(np.sort(values), values - slack) / len(values))


def beyond_the_rest(values: Array) -> Array:
    """How far the largest value's log p-value falls below that of its rank; 0 for the others.

    The largest value has rank 1 however far out it lies. With 20 tests, some 20 samples would tie
    for the smallest p-value, and no misfit, however gross, could earn less than 0.02. So the ties
    are broken by extending each tail as an exponential. The rule treats every sample alike, so it
    affects the power and not the size.
    """
    largest = np.sort(values)[::-1][: TAIL + 1]
    spacings = -np.diff(largest) * np.arange(1, len(largest))
    beyond = np.zeros(len(values))
    if len(spacings) > 1 and spacings[0] > TIE_TOLERANCE * abs(largest[0]):
        beyond[values.argmax()] = spacings[0] / max(spacings[1:].mean(), 1e-9 * spacings[0])
    return beyond


def step_down(pvalues: Array) -> Array:
    """Each test is judged against the smallest of its own and the less significant tests."""
    order = np.argsort(pvalues[0], kind="stable")
    smallest = np.minimum.accumulate(pvalues[:, order[::-1]], axis=1)[:, ::-1]
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate((smallest <= smallest[0]).mean(axis=0))
    return adjusted
