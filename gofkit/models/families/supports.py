"""The values that a response can take."""

from collections.abc import Iterator

import numpy as np

from gofkit.arrays import Array

Fault = tuple[
    Array, str, str
]  # the rows at fault, what they are, and the way out for a response {y}


class Support:
    """Any number. The subclasses allow less."""

    discrete = False
    has_trials = False
    is_positive = False  # any number above 0
    range_of_mean = (-np.inf, np.inf)

    def faults(self, y: Array, trials: Array | None) -> Iterator[Fault]:
        """The ways in which a response can lie outside."""
        yield from ()

    def inside(self, y: Array, trials: Array) -> Array:
        """A guess at each row's mean, clear of the edges, where links are infinite."""
        return y


class Positive(Support):
    is_positive = True
    range_of_mean = (0, np.inf)

    def faults(self, y: Array, trials: Array | None) -> Iterator[Fault]:
        yield y <= 0, "zero or negative", "Use a family that allows that, such as 'normal'."


class Proportion(Support):
    """Strictly between 0 and 1."""

    range_of_mean = (0, 1)

    def faults(self, y: Array, trials: Array | None) -> Iterator[Fault]:
        yield (y < 0) | (y > 1), "outside 0 to 1", "If it is a percentage, write I({y} / 100)."
        n = len(y)
        way_out = (
            "If it is successes over trials, use family='binomial' or 'beta_binomial', and give "
            f"the trials. If not, write the response as I(({{y}} * {n - 1} + 0.5) / {n}), which "
            "moves it just inside (Smithson and Verkuilen 2006)."
        )
        yield (y == 0) | (y == 1), "exactly 0 or 1", way_out


class Counts(Support):
    discrete = True
    range_of_mean = (0, np.inf)
    if_fractional = "For a rate, give the count as the response, and the denominator as exposure."

    def faults(self, y: Array, trials: Array | None) -> Iterator[Fault]:
        yield y < 0, "negative", "Counts are 0 or more: is that a code for a missing value?"
        yield y != np.round(y), "fractional", f"Counts are whole numbers. {self.if_fractional}"
        yield y > 2**53, "too large to be a count", "Use 'gamma' or 'lognormal'."

    def inside(self, y: Array, trials: Array) -> Array:
        return y + 0.5


class CountsAboveZero(Counts):
    def faults(self, y: Array, trials: Array | None) -> Iterator[Fault]:
        yield from super().faults(y, trials)
        yield y == 0, "zero", "Use the hurdle family of the same name, which models zeros too."

    def inside(self, y: Array, trials: Array) -> Array:
        return y - 0.5


class Successes(Counts):
    has_trials = True
    if_fractional = "For a proportion between 0 and 1, give its denominator as trials."

    def faults(self, y: Array, trials: Array | None) -> Iterator[Fault]:
        yield from super().faults(y, trials)
        if trials is None:
            yield y > 1, "above 1", "Code a binary response as 0 and 1, or give the trials."
        else:
            yield y > trials, "above the number of trials", "Check which column is which."

    def inside(self, y: Array, trials: Array) -> Array:
        return (y + 0.5) / (trials + 1)


SUPPORTS: dict[str, Support] = {
    "real": Support(),
    "positive": Positive(),
    "proportion": Proportion(),
    "counts": Counts(),
    "counts above zero": CountsAboveZero(),
    "successes": Successes(),
}
