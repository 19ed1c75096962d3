"""A test of some of a linear model's terms, calibrated by the residual bootstrap."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gofkit.models.fitting.basis import Basis
from gofkit.models.fitting.resampling import replicate
from gofkit.options import Seed, generator
from gofkit.results import monte_carlo
from gofkit.robust.f_statistics import Comparison, UserStatistic, choose_statistic
from gofkit.robust.hypothesis import TermsResult, find_columns, tested_directions
from gofkit.robust.refit import as_least_squares, without_offset
from gofkit.robust.schemes import error_sampler
from gofkit.workers import Uniforms

__all__ = ["bootstrap_f_test"]


def bootstrap_f_test(
    model: Any,
    terms: str | Iterable[str],
    *,
    statistic: str | UserStatistic = "F",
    n_resamples: int = 9999,
    rng: Seed = None,
    n_jobs: int | None = None,
) -> TermsResult:
    r"""Test that some coefficients are all zero, without assuming normal errors.

    Each resample is the fit with the tested coefficients set to zero, plus residuals of the full
    fit drawn with replacement: equation (27) of Katsevich (2021),

    .. math:: y_i^* = x_{i,-S}^\top \hat\beta_{-S} + e_i^*.

    The null hypothesis is true of the resamples, so they give the null distribution of any
    statistic. They all have constant variance: if the data do not, use ``"studentized"``.

    Parameters
    ----------
    model : Model or fitted statsmodels result
        A normal linear model.
    terms : str or list of str
        Terms of the formula, or names of coefficients. A factor stands for all its columns.
    statistic : {"F", "studentized"} or callable
        The usual F, or the Wald F with the HC3 covariance. A function ``statistic(X, y)`` gets
        the whole design matrix and a response, less any offset, and returns a number that is
        large when the terms matter.
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    TermsResult

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("steam ~ temperature + operating_days", gk.datasets.load("steam"))
    >>> result = gk.bootstrap_f_test(model, "operating_days", rng=1)
    >>> round(result.statistic, 1), result.pvalue < 0.01
    (19.6, True)
    """
    model = as_least_squares(model, "The bootstrap F test")
    design = model.design
    columns = find_columns(design, terms)
    tested = Basis(design.basis.q @ tested_directions(design, columns))
    compute, symbol = choose_statistic(statistic, Comparison(design.basis, tested), model)
    observed = compute(without_offset(model)[None])[0]

    null_mean = np.zeros(model.nobs)  # an F statistic is the same whatever the other coefficients
    if callable(statistic):
        kept = np.delete(np.arange(len(design.columns)), columns)
        null_mean = design.matrix[:, kept] @ model.coefficients.to_numpy()[kept]
    errors = error_sampler(model, stream := Uniforms(generator(rng)))
    null = replicate(
        lambda size: compute(null_mean + errors(size)),
        n_resamples,
        model.nobs,
        streams=[stream],
        n_jobs=n_jobs,
    )
    return TermsResult(
        name="Bootstrap F test",
        statistic_name=symbol,
        tested=tuple(design.columns[j] for j in columns),
        notes=model.remarks,
        **monte_carlo(observed, null),
    )
