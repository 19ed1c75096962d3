"""What exact IOS would cost: for `ios_test`, which has a limit, and for `check`, which chooses."""

from gofkit.errors import GofkitError
from gofkit.models import DependentModel, Fits, Model, RegressionModel
from gofkit.models.fitting.leave_one_out import Iterative
from gofkit.models.outside.custom_likelihood import Custom

ROWS_ALWAYS_ALLOWED = 2_000
MOST_SECONDS = 3_600
FEWEST_RESAMPLES_TO_SUGGEST = 99


def exact_is_quick(model: Model) -> bool:
    """Refitting costs about (rows times parameters) squared, and more with a dispersion."""
    if model.is_multivariate:
        return True
    if isinstance(model, DependentModel):
        return False
    size = model.nobs * model.n_params
    if not isinstance(model, RegressionModel):
        # One replicate calls a custom density about 10 * size times, unless it broadcasts.
        broadcasts = isinstance(model.likelihood, Custom) and model.likelihood.broadcasts
        return model.nobs <= 40 and size <= (160 if broadcasts else 40)
    if model.is_binary:  # leaving a row out too often separates the others
        return False
    if not model.likelihood.refits_each_row:
        return model.family.is_normal or model.nobs <= 500
    return size <= (120 if model.family.parameters else 400)


def check_affordable(model: Model, n_resamples: int) -> None:
    """Refuse hours of refitting. Closed forms and interpolation are linear in n, and go free."""
    if model.nobs <= ROWS_ALWAYS_ALLOWED or not model.likelihood.refits_each_row:
        return
    # Data that the model fits badly can leave the solver far more to do than its own samples will.
    trial = model.refit_to_limit(model.simulate(1, rng=0))
    once = _seconds_of_refitting(model, model.fits)
    each = _seconds_of_refitting(model, trial) if trial.converged[0] else once
    seconds = once + each * n_resamples
    if seconds <= MOST_SECONDS:
        return
    affordable = int((MOST_SECONDS - once) / each) if once < MOST_SECONDS else 0
    fewer = f", or n_resamples={affordable}" if affordable >= FEWEST_RESAMPLES_TO_SUGGEST else ""
    hours = seconds / 3600
    about = f"{hours:.1f} hours" if hours < 48 else f"{hours / 24:,.0f} days"
    raise GofkitError(
        f"Exact IOS would refit this model many times in each of {n_resamples:,} resamples. With "
        f"{model.nobs:,} rows and {model.n_params} parameters that is roughly {about} of work, and "
        f'the limit is one hour. Use method="asymptotic", which is linear in the number of rows '
        f"and, at this size, nearly the same{fewer}."
    )


def _seconds_of_refitting(model: Model, fits: Fits) -> float:
    """For one replicate. It is counted, not timed, so that every computer refuses the same work."""
    likelihood, k = model.likelihood, model.n_params
    if isinstance(likelihood, Iterative):
        rows = likelihood.solver_rows(fits.theta[0], fits.responses[0])
        nanoseconds = 5 + 50 * len(likelihood.others) + k * k / 10  # for one row of one refit
    elif isinstance(model, DependentModel):
        rows = len(model.units) * model.nobs
        nanoseconds = (100 if model.family.is_normal else 3_000) + k * k  # quadrature is dear
    else:
        rows = model.nobs * model.response.size
        nanoseconds = 30 * 3 * (2 * k + 1)  # three gradients of a custom density
    return rows * nanoseconds / 1e9
