"""The coefficient table, with what R and statsmodels print around it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from gofkit.display import format_pvalue
from gofkit.errors import listing
from gofkit.models.summaries.estimates import Estimates
from gofkit.models.summaries.uncertainty import (
    classical_covariance,
    degrees_of_freedom,
    scores_and_inverse_information,
    wald_table,
)

if TYPE_CHECKING:
    from gofkit.arrays import Array
    from gofkit.models.model import Model, RegressionModel

LARGE_INFLATION = 10  # the usual rule of thumb
TRUST = "These standard errors trust the model: gofkit.check tests it."


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Summary(Estimates):
    """What `Model.summary` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        The columns of `coefficient_table`, for the mean's coefficients and then any of
        ``dispersion`` and ``zeros``.
    vif : pandas.Series
        How many times as large each coefficient's variance is as it would be, were its column
        unrelated to the others. Empty if the model has no intercept.
    term_vif : pandas.Series
        The same for a whole term, such as a factor, whatever its coding: Fox and Monette's (1992)
        generalized VIF, to the power of one over its number of columns.
    statistics : pandas.Series
        ``nobs``, ``loglik``, ``aic`` and ``bic``. A linear model adds ``residual_std_error``,
        ``r_squared``, ``adjusted_r_squared``, ``f`` and ``f_pvalue``, and a Poisson, negative
        binomial or binomial one its ``deviance``.
    """

    statistics: pd.Series
    vif: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    term_vif: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))

    def _rounded(self) -> pd.DataFrame:
        shown = super()._rounded()
        if np.isinf(self.table.attrs["df"]):
            shown = shown.rename(columns={"t": "z"})
        if len(self.vif) > 1:
            shown["VIF"] = self.vif.map("{:.2f}".format).reindex(shown.index, fill_value="")
        return shown


def summarise_likelihood(model: Model, confidence_level: float) -> Summary:
    """For a model whose parameters are its theta."""
    covariance = scores_and_inverse_information(model)[1]
    table = wald_table(model.params.index, model.theta, covariance, np.inf, confidence_level)
    table.attrs["df"] = np.inf
    statistics, sentence = _of_the_likelihood(model)
    notes = (sentence, TRUST, *model.remarks)
    return Summary(name=model.title, table=table, statistics=pd.Series(statistics), notes=notes)


def summarise(model: RegressionModel, confidence_level: float) -> Summary:
    covariance, df = classical_covariance(model), degrees_of_freedom(model)
    to_params, has_terms = _to_params(model)
    params, of_params = model.params, to_params @ covariance @ to_params.T
    table = wald_table(
        params.index[has_terms], params[has_terms].to_numpy(), of_params, df, confidence_level
    )
    table.attrs["df"] = df
    statistics, sentence = _of_the_likelihood(model)
    more, sentences = _of_least_squares(model) if model.is_least_squares else _deviance(model)
    if not (has_terms.all() or model.is_least_squares):
        sentences.insert(0, _other_estimates(params[~has_terms]))
    vif, term_vif = _inflation(model, of_params)
    if len(inflated := term_vif.index[term_vif > LARGE_INFLATION]):
        sentences.append(
            f"The VIF of {listing(inflated)} is above {LARGE_INFLATION}: the data can hardly tell "
            "those effects apart. That widens their intervals, but is no lack of fit."
        )
    return Summary(
        name=model.title,
        table=table,
        statistics=pd.Series(statistics | more),
        vif=vif,
        term_vif=term_vif,
        notes=(*sentences, sentence, TRUST, *model.remarks),
    )


def summarise_dependent(model: Any, confidence_level: float) -> Summary:
    p, to_coefficients = len(model.design.columns), model.design.to_coefficients
    covariance = to_coefficients @ classical_covariance(model)[:p, :p] @ to_coefficients.T
    estimates, df = model.coefficients, degrees_of_freedom(model)
    table = wald_table(estimates.index, estimates.to_numpy(), covariance, df, confidence_level)
    table.attrs["df"] = df
    statistics, sentence = _of_the_likelihood(model)
    notes = [_other_estimates(model.params.iloc[p:]), sentence, TRUST, *model.remarks]
    if model.clusters is not None:
        notes.insert(1, f"{len(model.clusters):,} clusters; with few, the intervals are too short.")
    vif, term_vif = _inflation(model, covariance)
    return Summary(
        name=model.title,
        table=table,
        statistics=pd.Series(statistics),
        vif=vif,
        term_vif=term_vif,
        notes=tuple(notes),
    )


def _other_estimates(params: pd.Series) -> str:
    return f"Other estimates: {', '.join(f'{name} {value:.4g}' for name, value in params.items())}."


def _to_params(model: RegressionModel) -> tuple[Array, Array]:
    """The matrix from theta to the parameters that are coefficients, and a flag for those."""
    units = [1.0, *(each.per_unit for each in model.family.parameters)]
    matrix, has_terms = np.zeros((model.n_params, model.n_params)), np.zeros(model.n_params, bool)
    for design, unit, place in zip(model.designs, units, model.likelihood.places, strict=True):
        if design is not None:
            matrix[place, place], has_terms[place] = unit * design.to_coefficients, True
    return matrix[has_terms], has_terms


def _of_the_likelihood(model: Model) -> tuple[dict[str, float], str]:
    statistics = {"nobs": model.nobs, "loglik": model.loglik, "aic": model.aic, "bic": model.bic}
    sentence = "{nobs:,} rows; log-likelihood {loglik:.2f}, AIC {aic:.1f}, BIC {bic:.1f}."
    return statistics, sentence.format(**statistics)


def _of_least_squares(model: RegressionModel) -> tuple[dict[str, float], list[str]]:
    """As in R's summary.lm, R squared is measured from 0 if there is no intercept."""
    fits, (n, p) = model.fits, model.design.matrix.shape
    weights, constant = model.likelihood.row_data.weights, int(model.design.basis.has_intercept)
    explained = fits.mean[0] - model.likelihood.with_offset(np.zeros(n))
    explained = explained - constant * np.average(explained, weights=weights)
    weights = np.ones(n) if weights is None else weights
    between, within = weights @ explained**2, weights @ fits.residuals[0] ** 2
    found = {"residual_std_error": np.sqrt(within / (n - p))}
    sentences = [f"Residual standard error {found['residual_std_error']:.4g} on {n - p:,} df."]
    if p > constant:
        r_squared, f = between / (between + within), between / (p - constant) / (within / (n - p))
        adjusted = 1 - (1 - r_squared) * (n - constant) / (n - p)
        pvalue = special.fdtrc(p - constant, n - p, f)
        found |= {"r_squared": r_squared, "adjusted_r_squared": adjusted}
        found |= {"f": f, "f_pvalue": pvalue}
        sentences.append(
            f"R squared {r_squared:.4f} (adjusted {adjusted:.4f}); F {f:.4g} on {p - constant:,} "
            f"and {n - p:,} df, p-value {format_pvalue(pvalue)}."
        )
    return found, sentences


def _deviance(model: RegressionModel) -> tuple[dict[str, float], list[str]]:
    if not (model.family.has_saturated_model and model.family.discrete):
        return {}, []
    deviance = float(model.family.deviance(model.fits.responses, model.fits.predictors).sum())
    df = model.nobs - len(model.design.columns)
    return {"deviance": deviance}, [f"Residual deviance {deviance:.2f} on {df:,} df."]


def _inflation(model: RegressionModel, covariance: Array) -> tuple[pd.Series, pd.Series]:
    """From the correlations of the estimates, which carries the idea beyond least squares."""
    design = model.design
    slopes = [] if design.intercept is None else design.covariates
    deviations = np.sqrt(np.diag(covariance))[slopes]
    correlations = covariance[np.ix_(slopes, slopes)] / np.outer(deviations, deviations)
    inverse = np.linalg.inv(correlations)
    terms = {}
    for term, columns in design.terms.items():
        if own := [slopes.index(j) for j in columns if j in slopes]:
            block = np.ix_(own, own)
            log_size = np.linalg.slogdet(correlations[block] @ inverse[block])[1]
            terms[term] = np.exp(log_size / len(own))
    vif = pd.Series(np.diag(inverse), [design.columns[j] for j in slopes], name="vif")
    return vif, pd.Series(terms, dtype=float, name="term_vif")
