"""What fixes each row's distribution, and the derivatives of its log density in those values."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gofkit.arrays import Array


class Predictors(NamedTuple):
    """The arrays broadcast against (replicates, rows)."""

    eta: Array
    others: tuple[Array, ...] = ()  # the family's `parameters`, on the solver's scale
    trials: Array = np.ones(())

    @property
    def dispersion(self) -> Array:
        """The first of the other parameters."""
        return self.others[0]

    def map(self, function: Callable[[Array], Array]) -> "Predictors":
        others = tuple(map(function, self.others))
        return Predictors(function(self.eta), others, function(self.trials))

    def where(self, flags: Array) -> "Predictors":
        """The flagged entries of (replicates, rows), as the rows of one replicate."""
        return self.map(lambda values: np.broadcast_to(values, flags.shape)[flags][None])


def pairs(count: int) -> Iterator[tuple[int, int]]:
    """The lower triangle of a matrix, by rows: (0, 0), (1, 0), (1, 1), (2, 0), ..."""
    return ((a, b) for a in range(count) for b in range(a + 1))


class Derivatives(NamedTuple):
    """Each row's scores, eta's first, and minus its second derivatives in the order of `pairs`."""

    scores: Sequence[Array]
    informations: Sequence[Array]

    def items(self) -> Iterator[tuple[tuple[int, int], Array]]:
        return zip(pairs(len(self.scores)), self.informations, strict=True)

    def chain(self, j: int, slope: Array, curvature: Array | float) -> "Derivatives":
        """The chain rule, where parameter j is a function of the predictor that is wanted.

        `curvature` is that function's second derivative, divided by its `slope`.
        """
        scores = [score * slope if a == j else score for a, score in enumerate(self.scores)]
        informations = []
        for pair, information in self.items():
            if pair == (j, j):
                information = information * slope**2 - scores[j] * curvature
            elif j in pair:
                information = information * slope
            informations.append(information)
        return Derivatives(scores, informations)


def by_differences(
    function: Callable[[list[Array]], Array], centre: list[Array], steps: list[Array]
) -> Derivatives:
    """The derivatives of a log density by central differences."""

    def both_ways(*moved: int) -> tuple[Array, Array]:
        up, down = (
            function([at + sign * steps[j] if j in moved else at for j, at in enumerate(centre)])
            for sign in (1, -1)
        )
        return up - down, 2 * middle - up - down

    middle = function(centre)
    rises, falls = zip(*map(both_ways, range(len(centre))), strict=True)
    informations = [
        (falls[a] if a == b else (both_ways(a, b)[1] - falls[a] - falls[b]) / 2)
        / (steps[a] * steps[b])
        for a, b in pairs(len(centre))
    ]
    scores = [rise / (2 * step) for rise, step in zip(rises, steps, strict=True)]
    return Derivatives(scores, informations)
