"""The code in one term, such as ``log(x)`` or ``I(x^2)``, written in Python or in R."""

import ast
import re
import warnings
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pandas as pd
from formulaic.utils.stateful_transforms import stateful_eval

from gofkit.errors import GofkitError, GofkitWarning, suggestion
from gofkit.models.formulas.factors import refuse_numbers_as_text
from gofkit.models.formulas.functions import FUNCTIONS, MAKE_FACTORS
from gofkit.models.formulas.names import Aliases
from gofkit.models.formulas.syntax import QUOTED
from gofkit.tables.frames import plain_column
from gofkit.tables.rows import Rows

# R's & | and ! bind as loosely as Python's words do, and more loosely than its own & | and ~.
FROM_R = {
    **{"^": "**", "%%": "%", "%/%": "//", "%in%": " in ", "!=": "!=", "!": " not "},
    **{"&&": " and ", "&": " and ", "||": " or ", "|": " or ", "splines::": ""},
    **{"as.factor(": "factor(", "as.character(": "factor(", "as.ordered(": "ordered("},
    **{"as.numeric(": "numeric(", "as.integer(": "trunc("},
}
R_SPELLING = re.compile("|".join([QUOTED, *map(re.escape, FROM_R)]))
INSTEAD = {
    **dict.fromkeys(["s", "lo", "rcs"], "For a smooth curve, write a spline: bs(x, df=4)."),
    "cbind": "cbind belongs left of the '~'. On the right, join the columns with +.",
    "Surv": "gofkit has no survival models, but gofkit.custom_model takes any likelihood.",
}
BUILT_IN = {"int", "float", "str", "bool", "sum"}


def to_python(text: str) -> str:
    """One spelling, in Python, for all the ways to write some code. May raise SyntaxError."""
    text = R_SPELLING.sub(lambda found: FROM_R.get(found[0], found[0]), text)
    return ast.unparse(_WordsToSigns().visit(ast.parse(f"({text})", mode="eval")))


@dataclass(frozen=True, eq=False)
class Code:
    """Python, with stand-ins for the columns' names. It keeps what its functions remember."""

    text: str
    aliases: Aliases
    state: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def tree(self) -> ast.expr:
        return ast.parse(self.text, mode="eval").body

    @property
    def label(self) -> str:
        return self.aliases.reveal(self.text)

    @property
    def function(self) -> str | None:
        """The name of the outermost function."""
        return _called(self.tree)

    @cached_property
    def columns(self) -> dict[str, str]:
        """The names of the columns that the code uses, by the words that stand for them."""
        nodes = list(ast.walk(self.tree))
        called = [node.func for node in nodes if isinstance(node, ast.Call)]
        words = {node.id for node in nodes if isinstance(node, ast.Name) and node not in called}
        if not isinstance(self.tree, ast.Name):
            words -= {*FUNCTIONS, *BUILT_IN}
        return {word: self.aliases.name(word) for word in sorted(words)}

    def evaluate(self, rows: Rows) -> Any:
        """The code's value in these rows, none of which may lack a value that it needs."""
        values = {word: self._column(name, rows) for word, name in self.columns.items()}
        if isinstance(self.tree, ast.Name):
            return values[self.text]
        for word in _words_used_as_numbers(self.tree):
            if word in values and values[word].dtype == object:
                refuse_numbers_as_text(self.columns[word], values[word], rows.index)
        code = ast.unparse(_OnColumns().visit(ast.parse(self.text, mode="eval")))
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                warnings.simplefilter("always", GofkitWarning)
                return stateful_eval(code, FUNCTIONS | OPERATORS | values, None, self.state, None)
        except Exception as error:  # the formula is the user's own code, and may raise anything
            raise GofkitError(
                f"The formula cannot be evaluated at {self.label!r}. {self._reason(error, values)}"
            ) from error

    def _column(self, name: str, rows: Rows) -> pd.Series:
        values = plain_column(rows.values(name, "the formula"))
        stands_alone = re.fullmatch(r"\w+|I\(\w+\)", self.text)
        arguments = getattr(self.tree, "args", [])
        is_label = self.function in MAKE_FACTORS and not any(map(_is_arithmetic, arguments))
        if is_label or (stands_alone and values.dtype == bool):
            return values
        # Floats, so that x**2 cannot overflow, and true and false can be added.
        return values.astype(float) if values.dtype.kind in "bi" else values

    def _reason(self, error: Exception, values: dict[str, pd.Series]) -> str:
        if isinstance(error, NameError) and error.name:
            known = [name for name in FUNCTIONS if callable(FUNCTIONS[name])]
            way_out = INSTEAD.get(error.name) or suggestion(error.name, known)
            return f"There is no function {error.name!r}. {way_out}"
        reason = self.aliases.reveal(str(error).splitlines()[0] if str(error) else repr(error))
        for word in _words_used_as_numbers(self.tree):
            if word in values and values[word].dtype.kind != "f":
                kind = "dates or times" if values[word].dtype.kind in "mM" else "labels"
                return f"The column {self.columns[word]!r} holds {kind}. Convert it to numbers."
        return reason


def _called(node: ast.AST) -> str | None:
    return node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else None


def _is_arithmetic(node: ast.AST) -> bool:
    return isinstance(node, ast.BinOp) and not isinstance(node.op, ast.FloorDiv | ast.Mod | ast.Add)


def _words_used_as_numbers(node: ast.AST) -> list[str]:
    """All but those that are compared, made into factors, or asked for a method."""
    if isinstance(node, ast.Name):
        return [node.id]
    if isinstance(node, ast.Compare | ast.Attribute) or _called(node) in {*MAKE_FACTORS, "numeric"}:
        return []
    return [word for child in ast.iter_child_nodes(node) for word in _words_used_as_numbers(child)]


class _WordsToSigns(ast.NodeTransformer):
    """``and``, ``or`` and ``not`` do not work on whole columns. ``&``, ``|`` and ``~`` do."""

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        sign = ast.BitAnd() if isinstance(node.op, ast.And) else ast.BitOr()
        return reduce(lambda a, b: ast.BinOp(a, sign, b), map(self.visit, node.values))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        sign = ast.Invert() if isinstance(node.op, ast.Not) else node.op
        return ast.UnaryOp(sign, self.visit(node.operand))


class _OnColumns(ast.NodeTransformer):
    """Make true and false numbers in arithmetic, where NumPy has True + True = True."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        kind = "_truth" if isinstance(node.op, ast.BitAnd | ast.BitOr) else "_number"
        return ast.BinOp(self._call(kind, node.left), node.op, self._call(kind, node.right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        kind = "_truth" if isinstance(node.op, ast.Invert) else "_number"
        return ast.UnaryOp(node.op, self._call(kind, node.operand))

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        if isinstance(node.ops[0], ast.In):
            return self._call("_is_in", node.left, node.comparators[0])
        return self.generic_visit(node)

    def _call(self, function: str, *arguments: ast.expr) -> ast.expr:
        return ast.Call(ast.Name(function), [self.visit(each) for each in arguments], [])


OPERATORS = {
    "_number": lambda values: 1.0 * values if getattr(values, "dtype", None) == "bool" else values,
    "_truth": lambda values: values.astype(bool),
    "_is_in": lambda values, choices: pd.Series(values).isin(np.atleast_1d(choices).tolist()),
}
