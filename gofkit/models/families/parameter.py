"""A parameter of a family, other than the one that gives its mean."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from gofkit.arrays import Array

NO_EXTRA_VARIATION = (
    "The dispersion {} is 0, its boundary: the data vary no more than the {} model allows, and "
    "this fit is the same as that one."
)


@dataclass(frozen=True)
class Parameter:
    """The solver works on a scale of the family's choosing: by default, the parameter's log.

    Attributes
    ----------
    name : str
        What the estimate is called.
    report : callable
        From the solver's scale to the estimate.
    option : str or None
        The argument of `fit` that gives it terms of its own: ``"dispersion"`` or ``"zeros"``.
    follows_mean : bool
        Whether it has the mean's terms, unless it is given others.
    predictor, per_unit : str, float
        With terms, the name of what is linear in them (by default ``log_`` and the name), and how
        far that moves for one unit of the solver's.
    at_zero : str or None
        What it means that the solver's value is 0, if that is the edge of its range. Estimates
        may then sit there. With terms, `link` keeps the value inside the range.
    power_of_weight : int
        A row of weight w has ``power_of_weight * log(w)`` added to the solver's value. If this
        divides its variance by w, the family can take ``weights``.
    """

    name: str
    report: Callable[[Array], Array] = np.exp
    _: KW_ONLY
    option: str | None = "dispersion"
    follows_mean: bool = False
    predictor: str | None = None
    per_unit: float = 1.0
    at_zero: str | None = None
    link: str = "log"
    power_of_weight: int = 0

    @property
    def is_bounded(self) -> bool:
        return self.at_zero is not None

    def coefficient_name(self, column: str) -> str:
        return f"{self.predictor or 'log_' + self.name}[{column}]"


def as_it_is(value: Array) -> Array:
    return value
