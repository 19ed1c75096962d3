"""Each method rejects a true null about 5% of the time, under the failure that it is meant for."""

import numpy as np
import pytest
from scipy import signal, stats

import gofkit as gk
from gofkit.models import fit_arrays

SIMULATIONS = 400
GROUPS = np.arange(200) // 4
AUTOREGRESSIVE = 0.5 ** abs(np.arange(40)[:, None] - np.arange(40))
# A test of size 5% falls outside this range once in a thousand seeds.
FEWEST, MOST = stats.binom.interval(0.999, SIMULATIONS, 0.05)


def normal(rng):
    return fit_arrays(rng.normal(size=100), rng.normal(size=100))


def skewed(rng):
    x = rng.normal(size=(60, 2))
    return fit_arrays(x[:, 1] + rng.exponential(size=60), x)


def tiny_and_wild(rng):
    return fit_arrays(rng.standard_cauchy(8), rng.exponential(size=8))


def heavy_tailed(rng):
    return fit_arrays(rng.standard_t(2, 60), rng.normal(size=60))


def unequal(rng):
    x = rng.uniform(-1, 1, 150)
    return fit_arrays(x**2 * rng.normal(size=150), x)


def overdispersed(rng):
    return fit_arrays(rng.negative_binomial(2, 0.3, 150), rng.normal(size=150), family="poisson")


def clustered(rng):
    y, x = rng.normal(size=(2, 50))[:, GROUPS] + 0.5 * rng.normal(size=(2, 200))
    return fit_arrays(y, x)


def serial(rng):
    return fit_arrays(*signal.lfilter([1], [1, -0.6], rng.normal(size=(2, 600))))


def short_series(rng):
    return fit_arrays(np.linalg.cholesky(AUTOREGRESSIVE) @ rng.normal(size=40), np.arange(40))


def wald(**options):
    return lambda model, rng: gk.wald_test(model, "x1", **options).pvalue <= 0.05


def resampled(test, *terms, **options):
    return lambda model, rng: test(model, *terms, n_resamples=99, rng=rng, **options).pvalue <= 0.05


def excludes_zero(table):
    return not table.at["x1", "ci_low"] <= 0 <= table.at["x1", "ci_high"]


def interval(scheme, **options):
    return lambda model, rng: excludes_zero(
        gk.bootstrap(model, scheme, n_resamples=79, rng=rng, **options).table
    )


def rejections(make, rejects):
    rng = np.random.default_rng(1)
    return sum(rejects(make(rng), rng) for _ in range(SIMULATIONS))


VALID = {
    "HC3": (unequal, wald()),
    "Poisson HC3": (overdispersed, wald()),
    "Liang-Zeger": (clustered, wald(kind="cluster", cluster=GROUPS)),
    "permutation": (tiny_and_wild, resampled(gk.permutation_test)),
    "studentized permutation": (unequal, resampled(gk.permutation_test, statistic="studentized")),
    "bootstrap F": (skewed, resampled(gk.bootstrap_f_test, "x1")),
    "studentized F": (unequal, resampled(gk.bootstrap_f_test, "x1", statistic="studentized")),
    "parametric": (normal, interval("parametric")),
    "residual": (skewed, interval("residual")),
    "pairs": (unequal, interval("pairs")),
    "cluster": (clustered, interval("cluster", cluster=GROUPS)),
    "blocks": (serial, interval("blocks")),
    "Huber": (heavy_tailed, lambda model, rng: excludes_zero(gk.huber(model).table)),
    "GLS": (short_series, lambda model, rng: excludes_zero(gk.gls(model, AUTOREGRESSIVE).table)),
}


@pytest.mark.parametrize("method", VALID)
def test_size(method):
    assert FEWEST <= rejections(*VALID[method]) <= MOST


@pytest.mark.parametrize(
    ("make", "rejects"),
    [
        (unequal, wald(kind="classical")),
        (unequal, resampled(gk.permutation_test)),
        (clustered, wald()),
        (overdispersed, wald(kind="classical")),
    ],
)
def test_these_designs_do_break_the_wrong_method(make, rejects):
    assert rejections(make, rejects) > MOST
