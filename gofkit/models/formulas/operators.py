"""R's operators and spellings in Python's terms, and what operators do to whole columns."""

import ast
import re
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from gofkit.models.formulas.syntax import QUOTED

# R's & | and ! bind as loosely as Python's words do, and more loosely than its own & | and ~.
FROM_R = {
    **{"^": "**", "%%": "%", "%/%": "//", "%in%": " in ", "!=": "!=", "!": " not "},
    **{"&&": " and ", "&": " and ", "||": " or ", "|": " or ", "splines::": ""},
    **{"as.factor(": "factor(", "as.character(": "character(", "as.ordered(": "ordered("},
    **{"as.numeric(": "numeric(", "as.double(": "numeric(", "as.integer(": "integer("},
    **{"as.logical(": "logical(", "is.na(": "is_na(", "stats::": "", "base::": ""},
    **{"include.lowest": "include_lowest", "na.rm": "na_rm", "Boundary.knots": "boundary_knots"},
}
R_NUMBERS = re.compile(rf"{QUOTED}|(?<![\w.])(?:(\d+):(\d+)|(\d+)L)")
R_SPELLING = re.compile("|".join([QUOTED, *map(re.escape, FROM_R)]))


def to_python(text: str) -> str:
    """One spelling, in Python, for all the ways to write some code. May raise SyntaxError."""
    has_r_division = "%%" in text or "%/%" in text
    text = R_SPELLING.sub(lambda found: FROM_R.get(found[0], found[0]), text)
    try:
        tree = ast.parse(f"({text})", mode="eval")
    except SyntaxError:  # only now can 1:3 be R's range, and no slice or dictionary
        text = R_NUMBERS.sub(lambda m: f"seq({m[1]}, {m[2]})" if m[1] else m[3] or m[0], text)
        tree = ast.parse(f"({text})", mode="eval")
    if has_r_division:
        tree = _RemainderFirst().visit(tree)
    return ast.unparse(_WordsToSigns().visit(tree))


class _WordsToSigns(ast.NodeTransformer):
    """``and``, ``or`` and ``not`` do not work on whole columns. ``&``, ``|`` and ``~`` do."""

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        sign = ast.BitAnd() if isinstance(node.op, ast.And) else ast.BitOr()
        return reduce(lambda a, b: ast.BinOp(a, sign, b), map(self.visit, node.values))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        sign = ast.Invert() if isinstance(node.op, ast.Not) else node.op
        return ast.UnaryOp(sign, self.visit(node.operand))


class _RemainderFirst(ast.NodeTransformer):
    """In R, ``2 * k %% 3`` is ``2 * (k %% 3)``."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        in_brackets = node.left.col_offset != node.col_offset
        left, right = self.visit(node.left), self.visit(node.right)
        is_product = isinstance(left, ast.BinOp) and isinstance(left.op, ast.Mult | ast.Div)
        if isinstance(node.op, ast.Mod | ast.FloorDiv) and is_product and not in_brackets:
            return ast.BinOp(left.left, left.op, ast.BinOp(left.right, node.op, right))
        return ast.BinOp(left, node.op, right)


class OnColumns(ast.NodeTransformer):
    """Make true and false numbers in arithmetic, where NumPy has True + True = True."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        if isinstance(node.op, ast.Pow):
            return self._call("_power", node.left, node.right)
        kind = "_truth" if isinstance(node.op, ast.BitAnd | ast.BitOr) else "_number"
        return ast.BinOp(self._call(kind, node.left), node.op, self._call(kind, node.right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        kind = "_truth" if isinstance(node.op, ast.Invert) else "_number"
        return ast.UnaryOp(node.op, self._call(kind, node.operand))

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        if isinstance(node.ops[0], ast.In):
            return self._call("_is_in", node.left, node.comparators[0])
        is_text = isinstance(getattr(node.comparators[0], "value", None), str)
        if is_text and isinstance(node.ops[0], ast.Eq | ast.NotEq):
            found = self._call("_is_in", node.left, node.comparators[0])
            return found if isinstance(node.ops[0], ast.Eq) else ast.UnaryOp(ast.Invert(), found)
        return self.generic_visit(node)

    def _call(self, function: str, *arguments: ast.expr) -> ast.expr:
        return ast.Call(ast.Name(function), [self.visit(each) for each in arguments], [])


def _is_truth(values: Any) -> bool:
    """A column of true and false has become 0 and 1 by now."""
    return np.ndim(values) > 0 and bool(np.isin(values, (0, 1)).all())


def _number(values: Any) -> Any:
    return 1.0 * values if getattr(values, "dtype", None) == "bool" else values


def _truth(values: Any) -> Any:
    if not _is_truth(values):  # R and Python read these differently
        raise ValueError("'And', 'or' and 'not' are for comparisons: write x != 0 for a number.")
    return values.astype(bool)


def _power(base: Any, exponent: Any) -> Any:
    if _is_truth(base) and _is_truth(exponent):
        raise ValueError("^ is a power. For 'one but not both', write a != b.")
    return _number(base) ** _number(exponent)


def _is_in(values: Any, choices: Any) -> pd.Series:
    """As in R, the number 2 equals the text "2"."""
    values, choices = pd.Series(values), np.atleast_1d(choices).tolist()
    if values.dtype.kind == "M":
        return values.isin(pd.to_datetime(choices))
    numbers = pd.to_numeric(pd.Series(choices), errors="coerce").dropna().tolist()
    return values.astype(object).isin([*choices, *numbers, *map(str, choices)])


OPERATORS = {each.__name__: each for each in (_number, _truth, _power, _is_in)}
