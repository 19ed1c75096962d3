"""Newey and West's covariance, which allows rows that are close in time to be correlated."""

import numpy as np

from gofkit.arrays import Array
from gofkit.errors import GofkitError
from gofkit.models.dependent.timeline import Timeline
from gofkit.options import check_count


def sum_with_neighbours(pulls: Array, line: Timeline, lags: int) -> Array:
    """Bartlett's weights fall in a line with the lag, which keeps every variance positive."""
    check_count("lags", lags, minimum=0)
    if lags >= len(pulls):
        raise GofkitError(f"lags={lags} is more than the {len(pulls):,} rows allow. Use fewer.")
    total = pulls.T @ pulls
    for lag in range(1, lags + 1):
        later, earlier = line.pairs(lag)
        cross = pulls[later].T @ pulls[earlier]
        total += (1 - lag / (lags + 1)) * (cross + cross.T)
    return total


def usual_lags(residuals: Array, line: Timeline) -> int:
    """Andrews's (1991) rule for an AR(1), with the residuals' own autocorrelation."""
    later, earlier = line.pairs(1)
    product = residuals[later] @ residuals[earlier] / max(len(later), 1)
    rho = np.clip(product / max(np.mean(residuals**2), 1e-300), -0.97, 0.97)
    bandwidth = 1.1447 * (len(residuals) * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)
    return int(min(bandwidth, line.longest - 1, len(residuals) // 3))
