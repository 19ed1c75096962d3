"""Time `gk.check` whole, and update the book's Speed page: python benchmarks/reports.py

Words after the command choose the rows whose names hold them, and leave the page alone.
Runs on Linux and macOS.
"""

import math
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import samples
from joblib.externals.loky import get_reusable_executor
from page import publish, table
from scipy import special, stats
from speed import describe, figures, measure, shown, use_one_thread
from timing import Timing, timed

import gofkit as gk

SIZES = (200, 2_000, 100_000)
# Each family, and the one whose responses it is fitted to.
FAMILIES = {
    "Normal": ("normal", "normal"),
    "Lognormal": ("lognormal", "gamma"),
    "Exponential": ("exponential", "gamma"),
    "Gamma": ("gamma", "gamma"),
    "Inverse Gaussian": ("inverse_gaussian", "gamma"),
    "Logistic": ("binomial", "binomial"),
    "Poisson": ("poisson", "poisson"),
    "Negative binomial": ("negative_binomial", "negative_binomial"),
    "Beta-binomial, 12 trials": ("beta_binomial", "beta_binomial"),
    "Heckman-Willis, 12 trials": ("heckman_willis", "heckman_willis"),
    "Beta": ("beta", None),
    "Student t": ("student_t", None),
    "Zero-inflated Poisson": ("zero_inflated_poisson", None),
    "Zero-inflated negative binomial": ("zero_inflated_negative_binomial", None),
    "Hurdle Poisson": ("hurdle_poisson", None),
    "Hurdle negative binomial": ("hurdle_negative_binomial", None),
    "Truncated Poisson": ("truncated_poisson", None),
    "Truncated negative binomial": ("truncated_negative_binomial", None),
}
STAR98 = (
    "NABOVE ~ LOWINC + PERASIAN + PERBLACK + PERHISP + PERMINTE*AVYRSEXP*AVSALK"
    " + PERSPENK*PTRATIO*PCTAF + PCTCHRT + PCTYRRND"
)


def five_covariates(n: int, family: str, responses: str | None = None) -> gk.Model:
    if responses is None:
        return samples.fit_wider(n, family)
    return samples.fit(samples.regression(n, 5, responses), family)


def many_levels(n: int) -> gk.Model:
    rng, level = np.random.default_rng(1), np.arange(n) % 300
    x = rng.normal(size=n)
    y = rng.poisson(np.exp(1 + 0.3 * x + rng.normal(0, 0.3, 300)[level]))
    return gk.fit("y ~ x + C(level)", {"y": y, "x": x, "level": level}, family="poisson")


def many_trials(n: int) -> gk.Model:
    """Gill's (2000) school districts, which statsmodels carries."""
    from statsmodels.datasets import star98

    data = star98.load_pandas().data[:n]
    return gk.fit(STAR98, data, family="beta_binomial", trials=data.NABOVE + data.NBELOW)


def own_likelihood(n: int, *, broadcasts: bool = True) -> gk.Model:
    """A beta regression with eleven coefficients, written with scipy.stats as a user would."""
    rng = np.random.default_rng(1)
    x = np.column_stack([np.eye(10)[np.arange(n) % 10], rng.normal(size=n)])

    def shapes(theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean = special.expit(x @ theta[:-1])
        phi = np.exp(theta[-1]) if broadcasts else math.exp(theta[-1])
        return mean * phi, (1 - mean) * phi

    truth = np.array([*rng.normal(-1.5, 0.5, 10), 0.7, 6])
    return gk.custom_model(
        rng.beta(*shapes(truth)),
        log_density=lambda y, theta: stats.beta.logpdf(y, *shapes(theta)),
        sample=lambda theta, rng: rng.beta(*shapes(theta)),
        cdf=lambda y, theta: stats.beta.cdf(y, *shapes(theta)),
        start=truth,
    )


Make = Callable[[int], gk.Model]
Work = Callable[..., Any]
POISSON = partial(five_covariates, family="poisson", responses="poisson")
COUNTS = partial(five_covariates, family="negative_binomial", responses="negative_binomial")
TASKS: dict[str, tuple[Make, int, Work]] = {
    "`check`, Poisson, a factor of 300 levels, 39 resamples": (
        many_levels,
        3_000,
        partial(gk.check, n_resamples=39),
    ),
    "`check`, Poisson, a factor of 300 levels": (many_levels, 3_000, gk.check),
    "`check`, beta-binomial, 21 coefficients, up to 38,852 trials": (many_trials, 303, gk.check),
    "`check`, `custom_model` of 12 parameters": (own_likelihood, 32, gk.check),
    "`check`, `custom_model`, the same with a density that does not broadcast": (
        partial(own_likelihood, broadcasts=False),
        32,
        gk.check,
    ),
    "Exact IOS, Poisson, five covariates, 999 resamples": (
        POISSON,
        100_000,
        partial(gk.ios_test, n_resamples=999),
    ),
}
SHARED: dict[str, tuple[Make, int, Work]] = {
    "`check`, Poisson, a factor of 300 levels": (many_levels, 3_000, gk.check),
    "`check`, Heckman-Willis": (
        partial(five_covariates, family="heckman_willis", responses="heckman_willis"),
        100_000,
        gk.check,
    ),
    "`bootstrap`, negative binomial, 9,999 resamples": (
        COUNTS,
        20_000,
        partial(gk.bootstrap, n_resamples=9999),
    ),
}


def alone(n: int, *, make: Make, work: Work = gk.check) -> Timing:
    warnings.simplefilter("ignore", gk.GofkitWarning)
    model = make(n)
    return timed(lambda: work(model, rng=1).pvalue)


def by_the_clock(n: int, *, make: Make, work: Work, n_jobs: int) -> Timing:
    """Once, so that starting the workers is counted."""
    model, start = make(n), time.perf_counter()
    result = work(model, rng=1, n_jobs=n_jobs)
    seconds = time.perf_counter() - start
    get_reusable_executor(reuse=True).shutdown()  # or this process would wait for idle workers
    return Timing(seconds, np.nan, result.table.select_dtypes("number").sum().sum(), False)


def with_workers(name: str, make: Make, n: int, work: Work) -> dict[str, str]:
    one, two = (measure(partial(by_the_clock, make=make, work=work, n_jobs=k), n) for k in (1, 2))
    if not np.isclose(one.answer, two.answer, rtol=1e-9):
        sys.exit(f"{name}: one worker gives {one.answer}, but two {two.answer}.")
    times = {"One": describe(one), "Two": describe(two)}
    return {"Task": name, "Rows": f"{n:,}", **times, "Ratio": figures(one.seconds / two.seconds)}


def main(words: list[str]) -> None:
    use_one_thread()

    def chosen(rows: dict[str, Any], heading: str = "") -> list[tuple[str, Any]]:
        wanted = [word.lower() for word in words]
        return [
            row for row in rows.items() if all(w in f"{heading} {row[0]}".lower() for w in wanted)
        ]

    def cost(n: int, make: Make, work: Work = gk.check) -> str:
        return describe(measure(partial(alone, make=make, work=work), n))

    families = [
        shown(
            {"Family": name}
            | {
                f"{n:,} rows": cost(n, partial(five_covariates, family=family, responses=like))
                for n in SIZES
            }
        )
        for name, (family, like) in chosen(FAMILIES, "families")
    ]
    tasks = [
        shown({"Task": name, "Rows": f"{n:,}", "Cost": cost(n, make, work)})
        for name, (make, n, work) in chosen(TASKS, "harder")
    ]
    shared = [shown(with_workers(name, *task)) for name, task in chosen(SHARED, "workers")]
    if not (families or tasks or shared):
        sys.exit("Choose a word such as families, harder, workers or Poisson.")
    if not words:
        publish(
            "reports",
            "`gk.check` with five covariates and 999 resamples, timed whole:",
            table(pd.DataFrame(families)),
            "Harder models, with 999 resamples unless the row says otherwise:",
            table(pd.DataFrame(tasks)),
            "With `n_jobs=1` and `n_jobs=2`, by the clock, and counting the time to start workers:",
            table(pd.DataFrame(shared)),
        )


if __name__ == "__main__":
    main(sys.argv[1:])
