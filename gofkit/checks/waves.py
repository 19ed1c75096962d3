"""Steps, bumps and waves in one covariate, which a parabola cannot follow."""

from typing import NamedTuple

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.checks.abilities import TERMS
from gofkit.checks.added_terms import scaled
from gofkit.checks.covariates import Covariate, continuous
from gofkit.checks.directions import Directions
from gofkit.checks.statistic import Batch, Statistic
from gofkit.checks.trends import group_means
from gofkit.models import Fits

CELLS = 40
FEWEST_CELLS = 6
ROWS_IN_CELL = 3
COSINES = (4, 6, 9, 14)
STEPS_COUNT_AS = 5  # neighbouring steps are so alike that they are about this many tests


class Pattern(NamedTuple):
    """The strongest step or set of cosines in one covariate."""

    covariate: Covariate
    surprise: float  # -log10 of its p-value
    excess: float  # its chi-squared statistic less its df


class Profile:
    """The score tests for one covariate. They need only the residuals' sums in its cells."""

    def __init__(self, covariate: Covariate, cells: Array, directions: Directions) -> None:
        self.covariate = covariate
        self.indicators = directions.of_cells(cells)
        self.shared = self.indicators @ directions.own
        information = np.diag(np.bincount(cells, directions.roots**2))
        covariance = information - self.shared @ self.shared.T

        sizes = np.bincount(cells)
        ranks = (sizes.cumsum() - sizes / 2) / len(cells)
        centres = group_means(covariate.values - covariate.values.min(), cells)
        places = (centres - centres[0]) / np.ptp(centres) * np.ptp(ranks) + ranks[0]
        waves = [
            np.cos(np.pi * np.outer(along, np.arange(1, count + 1)))
            for along in (ranks, places)  # ranks suit a skewed covariate, and places an even wave
            for count in COSINES
        ]
        cuts = sizes.cumsum() / len(cells)
        steps = [(ranks > cut)[:, None] for cut in cuts if abs(cut - 0.5) < 0.451]
        shapes = [each for each in waves if each.shape[1] <= 2 * len(sizes) / 3] + steps
        maps = [_standardizing(each * 1.0, covariance, information.trace()) for each in shapes]
        maps = [each for each in maps if each.size]
        self.df = np.array([each.shape[1] for each in maps])
        self.to_normal = np.column_stack(maps) if maps else np.empty((len(sizes), 0))

    def statistics(self, fits: Fits, along_own: Array) -> Array:
        sums = (self.indicators @ fits.pearson_residuals.T).T - along_own @ self.shared.T
        explained = np.add.reduceat((sums @ self.to_normal) ** 2, self.df.cumsum() - self.df, 1)
        statistics, rows = scaled(explained, self.df, fits), fits.responses.shape[1]
        if fits.regression.family.discrete:
            return statistics
        # n R^2 cannot pass n. The likelihood ratio has the tail of a chi-squared.
        return -rows * np.log1p(-np.minimum(statistics / rows, 1 - 1e-12))

    def surprises(self, statistics: Array) -> Array:
        """-log10 of the p-value of each set of cosines, and then of the best step."""
        is_step = self.df == 1
        waves = special.chdtrc(self.df[~is_step], statistics[:, ~is_step])
        step = STEPS_COUNT_AS * special.chdtrc(1, statistics[:, is_step].max(axis=1, initial=0))
        return -np.log10(np.maximum(np.column_stack([waves, step]), 1e-300))


class WavesAndSteps(Statistic):
    """-log10 of the smallest p-value for adding a step, or 4 to 14 cosines, in any covariate."""

    name = "Waves and steps"
    aspect = "mean"
    requires = (TERMS,)
    description = (
        "the strongest score test for a step, or for cosines (after Eubank and Hart, 1992), in "
        "any one covariate"
    )
    references = (
        "Eubank, R. L. and Hart, J. D. (1992). Testing goodness-of-fit in regression via order "
        "selection criteria. Annals of Statistics 20, 1412-1425.",
    )

    def prepare(self) -> list[str]:
        self.directions, count = self.once(Directions), min(CELLS, self.model.nobs // ROWS_IN_CELL)
        profiles = [
            Profile(covariate, cells, self.directions)
            for covariate in continuous(self.model)
            if (cells := _cells(covariate.values, count)).max() >= FEWEST_CELLS - 1
        ]
        self.profiles = [each for each in profiles if each.df.size]
        if not self.profiles:
            self.not_run[self.name] = "No covariate of the mean has enough values to show them."
            return []
        return [self.name]

    def compute(self, batch: Batch) -> Array:
        along_own = batch.fits.pearson_residuals @ self.directions.own
        found = [each.surprises(each.statistics(batch.fits, along_own)) for each in self.profiles]
        return np.column_stack(found).max(axis=1)

    def strongest(self) -> Pattern:
        fits, found = self.model.fits, []
        for each in self.profiles:
            statistics = each.statistics(fits, fits.pearson_residuals @ self.directions.own)
            surprise, excess = each.surprises(statistics).max(), (statistics - each.df).max()
            found.append(Pattern(each.covariate, float(surprise), float(excess)))
        return max(found, key=lambda pattern: (pattern.surprise, pattern.excess))


def _cells(x: Array, count: int) -> Array:
    """About equal cells, counted out from the median, so that -x has the same ones as x."""
    _, values, sizes = np.unique(
        ((x - x.min()) / np.ptp(x)).round(9), return_inverse=True, return_counts=True
    )
    from_middle = 2 * sizes.cumsum() - sizes - len(x)  # in half rows, to keep it whole
    cells = np.sign(from_middle) * (1 + np.abs(from_middle) * count // (2 * len(x)))
    return np.unique(cells, return_inverse=True)[1][values]


def _standardizing(shapes: Array, covariance: Array, total: float) -> Array:
    """From the cells' sums to independent standard scores for these shapes, if they are new."""
    variances, axes = np.linalg.eigh(shapes.T @ covariance @ shapes)
    is_new = variances > 1e-9 * total
    return shapes @ axes[:, is_new] / np.sqrt(variances[is_new])
