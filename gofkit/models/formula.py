"""From a formula and a table to a response and a design matrix."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import DataMismatchWarning, FormulaicError

from gofkit.arrays import Array
from gofkit.errors import GofkitError, name_rows
from gofkit.models.rows import Rows, column

# formulaic supplies np, log, exp, C, I, Q, center, scale, poly and bs.
FUNCTIONS = {"sqrt": np.sqrt, "log1p": np.log1p, "sin": np.sin, "cos": np.cos}
MOST_CELLS = 400_000_000  # of the design matrix: 3.2 GB


@dataclass(frozen=True)
class Parsed:
    rows: Rows
    responses: pd.DataFrame
    matrix: Array
    columns: list[str]
    terms: dict[str, tuple[int, ...]]


def parse(formula: str, data: pd.DataFrame, also_needed: list[pd.Series]) -> Parsed:
    """Drop the rows with a missing value in any column used, and evaluate the formula."""
    left, right = _sides(formula, data)
    names = sorted(_variables(left, data) | _variables(right, data))
    needed = {name: _column_for_formula(data, name) for name in names}
    used = np.ones(len(data), dtype=bool)
    for values in [*needed.values(), *also_needed]:
        used &= values.notna().to_numpy()
    if not used.any():
        raise GofkitError(_why_no_rows(needed, len(data)))
    rows = Rows(data, used)
    plain = {
        name: _plain(values if used.all() else values[used], f"C({quote(name)}" in formula)
        for name, values in needed.items()
    }
    table = pd.DataFrame(plain, index=pd.RangeIndex(used.sum()), copy=False)
    _check_factors(right, table, rows)
    if both := {str(term) for term in left} & {str(term) for term in right}:
        raise GofkitError(
            f"{both.pop()!r} is on both sides of the formula. Remove it on the right."
        )

    # A lone column is taken as it is: formulaic would turn yes and no into two columns.
    lone = len(left) == 1 and str(left[0].factors[0].expr) in table and len(left[0].factors) == 1
    responses = table[[left[0].factors[0].expr]] if lone else _evaluate(left, table, rows)
    design = _evaluate(right, table, rows)
    terms = {str(term): tuple(where) for term, where in design.model_spec.term_indices.items()}
    return Parsed(
        rows=rows,
        responses=pd.DataFrame(responses).set_axis(rows.index),
        matrix=design.to_numpy(dtype=float),
        columns=[str(name) for name in design.columns],
        terms={("Intercept" if term == "1" else term): where for term, where in terms.items()},
    )


def _sides(formula: str, data: pd.DataFrame) -> tuple[Any, Any]:
    example = "Write it like 'y ~ x1 + x2', with backticks round names that have spaces or symbols."
    if not isinstance(formula, str) or "~" not in formula:
        raise GofkitError(f"The formula {formula!r} has no '~'. {example}")
    available = {"__formulaic_variables_available__": [str(name) for name in data.columns]}
    try:
        parsed = Formula(formula, _context=available)
        left, right = parsed.lhs, parsed.rhs  # type: ignore[attr-defined]
    except (FormulaicError, SyntaxError, AttributeError, ValueError, TypeError) as error:
        reason = "" if isinstance(error, AttributeError) else f" {str(error).splitlines()[0]}"
        raise GofkitError(f"The formula {formula!r} cannot be read.{reason} {example}") from error
    if isinstance(left, tuple) or isinstance(right, tuple):
        raise GofkitError(f"The formula {formula!r} has a '|', which is not supported. {example}")
    if not len(left):
        raise GofkitError(f"The formula {formula!r} names no response. {example}")
    return left, right


def _variables(side: Any, data: pd.DataFrame) -> set[str]:
    """The columns that one side of a formula uses."""
    names = set()
    for factor in (factor for term in side for factor in term.factors):
        if factor.eval_method.value == "lookup":
            names.add(factor.expr)
        elif factor.eval_method.value == "python":
            names |= _names_in_code(factor.expr, data)
    return names


def _names_in_code(code: str, data: pd.DataFrame) -> set[str]:
    """A misspelt name in code is reported when the code is run, so only true columns count here."""
    quoted = r"`([^`]*)`|\bQ\(\s*'([^']*)'\s*\)|\bQ\(\s*\"([^\"]*)\"\s*\)"
    names = {"".join(groups) for groups in re.findall(quoted, code)}
    bare = re.sub(rf"{quoted}|'[^']*'|\"[^\"]*\"", " ", code)
    words = re.findall(r"(?<![\w.])[^\W\d]\w*\b(?!\s*\(|\s*=[^=])", bare)
    known = {"np", "contr", "True", "False", "None", "and", "or", "not", "in", "if", "else"}
    types = {"int", "float", "str", "bool", "Treatment", "Sum", "Poly", "Helmert", "Diff"}
    return names | {word for word in words if word in data.columns or word not in known | types}


def _column_for_formula(data: pd.DataFrame, name: str) -> pd.Series:
    values = column(data, name, "the formula")
    if values.dtype.kind in "mMc":
        raise GofkitError(
            f"The column {name!r} holds {values.dtype} values. Convert it to numbers first, such "
            "as the days since the first date."
        )
    return values


def _plain(values: pd.Series, is_code: bool) -> pd.Series:
    """Plain floats, truth values or a factor, whatever pandas stored them as."""
    values = values.reset_index(drop=True)
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.remove_unused_categories()
    values = values.infer_objects()
    if values.dtype.kind == "b":
        return values.astype(bool)
    if values.dtype.kind in "iu":
        # Floats, so that x**2 cannot overflow; but the levels of C(x) read better as integers.
        return values.astype(np.int64 if is_code else float)
    return values.astype(float) if values.dtype.kind == "f" else values.astype(str).astype(object)


def _check_factors(right: Any, table: pd.DataFrame, rows: Rows) -> None:
    """Catch the text columns that would quietly become a great many dummy variables."""
    factors = {factor.expr for term in right for factor in term.factors}
    for name in table.columns:
        values = table[name]
        if values.dtype.kind != "O" or not (name in factors or _used_in_arithmetic(name, factors)):
            continue
        if values.nunique() == 1:
            raise GofkitError(
                f"The column {name!r} is {values.iloc[0]!r} in all the rows used, so its effect "
                "cannot be estimated. Drop it from the model."
            )
        if values.dtype == object:
            _refuse_numbers_as_text(name, values, rows)
        if values.nunique() * len(values) > MOST_CELLS:
            raise GofkitError(
                f"The column {name!r} has {values.nunique():,} different values, too many for a "
                "factor. If it only names the rows, drop it from the model."
            )


def _used_in_arithmetic(name: str, factors: set[str]) -> bool:
    call = re.compile(rf"(log\w*|sqrt|exp|poly|bs|center|scale)\(`?{re.escape(name)}`?[,)]")
    return any(call.search(factor) for factor in factors)


def _refuse_numbers_as_text(name: str, values: pd.Series, rows: Rows) -> None:
    numeric = pd.to_numeric(values.str.replace(",", "."), errors="coerce").notna().to_numpy()
    if numeric.mean() <= 0.5:
        return
    as_factor = f"or write C({quote(name)}) if its values really are categories"
    if numeric.all():
        raise GofkitError(
            f"The column {name!r} holds numbers stored as text, such as {values.iloc[0]!r}. "
            f"Convert it to numbers, {as_factor}."
        )
    first = int(numeric.argmin())
    raise GofkitError(
        f"The column {name!r} holds numbers, but {name_rows([rows.index[first]])} has "
        f"{values.iloc[first]!r}. Correct that cell or leave it blank, {as_factor}."
    )


def _evaluate(side: Any, table: pd.DataFrame, rows: Rows) -> Any:
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            matrix = side.get_model_matrix(table, context=FUNCTIONS, na_action="ignore")
        numbers = matrix.to_numpy(dtype=float)
    except Exception as error:  # the formula is the user's own code, and may raise anything
        reason = str(error).splitlines()[0] if str(error) else type(error).__name__
        raise GofkitError(f"The formula cannot be evaluated. {reason}") from error
    wrong = ~np.isfinite(numbers)
    if wrong.any():
        j = int(wrong.any(axis=0).argmax())
        raise GofkitError(
            f"{matrix.columns[j]!r} is infinite or undefined in {rows.name(wrong[:, j])}, as the "
            "log of 0 or of a negative number is. Correct those rows, or use another transform."
        )
    return matrix


def _why_no_rows(needed: dict[str, pd.Series], n: int) -> str:
    if n == 0:
        return "The data have no rows."
    empty = [name for name, values in needed.items() if values.isna().all()]
    cause = f"The column {empty[0]!r} is empty" if empty else "Every row has a missing value"
    return f"{cause}, so no row is left to fit. Drop the emptiest columns from the model."


def quote(name: str) -> str:
    """A column's name as a formula must spell it."""
    return name if name.isidentifier() else f"`{name}`"
