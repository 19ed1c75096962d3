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
from gofkit.errors import GofkitError
from gofkit.models.factors import check_factor
from gofkit.models.names import PYTHON_WORDS, Aliases, quote
from gofkit.models.rows import Rows, column

__all__ = ["Parsed", "parse", "quote"]

# formulaic supplies np, log, exp, C, I, Q, center, scale, poly and bs.
FUNCTIONS = {"sqrt": np.sqrt, "log1p": np.log1p, "sin": np.sin, "cos": np.cos}


@dataclass(frozen=True)
class Parsed:
    rows: Rows
    responses: pd.DataFrame
    matrix: Array
    columns: list[str]
    terms: dict[str, tuple[int, ...]]


def parse(formula: str, data: pd.DataFrame, also_needed: list[pd.Series]) -> Parsed:
    """Drop the rows with a missing value in any column used, and evaluate the formula."""
    aliases = Aliases(data.columns)
    left, right = _sides(formula, aliases)
    words = _variables(left) | _variables(right)
    needed = {name: _column_for_formula(data, name) for name in sorted(map(aliases.name, words))}
    used = np.ones(len(data), dtype=bool)
    for values in [*needed.values(), *also_needed]:
        used &= values.notna().to_numpy()
    if not used.any():
        raise GofkitError(_why_no_rows(needed, len(data)))
    rows = Rows(data, used)
    factors = {factor.expr for term in right for factor in term.factors}
    plain = {}
    for word in sorted(words):
        name = aliases.name(word)
        values = needed[name] if used.all() else needed[name][used]
        plain[word] = _plain(values, any(f"C({word}" in factor for factor in factors))
        if plain[word].dtype.kind == "O" and (word in factors or _in_arithmetic(word, factors)):
            check_factor(name, plain[word], rows.index)
    table = pd.DataFrame(plain, index=pd.RangeIndex(used.sum()), copy=False)
    if both := {str(term) for term in left} & {str(term) for term in right}:
        raise GofkitError(
            f"{aliases.reveal(both.pop())!r} is on both sides of the formula. "
            "Remove it on the right."
        )

    # A lone column is taken as it is: formulaic would turn yes and no into two columns.
    lone = len(left) == 1 and str(left[0].factors[0].expr) in table and len(left[0].factors) == 1
    responses = table[[left[0].factors[0].expr]] if lone else _evaluate(left, table, rows, aliases)
    design = _evaluate(right, table, rows, aliases)
    columns = [aliases.reveal(name) for name in design.columns]
    if columns.count("Intercept") > 1:
        raise GofkitError("The model has its own 'Intercept'. Rename that column, or drop it.")
    return Parsed(
        rows=rows,
        responses=pd.DataFrame(responses).set_axis(rows.index).rename(columns=aliases.reveal),
        matrix=design.to_numpy(dtype=float),
        columns=columns,
        terms={
            "Intercept" if str(term) == "1" else aliases.reveal(term): tuple(where)
            for term, where in design.model_spec.term_indices.items()
        },
    )


def _sides(formula: str, aliases: Aliases) -> tuple[Any, Any]:
    example = "Write it like 'y ~ x1 + x2', with backticks round names that have spaces or symbols."
    if not isinstance(formula, str) or "~" not in formula:
        raise GofkitError(f"The formula {formula!r} has no '~'. {example}")
    available = {"__formulaic_variables_available__": list(aliases.of.values())}
    try:
        parsed = Formula(aliases.hide(formula), _context=available)
        left, right = parsed.lhs, parsed.rhs  # type: ignore[attr-defined]
    except (FormulaicError, SyntaxError, AttributeError, ValueError, TypeError) as error:
        reason = "" if isinstance(error, AttributeError) else f" {_reason(error, aliases)}"
        raise GofkitError(f"The formula {formula!r} cannot be read.{reason} {example}") from error
    if isinstance(left, tuple) or isinstance(right, tuple):
        raise GofkitError(f"The formula {formula!r} has a '|', which is not supported. {example}")
    if not len(left):
        raise GofkitError(f"The formula {formula!r} names no response. {example}")
    return left, right


def _variables(side: Any) -> set[str]:
    """The stand-ins that one side of a formula uses, and any words that are misspelt names."""
    names = set()
    for factor in (factor for term in side for factor in term.factors):
        if factor.eval_method.value == "lookup":
            names.add(factor.expr)
        elif factor.eval_method.value == "python":
            names |= _names_in_code(factor.expr)
    return names


def _names_in_code(code: str) -> set[str]:
    bare = re.sub(r"'[^']*'|\"[^\"]*\"", " ", code)
    words = re.findall(r"(?<![\w.])[^\W\d]\w*\b(?!\s*\(|\s*=[^=])", bare)
    known = {"np", "contr", *PYTHON_WORDS}
    types = {"int", "float", "str", "bool", "Treatment", "Sum", "Poly", "Helmert", "Diff"}
    return set(words) - known - types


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


def _in_arithmetic(name: str, factors: set[str]) -> bool:
    call = re.compile(rf"(log\w*|sqrt|exp|poly|bs|center|scale)\({re.escape(name)}[,)]")
    # In a comparison, such as I(group == 'a'), text is what is meant.
    sums = re.compile(rf"{re.escape(name)} [-+*/]|[-+*/] {re.escape(name)}(?![.[])")
    return any(call.search(factor) or sums.search(factor) for factor in factors)


def _evaluate(side: Any, table: pd.DataFrame, rows: Rows, aliases: Aliases) -> Any:
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            matrix = side.get_model_matrix(table, context=FUNCTIONS, na_action="ignore")
        numbers = matrix.to_numpy(dtype=float)
    except Exception as error:  # the formula is the user's own code, and may raise anything
        raise GofkitError(f"The formula cannot be evaluated. {_reason(error, aliases)}") from error
    wrong = ~np.isfinite(numbers)
    if wrong.any():
        j = int(wrong.any(axis=0).argmax())
        raise GofkitError(
            f"{aliases.reveal(matrix.columns[j])!r} is infinite or undefined in "
            f"{rows.name(wrong[:, j])}, as the log of 0 or of a negative number is. "
            "Correct those rows, or use another transform."
        )
    return matrix


def _reason(error: Exception, aliases: Aliases) -> str:
    return aliases.reveal(str(error).splitlines()[0]) if str(error) else type(error).__name__


def _why_no_rows(needed: dict[str, pd.Series], n: int) -> str:
    if n == 0:
        return "The data have no rows."
    empty = [name for name, values in needed.items() if values.isna().all()]
    cause = f"The column {empty[0]!r} is empty" if empty else "Every row has a missing value"
    return f"{cause}, so no row is left to fit. Drop the emptiest columns from the model."
