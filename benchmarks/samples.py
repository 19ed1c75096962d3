"""The data for the races. Both sides get the same table: the response y, and covariates."""

import numpy as np
import pandas as pd
from timing import Unavailable

import gofkit as gk

CRABS, HURRICANES = 173, 36
TRIALS = {"beta_binomial": 12, "heckman_willis": 12}


def crabs(n: int) -> pd.DataFrame:
    """The horseshoe crabs. At another size, counts like theirs, with no two widths the same."""
    if n != CRABS:
        rng = np.random.default_rng(1)
        width = rng.normal(26.3, 2.1, n)
        return pd.DataFrame({"y": rng.poisson(np.exp(-3.3 + 0.164 * width)), "x": width})
    try:
        table = gk.datasets.load("horseshoe_crabs")
    except gk.GofkitError as error:
        raise Unavailable("the crabs could not be downloaded") from error
    return pd.DataFrame({"y": table["satellites"], "x": table["width"]})


def rainfall(n: int) -> pd.DataFrame:
    """The hurricanes. At another size, a sample like theirs."""
    if n == HURRICANES:
        return pd.DataFrame({"y": gk.datasets.load("hurricanes")["precipitation"]})
    return pd.DataFrame({"y": np.random.default_rng(1).gamma(2.2, 3.3, n)})


def regression(n: int, covariates: int, family: str = "normal") -> pd.DataFrame:
    """Normal covariates, and a response that follows the family."""
    rng = np.random.default_rng(1)
    x = rng.normal(size=(covariates, n)).T
    eta = 0.5 + 0.2 * x.sum(axis=1)
    mean = np.exp(eta)
    y = {
        "normal": lambda: rng.normal(eta),
        "binomial": lambda: rng.binomial(1, mean / (1 + mean)),
        "poisson": lambda: rng.poisson(mean),
        "negative_binomial": lambda: rng.poisson(rng.gamma(2, mean / 2)),
        "gamma": lambda: rng.gamma(2, mean / 2),
        **dict.fromkeys(TRIALS, lambda: rng.binomial(TRIALS[family], rng.beta(5 * mean, 5))),
    }[family]()
    table = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(covariates)], copy=False)
    table.insert(0, "y", y)
    return table


def wider(n: int, family: str) -> pd.DataFrame:
    """Five normal covariates. The share of zeros, or a normal spread, follows the first."""
    data, rng = regression(n, 5), np.random.default_rng(2)
    eta, x1 = 0.5 + 0.2 * data.iloc[:, 1:].sum(axis=1), data["x1"]
    mean = np.exp(eta)
    if family == "normal":
        return data.assign(y=rng.normal(eta, np.exp(0.3 * x1)))
    if family == "student_t":
        return data.assign(y=eta + rng.standard_t(4, n))
    if family == "beta":
        return data.assign(y=rng.beta(10 * mean / (1 + mean), 10 / (1 + mean)))

    def counts() -> np.ndarray:
        return rng.poisson(2 * mean if "poisson" in family else rng.gamma(2, mean))

    y = counts()
    while not family.startswith("zero_inflated") and (y == 0).any():
        y = np.where(y == 0, counts(), y)
    is_zero = has_zero_part(family) & (rng.logistic(size=n) < -1 + 0.5 * x1)
    return data.assign(y=np.where(is_zero, 0, y))


def has_zero_part(family: str) -> bool:
    return family.startswith(("zero_inflated", "hurdle"))


def fit_wider(n: int, family: str) -> gk.Model:
    """The true model of `wider`."""
    data = wider(n, family)
    zeros = "~ x1" if has_zero_part(family) else None
    dispersion = "~ x1" if family == "normal" else None
    return gk.fit(formula(data), data, family=family, zeros=zeros, dispersion=dispersion)


def clustered(n: int, family: str) -> pd.DataFrame:
    """Clusters of five rows, with a random intercept."""
    rng, g = np.random.default_rng(1), np.arange(n) // 5
    x = rng.normal(size=n)
    eta = 1 + 0.5 * x + rng.normal(0, 0.7, n)[g]
    y = rng.normal(eta) if family == "normal" else rng.poisson(np.exp(eta))
    return pd.DataFrame({"y": y, "x": x, "g": g})


def formula(data: pd.DataFrame) -> str:
    """The response on all the other columns."""
    return "y ~ " + " + ".join(["1", *data.columns[1:]])


def fit(data: pd.DataFrame, family: str = "normal") -> gk.Model:
    return gk.fit(formula(data), data, family=family, trials=TRIALS.get(family))


def arrays(data: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The response and the design matrix, so that a peer's loop pays for no formula."""
    return data["y"].to_numpy(float), np.column_stack([np.ones(len(data)), data.iloc[:, 1:]])
