"""A cure, and the one scale on which all cures are compared."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, cast

from gofkit.arrays import Array
from gofkit.checks.quantile_residuals import normal_scores
from gofkit.diagnosis.outcome import Outcome
from gofkit.diagnosis.specification import Specification
from gofkit.errors import GofkitError
from gofkit.models import RegressionModel
from gofkit.models.families import Family, find_family
from gofkit.models.summaries.jacobians import is_discrete, log_jacobians

SMALLEST_AIC_GAIN = 2
SPARE_ROWS = 2  # beyond the parameters, for a model to be checked at all
# How far from the customary a cure is. Each unit costs it 2 points, and 5% of what it gains.
USUAL, LESS_USUAL, UNUSUAL, LAST_RESORT = 0, 1, 2, 5


@dataclass(frozen=True, eq=False)
class Cure:
    """A change to a model, and the fault that it would mend.

    One with no `specification` is a yardstick: gofkit cannot fit it, but can tell what it would
    gain. Without yardsticks, a fault that has no cure would be blamed on the nearest that has.
    """

    aspects: tuple[str, ...]  # those that it may be the cause in, likeliest first
    fault: str  # completes "The cause is ..."
    advice: str
    specification: Specification | None = None
    _: KW_ONLY
    headline: str | None = None  # if it knows better than the tests what to call the fault
    test: str | None = None  # the test along whose direction the fault is best drawn
    rows: Array | None = None  # the positions of the rows that it leaves out
    searched: float = 1  # how many like it there were to choose from
    oddness: float = USUAL
    gain: float | None = None  # the fall in the AIC, or what stands for it
    is_aic: bool = False  # whether it is just that
    explains: tuple[str, ...] = ()  # the aspects that a yardstick's fault always upsets
    inflates: float = 1  # how many times too large that fault makes other cures' gains
    is_certain: bool = False  # the response's own values show it, so nothing need be compared

    @property
    def score(self) -> float:
        """The best of m worthless cures gains about 2 log m by luck."""
        plain = (self.gain or 0) * (1 - 0.05 * self.oddness) - 2 * self.oddness
        return plain - 2 * math.log(self.searched)


class Case:
    """A regression that has failed its check."""

    def __init__(self, outcome: Outcome, specification: Specification) -> None:
        self.outcome, self.specification = outcome, specification
        self.present: Any = outcome.model  # with any random intercept or autoregression
        self.model = cast(RegressionModel, self.present.independent)
        self.family = self.model.family

    def suspects(self, *aspects: str) -> bool:
        """A cure is tried only if some test of its own aspects points that way."""
        return any(aspect in self.outcome.suspected for aspect in aspects)

    @cached_property
    def quantile_residuals(self) -> Array:
        return normal_scores(*self.outcome.tails)[0]

    def relatives(self, names: Iterable[str]) -> Iterator[tuple[str, Specification]]:
        """The advice to try each of these families with the same link, and the model."""
        for other in map(find_family, names):
            changed = self.specification.with_family(other.name, self.family.link.name)
            yield self.advice_to_try(other), changed

    def advice_to_try(self, family: Family) -> str:
        is_news = family.purpose not in ("", self.family.purpose)
        return f"Try the {family.label} family" + (f", {family.purpose}" if is_news else "")

    def measure(self, cure: Cure) -> Cure | None:
        """The cure with its gain, or None if it cannot be fitted or gains too little."""
        if not any(aspect in self.outcome.flagged for aspect in cure.aspects):
            cure = replace(cure, oddness=cure.oddness + UNUSUAL)
        if cure.gain is None and cure.specification:
            if (other := cure.specification.fitted) is None:
                return None
            is_aic = is_discrete(other) == is_discrete(self.present)
            cure = replace(cure, gain=self.gain(cure.specification), is_aic=is_aic)
        return cure if cure.is_certain or (cure.gain or 0) > SMALLEST_AIC_GAIN else None

    def gain(self, changed: Specification) -> float:
        """The fall in the AIC, as a likelihood of the same response. It is 0 for a failure."""
        other = changed.fitted
        if other is None or not other.n_params + SPARE_ROWS <= other.nobs == self.model.nobs:
            return 0
        if changed.response == self.specification.response:
            return self.present.aic - other.aic
        own = self.specification.fitted  # which has a formula, as the present model may not
        try:
            own_slopes, other_slopes = log_jacobians([own or self.present, other])
        except GofkitError:
            return 0
        return self.present.aic - other.aic + 2 * (other_slopes - own_slopes)
