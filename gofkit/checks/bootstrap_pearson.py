"""Yin and Ma's Pearson test, whose bins are placed by the estimate from one bootstrap sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array, blocks
from gofkit.checks.abilities import (
    CDF,
    INDEPENDENT_ROWS,
    ONE_RESPONSE,
    REFIT,
    require,
)
from gofkit.errors import GofkitError, NotApplicable
from gofkit.models import Fits, Model, RegressionModel
from gofkit.models.fitting.resampling import evaluate, parametric_bootstrap, resample_counts
from gofkit.options import (
    Seed,
    check_choice,
    check_count,
    check_jobs,
    check_resamples,
    dimensions,
    generator,
)
from gofkit.results import Result, monte_carlo, tail_area
from gofkit.workers import Uniforms

__all__ = ["BootstrapPearsonResult", "bootstrap_pearson_test"]

REQUIRES = (ONE_RESPONSE, CDF, REFIT, INDEPENDENT_ROWS)
NAMES = {
    "single": "Bootstrap Pearson test",
    "average": "Averaged bootstrap Pearson test",
    "plugin": "Plug-in Pearson test",
}
CAUTIONS = {
    "single": "This rests on one random resample, so another seed may give another verdict. "
    'method="average" depends far less on the seed.',
    "plugin": "Estimating the parameters makes this statistic smaller than chi-squared, so the "
    'p-value is too large. method="single" and method="average" allow for that.',
}
MOST_ATTEMPTS = 100  # at finding a resample to which the model can be fitted


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BootstrapPearsonResult(Result):
    """Also has `table`: each bin's ends, and its observed and expected count.

    For ``method="average"`` the observed counts are means over the resamples, and `draws` holds
    each resample's own statistic.
    """

    table: pd.DataFrame
    draws: Array | None = None

    symbol = "Q"
    question = "against the shape of the model's distribution"


def bootstrap_pearson_test(
    model: Any,
    *,
    bins: int | Sequence[float] = 5,
    method: str = "single",
    n_draws: int = 50,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int | None = None,
) -> BootstrapPearsonResult:
    """Count the responses in bins of the model's distribution, and compare with what it expects.

    Under the model, each row's cdf at its own response is uniform. Sort these values into K bins
    and form Pearson's sum Q of (observed - expected)^2 / expected. With known parameters Q is
    chi-squared on K - 1 degrees of freedom. With the maximum likelihood estimate it is smaller,
    by an amount that depends on the model (Chernoff and Lehmann, 1954). Yin and Ma (2013) take the
    estimate from one resample of the rows, and still count the original rows: their equation
    (2.2). That puts back just the variance that was lost (their Theorem 2.1).

    For a discrete response each value is drawn at random from the jump of the cdf. For a binary
    one the result is nearly uniform whatever the fitted means, so the test has almost no power.
    With more than about sqrt(n) parameters, ``method="single"`` rejects true models too often.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    bins : int or list of float
        The number of equally likely bins, or their edges rising from 0 to 1.
    method : {"single", "average", "plugin"}
        ``"single"`` is the paper's test. ``"average"`` takes the mean of Q over `n_draws`
        resamples; that is not chi-squared, so its p-value comes from the parametric bootstrap.
        ``"plugin"`` uses the estimate from the data themselves, and is conservative.
    n_draws, n_resamples : int
        For ``"average"`` only: the resamples in each mean, and the simulated data sets behind the
        p-value. The number of refits is their product.
    rng : int or numpy.random.Generator, optional
        The seed. Choose it before you see a result.
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    BootstrapPearsonResult

    References
    ----------
    Yin, G. and Ma, Y. (2013). Pearson-type goodness-of-fit test with bootstrap maximum likelihood
    estimation. Electronic Journal of Statistics 7, 412-427.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("steam ~ operating_days + temperature", gk.datasets.load("steam"))
    >>> result = gk.bootstrap_pearson_test(model, bins=4, rng=1)
    >>> result.df, int(result.table["observed"].sum())
    (3, 25)
    >>> gk.bootstrap_pearson_test(model, bins=4, method="plugin").table["observed"].tolist()
    [7, 4, 7, 7]
    """
    model = require(model, "A binned test", REQUIRES)
    check_choice("method", method, NAMES)
    check_count("n_draws", n_draws)
    check_resamples(n_resamples)
    check_jobs(n_jobs)
    edges, rng = bin_edges(bins, model.nobs), generator(rng)
    notes = [*model.remarks, *cautions(model, method, edges)]

    outcome: dict[str, Any]
    if method == "average":
        counts, outcome = averaged(model, edges, n_draws, n_resamples, rng, n_jobs)
        n_unfitted = n_draws - len(outcome["draws"])
    else:
        if method == "single":
            counts, n_unfitted = first_that_fits(model, edges, rng)
        else:
            counts, n_unfitted = bin_counts(model.fits, edges, rng.spawn(1)[0])[0], 0
        statistic, df = float(pearson_sum(counts, edges)), len(edges) - 2
        outcome = {"statistic": statistic, "df": df, "pvalue": tail_area(statistic, df)}
        counts = counts.astype(int)
    if n_unfitted:
        notes.append(
            f"The model could not be fitted to {n_unfitted:,} of the resamples drawn, and those "
            "were set aside. A rare level or near separation can cause this."
        )
    table = pd.DataFrame(
        {
            "lower": edges[:-1],
            "upper": edges[1:],
            "observed": counts,
            "expected": model.nobs * np.diff(edges),
        },
        index=pd.RangeIndex(1, len(edges), name="bin"),
    )
    return BootstrapPearsonResult(name=NAMES[method], table=table, notes=tuple(notes), **outcome)


def bin_counts(fits: Fits, edges: Array, rng: np.random.Generator) -> Array:
    """The counts m_k, (replicates, bins). NaN for a fit that gives some row no distribution."""
    with np.errstate(all="ignore"):
        uniforms, _ = fits.tails(rng)
    n_bins = len(edges) - 1
    cells = np.searchsorted(edges[1:-1], uniforms, "right") + n_bins * np.arange(len(fits))[:, None]
    counts = np.bincount(cells.ravel(), minlength=n_bins * len(fits)).reshape(-1, n_bins)
    return np.where(np.isnan(uniforms).any(axis=1, keepdims=True), np.nan, counts)


def pearson_sum(counts: Array, edges: Array) -> Array:
    """Q of equation (2.2), over the last axis."""
    expected = counts.sum(axis=-1, keepdims=True) * np.diff(edges)
    return ((counts - expected) ** 2 / expected).sum(axis=-1)


def resampled_counts(
    model: Model,
    responses: Array,
    edges: Array,
    n_draws: int,
    streams: Sequence[np.random.Generator],
) -> Array:
    """The counts (responses, draws, bins) under estimates from resamples. NaN where a fit fails."""
    for_rows, for_randomising = streams
    owners = np.repeat(np.arange(len(responses)), n_draws)
    counts = np.full((len(owners), len(edges) - 1), np.nan)
    for block in blocks(len(owners), model.nobs):
        y = responses[owners[block]]
        # A resample is a set of case weights, so these fits still hold the original responses.
        fits = model.refit(y, resample_counts(for_rows, len(y), model.nobs))
        counts[block] = evaluate(partial(bin_counts, edges=edges, rng=for_randomising), fits, model)
    return counts.reshape(len(responses), n_draws, -1)


def first_that_fits(model: Model, edges: Array, rng: np.random.Generator) -> tuple[Array, int]:
    """The counts from one resample, and how many resamples failed before it."""
    for_rows, for_randomising = rng.spawn(2)
    for attempt in range(MOST_ATTEMPTS):
        fits = model.refit(weights=resample_counts(for_rows, 1, model.nobs))
        if fits.converged[0]:
            counts = bin_counts(fits, edges, for_randomising)[0]
            if not np.isnan(counts).any():
                return counts, attempt
    raise none_fitted(MOST_ATTEMPTS)


def averaged(
    model: Model,
    edges: Array,
    n_draws: int,
    n_resamples: int,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> tuple[Array, dict[str, Any]]:
    """The mean counts, and the mean of Q against the same mean on data drawn from the model."""
    *others, for_responses = rng.spawn(3)
    streams = [Uniforms(each) for each in others]

    def mean_of_draws(fits: Fits) -> Array:
        draws = pearson_sum(resampled_counts(model, fits.responses, edges, n_draws, streams), edges)
        return np.ma.masked_invalid(draws).mean(axis=1).filled(np.nan)

    counts = resampled_counts(model, model.response[None], edges, n_draws, streams)[0]
    counts = counts[~np.isnan(counts[:, 0])]
    if not len(counts):
        raise none_fitted(n_draws)
    draws = pearson_sum(counts, edges)
    null = parametric_bootstrap(
        model, mean_of_draws, n_resamples, for_responses, streams=streams, n_jobs=n_jobs
    )
    return counts.mean(axis=0), {"draws": draws, **monte_carlo(draws.mean(), null)}


def bin_edges(bins: Any, n: int) -> Array:
    """The cut points s_0 = 0 < s_1 < ... < s_K = 1."""
    if not isinstance(bins, list | tuple | np.ndarray | pd.Series):
        check_count("bins", bins, minimum=2)
        if bins > n:
            raise GofkitError(
                f"bins={bins} is more than the {n:,} rows. Aim for five or more rows to a bin."
            )
        return np.arange(bins + 1) / bins
    edges = np.asarray(bins if dimensions(bins) == 1 else [])
    is_list = edges.dtype.kind in "if" and len(edges) > 2
    if not (is_list and edges[0] == 0 and edges[-1] == 1 and (np.diff(edges) > 0).all()):
        raise GofkitError(
            "bins must be a number of bins, or three or more edges that rise from 0 to 1, such as "
            f"[0, 0.1, 0.5, 0.9, 1], not {bins!r}."
        )
    return edges.astype(float)


def cautions(model: Model, method: str, edges: Array) -> list[str]:
    """What the reader should know before trusting the p-value."""
    notes = []
    if isinstance(model, RegressionModel) and model.is_binary:
        notes.append(
            "On a binary response this test has almost no power, so a large p-value says nothing. "
            "Use hosmer_lemeshow_test."
        )
    elif isinstance(model, RegressionModel) and model.family.discrete:
        notes.append("The response is discrete, so each row's place in the bins is randomised.")
    if method in CAUTIONS:
        notes.append(CAUTIONS[method])
        if (least := model.nobs * np.diff(edges).min()) < 5 - 1e-9:
            notes.append(
                f"A bin expects only {least:.2g} rows. Below 5 the chi-squared reference is rough: "
                "use fewer bins."
            )
    # A fit's bias grows as k / n and a count's noise falls as 1 / sqrt(n), so k^2 / n decides.
    if method == "single" and model.n_params**2 > model.nobs:
        notes.append(
            f"With {model.n_params} parameters for {model.nobs:,} rows this test may reject a true "
            'model too often. method="average" is calibrated by simulation.'
        )
    return notes


def none_fitted(count: int) -> NotApplicable:
    return NotApplicable(
        f"The model could not be fitted to any of {count:,} resamples of the rows: it has too many "
        "terms or rare levels for so little data. Merge rare levels, or use edf_test."
    )
