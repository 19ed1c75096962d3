"""A shortcut for bootstraps of many small counts: what each row would give at each count.

Every replicate is drawn from the same fit, and its refit starts there. So each row's cdf and scores
are worked out just once for each count, and a replicate only looks them up.
"""

import numpy as np

from gofkit.arrays import MANY_ROWS, Array
from gofkit.models.families.counting import upper_quantile
from gofkit.models.fitting.fits import Fits
from gofkit.models.fitting.solver import Problems, newton
from gofkit.models.model import Model, RegressionModel

MOST_COUNTS = 64
MOST_CELLS = 2**23
ROWS_BEYOND = 100  # on average, so many of a replicate's counts may be too large for the table


class CountTable:
    def __init__(self, model: RegressionModel, cdf: Array) -> None:
        self.model, self.cdf = model, cdf  # (counts, rows)
        regression, theta, (counts, n) = model.likelihood, model.theta[None], cdf.shape
        self.scores = np.empty((len(regression.parts), n, counts))
        for count in range(counts):
            y = np.minimum(np.full((1, n), count), _highest(model))
            self.scores[..., count] = np.vstack(regression.row_derivatives(theta, y).scores)
        self.first_cells = counts * np.arange(n)
        own = Problems(model.response[None], np.arange(1))
        self.information = regression.derivatives(theta, own)[1]

    @np.errstate(all="ignore")
    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """By inverting the cdf."""
        chances = rng.random((size, self.model.nobs))
        y = (chances[:, None] >= self.cdf).sum(axis=1, dtype=np.uint8).astype(float)
        if (beyond := y == len(self.cdf)).any():
            at = self.model.fits.predictors.where(beyond)
            low, high = y[beyond] - 1, np.full(beyond.sum(), np.inf)
            y[beyond] = upper_quantile(self.model.family.sf, 1 - chances[beyond], at, low, high)
        return y

    def refit(self, y: Array) -> Fits:
        """As `Model.refit_to_limit`. The first step borrows the data's own information."""
        model, count = self.model, len(y)
        theta, converged = newton(
            model.likelihood,
            Problems(y, np.arange(count), for_a_test=True),
            np.tile(model.theta, (count, 1)),
            (self._gradient(y), np.tile(self.information, (count, 1, 1))),
            careful=False,
        )
        if (rest := ~converged).any():
            theta[rest], converged[rest] = model.likelihood.fit_to_limit(y[rest], model.theta)
        return Fits(model.likelihood, y, theta, converged)

    @np.errstate(all="ignore")
    def _gradient(self, y: Array) -> Array:
        regression, top = self.model.likelihood, len(self.cdf) - 1
        cells = self.first_cells + np.minimum(y, top).astype(np.intp)
        scores = [table.take(cells) for table in self.scores]
        if (beyond := y > top).any():
            there = regression.take(np.flatnonzero(beyond) % y.shape[1])
            exact = there.row_derivatives(self.model.theta[None], y[beyond][None])
            for score, values in zip(scores, exact.scores, strict=True):
                score[beyond] = values[0]
        parts = zip(regression.parts, scores, strict=True)
        return np.hstack([part.total(score) for part, score in parts])


@np.errstate(all="ignore")
def count_table(model: Model) -> CountTable | None:
    """The model's table, if it pays. Families with only a mean are quick enough without one."""
    if not (isinstance(model, RegressionModel) and model.nobs > MANY_ROWS and model.start is None):
        return None
    family, fits, n = model.family, model.fits, model.nobs
    most, highest = min(MOST_COUNTS, MOST_CELLS // n), _highest(model)
    if not (family.discrete and family.parameters) or most <= np.max(highest) < np.inf:
        return None
    cdf: list[Array] = []
    total = np.zeros(n)
    while (1 - total).sum() > (0 if family.has_trials else ROWS_BEYOND):
        if (count := len(cdf)) == most:
            return None
        total = np.where(count < highest, total + fits.chance_of(count)[0], 1)
        cdf.append(total)
    # A family of the user's own may have left a constant out of its density.
    count = max(len(cdf) - 2, 0)
    expected = family.cdf(np.minimum(np.full((1, n), count), highest), fits.predictors)
    return CountTable(model, np.array(cdf)) if np.allclose(cdf[count], expected) else None


def _highest(model: RegressionModel) -> Array | float:
    return model.likelihood.trials if model.family.has_trials else np.inf
