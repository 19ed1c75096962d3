"""Null distributions by simulation, in blocks, so that memory does not grow with their size."""

from collections.abc import Callable

import numpy as np

from gofkit.arrays import Array, blocks
from gofkit.models.fitting.fits import Fits
from gofkit.models.model import Model
from gofkit.options import check_resamples, own_stream
from gofkit.progress import progress_bar

# From a batch of fits to one value, or one array of values, for each. NaN marks a failure.
Statistic = Callable[[Fits], Array]
Recording = Callable[[Array], Array]  # what befalls the responses once drawn, such as rounding


def parametric_bootstrap(
    model: Model,
    statistic: Statistic,
    n_resamples: int,
    rng: np.random.Generator,
    record: Recording | None = None,
) -> Array:
    """The statistic on responses drawn from the fitted model, each with its own refit."""
    check_resamples(n_resamples)
    n_resamples = int(min(n_resamples, model.likelihood.most_draws))
    return replicate(simulator(model, statistic, rng, record), n_resamples, model.response.size)


def simulator(
    model: Model, statistic: Statistic, rng: np.random.Generator, record: Recording | None = None
) -> Callable[[int], Array]:
    """A function that gives the next `size` values of the parametric bootstrap."""
    next_responses = model.likelihood.sampler(model.theta, own_stream(rng))
    record = record or np.asarray
    return lambda size: evaluate(statistic, model.refit_to_limit(record(next_responses(size))))


def replicate(draw: Callable[[int], Array], n_resamples: int, width: int) -> Array:
    """Stack ``draw(size)`` over blocks of replicates, each replicate being `width` numbers."""
    check_resamples(n_resamples)
    parts = []
    with progress_bar(n_resamples, "Resampling") as bar:
        for block in blocks(n_resamples, width):
            parts.append(draw(block.stop - block.start))
            bar.update(block.stop - block.start)
    # A block in which every fit failed never learnt the shape of the statistic.
    shape = max((part.shape[1:] for part in parts), key=len)
    return np.concatenate(
        [
            part if part.shape[1:] == shape else np.full((len(part), *shape), np.nan)
            for part in parts
        ]
    )


def evaluate(statistic: Statistic, fits: Fits) -> Array:
    """The statistic of the fits that converged, and NaN for the others."""
    if fits.converged.all():
        return statistic(fits)
    if not fits.converged.any():
        return np.full(len(fits), np.nan)
    found = statistic(fits[fits.converged])
    values = np.full((len(fits), *found.shape[1:]), np.nan)
    values[fits.converged] = found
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
