"""Take whatever the user passes as a model: one of ours, or a fitted statsmodels result."""

from typing import Any

from gofkit.errors import GofkitError, NotApplicable, with_article
from gofkit.models.dependent.model import AnyRegression, DependentModel
from gofkit.models.model import Model, RegressionModel
from gofkit.models.outside.from_statsmodels.mixed import refit_mixed
from gofkit.models.outside.from_statsmodels.refit import refit


def as_model(model: Any) -> Model:
    """A gofkit model, refitting a statsmodels result by maximum likelihood if need be."""
    if isinstance(model, Model):
        return model
    if not type(model).__module__.startswith("statsmodels"):
        raise GofkitError(
            f"Expected a fitted model, not {type(model).__name__}. Make one with gofkit.fit, or "
            "pass a fitted statsmodels result. For any other tool's, use gofkit.simulated_model."
        )
    if not hasattr(model, "model") or not hasattr(model, "params"):
        raise GofkitError("This statsmodels model has not been fitted. Pass the result of .fit().")
    return refit_mixed(model) if type(model.model).__name__ == "MixedLM" else refit(model)


def as_any_regression(model: Any, user: str) -> AnyRegression:
    """As `as_model`, for a `user` (such as "White's test") that needs one response."""
    model = as_model(model)
    if not isinstance(model, AnyRegression):
        raise NotApplicable(
            f"{user} needs a regression with one response, not a {model.family_name} model. "
            "ios_test applies to any likelihood, and gofkit.check to any model."
        )
    return model


def as_regression(model: Any, user: str) -> RegressionModel:
    """As `as_any_regression`, for a `user` that also needs independent rows."""
    model = as_any_regression(model, user)
    if isinstance(model, DependentModel):
        raise NotApplicable(
            f"{user} needs independent rows, and this model has {model.dependence}. "
            "gofkit.check runs the tests that suit it, and model.summary() gives its errors."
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
