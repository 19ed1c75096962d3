"""The family of a statsmodels fit, and the options that gofkit refuses by name."""

from typing import Any, NoReturn

import numpy as np

from gofkit.errors import GofkitError, listing
from gofkit.models.families import Family, find_family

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
# A model keeps any option that it is given, but uses only these.
USED = {
    "OLS": (),
    "Logit": ("offset",),
    "Probit": ("offset",),
    "Poisson": ("offset", "exposure"),
    "NegativeBinomial": ("offset", "exposure"),
    "GLM": ("offset", "exposure", "freq_weights", "var_weights"),
}
AS_COUNTS = "For proportions, give the response as (successes, failures)."
AS_GLS = (
    "Fit without the weights, and pass that model to gofkit.gls with the variances, 1 / weights."
)


def family_of(source: Any) -> Family:
    kind = type(source).__name__
    if kind in MODELS:
        return find_family(*MODELS[kind])
    if kind in ("WLS", "GLS", "GLSAR"):
        raise GofkitError(
            f"gofkit cannot honour the weights (or sigma) of a statsmodels {kind}. Fit by OLS, and "
            "pass that to gofkit.gls with the errors' covariance, or their variances, 1 / weights."
        )
    if kind != "GLM":
        raise GofkitError(
            f"gofkit cannot honour the model of a statsmodels {kind}. It takes OLS, GLM, Logit, "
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
    link_name = GLM_LINKS.get(link_name, link_name)
    # The nearest spelling is no help here: logc is not log.
    if link_name not in (links := find_family(GLM_FAMILIES[name]).links):
        raise GofkitError(
            f"gofkit's {GLM_FAMILIES[name]} family has no {link_name} link. Refit with one of "
            f"{listing(links, most=10)}, or use gofkit.custom_model."
        )
    return find_family(GLM_FAMILIES[name], link_name)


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
    if _differs(getattr(source, "freq_weights", None), 1):
        is_share = np.any(source.endog % 1) and family.name == "binomial"
        _refuse("freq_weights", AS_COUNTS if is_share else "Repeat each row that many times.")
    if _differs(getattr(source, "var_weights", None), 1):
        _refuse("var_weights", _instead_of_weights(family))
    if getattr(source, "loglike_method", "nb2") != "nb2":
        _refuse(f"loglike_method={source.loglike_method!r}", "Use 'nb2'.")
    if hasattr(result, "constraints"):
        _refuse("fit_constrained", "Write the constraint into the design, as an offset.")
    if getattr(result, "cov_type", "nonrobust") != "nonrobust":
        way_out = "Refit without it; gofkit.coefficient_table(model, kind=...) gives robust errors."
        _refuse(f"cov_type={result.cov_type!r}", way_out)
    if type(source).__name__ == "GLM":
        _refuse_scale(result, family)


def _refuse(option: str, way_out: str) -> NoReturn:
    raise GofkitError(f"gofkit cannot honour the statsmodels option {option}. {way_out}")


def _differs(values: Any, neutral: float) -> bool:
    return values is not None and bool(np.any(np.asarray(values) != neutral))


def _refuse_ignored(source: Any) -> None:
    kind = type(source).__name__
    for option in ("offset", "exposure", "weights", "freq_weights", "var_weights"):
        is_given = kind != "GLM" or option in source._init_keys  # a GLM has working weights too
        given = getattr(source, option, None) if is_given else None
        if option not in USED[kind] and _differs(given, 0 if option == "offset" else 1):
            way_out = ", or give it to gofkit.fit" if option in ("offset", "exposure") else ""
            raise GofkitError(
                f"statsmodels' {kind} ignores the option {option}, so this is not the fit that "
                f"was meant. Refit without it{way_out}."
            )


def _instead_of_weights(family: Family) -> str:
    if family.name == "binomial":
        return AS_COUNTS
    if family.name == "poisson":
        return "For rates, give the counts as the response, and the weights as exposure."
    is_linear = (family.name, family.link.name) == ("normal", "identity")
    return AS_GLS if is_linear else "Refit without them, or use gofkit.custom_model."


def _refuse_scale(result: Any, family: Family) -> None:
    """The model's own `scaletype` is that of its latest fit, which may be another."""
    option = f"scale (here {result.scale:.4g})"
    if family.discrete and result.scale != 1:
        wider = "beta_binomial" if family.name == "binomial" else "negative_binomial"
        _refuse(option, f"Refit without it. For extra variation, use gofkit.fit(family={wider!r}).")
    if not family.discrete and result.df_resid > 0:
        estimates = np.array([result.pearson_chi2, result.deviance]) / result.df_resid
        if not np.isclose(estimates, result.scale, rtol=1e-4, atol=0).any():
            _refuse(option, "Let it be estimated.")
