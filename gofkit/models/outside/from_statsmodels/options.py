"""The options of a statsmodels fit: those that gofkit takes, and those that it refuses by name."""

from typing import Any, NoReturn

import numpy as np

from gofkit.arrays import Array
from gofkit.errors import GofkitError
from gofkit.models.families import Family

# A model keeps any option that it is given, but uses only these. The others are for counts.
USED = {
    "OLS": (),
    "WLS": ("weights",),
    "Logit": ("offset",),
    "Probit": ("offset",),
    "BetaModel": (),
    "GLM": ("offset", "exposure", "freq_weights", "var_weights"),
}
USED_FOR_COUNTS = ("offset", "exposure")
OURS = {"freq_weights": "frequencies", "var_weights": "weights"}


def row_options(source: Any, family: Family) -> dict[str, Array]:
    """Its trials, offset, exposure, weights and frequencies, as `fit` would be given them."""
    found = {}
    if family.has_trials and _differs(getattr(source, "n_trials", None), 1):
        found["trials"] = np.asarray(source.n_trials, dtype=float)  # from (successes, failures)
    for option in USED.get(type(source).__name__, USED_FOR_COUNTS):
        values = getattr(source, option, None)
        if _differs(values, 1 if option.endswith("weights") else 0):
            values = np.broadcast_to(np.asarray(values, dtype=float), len(source.endog))
            # statsmodels stores the exposure as its logarithm.
            found[OURS.get(option, option)] = np.exp(values) if option == "exposure" else values
    is_share = family.has_trials and found.keys().isdisjoint(["trials", "weights"])
    if is_share and "frequencies" in found and np.any(source.endog % 1):
        found["weights"] = found.pop("frequencies")  # of a proportion, either are its trials
    return found


def note_on_errors(result: Any) -> tuple[str, ...]:
    """A robust covariance changes no estimate, and so no test of fit."""
    if (kind := getattr(result, "cov_type", "nonrobust")) == "nonrobust":
        return ()
    note = (
        f"The option cov_type={kind!r} changes only statsmodels' standard errors, and is not "
        "carried over: choose gofkit's by coefficient_table(model, kind=...). The tests of fit "
    )
    is_dependent = not kind.upper().startswith("HC")
    return (
        note + f"take the {'rows as independent' if is_dependent else 'variance as modelled'}.",
    )


def refuse_options(result: Any, family: Family) -> None:
    source = result.model
    if source.endog is None:
        raise GofkitError(
            "This statsmodels result has had its data taken out, by remove_data() or "
            "save(remove_data=True), and the tests need them. Fit it again, and keep the data."
        )
    # With refit=True the result looks like a plain one, but for the coefficients held at 0.
    is_selected = getattr(result, "regularized", False) and not np.all(result.params)
    if is_selected or "Regularized" in type(result).__name__ or type(result).__name__[:2] == "L1":
        _refuse("fit_regularized", "Keep the terms that you want, and use .fit().")
    _refuse_ignored(source)
    _refuse_for_counts(source)
    if type(getattr(source, "link_precision", None)).__name__.lower() not in ("log", "nonetype"):
        _refuse("link_precision", "Use the log, its default.")
    if getattr(source, "loglike_method", "nb2") != "nb2":
        _refuse(f"loglike_method={source.loglike_method!r}", "Use 'nb2'.")
    if hasattr(result, "constraints"):
        _refuse("fit_constrained", "Write the constraint into the design, as an offset.")
    if type(source).__name__ == "GLM":
        _refuse_scale(result, family)


def _refuse(option: str, way_out: str) -> NoReturn:
    raise GofkitError(f"gofkit cannot honour the statsmodels option {option}. {way_out}")


def _differs(values: Any, neutral: float) -> bool:
    return values is not None and bool(np.any(np.asarray(values) != neutral))


def _refuse_ignored(source: Any) -> None:
    kind = type(source).__name__
    used = USED.get(kind, USED_FOR_COUNTS)
    for option in ("offset", "exposure", "weights", "freq_weights", "var_weights"):
        is_given = kind != "GLM" or option in source._init_keys  # a GLM has working weights too
        given = getattr(source, option, None) if is_given else None
        if option not in used and _differs(given, 0 if option == "offset" else 1):
            way_out = ", or give it to gofkit.fit" if option in ("offset", "exposure") else ""
            raise GofkitError(
                f"statsmodels' {kind} ignores the option {option}, so this is not the fit that "
                f"was meant. Refit without it{way_out}."
            )


def _refuse_for_counts(source: Any) -> None:
    counts = getattr(source, "model2", source)  # a hurdle's
    if (power := getattr(getattr(counts, "model_main", counts), "parameterization", 2)) != 2:
        _refuse(f"p={power}", "Use p=2.")
    if getattr(source, "k_extra1", 0):
        _refuse("zerodist='negbin'", "Use 'poisson', its default.")
    if getattr(source, "truncation", 0):
        _refuse(f"truncation={source.truncation}", "Check that fit by gofkit.simulated_model.")
    if len(source.data.orig_endog) > len(source.endog):
        raise GofkitError(
            "statsmodels silently left the rows with a count of 0 out of this truncated fit. "
            "Leave them out yourself and fit again, or use a hurdle model, which keeps them."
        )


def _refuse_scale(result: Any, family: Family) -> None:
    """The model's own `scaletype` is that of its latest fit, which may be another."""
    option = f"scale (here {result.scale:.4g})"
    if family.discrete and result.scale != 1:
        wider = f"gofkit.fit(family={family.overdispersed!r})"
        _refuse(option, f"Refit without it. For extra variation, use {wider}.")
    if not family.discrete and result.df_resid > 0:
        estimates = np.array([result.pearson_chi2, result.deviance]) / result.df_resid
        if not np.isclose(estimates, result.scale, rtol=1e-4, atol=0).any():
            _refuse(option, "Let it be estimated.")
