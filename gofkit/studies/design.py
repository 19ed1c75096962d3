"""A simulation design: where the data come from, and which model is fitted to them."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gofkit.errors import GofkitError
from gofkit.options import Seed, check_count, generator

__all__ = ["Scenario"]


@dataclass(frozen=True)
class Scenario:
    """A way to draw a data set and fit a model to it.

    Parameters
    ----------
    name : str
        What result tables call it.
    draw : callable
        ``draw(n, rng)`` simulates `n` rows from the NumPy Generator `rng` and returns the fitted
        model. A scenario with a strength is called as ``draw(n, rng, strength)``.
    description : str, optional
        One sentence: the truth, and the model that is fitted.
    model_is_true : bool, optional
        If True, a rejection rate is the test's size; if False, its power.
    n : int, default 100
        The sample size to use when none is asked for.
    fixed_n : bool, default False
        True if the design is that of a real data set, and so has no other size.
    strength : float, optional
        The present value of the design's one adjustable number, usually the size of the flaw.
    strength_name : str, default "strength"
        What that number is, in a few words, for an axis.
    strengths : tuple of float, optional
        Values that make a good power curve.
    true_at : float, optional
        The strength at which the flaw vanishes and the fitted model is true.

    Examples
    --------
    >>> import gofkit as gk, pandas as pd
    >>> def curved(n, rng, strength):
    ...     x = rng.normal(size=n)
    ...     y = x + strength * x**2 + rng.normal(size=n)
    ...     return gk.fit("y ~ x", pd.DataFrame({"x": x, "y": y}))
    >>> bend = gk.studies.Scenario("bend", curved, model_is_true=False, strength=0.3, true_at=0)
    >>> bend.at(0).model_is_true
    True
    >>> bend.sample(40, rng=1).nobs
    40
    """

    name: str
    draw: Callable[..., Any] = field(repr=False)
    description: str = field(default="", kw_only=True)
    model_is_true: bool | None = field(default=None, kw_only=True)
    n: int = field(default=100, kw_only=True)
    fixed_n: bool = field(default=False, kw_only=True, repr=False)
    strength: float | None = field(default=None, kw_only=True)
    strength_name: str = field(default="strength", kw_only=True, repr=False)
    strengths: tuple[float, ...] = field(default=(), kw_only=True, repr=False)
    true_at: float | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        arguments = ("n", "rng") if self.strength is None else ("n", "rng", "strength")
        try:
            inspect.signature(self.draw).bind(*arguments)
        except TypeError as error:
            raise GofkitError(
                f"The scenario {self.name!r} needs a function of ({', '.join(arguments)}) that "
                f"draws a data set and returns the fitted model: {error}."
            ) from error

    def at(self, strength: float) -> "Scenario":
        """The same design at another strength."""
        if self.strength is None:
            raise GofkitError(f"The scenario {self.name!r} has no strength to set. Leave it out.")
        is_true = self.model_is_true if self.true_at is None else bool(strength == self.true_at)
        return replace(self, strength=strength, model_is_true=is_true)

    def check_size(self, n: int) -> None:
        """Refuse a sample size that the design cannot have."""
        check_count("n", n)
        if self.fixed_n and n != self.n:
            raise GofkitError(
                f"The scenario {self.name!r} has the design of a real data set with {self.n} "
                f"rows, so n cannot be {n}. Leave n out."
            )

    def sample(self, n: int | None = None, *, rng: Seed = None) -> Any:
        """Draw one data set and return the model fitted to it."""
        n = self.n if n is None else n
        self.check_size(n)
        arguments: list[int | np.random.Generator | float] = [n, generator(rng)]
        if list(inspect.signature(self.draw).parameters)[:2] == ["rng", "n"]:
            arguments.reverse()
        if self.strength is not None:
            arguments.append(self.strength)
        return self.draw(*arguments)


def check_positive(what: str, strength: float) -> None:
    if not strength > 0:
        raise GofkitError(f"{what} must be positive, not {strength}.")
