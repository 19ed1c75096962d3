"""What the tests on sums of residuals share: how much of each sum the fit has already removed."""

import numpy as np
from scipy import linalg

from gofkit.arrays import Array
from gofkit.models import Fits


def ratio(top: Array, bottom: Array) -> Array:
    """top / bottom, and 0 where a variance is 0: a certain response carries no information."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)


def hat_factor(fits: Fits) -> Array:
    """U, of shape (replicates, rows, coefficients), such that the hat matrix is U U'.

    It comes from a QR decomposition of W^(1/2) X. Inverting X'WX instead would lose twice as many
    digits to one huge fitted value.
    """
    root_weights = ratio(fits.slope, np.sqrt(fits.variance))
    q = fits.regression.basis.q
    if len(fits) == 1:  # SciPy works in place, which matters for a million rows
        return linalg.qr(root_weights.T * q, mode="economic", overwrite_a=True)[0][None]
    return np.linalg.qr(root_weights[:, :, None] * q)[0]
