"""The fit to the data themselves: from a cold start, and with a diagnosis if it fails."""

import numpy as np

from gofkit.arrays import Array
from gofkit.errors import GofkitError
from gofkit.models.families import Predictors
from gofkit.models.fitting.regression import Regression
from gofkit.models.fitting.solver import Problems, maximise, newton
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
    last, found = None, []
    problem = Problems(y[None], np.zeros(1, dtype=int))
    for start in starts(regression, y):
        last, converged = newton(regression, problem, start[None], careful=True)
        if converged[0]:
            # One more round, so that the estimate is exact to the last digits shown anywhere.
            polished, converged = maximise(regression, problem, last)
            if not _fits_perfectly(regression, polished, y):
                found.append(polished[0] if converged[0] else last[0])
        if found and regression.family.is_glm and not regression.may_run_off:
            break  # The others' likelihoods can have several peaks.
    if found:
        heights = regression.log_kernel(np.array(found), y[None]).sum(axis=1)
        return found[int(np.argmax(heights > heights.max() - 1e-7))]
    raise GofkitError(_diagnosis(regression, last, y, design, rows))


PERFECT_FIT = (
    "The model fits the data perfectly, so there is no error variance to estimate and nothing to "
    "test. Is the response computed from the covariates, or are there too few rows?"
)


@np.errstate(all="ignore")
def starts(regression: Regression, y: Array) -> list[Array]:
    """Least squares on the link's scale; and one mean for all rows, which every link allows."""
    family, basis = regression.family, regression.basis
    guess = family.support.inside(y, regression.trials)
    offset = regression.with_offset(np.zeros(len(y)))
    flat = family.link.eta(np.full(len(y), guess.mean()))
    targets = np.array([family.link.eta(guess) - offset, flat - offset.mean(), flat - offset.min()])
    means = list(basis.coordinates(targets[: 2 + (regression.offset is not None)]))
    if family.has_zero_part:  # the zeros say little of the other counts' mean
        means.insert(0, basis.weighted_coordinates(targets[:1], (y[None] > 0) + 0.01)[0][0])
    found = [_with_other_parameters(regression, coordinates, y) for coordinates in means]
    return [each for each in found if np.isfinite(regression.log_kernel(each[None], y[None]).sum())]


def _with_other_parameters(regression: Regression, coordinates: Array, y: Array) -> Array:
    mean, *others = regression.parts
    zeros = tuple(np.zeros((1, 1)) for _ in others)
    at = Predictors(mean.predictor(coordinates[None]), zeros, regression.trials)
    start = [coordinates]
    for part, guess in zip(others, regression.family.first_guess(y[None], at), strict=True):
        value = part.link.eta(np.maximum(guess, 0.05)) if part.link else guess
        offset = 0 if part.offset is None else part.offset.mean()
        start.append((value - offset) * part.columns(len(y)).mean(axis=0))
    return np.concatenate(start)


def _fits_perfectly(regression: Regression, theta: Array, y: Array) -> bool:
    mean = regression.family.mean(regression.predictors(theta))
    return not regression.family.discrete and np.allclose(mean, y, rtol=1e-7, atol=0)


def _diagnosis(
    regression: Regression, theta: Array | None, y: Array, design: Design, rows: Rows
) -> str:
    family = regression.family
    usual = f"Try the {family.links[0]} link" if family.link.name != family.links[0] else None
    if not family.discrete:
        eta = family.link.eta(y) - regression.with_offset(np.zeros(len(y)))
        exact = _with_other_parameters(regression, regression.basis.coordinates(eta), y)[None]
        if _fits_perfectly(regression, exact if theta is None else theta, y):
            return PERFECT_FIT
        if any(part.basis for part in regression.others):
            return (
                f"The {family.name} model has no maximum likelihood estimate with this dispersion "
                "formula: some rows can be fitted exactly, and their variance shrinks to 0, as "
                "with a factor level seen once. Give dispersion fewer terms, or merge rare levels."
            )
    elif theta is not None:
        level = np.broadcast_to(family.link.mean(regression.predictors(theta).eta), (1, len(y)))[0]
        nearly = 1e-3 if family.link.name == "cauchit" else 1e-7  # the cauchit nears 0 slowly
        certain = (y == 0) & (level < nearly * max(level.mean(), 1e-3))
        if family.has_trials:
            certain |= (y == regression.trials) & (level > 1 - nearly)
        if certain.any() and family.link.name in ("identity", "sqrt"):
            return (
                f"The fitted mean reaches the edge of its range in {rows.name(certain)}. {usual}."
            )
        if certain.any() and not (family.has_trials and family.link.name == "log"):
            return _separation(theta[0], certain, design, rows)
        if family.has_trials and family.parameters and not usual:
            return (
                f"The {family.name} model has no finite estimate of its dispersion: some rows vary "
                "no more than a binomial does, or are all successes or all failures. Try "
                f"family={'binomial' if family.parameters[0].is_bounded else 'beta_binomial'!r}."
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
