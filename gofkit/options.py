"""Checks on the options that many functions share, kept apart from the arithmetic."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from gofkit.errors import GofkitError, suggestion

Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None

MOST_RESAMPLES = 1_000_000


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Require one of the named choices."""
    if not isinstance(value, str) or value not in choices:
        raise GofkitError(f"{name}={value!r} is not known. {suggestion(value, choices)}")


def check_count(name: str, value: object, minimum: int = 1) -> None:
    """Require a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise GofkitError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")


def check_resamples(value: Any, minimum: int = 1) -> None:
    """Require a number of resamples whose results fit in memory."""
    check_count("n_resamples", value, minimum)
    if value > MOST_RESAMPLES:
        raise GofkitError(
            f"n_resamples can be at most {MOST_RESAMPLES:,}, not {value:,}. With 9,999, a p-value "
            "near 0.05 is already within about 0.004 of its limit."
        )


def check_jobs(n_jobs: object) -> None:
    """Require what joblib takes for a number of processes."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise GofkitError(f"n_jobs must be a number of workers, or -1 for all, not {n_jobs!r}.")


def check_flag(name: str, value: object) -> None:
    """Require True or False, since the text "False" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise GofkitError(f"{name} must be True or False, not {value!r}.")


def check_fraction(name: str, value: object) -> None:
    """Require a number strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise GofkitError(f"{name} must lie between 0 and 1, such as 0.95, not {value!r}.")


def not_none(**options: Any) -> dict[str, Any]:
    """The options that were given."""
    return {name: value for name, value in options.items() if value is not None}


def dimensions(value: Any) -> int | None:
    """As `numpy.ndim`, but None for lists of unequal lengths."""
    try:
        return np.ndim(value)
    except ValueError:
        return None


def generator(rng: Seed) -> np.random.Generator:
    """The random generator for a seed. With None, each call draws afresh."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise GofkitError(
            f"rng must be a whole number of at least 0, a NumPy Generator or None, not {rng!r}."
        ) from error


def own_stream(rng: np.random.Generator) -> np.random.Generator:
    """A new generator, seeded from this one.

    Students often make their data and run the test with one seed. A stream of its own keeps the
    simulated errors from repeating their covariates.
    """
    return np.random.default_rng(rng.integers(2**63, size=4))
