"""What a model offers, and so which statistics can be computed on it.

Every model can simulate. A test lists in `REQUIRES` what else it needs, and its refusal, the
report's "Tests not run" and the manual's table all come from that list.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gofkit.errors import NotApplicable, with_article
from gofkit.models import DependentModel, Model, RegressionModel, as_model
from gofkit.models.fitting.parts import Part


@dataclass(frozen=True)
class Ability:
    """A model of a new kind overrules `usually` by a dict `offers`, from a name to a flag."""

    name: str
    words: str  # completes "It needs ..."
    usually: Callable[[Any], bool]
    way_out: str = "gofkit.check runs the tests that suit it."
    reason: str | None = None  # why a test cannot do without it, where "It needs ..." says little

    def holds(self, model: Model) -> bool:
        offers = getattr(model, "offers", {})
        return offers[self.name] if self.name in offers else self.usually(model)

    def why_not(self, model: Model) -> str:
        return (self.reason or f"It needs {self.words}.").format(family=family_in_words(model))


def of_regression(question: Callable[[RegressionModel], bool]) -> Callable[[Model], bool]:
    return lambda model: isinstance(model, RegressionModel) and question(model)


def of_terms(question: Callable[[RegressionModel], bool]) -> Callable[[Model], bool]:
    """As `of_regression`, where it does not matter whether the rows are independent."""
    return lambda model: model.independent is not None and question(model.independent)


def _has_cdf(model: Model) -> bool:
    if model.independent is not None:
        return True
    try:
        model.fits.tails(np.random.default_rng(0))
    except (NotApplicable, NotImplementedError):
        return False
    return True


def _has_covariates(model: RegressionModel) -> bool:
    """An offset or weights count, since they too make the rows differ."""
    return not all(map(_is_constant, model.likelihood.parts))


def _has_one_dispersion(model: RegressionModel) -> bool:
    parts = zip(model.family.parameters, model.likelihood.parts[1:], strict=True)
    return all(_is_constant(part) for each, part in parts if each.option == "dispersion")


def _is_constant(part: Part) -> bool:
    return part.offset is None and (part.basis is None or part.basis.is_constant)


def _can_be_zero(model: RegressionModel) -> bool:
    faults = model.family.support.faults(np.zeros(1), np.ones(1))
    return not any(rows.any() for rows, _, _ in faults)


ANY_MODEL = "ios_test applies to any likelihood, and gofkit.check to any model."

# The broad abilities.
REFIT = Ability("refit", "refits to new responses", lambda model: True)
LOG_DENSITY = Ability("log_density", "each row's log density", lambda model: True)
SIMULATIONS = Ability("simulations", "a model from simulated_model", lambda model: False)
MOMENTS = Ability(
    "moments", "each row's mean and variance", of_terms(lambda model: True), ANY_MODEL
)
CDF = Ability(
    "cdf",
    "the model's cdf",
    _has_cdf,
    "Give custom_model a cdf, or use ios_test.",
)
RESIDUALS = Ability(
    "residuals",
    "each row's mean, or its cdf",
    lambda model: model.is_multivariate or MOMENTS.holds(model) or CDF.holds(model),
    "Give custom_model a cdf.",
)
INDEPENDENT_ROWS = Ability(
    "independent_rows", "independent rows", lambda model: not isinstance(model, DependentModel)
)
RANDOM_INTERCEPT = Ability(
    "random_intercept",
    "a random intercept",
    lambda model: isinstance(model, DependentModel) and model.clusters is not None,
)

# The form of the mean.
REGRESSION = Ability(
    "regression",
    "the terms of a regression with one response",
    of_regression(lambda model: True),
    ANY_MODEL,
)
TERMS = replace(REGRESSION, name="terms", usually=of_terms(lambda model: True))
COVARIATES = Ability("covariates", "a covariate", of_terms(_has_covariates), "Add a covariate.")
GLM = Ability(
    "glm",
    "a generalized linear model",
    of_regression(lambda model: model.family.is_glm),
    "Use ios_test, or gofkit.check, which calibrates by simulation.",
    "It rests on the equations of an exponential family, and gofkit fits this one by others.",
)
ONE_DISPERSION = Ability(
    "one_dispersion", "one dispersion for all rows", of_regression(_has_one_dispersion)
)
LINEAR = Ability(
    "linear",
    "the normal linear model with one variance",
    of_regression(lambda model: model.is_linear),
)
LEAST_SQUARES = Ability(
    "least_squares",
    "the normal linear model, with or without weights",
    of_regression(lambda model: model.is_least_squares),
)

# The kind of response.
ONE_RESPONSE = Ability(
    "one_response",
    "one response",
    lambda model: model.response.ndim == 1,
    "Use ios_test, or for a multivariate normal model mardia_test.",
)
MULTIVARIATE_NORMAL = Ability(
    "multivariate_normal",
    "a multivariate normal model",
    lambda model: model.is_multivariate,
)
NOT_BINARY = Ability(
    "not_binary",
    "a response that is not binary",
    lambda model: not model.is_binary,
    "Use hosmer_lemeshow_test, or group equal rows and give trials.",
    "A binary response's mean fixes its whole distribution.",
)
FREE_VARIANCE = replace(NOT_BINARY, reason="A binary response's mean fixes its variance.")
COUNTS = Ability(
    "counts",
    "counts, or successes in several trials",
    of_terms(lambda model: model.family.discrete and not model.is_binary),
    reason="The response is not a count.",
)
CAN_BE_ZERO = Ability(
    "can_be_zero",
    "a family that allows zeros",
    of_terms(_can_be_zero),
    reason="The {family} family has no zeros.",
)
NO_ZERO_PART = Ability(
    "no_zero_part",
    "a family with no part for the zeros",
    of_terms(lambda model: not model.family.has_zero_part),
    reason="The {family} family fits a share of zeros to the data.",
)
ETA_FIXES_MEAN = replace(NO_ZERO_PART, name="eta_fixes_mean")
TIED_VARIANCE = Ability(
    "tied_variance",
    "a family with no free scale",
    of_terms(lambda model: model.family.discrete or not model.family.has_dispersion),
    reason="The {family} family estimates its own.",
)


def first_lacking(model: Model, abilities: Iterable[Ability]) -> Ability | None:
    lacking = next((ability for ability in abilities if not ability.holds(model)), None)
    if lacking and isinstance(model, DependentModel) and lacking.holds(model.independent):
        return INDEPENDENT_ROWS
    return lacking


def require(model: Any, user: str, abilities: Iterable[Ability]) -> Any:
    """The model as one of gofkit's, or a refusal on behalf of a `user` such as "White's test"."""
    model = as_model(model)
    if (lacking := first_lacking(model, abilities)) is None:
        return model
    kind = f"{with_article(family_in_words(model))} model"
    if isinstance(model, DependentModel):
        kind += f" with {model.dependence}"
    if isinstance(model, RegressionModel):
        kind += f" with the {model.family.link.name} link"
        if not ONE_DISPERSION.holds(model):
            kind += ", whose dispersion differs between rows"
    sentences = [f"{user} needs {lacking.words}, and this is {kind}."]
    if lacking.reason:
        sentences.append(lacking.why_not(model))
    raise NotApplicable(" ".join([*sentences, lacking.way_out]))


def family_in_words(model: Model) -> str:
    if model.independent is not None:
        return model.independent.family.label
    return model.family_name.replace("_", " ")
