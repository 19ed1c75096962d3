"""Westfall and Young's minimum p: many tests, one shared bootstrap, one honest error rate.

The data and the B simulated samples are treated alike. Each gets a p-value from each test, by its
rank among all B + 1. Then the data's smallest p-value is ranked among the samples' smallest.
"""

from typing import NamedTuple

import numpy as np

from gofkit.arrays import Array
from gofkit.results import Tail, tie_slack

TAIL = 20  # how many of the largest values show how fast a statistic's tail falls away
SIGNS = {"upper": [1], "lower": [-1], "both": [1, -1]}


class Calibrated(NamedTuple):
    pvalues: Array
    adjusted: Array  # for having run all the tests; the smallest is the overall p-value


def calibrate(statistics: Array, tails: list[Tail]) -> Calibrated:
    """From (B + 1, tests) statistics, of which the first row is the data's own.

    A statistic that is NaN in a sample leaves that sample out of that test.
    """
    plain, fine = np.zeros((2, *statistics.shape))
    for test, values in enumerate(statistics.T):
        known = np.isfinite(values)
        sides = [sign * values[known] for sign in SIGNS[tails[test]]]
        logs = np.array([log_upper_pvalues(side) for side in sides]) + np.log(len(sides))
        plain[known, test], fine[known, test] = logs.min(axis=0)
    # Rounded, so that equal ranks still tie after the logarithms.
    pvalues, fine = np.exp(np.minimum(plain[0], 0)).round(12), np.minimum(fine, 0).round(9)
    return Calibrated(pvalues, np.maximum(step_down(fine), pvalues))


def log_upper_pvalues(values: Array) -> tuple[Array, Array]:
    """The log of the share of values as large as each one; and the same, made finer."""
    order = np.argsort(-values, kind="stable")
    falling = values[order]
    slack = tie_slack(falling, values)
    ranks = np.searchsorted(-falling, slack - falling, side="right")  # ties count
    untied = np.bincount(ranks)[ranks] == 1
    plain, fine = np.empty((2, len(values)))
    plain[order] = np.log(ranks)
    fine[order] = np.where(untied, log_fine_ranks(falling), plain[order])
    return plain - np.log(len(values)), fine - np.log(len(values))


def log_fine_ranks(falling: Array) -> Array:
    """Move each rank r toward r - 1, by how far its value stands clear of the next.

    Plain ranks tie between tests. With 20 tests, some 20 samples would share the smallest p-value,
    and no misfit, however gross, could earn less than 0.02. In an exponential tail, r times the
    gap below the r-th value is exponential, which gives a uniform share to take off. The rule
    treats every sample alike, so the size stays right whatever the tail is really like.
    """
    ranks = np.arange(1, len(falling) + 1)
    gaps = ranks * -np.diff(falling, append=falling[-1])
    usual = max(gaps[1:TAIL].mean(), 1e-9 * gaps.max(), 1e-300)
    with np.errstate(divide="ignore"):
        return np.logaddexp(np.log(ranks - 1), -gaps / usual)


def step_down(pvalues: Array) -> Array:
    """Each test is judged against the smallest of its own and the less significant tests."""
    order = np.argsort(pvalues[0], kind="stable")
    smallest = np.minimum.accumulate(pvalues[:, order[::-1]], axis=1)[:, ::-1]
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate((smallest <= smallest[0]).mean(axis=0))
    return adjusted
