"""Null distributions by simulation, in blocks, so that memory does not grow with their size."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gofkit.arrays import Array, blocks
from gofkit.models.fitting.count_table import count_table
from gofkit.models.fitting.fits import Fits
from gofkit.models.model import Model
from gofkit.options import check_jobs, check_resamples, own_stream
from gofkit.progress import progress_bar
from gofkit.workers import Uniforms, share

# From a batch of fits to one value, or one array of values, for each. NaN marks a failure.
Statistic = Callable[[Fits], Array]
Recording = Callable[[Array], Array]  # what befalls the responses once drawn, such as rounding


def parametric_bootstrap(
    model: Model,
    statistic: Statistic,
    n_resamples: int,
    rng: np.random.Generator,
    record: Recording = np.asarray,
    *,
    streams: Sequence[Uniforms] = (),
    n_jobs: int | None = None,
) -> Array:
    """The statistic on responses drawn from the fitted model, each with its own refit.

    A statistic that is randomised must name its `streams`.
    """
    check_resamples(n_resamples)
    likelihood = model.likelihood
    next_responses, refit = _draws_and_refits(model, rng)

    def compute(responses: Array) -> Array:
        return evaluate(statistic, refit(record(responses)), model)

    return replicate(
        compute,
        int(min(n_resamples, likelihood.most_draws)),
        max(model.response.size, likelihood.least_width),
        inputs=next_responses,
        streams=streams,
        n_jobs=n_jobs,
    )


def simulator(
    model: Model, statistic: Statistic, rng: np.random.Generator
) -> Callable[[int], Array]:
    """A function that gives the next `size` values of the parametric bootstrap."""
    next_responses, refit = _draws_and_refits(model, rng)
    return lambda size: evaluate(statistic, refit(next_responses(size)))


def _draws_and_refits(
    model: Model, rng: np.random.Generator
) -> tuple[Callable[[int], Array], Callable[[Array], Fits]]:
    if table := count_table(model):
        return partial(table.sample, own_stream(rng)), table.refit
    return model.likelihood.sampler(model.theta, own_stream(rng)), model.refit_to_limit


def replicate(
    compute: Callable[[Any], Array],
    n_resamples: int,
    width: int,
    *,
    inputs: Callable[[int], Any] = int,
    streams: Sequence[Uniforms] = (),
    n_jobs: int | None = None,
) -> Array:
    """Stack ``compute(inputs(size))`` over blocks of replicates, each being `width` numbers.

    With `n_jobs`, all that is random must come from the `inputs` or from the `streams`.
    """
    check_resamples(n_resamples)
    check_jobs(n_jobs)
    sizes = [block.stop - block.start for block in blocks(n_resamples, width)]
    found = (
        map(compute, map(inputs, sizes))
        if n_jobs is None or n_jobs == 1
        else share(compute, inputs, sizes, streams, n_jobs)
    )
    parts = []
    with progress_bar(n_resamples, "Resampling") as bar:
        for part in found:
            parts.append(part)
            bar.update(len(part))
    # A block in which every fit failed may never have learnt the shape of the statistic.
    shape = max((part.shape[1:] for part in parts), key=len)
    return np.concatenate(
        [
            part if part.shape[1:] == shape else np.full((len(part), *shape), np.nan)
            for part in parts
        ]
    )


def evaluate(statistic: Statistic, fits: Fits, stand_in: Model | None = None) -> Array:
    """The statistic of the fits that converged, and NaN for the others.

    A `stand_in` takes each failure's place, and so uses up its share of any random numbers.
    """
    kept = fits.converged
    if kept.all():
        return statistic(fits)
    if stand_in is not None:
        responses, theta = fits.responses.copy(), fits.theta.copy()
        responses[~kept], theta[~kept] = stand_in.response, stand_in.theta
        whole = replace(fits, responses=responses, theta=theta, converged=np.ones_like(kept))
        found = statistic(whole)[kept]
    elif kept.any():
        found = statistic(fits[kept])
    else:
        return np.full(len(fits), np.nan)
    values = np.full((len(fits), *found.shape[1:]), np.nan)
    values[kept] = found
    return values


def random_positions(rng: np.random.Generator, shape: tuple[int, int], count: int) -> Array:
    """Whole numbers below `count`, drawn with replacement."""
    # From floats, since Generator.integers buffers bits and so depends on the block size.
    return (rng.random(shape) * count).astype(np.intp)


def resample_counts(rng: np.random.Generator, size: int, n: int) -> Array:
    """How often each of n rows appears in each of `size` samples drawn with replacement."""
    counts = rng.random((size, n))  # `random_positions`, in place
    counts *= n
    drawn = counts.astype(np.intp)
    drawn += n * np.arange(size)[:, None]
    counts.fill(0)  # Reusing the array keeps the work in the cache.
    np.add.at(counts.ravel(), drawn.ravel(), 1.0)
    return counts
