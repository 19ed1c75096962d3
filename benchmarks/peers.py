"""Each task as a careful user of statsmodels, SciPy or R would write it.

The loops work on arrays, start each refit from the full fit, and keep the default tolerances.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import samples
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import linalg, stats
from timing import Timing, timed, timed_in_r


def few(total: int, n: int, rows_to_time: int) -> tuple[int, float]:
    """How many replicates of n rows to time, and the share of the `total` that they are."""
    count = int(np.clip(rows_to_time // n, 1, total))
    return count, count / total


def ios_statsmodels(n: int, *, resamples: int, family: str = "poisson") -> Timing:
    observed, x = samples.arrays(samples.crabs(n))
    rng, poisson = np.random.default_rng(1), sm.families.Poisson()

    def fit(y: np.ndarray, x: np.ndarray, start: np.ndarray | None) -> np.ndarray:
        if family == "poisson":
            return sm.GLM(y, x, poisson).fit(start_params=start).params
        return sm.NegativeBinomial(y, x).fit(start, "newton", disp=0, skip_hessian=True).params

    def distribution(params: np.ndarray) -> stats.rv_discrete:
        mean = np.exp((x * params[..., :2]).sum(axis=1))
        if family == "poisson":
            return stats.poisson(mean)
        return stats.nbinom(1 / params[..., 2], 1 / (1 + params[..., 2] * mean))

    def ios(y: np.ndarray) -> float:
        params = fit(y, x, full)
        refits = np.array([fit(y[kept], x[kept], params) for kept in ~np.eye(n, dtype=bool)])
        return (distribution(params).logpmf(y) - distribution(refits).logpmf(y)).sum()

    def work() -> float:
        for _ in range(count - 1):
            ios(distribution(full).rvs(random_state=rng))
        return ios(observed)

    full = fit(observed, x, None)
    count, share = few(resamples + 1, n, 700)
    return timed(work, share=share)


def ios_r(n: int, *, resamples: int) -> Timing:
    count, share = few(resamples + 1, n, 700)
    return timed_in_r("ios", samples.crabs(n), count, share=share)


def by_sandwich(x: np.ndarray, residuals: np.ndarray) -> float:
    """Var[GOF] as Koeneman and Cavanaugh write it, from the sandwich variance of sigma^2."""
    n, variance = len(x), np.mean(residuals**2)
    scores = np.column_stack(
        [x * (residuals / variance)[:, None], (residuals**2 / variance - 1) / (2 * variance)]
    )
    bread = np.linalg.inv(linalg.block_diag(x.T @ x / variance, n / (2 * variance**2)))
    return (n / variance) ** 2 * (bread @ (scores.T @ scores) @ bread)[-1, -1]


def by_kurtosis(x: np.ndarray, residuals: np.ndarray) -> float:
    """The same number by gofkit's shortcut, n (kurtosis - 1)."""
    squares = residuals**2
    return len(x) * (np.mean(squares**2) / np.mean(squares) ** 2 - 1)


def gof_statsmodels(n: int, *, resamples: int, statistic: Callable[..., float]) -> Timing:
    y, x = samples.arrays(samples.regression(n, 2))
    rng, (count, share) = np.random.default_rng(1), few(resamples, n, 1_000_000)

    def resample() -> float:
        rows = rng.integers(n, size=n)
        design = x[rows]
        return statistic(design, sm.OLS(y[rows], design).fit().resid)

    return timed(lambda: np.mean([resample() for _ in range(count)]), share=share)


gof_by_sandwich = partial(gof_statsmodels, statistic=by_sandwich)
gof_by_kurtosis = partial(gof_statsmodels, statistic=by_kurtosis)


def pairs_statsmodels(n: int, *, resamples: int) -> Timing:
    y, x = samples.arrays(samples.regression(n, 5))
    rng, (count, share) = np.random.default_rng(1), few(resamples, n, 2_000_000)

    def work() -> float:
        drawn = (rng.integers(n, size=n) for _ in range(count))
        return np.std([sm.OLS(y[rows], x[rows]).fit().params[1] for rows in drawn])

    return timed(work, share=share)


def pairs_r(n: int, *, resamples: int) -> Timing:
    count, share = few(resamples, n, 2_000_000)
    return timed_in_r("pairs", samples.regression(n, 5), count, share=share)


def mixed_r(n: int, *, family: str) -> Timing:
    return timed_in_r(family, samples.clustered(n, family), 50, share=50 / 999)


def refits_r(n: int, *, family: str, package: str) -> Timing:
    count, share = few(999, n, 20_000)
    return timed_in_r(package, samples.wider(n, family), count, family, share=share)


refits_pscl = partial(refits_r, package="pscl")
refits_glmmtmb = partial(refits_r, package="glmmTMB")


def edf_scipy(n: int, *, resamples: int, family: str) -> Timing:
    y = samples.rainfall(n)["y"].to_numpy()
    law, known = (stats.gamma, {"loc": 0}) if family == "gamma" else (stats.norm, None)

    def work() -> float:
        return stats.goodness_of_fit(law, y, known_params=known, n_mc_samples=resamples).statistic

    return timed(work)


def glm_fit(n: int) -> Timing:
    y, x = samples.arrays(samples.regression(n, 10, "binomial"))
    return timed(lambda: sm.GLM(y, x, sm.families.Binomial()).fit().params[1])


def logit_fit(n: int) -> Timing:
    y, x = samples.arrays(samples.regression(n, 10, "binomial"))
    return timed(lambda: sm.Logit(y, x).fit(disp=0).params[1])


def logit_formula(n: int) -> Timing:
    data = samples.regression(n, 10, "binomial")
    return timed(lambda: smf.logit(samples.formula(data), data).fit(disp=0).params["x1"])


def hc3_statsmodels(n: int) -> Timing:
    data = samples.regression(n, 10)
    return timed(lambda: smf.ols(samples.formula(data), data).fit().cov_HC3[1, 1])


def influence_statsmodels(n: int) -> Timing:
    data = samples.regression(n, 10)

    def work() -> float:
        influence = smf.ols(samples.formula(data), data).fit().get_influence()
        # Its cooks_distance also finds a p-value for every row, which gofkit is not asked for.
        leverage = influence.hat_matrix_diag
        return (influence.resid_studentized_internal**2 * leverage / (1 - leverage)).max() / 11

    return timed(work)
