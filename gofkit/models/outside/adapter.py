"""Take whatever the user passes as a model: one of ours, or a fitted statsmodels result."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError, NotApplicable, with_article
from gofkit.models.families import Family, find_family
from gofkit.models.fitting.from_design import fit_design
from gofkit.models.formulas.terms import Columns
from gofkit.models.model import Model, RegressionModel
from gofkit.tables.rows import Rows

MODELS = {
    "OLS": ("normal", "identity"),
    "Logit": ("binomial", "logit"),
    "Probit": ("binomial", "probit"),
    "Poisson": ("poisson", "log"),
    "NegativeBinomial": ("negative_binomial", "log"),
}
GLM_FAMILIES = {
    "Gaussian": "normal",
    "Gamma": "gamma",
    "InverseGaussian": "inverse_gaussian",
    "Poisson": "poisson",
    "Binomial": "binomial",
}
GLM_LINKS = {"cauchy": "cauchit", "inversepower": "inverse", "inversesquared": "inverse_squared"}
POWER_LINKS = {1: "identity", 0.5: "sqrt", -1: "inverse", -2: "inverse_squared"}


def as_model(model: Any) -> Model:
    """A gofkit model, refitting a statsmodels result by maximum likelihood if need be."""
    if isinstance(model, Model):
        return model
    if not type(model).__module__.startswith("statsmodels"):
        raise GofkitError(
            f"Expected a fitted model, not {type(model).__name__}. Make one with gofkit.fit, or "
            "pass a fitted statsmodels OLS, GLM, Logit, Probit, Poisson or NegativeBinomial."
        )
    if not hasattr(model, "model") or not hasattr(model, "params"):
        raise GofkitError("This statsmodels model has not been fitted. Pass the result of .fit().")
    return _from_statsmodels(model)


def as_regression(model: Any, user: str) -> RegressionModel:
    """As `as_model`, for a `user` (such as "White's test") that needs one response."""
    model = as_model(model)
    if not isinstance(model, RegressionModel):
        raise NotApplicable(
            f"{user} needs a regression with one response, not a {model.family_name} model. "
            "ios_test applies to any model."
        )
    return model


def as_linear(model: Any, user: str) -> RegressionModel:
    """As `as_model`, for a `user` that needs the normal linear model, for y or for log(y)."""
    model = as_regression(model, user)
    if not model.is_linear:
        raise NotApplicable(
            f"{user} is for the normal linear model, not {with_article(model.family_name)} model "
            f"with the {model.family.link.name} link. gofkit.check runs the tests that suit this "
            "one."
        )
    return model


def _from_statsmodels(result: Any) -> RegressionModel:
    source = result.model
    family = _family(source)
    _refuse_options(result, family)
    y, trials = np.asarray(source.endog, dtype=float), None
    if family.name == "binomial" and np.any(getattr(source, "n_trials", 1) != 1):
        trials = np.asarray(source.n_trials, dtype=float)  # given as (successes, failures)
        counts = y * trials
        y = np.where(np.isclose(counts, counts.round(), rtol=1e-12), counts.round(), counts)
    # statsmodels stores the exposure as its logarithm.
    parts: dict[str, Any] = {role: getattr(source, role, None) for role in ("offset", "exposure")}
    parts = {role: values for role, values in parts.items() if values is not None}
    offset = sum(parts.values(), np.zeros(len(y))) if parts else None

    matrix = np.array(source.exog, dtype=float)
    if not (np.isfinite(matrix).all() and np.isfinite(y).all()):
        raise GofkitError("This statsmodels fit holds missing values. Refit with missing='drop'.")
    names = source.endog_names
    columns = Columns.of(matrix, [str(name) for name in source.exog_names[: matrix.shape[1]]])
    model = fit_design(
        y.copy(),
        replace(columns, terms=_terms(source) or columns.terms),
        family,
        rows=_rows(source, len(y)),
        response_name=str(names if isinstance(names, str) else names[0]),
        trials=trials,
        offset=None if offset is None else np.asarray(offset, dtype=float),
    )
    _refuse_other_estimates(np.asarray(result.params)[: matrix.shape[1]], model)
    extras = dict.fromkeys([*["trials"] * (trials is not None), *parts])
    formula = getattr(source, "formula", None)
    return replace(model, formula=formula if isinstance(formula, str) else None, extras=extras)


def _family(source: Any) -> Family:
    kind = type(source).__name__
    if kind in MODELS:
        return find_family(*MODELS[kind])
    if kind != "GLM":
        reason = "weights (or sigma)" if kind in ("WLS", "GLS", "GLSAR") else "model"
        raise GofkitError(
            f"gofkit cannot honour the {reason} of a statsmodels {kind}. It takes OLS, GLM, Logit, "
            "Probit, Poisson and NegativeBinomial; gofkit.custom_model takes any other likelihood."
        )
    name, link = type(source.family).__name__, source.family.link
    if name == "NegativeBinomial":
        raise GofkitError(
            "A statsmodels GLM holds the negative binomial's alpha fixed, and gofkit estimates it. "
            "Use statsmodels' NegativeBinomial model, or gofkit.fit(family='negative_binomial')."
        )
    if name not in GLM_FAMILIES:
        raise GofkitError(f"gofkit has no {name} family. Try gofkit.custom_model.")
    link_name = type(link).__name__.lower().replace("_", "")
    if link_name == "power":
        link_name = POWER_LINKS.get(link.power, f"power {link.power}")
    return find_family(GLM_FAMILIES[name], GLM_LINKS.get(link_name, link_name))


def _refuse_options(result: Any, family: Family) -> None:
    source = result.model

    def refuse(option: str, way_out: str) -> None:
        raise GofkitError(f"gofkit cannot honour the statsmodels option {option}. {way_out}")

    if np.any(np.asarray(getattr(source, "freq_weights", 1)) != 1):
        refuse("freq_weights", "Repeat each row that many times instead.")
    if np.any(np.asarray(getattr(source, "var_weights", 1)) != 1):
        refuse("var_weights", "For proportions, give the response as (successes, failures).")
    if np.any(np.asarray(getattr(source, "weights", 1)) != 1) and type(source).__name__ != "GLM":
        refuse("weights", "Refit without them.")
    if getattr(source, "loglike_method", "nb2") != "nb2":
        refuse(f"loglike_method={source.loglike_method!r}", "Use 'nb2'.")
    if "Regularized" in type(result).__name__ or type(result).__name__.startswith("L1"):
        refuse("fit_regularized", "The tests need the maximum likelihood fit: use .fit().")
    if hasattr(result, "constraints"):
        refuse("fit_constrained", "Write the constraint into the design, as an offset.")
    if getattr(result, "cov_type", "nonrobust") != "nonrobust":
        way_out = "Refit without it; gofkit.coefficient_table(model, kind=...) gives robust errors."
        refuse(f"cov_type={result.cov_type!r}", way_out)
    scale = getattr(source, "scaletype", None)
    if scale is not None and (scale != 1 if family.discrete else not isinstance(scale, str)):
        way_out = "For extra variation use the negative_binomial or beta_binomial family."
        refuse(f"scale={scale!r}", way_out if family.discrete else "Let it be estimated.")


def _refuse_other_estimates(theirs: Array, model: RegressionModel) -> None:
    """A last guard, for a penalty or a failure to converge that left no other trace."""
    gap = model.design.matrix @ (theirs - model.coefficients.to_numpy())
    if not np.sum(gap**2 * model.fits.working_weights[0]) < 0.25:  # half a standard error
        raise GofkitError(
            "The statsmodels estimates are not the maximum likelihood ones: the fit was penalised "
            "or did not converge. Refit it with a larger maxiter, or use gofkit.fit."
        )


def _rows(source: Any, n: int) -> Rows:
    """Recover the user's table and the rows that statsmodels dropped from it."""
    data = source.data
    table, labels = getattr(data, "frame", None), data.row_labels
    missing = list(getattr(data, "missing_row_idx", []))
    used = np.ones(n + len(missing), dtype=bool)
    used[missing] = False
    if isinstance(table, pd.DataFrame):
        if len(table) == len(used):
            return Rows(table, used)
        if (
            labels is not None
            and table.index.is_unique
            and table.index[table.index.isin(labels)].equals(labels)
        ):
            return Rows(table, table.index.isin(labels))
    if labels is None or (missing and labels.equals(pd.Index(np.flatnonzero(used)))):
        return Rows(pd.DataFrame(index=pd.RangeIndex(len(used))), used)
    # The array interface forgets the labels of the rows that it drops.
    index = np.array([f"at position {i}" for i in range(len(used))] if missing else [], object)
    if missing:
        index[used] = list(labels)
    return Rows(pd.DataFrame(index=pd.Index(index) if missing else labels), used)


def _terms(source: Any) -> dict[str, tuple[int, ...]] | None:
    spec = getattr(source.data, "model_spec", None) or getattr(source.data, "design_info", None)
    if spec is None:
        return None
    slices = getattr(spec, "term_name_slices", None) or spec.term_slices
    return {str(term): tuple(range(part.start, part.stop)) for term, part in slices.items()}
