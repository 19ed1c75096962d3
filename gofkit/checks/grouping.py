"""Putting rows in order of their fitted values, and cutting that order into groups."""

from typing import NamedTuple

import numpy as np

from gofkit.arrays import Array
from gofkit.models import Fits

# Equal rows get fitted values that agree only up to rounding.
SAME = 1e-10


class Ranking(NamedTuple):
    """Each replicate's rows from the lowest fitted value to the highest."""

    order: Array
    starts_run: Array  # in that order: whether a row's value differs from the one before

    def sort(self, values: Array) -> Array:
        return np.take_along_axis(np.broadcast_to(values, self.order.shape), self.order, axis=1)

    def unsort(self, values: Array) -> Array:
        restored = np.empty_like(values)
        np.put_along_axis(restored, self.order, values, axis=1)
        return restored

    @property
    def ends_run(self) -> Array:
        return np.roll(self.starts_run, -1, axis=1)


def rank_rows(fits: Fits) -> Ranking:
    """Order by the fitted mean, offset included; for a binomial, by the fitted probability."""
    if fits.regression.family.has_zero_part:  # eta is then only half of the mean
        return rank(fits.mean, SAME)
    # eta keeps apart the means that round to 0 or 1. Under an inverse link it runs backwards.
    key = np.where(fits.slope < 0, -fits.eta, fits.eta)
    return rank(key, SAME, least_scale=fits.regression.family.discrete)


def rank(values: Array, same: float, least_scale: float = 0) -> Ranking:
    """Values tie within `same` times their scale: the largest size, plus `least_scale`."""
    order = np.argsort(values, axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    scale = np.maximum(-ordered[:, :1], ordered[:, -1:]) + least_scale
    return Ranking(order, np.diff(ordered, axis=1, prepend=-np.inf) > same * scale)


def equal_variance_groups(fits: Fits, groups: int) -> Array:
    """Each row's group, counted from 0, by the rule of Surjanovic et al., section 7.2.

    The top group takes 1/G of the total variance, the next takes 1/(G - 1) of what is left, and
    so on down, so one huge fitted value uses up one group and no more. Ties stay together. With
    no more distinct values than groups, each is a group.
    """
    ranking = rank_rows(fits)
    running = np.cumsum(ranking.sort(fits.variance), axis=1)
    # Tied rows all take the total at the end of their run, so that no cut can part them.
    at_ends = np.where(ranking.ends_run, running, np.inf)
    running = np.minimum.accumulate(at_ends[:, ::-1], axis=1)[:, ::-1].copy()

    replicates = np.arange(len(running))
    starts_group = np.zeros_like(ranking.starts_run)
    left = running[:, -1]
    for k in range(groups, 1, -1):
        target = np.maximum(left * (k - 1) / k * (1 + SAME), running[:, 0])
        last_kept = (running <= target[:, None]).sum(axis=1) - 1
        starts_group[replicates, (last_kept + 1) % running.shape[1]] = True
        left = running[replicates, last_kept]
    starts_group[:, 0] = True

    few_values = ranking.starts_run.sum(axis=1, keepdims=True) <= groups
    starts_group = np.where(few_values, ranking.starts_run, starts_group)
    return ranking.unsort(np.cumsum(starts_group, axis=1) - 1)


def equal_count_groups(fits: Fits, groups: int) -> Array:
    """Each row's group by Hosmer and Lemeshow's rule: cut at quantiles of the fitted probability.

    A row counts once for each of its trials, and a value on a cut belongs to the group below.
    """
    ranking = rank_rows(fits)
    trials = ranking.sort(fits.regression.trials)
    before = np.cumsum(trials, axis=1) - trials
    before = np.maximum.accumulate(np.where(ranking.starts_run, before, 0), axis=1)
    cuts = (fits.regression.trials.sum() - 1) * np.arange(1, groups) // groups
    starts_group = np.diff(np.searchsorted(cuts, before), axis=1, prepend=-1) > 0
    return ranking.unsort(np.cumsum(starts_group, axis=1) - 1)


def group_sums(values: Array, labels: Array, groups: int) -> Array:
    """The sums (replicates, groups) of values (replicates, rows). An unused group sums to 0."""
    bins = labels + groups * np.arange(len(labels))[:, None]
    sums = np.bincount(bins.ravel(), values.ravel(), minlength=len(labels) * groups)
    return sums.reshape(len(labels), groups)
