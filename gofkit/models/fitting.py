"""`fit`: from a formula and a table to a fitted model."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError, listing
from gofkit.models.closed_forms import make_regression
from gofkit.models.design import Design, make_design
from gofkit.models.families import MULTIVARIATE, Family, find_family
from gofkit.models.first_fit import estimate
from gofkit.models.formula import Parsed, parse
from gofkit.models.model import Model, RegressionModel
from gofkit.models.multivariate import MultivariateNormal
from gofkit.models.regression import Regression
from gofkit.models.response import check_response, check_trials, check_varies, read_response
from gofkit.models.rows import Rows, as_numbers


def fit(
    formula: str,
    data: pd.DataFrame,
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
    data : pandas.DataFrame
        One row for each observation.
    family : str
        ``"normal"``, ``"lognormal"``, ``"exponential"``, ``"gamma"``, ``"inverse_gaussian"``,
        ``"poisson"``, ``"negative_binomial"``, ``"binomial"``, ``"beta_binomial"``,
        ``"heckman_willis"`` or ``"multivariate_normal"`` (as in ``"y1 + y2 ~ 1"``).
    link : str, optional
        ``"identity"``, ``"log"``, ``"logit"``, ``"probit"``, ``"cauchit"``, ``"cloglog"``,
        ``"sqrt"``, ``"inverse"`` or ``"inverse_squared"``. The default is identity for the
        normal families, logit for the binomial ones, and log otherwise.
    trials : str, array or int, optional
        For the binomial families, the number of trials in each row. The response counts successes.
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
    if isinstance(data, dict):
        data = _as_table(data)
    if not isinstance(data, pd.DataFrame):
        raise GofkitError(
            f"data must be a pandas DataFrame, not {type(data).__name__}. The formula comes first "
            "and the data second; read a file with gofkit.read_table."
        )
    data = data.copy(deep=False)
    given = {"trials": trials, "exposure": exposure, "offset": offset}
    given = {role: value for role, value in given.items() if value is not None}
    if isinstance(family, str) and family == MULTIVARIATE:
        return _fit_multivariate(
            formula, data, [*given, *["link"] * (link not in (None, "identity"))]
        )
    chosen = find_family(family, link)

    everyone = Rows(data, np.ones(len(data), dtype=bool))
    extras = {
        role: everyone.values(np.full(len(data), value) if _is_number(value) else value, role)
        for role, value in given.items()
    }
    parsed = parse(formula, data, list(extras.values()))
    if parsed.responses.shape[1] != 1:
        raise GofkitError(
            f"The {family} family takes one response, not {listing(parsed.responses.columns)}. "
            "For several, use family='multivariate_normal'; for their sum, write 'I(a + b) ~ x'."
        )
    y, notes = read_response(parsed.responses.iloc[:, 0], chosen)
    numbers = {role: as_numbers(values[parsed.rows.used], role) for role, values in extras.items()}
    model = fit_design(
        y,
        parsed.matrix,
        chosen,
        columns=parsed.columns,
        terms=parsed.terms,
        rows=parsed.rows,
        response_name=str(parsed.responses.columns[0]),
        trials=numbers.get("trials"),
        offset=total_offset(numbers.get("offset"), numbers.get("exposure"), chosen, parsed.rows),
    )
    named = {role: value if isinstance(value, str) else None for role, value in given.items()}
    return replace(model, formula=formula.strip(), notes=notes + model.notes, extras=named)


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
    return fit_design(
        y, matrix, find_family(family, link), columns=columns, rows=Rows.numbered(len(y)), **extra
    )


def fit_design(
    y: Array,
    matrix: Array,
    family: Family,
    *,
    columns: list[str],
    rows: Rows,
    terms: dict[str, tuple[int, ...]] | None = None,
    response_name: str = "y",
    trials: Array | None = None,
    offset: Array | None = None,
) -> RegressionModel:
    """Check and fit a regression whose design matrix is ready."""
    check_trials(trials, family, rows)
    check_response(y, response_name, family, trials, rows)
    p = matrix.shape[1]
    extra = p if family.dispersion_has_covariates else family.dispersion_name is not None
    check_enough_rows(rows, p + extra)
    trials = np.ones(len(y)) if trials is None else trials
    check_varies(y, response_name, family, trials, offset is not None)
    if family.name == "lognormal":
        y, response_name = np.log(y), f"log({response_name})"

    design = make_design(matrix, columns, terms)
    regression = make_regression(family, design.basis, trials, offset)
    theta = estimate(regression, y, design, rows)
    notes = []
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
    parsed: Parsed = parse(formula, data, [])
    names = [str(name) for name in parsed.responses.columns]
    if any(name not in data.columns and "[" in name for name in names):
        raise GofkitError(f"The responses must be numbers, but text gave {listing(names)}.")
    y = np.column_stack([as_numbers(parsed.responses[name], repr(name)) for name in names])
    check_enough_rows(parsed.rows, len(parsed.columns) + len(names))
    design = make_design(parsed.matrix, parsed.columns, parsed.terms)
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
        means=pd.DataFrame(design.basis.q @ coordinates, parsed.rows.index, names),
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number)


def _as_table(columns: dict[str, Any]) -> pd.DataFrame:
    try:
        return pd.DataFrame(columns)
    except ValueError as error:
        raise GofkitError(f"data cannot be made into a table: {error}.") from error
