"""The distribution of the integral of squared Brownian motion over [0, 1]."""

import numpy as np
from scipy import special

TERMS = np.arange(12)
COEFFICIENTS = np.sqrt(2) * special.binom(-0.5, TERMS)
# Chebyshev's nodes suit an integrand that is infinite at both ends.
ANGLES = (np.arange(200) + 0.5) * np.pi / 200


def squared_brownian_tail(x: float) -> float:
    """The chance that the integral exceeds x. It never underflows to 0.

    The Laplace transform is cosh(sqrt(2s))^(-1/2) (Cameron and Martin). Expanding it by the
    binomial series and inverting each term gives the cdf. Far out, 1 - cdf would lose its digits,
    so there the tail is the first integral of Smirnov's series; the next is 1e-25 times as large.

    Examples
    --------
    >>> round(squared_brownian_tail(1.656), 3)
    0.05
    """
    if x <= 0:
        return 1.0
    if x < 2:
        return float(1 - COEFFICIENTS @ special.erfc((2 * TERMS + 0.5) / np.sqrt(2 * x)))
    t = np.pi * (1 - np.cos(ANGLES) / 2)
    tail = np.pi * np.mean(np.exp(-x * t**2 / 2) * np.sin(ANGLES) / (t * np.sqrt(-np.cos(t))))
    return max(float(tail), float(np.finfo(float).tiny))
