"""The family of a statsmodels fit, and the terms of its other parameters."""

from typing import Any

import numpy as np

from gofkit.arrays import Array
from gofkit.errors import GofkitError, listing
from gofkit.models.families import Family, find_family
from gofkit.models.formulas.terms import Columns

MODELS = {
    "OLS": ("normal", "identity"),
    "WLS": ("normal", "identity"),
    "Logit": ("binomial", "logit"),
    "Probit": ("binomial", "probit"),
    "Poisson": ("poisson", "log"),
    "NegativeBinomial": ("negative_binomial", "log"),
    "NegativeBinomialP": ("negative_binomial", "log"),
    "ZeroInflatedPoisson": ("zero_inflated_poisson", "log"),
    "ZeroInflatedNegativeBinomialP": ("zero_inflated_negative_binomial", "log"),
    "TruncatedLFPoisson": ("truncated_poisson", "log"),
    "TruncatedLFNegativeBinomialP": ("truncated_negative_binomial", "log"),
}
GLM_FAMILIES = {
    "Gaussian": "normal",
    "Gamma": "gamma",
    "InverseGaussian": "inverse_gaussian",
    "Poisson": "poisson",
    "Binomial": "binomial",
}
LINKS = {"cauchy": "cauchit", "inversepower": "inverse", "inversesquared": "inverse_squared"}
POWER_LINKS = {1: "identity", 0.5: "sqrt", -1: "inverse", -2: "inverse_squared"}
ANY_OTHER = "gofkit.simulated_model checks any model that you can simulate from."


def family_of(source: Any) -> Family:
    match kind := type(source).__name__:
        case "GLM":
            return _with_link(_glm_family(source), source.family.link)
        case "BetaModel":
            return _with_link("beta", source.link)
        case "HurdleCountModel":
            # Its chance of a zero is a Poisson's, exp(-exp(eta)): a log-log with the sign turned.
            counts = "negative_binomial" if source.k_extra2 else "poisson"
            return find_family(f"hurdle_{counts}").with_zero_link("loglog")
        case "GLS" | "GLSAR":
            raise GofkitError(
                f"gofkit cannot honour the sigma of a statsmodels {kind}. Fit by OLS, and pass "
                "that to gofkit.gls with the errors' covariance."
            )
    if kind not in MODELS:
        raise GofkitError(f"gofkit cannot honour the model of a statsmodels {kind}. {ANY_OTHER}")
    family = find_family(*MODELS[kind])
    return family.with_zero_link(source.inflation) if family.has_zero_part else family


def _glm_family(source: Any) -> str:
    name = type(source.family).__name__
    if name == "NegativeBinomial":
        raise GofkitError(
            "A statsmodels GLM holds the negative binomial's alpha fixed, and gofkit estimates it. "
            "Use statsmodels' NegativeBinomial model, or gofkit.fit(family='negative_binomial')."
        )
    if name not in GLM_FAMILIES:
        raise GofkitError(f"gofkit has no {name} family. {ANY_OTHER}")
    return GLM_FAMILIES[name]


def _with_link(family: str, link: Any) -> Family:
    name = type(link).__name__.lower().replace("_", "")
    if name == "power":
        name = POWER_LINKS.get(link.power, f"power {link.power}")
    name = LINKS.get(name, name)
    # The nearest spelling is no help here: logc is not log.
    if name not in (links := find_family(family).links):
        raise GofkitError(
            f"gofkit's {family} family has no {name} link. Refit with one of "
            f"{listing(links, most=10)}, or use gofkit.custom_model."
        )
    return find_family(family, name)


def other_columns(source: Any, mean: Columns) -> dict[str, Columns]:
    """The design of the zeros or of a beta's precision. A hurdle's zeros have the mean's terms."""
    for option, attribute in [("zeros", "exog_infl"), ("dispersion", "exog_precision")]:
        if (given := getattr(source, attribute, None)) is None:
            continue
        matrix = np.array(given, dtype=float).reshape(len(mean.matrix), -1)
        if option == "zeros" and np.array_equal(matrix, mean.matrix):
            return {}
        prefix = "inflate_" if option == "zeros" else "precision"
        theirs = [name for name in map(str, source.exog_names) if name.startswith(prefix)]
        names = [
            _name(values, name.removeprefix(prefix).lstrip("-"), mean)
            for values, name in zip(matrix.T, theirs[-matrix.shape[1] :], strict=True)
        ]
        return {option: Columns.of(matrix, names)}
    return {}


def _name(values: Array, theirs: str, mean: Columns) -> str:
    """statsmodels often only numbers these columns."""
    if (values == 1).all():
        return "Intercept"
    same = (mean.matrix == values[:, None]).all(axis=0)
    return mean.names[same.argmax()] if same.any() else f"z{theirs}" if theirs.isdigit() else theirs
