"""Several models of the same data, side by side."""

from typing import Any

import pandas as pd

from gofkit.errors import GofkitError, NotApplicable
from gofkit.models.model import Model
from gofkit.models.outside.adapter import as_model
from gofkit.models.summaries.jacobians import is_discrete, log_jacobians

__all__ = ["compare"]


def compare(*models: Any, **named: Any) -> pd.DataFrame:
    """Set models of the same rows side by side, with their likelihoods on one scale.

    A model of ``log(y)`` has a likelihood of log(y), which cannot be set against one of y. Each
    is turned into a likelihood of the column itself, by adding the log of its Jacobian.

    The lowest AIC marks the best of these models, not a model that fits: `check` that one.

    Parameters
    ----------
    *models, **named : Model or fitted statsmodels result
        Two or more. A keyword names its model's row.

    Returns
    -------
    pandas.DataFrame
        One row for each model: ``n_params``, ``loglik``, ``aic``, ``delta_aic`` (above the lowest)
        and ``bic``, and then the coefficients that all the models have. Where those measure
        different things, a column ``scale`` before them says what.

    References
    ----------
    Akaike, H. (1978). On the likelihood of a time series model. The Statistician 27, 217-235.

    Examples
    --------
    >>> import gofkit as gk
    >>> steam = gk.datasets.load("steam")
    >>> plain, logged = (gk.fit(f"{y} ~ temperature", steam) for y in ("steam", "log(steam)"))
    >>> gk.compare(plain=plain, logged=logged)["aic"].round(1).to_dict()
    {'plain': 69.0, 'logged': 70.4}
    """
    if len(models) == 1 and isinstance(models[0], list | tuple):
        models = tuple(models[0])
    fitted = [as_model(model) for model in (*models, *named.values())]
    names = pd.Index([*_names(fitted[: len(models)]), *named], name="model")
    logliks = [model.loglik for model in fitted]  # first, since a simulated model has none
    _check_comparable(fitted, names)
    gains = pd.Series(log_jacobians(fitted), names)
    aic = [model.aic for model in fitted] - 2 * gains
    table = pd.DataFrame(
        {
            "n_params": [model.n_params for model in fitted],
            "loglik": logliks + gains,
            "aic": aic,
            "delta_aic": aic - aic.min(),
            "bic": [model.bic for model in fitted] - 2 * gains,
        }
    )
    estimates = [getattr(model, "coefficients", model.params) for model in fitted]
    shared = pd.concat(estimates, axis=1, join="inner").T.set_axis(names)
    if len(set(scales := [_scale(model) for model in fitted])) > 1 and shared.size:
        table["scale"] = scales
    return pd.concat([table, shared], axis=1)


def _check_comparable(models: list[Model], names: pd.Index) -> None:
    if len(models) < 2:
        raise GofkitError("compare needs two models or more. For one, use its summary().")
    first = models[0]
    for model, name in zip(models[1:], names[1:], strict=True):
        if model.nobs != first.nobs or (
            model.rows.table.index.equals(first.rows.table.index)
            and not model.index.equals(first.index)
        ):
            raise GofkitError(
                f"{names[0]!r} and {name!r} were fitted to different rows ({first.nobs:,} and "
                f"{model.nobs:,}), so their likelihoods cannot be compared. Fit all the models to "
                "one table with no missing value in any column used, as from data.dropna(subset=)."
            )
    regressions = [model for model in models if model.independent is not None]
    if len({is_discrete(model) for model in regressions}) > 1:
        raise NotApplicable(
            "Some of these models give probabilities of whole numbers, and others densities, which "
            "are on no one scale. Compare each kind among itself."
        )


def _names(models: list[Model]) -> list[str]:
    """The shortest of the usual descriptions that tells the models apart."""
    families = [model.family_name for model in models]
    formulas = [model.formula or model.response_name for model in models]
    both = [f"{family}: {formula}" for family, formula in zip(families, formulas, strict=True)]
    titles = [model.title for model in models]
    if len(set(families)) == 1 or len(set(formulas)) == 1:
        both = formulas if len(set(families)) == 1 else families
    for names in (both, titles):
        if len(set(names)) == len(names):
            return names
    return [f"{place}. {title}" for place, title in enumerate(titles, 1)]


def _scale(model: Model) -> str:
    if model.independent is None:
        return "its own"
    link = model.independent.family.link.name
    return model.response_name if link == "identity" else f"{link} of the mean"
