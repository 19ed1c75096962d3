"""Are a model's random intercepts normal?"""

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.abilities import RANDOM_INTERCEPT
from gofkit.checks.statistic import Batch, Statistic
from gofkit.checks.uncorrelated import scaled
from gofkit.models import Fits
from gofkit.models.dependent.likelihood import DependentFits

FEWEST_CLUSTERS = 8


def standardized_intercepts(fits: Fits) -> Array:
    """Each cluster's likeliest intercept over its standard deviation, (replicates, clusters).

    As a sum of whitened residuals it exists even if the intercepts' variance is estimated as 0.
    """
    assert isinstance(fits, DependentFits)
    total = fits.likelihood.to_units
    return total(fits.roots * fits.pearson_residuals) / np.sqrt(total(fits.roots**2))


class InterceptShape(Statistic):
    name = "Shape of the intercepts"
    skewness, kurtosis = "Skewness of the intercepts", "Kurtosis of the intercepts"
    aspect = "dependence"
    requires = (RANDOM_INTERCEPT,)
    tail = "both"
    description = "the skewness and kurtosis of the standardized random intercepts (two-sided)"

    def prepare(self) -> list[str]:
        if len(self.model.units) < FEWEST_CLUSTERS:
            self.not_run[self.name] = f"It needs {FEWEST_CLUSTERS} clusters or more."
            return []
        return [self.skewness, self.kurtosis]

    def compute(self, batch: Batch) -> Array:
        z = standardized_intercepts(batch.fits)
        z = scaled(z - z.mean(axis=1, keepdims=True))
        return np.column_stack([np.mean(z**3, axis=1), np.mean(z**4, axis=1)])
