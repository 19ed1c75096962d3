"""Do the residuals follow a covariate? For a model whose terms gofkit does not know."""

from itertools import combinations

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.checks.abilities import COVARIATES, SIMULATIONS
from gofkit.checks.auxiliary import centred_basis
from gofkit.checks.covariates import MOST_PRODUCTS
from gofkit.checks.pearson import pearson_mean_square
from gofkit.checks.statistic import Batch, Statistic

DEGREE = 3
MOST_LEVELS = 200


class CovariateTrends(Statistic):
    """n R^2 of the Pearson residuals on a cubic in each covariate's ranks, or on its levels.

    The products of the numeric covariates, taken together, have one more row.
    """

    name = "Trends"
    products = "Trend in products"
    aspect = "mean"
    requires = (SIMULATIONS, COVARIATES)
    description = "the regression of the residuals on each covariate, and on their products"

    def prepare(self) -> list[str]:
        self.bases: dict[str, Array] = {}
        self.columns: dict[str, tuple[str, pd.Series]] = {}
        ranks = {}
        for label, values in self.model.rows.table.items():
            row, levels = f"Trend in {label}", values.nunique()
            if values.dtype.kind in "biufM" and levels > 1:
                ranks[label] = 2 * values.rank(pct=True).to_numpy() - 1
                columns = ranks[label][:, None] ** np.arange(1, DEGREE + 1)
            elif 1 < levels <= min(MOST_LEVELS, len(values) / 2):
                columns = pd.get_dummies(values.astype(str)).to_numpy(dtype=float)
            else:
                self.not_run[row] = f"It has {'one value' if levels == 1 else 'too many levels'}."
                continue
            self.bases[row], self.columns[row] = centred_basis(columns), (str(label), values)
        self.pairs = {f"{a} × {b}": ranks[a] * ranks[b] for a, b in combinations(ranks, 2)}
        if len(self.pairs) > min(MOST_PRODUCTS, self.model.nobs // 3):
            self.not_run[self.products] = "There are too many pairs of covariates."
        elif self.pairs:
            self.bases[self.products] = centred_basis(np.column_stack(list(self.pairs.values())))
        return list(self.bases)

    def compute(self, batch: Batch) -> Array:
        residuals = batch.fits.pearson_residuals
        explained = [((residuals @ basis) ** 2).sum(axis=1) for basis in self.bases.values()]
        return np.column_stack(explained) / pearson_mean_square(batch.fits)[:, None]

    def direction(self, row: str) -> tuple[str, str, Array]:
        """What a row's residuals follow: its name, an axis's label, and its values."""
        residuals = pd.Series(self.model.fits.pearson_residuals[0])
        if row == self.products:
            name = max(
                self.pairs, key=lambda pair: abs(residuals.corr(pd.Series(self.pairs[pair])))
            )
            return name, f"{name}, from centred ranks", self.pairs[name]
        name, values = self.columns[row]
        if values.dtype.kind in "biuf":
            return name, name, values.to_numpy(dtype=float)
        if values.dtype.kind == "M":
            return name, f"rank of {name}", values.rank().to_numpy()
        labels = values.astype(str).to_numpy()
        levels = residuals.groupby(labels).mean().sort_values().index
        label = f"{name}, from {levels[0]!r} to {levels[-1]!r} in order of mean residual"
        return name, label, levels.get_indexer(labels) + 1.0
