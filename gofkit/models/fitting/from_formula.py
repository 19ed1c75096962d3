"""`fit`: from a formula and a table to a fitted model."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError, listing
from gofkit.models.families import MULTIVARIATE, Family, find_family
from gofkit.models.fitting.closed_forms import make_regression
from gofkit.models.fitting.first_fit import estimate
from gofkit.models.fitting.multivariate import MultivariateNormal
from gofkit.models.fitting.regression import Regression
from gofkit.models.formulas.design import Design, make_design
from gofkit.models.formulas.parsing import Parsed, parse
from gofkit.models.formulas.response import (
    as_successes,
    check_response,
    check_trials,
    check_varies,
    read_response,
)
from gofkit.models.formulas.syntax import sides
from gofkit.models.formulas.terms import Columns
from gofkit.models.model import Model, RegressionModel
from gofkit.tables.frames import as_pandas
from gofkit.tables.rows import Rows, as_numbers, snap_to_whole


def fit(
    formula: str,
    data: Any,
    *,
    family: str = "normal",
    link: str | None = None,
    trials: Any = None,
    exposure: Any = None,
    offset: Any = None,
) -> Model:
    """Fit a regression model by maximum likelihood.

    Rows with a missing value in any column that the model uses are dropped. The model and every
    result from it say so, and keep the other rows' labels.

    Parameters
    ----------
    formula : str
        Such as ``"y ~ x + log(z) + C(group)"``. Put backticks round a name with spaces. A formula
        is Python code, so never take one from someone whom you do not trust.
    data : DataFrame, from pandas or polars, or an Arrow table
        One row for each observation.
    family : str
        ``"normal"``, ``"lognormal"``, ``"exponential"``, ``"gamma"``, ``"inverse_gaussian"``,
        ``"poisson"``, ``"negative_binomial"``, ``"binomial"``, ``"beta_binomial"``,
        ``"heckman_willis"`` or ``"multivariate_normal"`` (as in ``"y1 + y2 ~ 1"``).
    link : str, optional
        ``"identity"``, ``"log"``, ``"logit"``, ``"probit"``, ``"cauchit"``, ``"cloglog"``,
        ``"loglog"``, ``"sqrt"``, ``"inverse"`` or ``"inverse_squared"``. The default is identity
        for the normal families, logit for the binomial ones, and log otherwise.
    trials : str, array or int, optional
        For the binomial families, the number of trials in each row. The response counts the
        successes, or is their proportion.
    exposure : str or array, optional
        With the log link, the time or size to which the mean is proportional.
    offset : str or array, optional
        A known term of the linear predictor.

    Returns
    -------
    Model

    Examples
    --------
    >>> import gofkit as gk
    >>> beetles = gk.datasets.load("beetles")
    >>> model = gk.fit("killed ~ log_dose", beetles, family="binomial", trials="exposed")
    >>> model.params.round(1).to_dict()
    {'Intercept': -60.7, 'log_dose': 34.3}
    """
    left, _ = sides(formula)
    data = as_pandas(data)
    given = {"trials": trials, "exposure": exposure, "offset": offset}
    given = {role: value for role, value in given.items() if value is not None}
    if isinstance(family, str) and family == MULTIVARIATE:
        unwanted = given if link in (None, "identity") else given | {"link": link}
        return _fit_multivariate(formula, data, list(unwanted))
    chosen = find_family(family, link)

    everyone = Rows.all_of(data)
    extras = {
        role: everyone.values(np.full(len(data), value) if _is_number(value) else value, role)
        for role, value in given.items()
    }
    parsed = parse(formula, data, list(extras.values()))
    rows = parsed.rows
    numbers = {role: as_numbers(values[rows.used], role) for role, values in extras.items()}
    y, trials, notes = _response(parsed, left, chosen, numbers.get("trials"))
    offsets = [each for each in (numbers.get("offset"), parsed.columns.offset) if each is not None]
    offset = np.sum(offsets, axis=0) if offsets else None
    model = fit_design(
        y,
        parsed.columns,
        chosen,
        rows=rows,
        response_name=str(parsed.responses[0].name),
        trials=trials,
        offset=total_offset(offset, numbers.get("exposure"), chosen, rows),
    )
    named = {role: value if isinstance(value, str) else None for role, value in given.items()}
    notes = (*notes, *parsed.notes, *model.notes)
    return replace(model, formula=formula.strip(), notes=notes, extras=named)


def _response(
    parsed: Parsed, text: str, family: Family, trials: Array | None
) -> tuple[Array, Array | None, tuple[str, ...]]:
    """The response as numbers, its trials, and notes on how it was read."""
    first, *others = parsed.responses
    names = [each.name for each in parsed.responses]
    if len(others) == 1 and family.support == "successes" and trials is None:
        successes, failures = (as_numbers(each, repr(each.name)) for each in parsed.responses)
        if (failures < 0).any():
            raise GofkitError(
                f"The failures {names[1]!r} are negative in {parsed.rows.name(failures < 0)}. "
                "Check which column is which."
            )
        note = f"{names[0]!r} counts the successes, and {names[1]!r} the failures."
        return successes, successes + failures, (note,)
    if others:
        way_out = f"For several, use family={MULTIVARIATE!r}"
        if len(others) == 1:
            way_out += "; for successes and failures, use family='binomial' with no trials"
        if not text.startswith("cbind"):
            way_out += f"; for their sum, write I({text})"
        raise GofkitError(
            f"The {family.name} family takes one response, not {listing(names)}. {way_out}."
        )
    y, notes = read_response(first, family)
    if family.support == "successes" and trials is not None:
        y, more = as_successes(y, str(first.name), snap_to_whole(trials), parsed.rows)
        notes += more
    return y, trials, notes


def fit_arrays(
    y: Array, covariates: Array, *, family: str = "normal", link: str | None = None, **extra: Any
) -> RegressionModel:
    """Fit y on an intercept and the columns x1, x2, ..., with no formula.

    For simulations, where parsing one formula thousands of times would cost more than the fits.
    It checks its input less closely than `fit`, so use that for real data.

    Parameters
    ----------
    y : array of shape (n,)
    covariates : array of shape (n,) or (n, columns)
        Without a column of ones.
    family, link : str, optional
        As for `fit`.
    **extra
        ``trials`` or ``offset``, as arrays.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.studies.fit_arrays([1, 0, 4, 3, 9], [0, 1, 2, 3, 4], family="poisson")
    >>> list(model.params.index)
    ['Intercept', 'x1']
    """
    matrix = np.column_stack([np.ones(len(y)), covariates])
    columns = ["Intercept", *(f"x{j}" for j in range(1, matrix.shape[1]))]
    extra = {role: np.asarray(values, dtype=float) for role, values in extra.items()}
    y = np.asarray(y, dtype=float)
    chosen, rows = find_family(family, link), Rows.numbered(len(y))
    return fit_design(y, Columns.of(matrix, columns), chosen, rows=rows, **extra)


def fit_design(
    y: Array,
    columns: Columns,
    family: Family,
    *,
    rows: Rows,
    response_name: str = "y",
    trials: Array | None = None,
    offset: Array | None = None,
) -> RegressionModel:
    """Check and fit a regression whose design matrix is ready."""
    if family.discrete:
        y, trials = snap_to_whole(y), None if trials is None else snap_to_whole(trials)
    check_trials(trials, family, rows)
    check_response(y, response_name, family, trials, rows)
    p = columns.n_estimable
    extra = p if family.dispersion_has_covariates else family.dispersion_name is not None
    check_enough_rows(rows, p + extra)
    trials = np.ones(len(y)) if trials is None else trials
    check_varies(y, response_name, family, trials, offset is not None)
    if family.name == "lognormal":
        y, response_name = np.log(y), f"log({response_name})"

    design = make_design(columns)
    regression = make_regression(family, design.basis, trials, offset)
    theta = estimate(regression, y, design, rows)
    notes = list(design.notes)
    if regression.bounded and theta[-1] == 0:
        simpler = "Poisson" if family.support == "counts" else "binomial"
        notes.append(
            f"The dispersion {family.dispersion_name} is 0, its boundary: the data vary no more "
            f"than the {simpler} model allows, and this fit is the same as that one."
        )
    return RegressionModel(
        likelihood=regression,
        response=y,
        theta=theta,
        params=_named_estimates(theta, regression, design),
        rows=rows,
        family_name=family.name,
        response_name=response_name,
        design=design,
        notes=tuple(notes),
    )


def total_offset(
    offset: Array | None, exposure: Array | None, family: Family, rows: Rows
) -> Array | None:
    """The offset plus the log of the exposure."""
    if exposure is None:
        return offset
    if family.link.name != "log" and family.name != "lognormal":
        raise GofkitError(
            f"exposure multiplies the mean, which needs the log link, not {family.link.name}. "
            "Use link='log', or give an offset on the scale of the linear predictor."
        )
    if (exposure <= 0).any():
        raise GofkitError(
            f"exposure must be positive, but is not in {rows.name(exposure <= 0)}. "
            "Correct or remove those rows."
        )
    return np.log(exposure) + (0 if offset is None else offset)


def check_enough_rows(rows: Rows, needed: int) -> None:
    needed, n = max(needed, 2), len(rows.index)
    if n < needed:
        lost = f" ({len(rows.dropped):,} had missing values)" if len(rows.dropped) else ""
        raise GofkitError(
            f"There are too few rows: this model needs at least {needed:,}, and has {n:,}{lost}. "
            "Use fewer terms or more data. Each level of a factor counts as a term."
        )


def _named_estimates(theta: Array, regression: Regression, design: Design) -> pd.Series:
    family, p = regression.family, len(design.columns)
    names, values = list(design.columns), list(design.to_coefficients @ theta[:p])
    if family.dispersion_has_covariates:
        names += [f"{family.dispersion_name}[{column}]" for column in design.columns]
        values += list(design.to_coefficients @ theta[p:])
    elif family.dispersion_name:
        taken = family.dispersion_name in names
        names.append(family.dispersion_name + " (dispersion)" * taken)
        values += list(family.reported_dispersion(theta[p:]))
    return pd.Series(values, index=names, name="estimate")


def _fit_multivariate(formula: str, data: pd.DataFrame, unwanted: list[str]) -> Model:
    if unwanted:
        raise GofkitError(f"The {MULTIVARIATE} family takes no {unwanted[0]}. Leave it out.")
    parsed = parse(formula, data, [])
    if parsed.columns.offset is not None:
        raise GofkitError(f"The {MULTIVARIATE} family takes no offset. Leave it out.")
    names = [str(each.name) for each in parsed.responses]
    y = np.column_stack([as_numbers(each, repr(each.name)) for each in parsed.responses])
    check_enough_rows(parsed.rows, parsed.columns.n_estimable + len(names))
    design = make_design(parsed.columns)
    likelihood = MultivariateNormal(design.basis, len(names))
    theta, converged = likelihood.fit(y[None], np.empty(0))
    if not converged[0]:
        raise GofkitError(
            f"The responses {listing(names)} have a singular covariance: one is constant, or is "
            "collinear with the others or the covariates. Drop it."
        )
    (coordinates,), (factor,) = likelihood.unpack(theta)
    coefficients, covariance = design.to_coefficients @ coordinates, factor @ factor.T
    params = {
        f"{name}: {column}": coefficients[j, a]
        for a, name in enumerate(names)
        for j, column in enumerate(design.columns)
    }
    for a, b in zip(*np.triu_indices(len(names)), strict=True):
        params[f"cov({names[a]}, {names[b]})"] = covariance[a, b]
    return Model(
        likelihood=likelihood,
        response=y,
        theta=theta[0],
        params=pd.Series(params, name="estimate"),
        rows=parsed.rows,
        family_name=MULTIVARIATE,
        response_name=" + ".join(names),
        formula=formula.strip(),
        notes=(*parsed.notes, *design.notes),
        means=pd.DataFrame(design.basis.q @ coordinates, parsed.rows.index, names),
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number)
