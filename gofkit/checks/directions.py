"""Score tests for many terms at little cost, with the working weights of the data's own fit.

A search through hundreds of terms cannot afford each replicate's own information matrix. Any fixed
directions give a valid test, since the bootstrap calibrates it; these are nearly the best ones.
"""

import numpy as np
from scipy import sparse

from gofkit.arrays import Array
from gofkit.models import AnyRegression


class Directions:
    """Terms of the linear predictor, on the scale of the Pearson residuals."""

    def __init__(self, model: AnyRegression) -> None:
        # With no random intercepts in them, or the directions would follow the data's residuals.
        family, at = model.family, model.fits.predictors._replace(eta=model.fits.eta)
        self.roots = np.broadcast_to(family.slope(at) / np.sqrt(family.variance(at)), at.eta.shape)[
            0
        ]
        self.own = np.linalg.qr(model.design.basis.q * self.roots[:, None])[0]

    def new_parts(self, columns: Array) -> Array:
        """What the model's own terms leave of each column, at unit length; or else zeros."""
        weighted = columns * self.roots[:, None]
        rest = weighted - self.own @ (self.own.T @ weighted)
        lengths = np.linalg.norm(rest, axis=0)
        return rest / np.where(lengths > 1e-6 * np.linalg.norm(weighted, axis=0), lengths, np.inf)

    def of_cells(self, cells: Array) -> sparse.csr_array:
        """A row for each cell's indicator, given each row's cell."""
        return sparse.csr_array((self.roots, (cells, np.arange(len(cells)))))
