"""What makes the likelihood of log(y), or of any other function of y, a likelihood of y."""

from dataclasses import replace

import numpy as np

from gofkit.arrays import Array
from gofkit.errors import GofkitError, listing
from gofkit.models.formulas.code import Code
from gofkit.models.formulas.left_side import response_codes
from gofkit.models.formulas.names import Aliases
from gofkit.models.formulas.syntax import sides
from gofkit.models.model import Model
from gofkit.tables.rows import as_numbers

WAY_OUT = "Write each response in its formula as a function of one column, such as log(y)."


def log_jacobians(models: list[Model]) -> list[float]:
    """What to add to each log-likelihood, so that all are of one response."""
    first, *others = map(_as_given, models)
    if all(each.shape == first.shape and np.allclose(each, first, 1e-10, 0) for each in others):
        return [0.0] * len(models)
    codes = [_response_code(model) for model in models]
    shared = [
        name
        for name in codes[0].columns.values()
        if all(name in code.columns.values() for code in codes)
    ]
    columns = [model.rows.values(shared[0], "compare") for model in models if shared]
    if not shared or not all(np.array_equal(each, columns[0]) for each in columns):
        raise GofkitError(
            f"The models have different responses ({listing(code.label for code in codes)}, or "
            f"other values of them), so their likelihoods cannot be compared. {WAY_OUT}"
        )
    return [_log_slopes(*each, shared[0]) for each in zip(models, codes, strict=True)]


def is_discrete(model: Model) -> bool:
    return model.independent is not None and model.independent.family.discrete


def _as_given(model: Model) -> Array:
    """A lognormal's likelihood is of y already."""
    return np.exp(model.response) if model.logs_response else model.response


def _response_code(model: Model) -> Code:
    if model.formula and not model.rows.table.columns.empty:
        codes = response_codes(sides(model.formula)[0], Aliases(model.rows.table.columns))
        if len(codes) == 1:
            return codes[0]
    raise GofkitError(
        f"The models have different responses, and the {model.title} does not say how its own "
        f"was made. {WAY_OUT}"
    )


@np.errstate(all="ignore")
def _log_slopes(model: Model, code: Code, name: str) -> float:
    """The sum over the rows of log |d response / d column|, by central differences."""
    rows, column = model.rows, as_numbers(model.rows.table[name][model.rows.used], repr(name))
    table = rows.table[rows.used]
    rows = replace(rows, table=table, used=np.ones(len(table), dtype=bool))

    def slopes(steps: Array) -> Array:
        up, down = (
            np.asarray(code.evaluate(replace(rows, table=table.assign(**{name: moved}))), float)
            for moved in (column + steps, column - steps)
        )
        return (up - down) / (2 * steps[rows.positions])

    code.evaluate(rows)  # so that a function such as scale remembers these rows
    steps = 1e-6 * np.where(column == 0, np.abs(column[column != 0]).min(), np.abs(column))
    found = slopes(steps)
    # The two agree only if each row's response depends on that row alone.
    is_smooth = np.allclose(found, slopes(steps * (-1) ** np.arange(len(steps))), 1e-4, 0)
    if not (is_smooth and ((found > 0).all() or (found < 0).all())):
        raise GofkitError(
            f"{code.label!r} does not rise, or fall, smoothly with {name!r} in every row, so its "
            f"likelihood cannot be turned into one of {name!r}. Leave that model out."
        )
    return 0.0 if is_discrete(model) else float(np.log(np.abs(found)).sum())
