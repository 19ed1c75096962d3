"""The fit to the data themselves: from a cold start, and with a diagnosis if it fails."""

import numpy as np

from gofkit.arrays import Array
from gofkit.errors import GofkitError
from gofkit.models.fitting.regression import Regression
from gofkit.models.fitting.solver import Problems, newton
from gofkit.models.formulas.design import Design
from gofkit.tables.rows import Rows


@np.errstate(all="ignore")
def estimate(regression: Regression, y: Array, design: Design, rows: Rows) -> Array:
    """The maximum likelihood estimate, or an error that says why there is none."""
    if not regression.refits_each_row:
        theta, converged = regression.fit(y[None], np.empty(0))
        if not converged[0]:
            raise GofkitError(PERFECT_FIT)
        return theta[0]
    last = None
    for start in _starts(regression, y):
        if not np.isfinite(regression.log_kernel(start[None], y[None]).sum()):
            continue
        problem = Problems(y[None], np.zeros(1, dtype=int))
        last, converged = newton(regression, problem, start[None], careful=True)
        if converged[0]:
            # One more round, so that the estimate is exact to the last digits shown anywhere.
            polished = regression.fit(y[None], last[0])[0]
            if not _fits_perfectly(regression, polished, y):
                return polished[0]
    raise GofkitError(_diagnosis(regression, last, y, design, rows))


PERFECT_FIT = (
    "The model fits the data perfectly, so there is no error variance to estimate and nothing to "
    "test. Is the response computed from the covariates, or are there too few rows?"
)


def _starts(regression: Regression, y: Array) -> list[Array]:
    """Least squares on the link's scale; and one mean for all rows, which every link allows."""
    family, trials = regression.family, regression.trials
    if family.support == "successes":
        guess = (y + 0.5) / (trials + 1)
    else:
        guess = y + 0.5 if family.support == "counts" else y
    offset = regression.with_offset(np.zeros(len(y)))
    flat = family.link.eta(np.full(len(y), guess.mean()))
    starts = []
    for target in (family.link.eta(guess) - offset, flat - offset.mean(), flat - offset.min()):
        start = np.zeros(regression.n_params)
        p = regression.basis.n_columns
        start[:p] = regression.basis.coordinates(target[None])[0]
        if family.dispersion_name:
            dispersion = family.first_dispersion(y[None], regression.predictors(start[None]))
            start[p:] = dispersion * regression.dispersion_design.mean(axis=0)
        starts.append(start)
    return starts


def _fits_perfectly(regression: Regression, theta: Array, y: Array) -> bool:
    mean = regression.family.mean(regression.predictors(theta))
    return not regression.family.discrete and np.allclose(mean, y, rtol=1e-7, atol=0)


def _diagnosis(
    regression: Regression, theta: Array | None, y: Array, design: Design, rows: Rows
) -> str:
    family = regression.family
    usual = f"Try the {family.links[0]} link" if family.link.name != family.links[0] else None
    if not family.discrete:
        exact = _starts(regression, y)[0][None]
        if _fits_perfectly(regression, exact if theta is None else theta, y):
            return PERFECT_FIT
    elif theta is not None:
        level = np.broadcast_to(family.link.mean(regression.predictors(theta).eta), (1, len(y)))[0]
        nearly = 1e-3 if family.link.name == "cauchit" else 1e-7  # the cauchit nears 0 slowly
        certain = (y == 0) & (level < nearly * max(level.mean(), 1e-3))
        if family.support == "successes":
            certain |= (y == regression.trials) & (level > 1 - nearly)
        if certain.any() and family.link.name in ("identity", "sqrt"):
            return (
                f"The fitted mean reaches the edge of its range in {rows.name(certain)}. {usual}."
            )
        if certain.any() and not (family.support == "successes" and family.link.name == "log"):
            return _separation(theta[0], certain, design, rows)
        if family.support == "successes" and family.dispersion_name and not usual:
            return (
                f"The {family.name} model has no finite estimate of its dispersion: some rows vary "
                "no more than a binomial does, or are all successes or all failures. Try "
                f"family={'binomial' if regression.bounded else 'beta_binomial'!r}."
            )
    return (
        f"The {family.name} model with the {family.link.name} link did not converge: its "
        f"likelihood may have no maximum for these data. {usual or 'Try fewer terms'}, and look "
        "for extreme values."
    )


def _separation(theta: Array, certain: Array, design: Design, rows: Rows) -> str:
    coefficients = design.to_coefficients @ theta[: len(design.columns)]
    reach = np.abs(coefficients) * np.ptp(design.matrix, axis=0)
    return (
        f"The data show separation: the covariates predict the response perfectly in "
        f"{rows.name(certain)}, so the coefficient of {design.columns[int(reach.argmax())]!r} "
        "grows without limit and there is no maximum likelihood estimate. Drop that term, merge "
        "rare levels, or set those rows aside."
    )
