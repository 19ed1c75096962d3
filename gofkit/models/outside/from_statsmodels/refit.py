"""Fit a statsmodels result's model ourselves, and make sure that it is the same fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from gofkit.errors import GofkitError
from gofkit.models.fitting.from_design import fit_design
from gofkit.models.model import RegressionModel
from gofkit.models.outside.from_statsmodels.formula import columns_of, whole_formula
from gofkit.models.outside.from_statsmodels.options import family_of, refuse_options
from gofkit.models.outside.from_statsmodels.table import rows_of

# In units of log-likelihood. Estimates a fifth of a standard error from the maximum lose this much.
TOLERANCE = 0.02


def refit(result: Any) -> RegressionModel:
    source = result.model
    family = family_of(source)
    refuse_options(result, family)
    y, matrix = np.array(source.endog, dtype=float), np.array(source.exog, dtype=float)
    if not (np.isfinite(matrix).all() and np.isfinite(y).all()):
        raise GofkitError("This statsmodels fit holds missing values. Refit with missing='drop'.")
    if y.ndim > 1:
        raise GofkitError(
            "The response of this statsmodels fit has several columns, and gofkit takes one. "
            "Fit each by itself, or use gofkit.fit(family='multivariate_normal')."
        )
    trials = None
    if family.name == "binomial" and np.any(getattr(source, "n_trials", 1) != 1):
        trials = np.asarray(source.n_trials, dtype=float)  # given as (successes, failures)
        y *= trials
    # statsmodels stores the exposure as its logarithm.
    parts: dict[str, Any] = {role: getattr(source, role, None) for role in ("offset", "exposure")}
    parts = {role: np.asarray(each, float) for role, each in parts.items() if each is not None}

    rows, names = rows_of(source), source.endog_names
    model = fit_design(
        y,
        columns_of(source, matrix, rows),
        family,
        rows=rows,
        response_name=str(names[0] if isinstance(names, list) else names),
        trials=trials,
        offset=sum(parts.values(), np.zeros(len(y))) if parts else None,
    )
    if not _is_same_fit(result, model):
        raise GofkitError(
            "gofkit's maximum likelihood fit does not reproduce this statsmodels result: that "
            "did not converge, or was penalised, or its data have changed since. Fit it again, "
            "with method='newton' and a larger maxiter if it iterates; or use gofkit.fit."
        )
    extras = dict.fromkeys([*["trials"] * (trials is not None), *parts])
    return replace(model, formula=whole_formula(source), extras=extras)


def _is_same_fit(result: Any, model: RegressionModel) -> bool:
    """Whether the fitted values and the log-likelihoods agree. It catches what has no name."""
    fits = model.fits
    their_means = result.model.predict(np.asarray(result.params)) * model.likelihood.trials
    variances = fits.variance[0] + (1e-10 if model.family.discrete else 0)  # a chance may be 1
    distance = np.sum((their_means - fits.mean[0]) ** 2 / variances) / 2
    return bool(distance < TOLERANCE and abs(_loglik(result, model) - model.loglik) < TOLERANCE)


def _loglik(result: Any, model: RegressionModel) -> float:
    """Theirs. A GLM's scale is a moment estimate, so ours takes its place."""
    if type(result.model).__name__ != "GLM" or model.family.discrete:
        return float(result.llf)
    dispersion = model.params.iloc[-1]
    scale = dispersion**2 if model.family.is_normal else 1 / dispersion
    return float(result.model.loglike(np.asarray(result.params), scale=scale))
