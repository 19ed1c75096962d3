"""The rows that move a coefficient most. They are worth knowing even if no test rejects."""

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError
from gofkit.models import AnyRegression, DependentModel, Model
from gofkit.models.summaries.leverage import weighted_fit
from gofkit.models.summaries.uncertainty import classical_covariance, scores_and_inverse_information

REFITTED, NAMED = 8, 3
COLUMNS = ["term", "estimate", "without", "shift"]


@np.errstate(all="ignore")
def movers(model: Model) -> pd.DataFrame:
    """For each, its term, the estimate with and without it, and the shift in standard errors.

    That shift is Belsley, Kuh and Welsch's DFBETAS, but in the whole fit's standard errors. One
    Newton step picks the candidates, which are then left out exactly. With a random intercept,
    whole clusters are.
    """
    none = pd.DataFrame(columns=COLUMNS)
    if not isinstance(model, AnyRegression) or getattr(model, "timeline", None):
        return none
    p, to_coefficients = len(model.design.columns), model.design.to_coefficients
    try:
        covariance = to_coefficients @ classical_covariance(model)[:p, :p] @ to_coefficients.T
        scores, inverse = scores_and_inverse_information(model)
    except GofkitError:
        return none
    terms, errors = np.array(model.design.covariates or [0]), np.sqrt(np.diag(covariance))
    steps = np.abs((scores @ inverse)[:, :p] @ to_coefficients.T / errors)[:, terms].max(axis=1)
    units, weights = _candidates(model, steps)
    refits = model.refit(weights=weights)
    without = model.coefficients_of(refits)[:, terms]
    estimates = model.coefficients.iloc[terms]
    shifts = (without - estimates.to_numpy()) / errors[terms]
    rows = [
        (estimates.index[j], estimates.iloc[j], without[i, j], shifts[i, j])
        for i, j in enumerate(np.abs(shifts).argmax(axis=1))
    ]
    table = pd.DataFrame(rows, model.units[units], COLUMNS)[refits.converged]
    return table.iloc[np.argsort(-table["shift"].abs().to_numpy(), kind="stable")[:NAMED]]


def _candidates(model: AnyRegression, steps: Array) -> tuple[Array, Array]:
    """The units with the longest steps, and for each, the weights that leave it out."""
    if isinstance(model, DependentModel):
        assert model.clusters is not None
        units = np.argsort(-steps, kind="stable")[:REFITTED]
        return units, model.clusters.codes != units[:, None]
    leverage = model.design.basis.leverage
    if not model.family.has_zero_part:
        leverage = weighted_fit(model).leverage
    steps = np.where(leverage < 1 - 1e-9, steps / (1 - leverage), -1)
    units = model.rows.largest_first(steps)[:REFITTED]
    return units, np.arange(model.nobs) != units[:, None]
