import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def table():
    """Covariates, and one response for each way of being right or wrong."""
    rng, n = np.random.default_rng(20), 300
    x, z = rng.normal(size=n), rng.uniform(-1, 1, n)
    noise, mean, chance = rng.normal(size=n), np.exp(1 + 0.4 * x), 1 / (1 + np.exp(-x))
    columns = {
        "x": x,
        "z": z,
        "group": rng.choice(list("abc"), n),
        "trials": np.full(n, 12),
        "time": rng.uniform(0.5, 2, n),
        "normal": x + z + noise,
        "curved": x + 2 * z**2 + noise,
        "interacting": x + z + 1.2 * x * z + noise,
        "fanned": x + np.exp(z) * noise,
        "heavy": x + rng.laplace(size=n),
        "light": x + rng.uniform(-1, 1, n),
        "outlier": x + noise + 15 * (np.arange(n) == 7),
        "logged": np.exp(0.7 * x + 0.7 * noise),
        "poisson": rng.poisson(mean),
        "overdispersed": rng.negative_binomial(2, 2 / (2 + mean)),
        "underdispersed": rng.binomial(10, 0.7, n),
        "inflated": rng.poisson(3 * mean) * (rng.random(n) < 0.7),
        "binary": rng.binomial(1, chance),
        "binary_curved": rng.binomial(1, 1 / (1 + np.exp(1 - x - 4 * z**2))),
        "clumped": rng.binomial(12, rng.beta(3 * chance, 3 - 3 * chance)),
    }
    return pd.DataFrame(columns, index=[f"r{i}" for i in range(n)])
