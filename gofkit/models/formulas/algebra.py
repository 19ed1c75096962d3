"""The right-hand side as an algebra of terms, in which ``x^2`` is x and ``x - z`` removes z."""

import ast
import re
from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser

from gofkit.errors import GofkitError, suggestion
from gofkit.models.formulas.code import Code
from gofkit.models.formulas.names import Aliases
from gofkit.models.formulas.operators import to_python
from gofkit.models.formulas.syntax import EXAMPLE, depths, split

CALL = re.compile(r"(?<![\w.])(?:splines::)?[^\W\d][\w.]*\s*\(|\{")
MORE_OF_CALL = re.compile(r"(?:\.\w+)*[(\[]|(?:\.\w+)+")
COMPARISON = re.compile(r"\([^()]*(?:[<>]|[=!]=)[^()]*\)")
NESTED = re.compile(r"(\w+|\([^()]*\))\s*%in%\s*(\w+|\([^()]*\))")
UNREADABLE = (FormulaicError, SyntaxError, ValueError, TypeError, StopIteration)


class Algebra:
    """The terms of a right-hand side. formulaic sees only a stand-in for each piece of code."""

    def __init__(self, text: str, aliases: Aliases, others: Collection[str] = ()) -> None:
        """A dot in the text stands for the columns named in `others`."""
        self.text, self.aliases = text, aliases
        self.context = {"__formulaic_variables_available__": [aliases.of[n] for n in others]}
        try:
            self.hidden = self._hide(text)
            terms = self._parse(self.hidden)
        except GofkitError:
            raise
        except UNREADABLE as error:
            raise GofkitError(f"The formula's {text!r} {self._fault(error)}") from error
        factors = {factor.expr for term in terms for factor in term.factors if _is_name(factor)}
        codes = {word: Code(aliases.code(word), aliases) for word in sorted(factors)}
        self.codes = {word: code for word, code in codes.items() if code.function != "offset"}
        self.offsets = [code for code in codes.values() if code.function == "offset"]
        self.terms = [term for term in terms if self._is_not_offset(term)]

    @property
    def has_dot(self) -> bool:
        return bool(re.search(r"(?<![\w.])\.(?![\w.])", self.hidden))

    def _hide(self, text: str) -> str:
        text = self.aliases.hide(text)
        while call := CALL.search(text):
            end = _end_of_call(text, call.end() - 1)
            code = text[call.start() + 1 : end - 1] if call[0] == "{" else text[call.start() : end]
            text = f"{text[: call.start()]} {self.aliases.hide_code(to_python(code))} {text[end:]}"
        text = COMPARISON.sub(self._hide_comparison, text)
        # R's b %in% a is a:b alone, where formulaic would add a.
        return NESTED.sub(r"\2:\1", text).replace("%in%", ":")

    def _hide_comparison(self, found: re.Match[str]) -> str:
        return self.aliases.hide_code(to_python(f"I{self.aliases.code(found[0])}"))

    def _parse(self, hidden: str) -> list[Any]:
        if "|" in hidden or not hidden.strip():
            raise ValueError("It has no terms.")
        # formulaic reads 1/x so too, but then takes x + 1/x for a clash.
        hidden = re.sub(r"(?<![\w.])1\s*/\s*(\w+|\([^()]*\))", r"(1 + \1)", hidden)
        terms = list(Formula(f"_response_ ~ {hidden}", _context=dict(self.context)).rhs)  # type: ignore[attr-defined]
        for factor in (factor for term in terms for factor in term.factors if _is_name(factor)):
            if not re.fullmatch(r"[^\W\d][\w.]*", factor.expr):
                raise ValueError(f"{factor.expr!r} is no column's name.")
            if not factor.expr.isidentifier():
                raise GofkitError(self._no_such_column(factor.expr))
        return terms

    def _no_such_column(self, name: str) -> str:
        """A name with dots is a column's in R, and a column's attribute in Python."""
        way_out = suggestion(name, self.aliases.columns)
        first, attribute = name.split(".")[:2]
        if first in self.aliases.columns and hasattr(pd.Series, attribute):
            way_out = f"If it is Python code, write I({name})."
        return f"The data have no column {name!r}. {way_out}"

    def _is_not_offset(self, term: Any) -> bool:
        offsets = [each for each in term.factors if _is_name(each) and each.expr not in self.codes]
        if offsets and len(term.factors) > 1:
            raise GofkitError(
                "An offset cannot be part of an interaction. Add it by itself, with any product "
                "inside it: + offset(a * b)."
            )
        return not offsets

    def _fault(self, error: Exception) -> str:
        """Why the text cannot be read, and how to write what was probably meant."""
        for part in split(self.text, "+"):
            if len(split(part, "|")) > 1:
                return (
                    "has a '|', which is not supported. Give the terms of a model for the zeros as "
                    "zeros='~ z', and of a precision as dispersion='~ z'. A random intercept goes "
                    "in the mean, in brackets: + (1 | g). For 'either', write I(a | b)."
                )
            if "$" in self.aliases.hide(part):
                return "has a '$'. Name each column by itself, without its table."
            if self._is_only_arithmetic(part):
                return f"cannot be read. For arithmetic, write I({part})."
        reason = str(getattr(error, "msg", error)).split("\n")[0].rstrip(".")
        return f"cannot be read: {self.aliases.reveal(reason)}. {EXAMPLE}"

    def _is_only_arithmetic(self, part: str) -> bool:
        try:
            code = Code(to_python(self.aliases.hide(part)), self.aliases)
        except SyntaxError:
            return False
        try:
            self._parse(self._hide(part))
        except UNREADABLE:
            is_one = not isinstance(code.tree, ast.Tuple) and bool(code.columns)
            return is_one and set(code.columns.values()) <= set(self.aliases.columns)
        return False

    def notes(self, factors: Collection[str]) -> list[str]:
        """A note for each place where arithmetic was probably meant. `factors` have none."""
        if not re.search(r"[-*:/^]|\b0\b", self.hidden):
            return []
        tree = DefaultFormulaParser().get_ast(self.hidden, context=dict(self.context))
        return list(dict.fromkeys(self._notes(tree, set(factors), has_intercept=True)))

    def _notes(self, node: Any, factors: set[str], has_intercept: bool) -> Iterator[str]:
        """The parser has put "1 +" first, and `has_intercept` marks the sums that start with it."""
        sums = []
        while _sign(node) in ("+", "-") and len(node.args) == 2:  # a loop, as a sum may be long
            sums.append(node)
            node = node.args[0]
        for inner in [*getattr(node, "args", ()), *(each.args[1] for each in reversed(sums))]:
            yield from self._notes(inner, factors, has_intercept=False)
        for each in sums:
            if _sign(each) == "-" and not (has_intercept and self._terms(each.args[1]) == {"1"}):
                yield from self._idle_subtraction(each)
        if _sign(node) == "-":
            yield from self._idle_subtraction(node)
        elif _sign(node) in ("**", "^", "*", ":", "/"):
            left, right = map(self._terms, node.args)
            if any(factors.intersection(term.split(":")) for term in left | right):
                return
            if _sign(node) == "/" or (self._terms(node) == left and right != {"1"}):
                terms = sorted(self._terms(node), key=lambda term: (term.count(":"), term))
                means = " + ".join(map(self.aliases.reveal, terms))
                text = self._written(node)
                yield f"In a formula, {text} means {means}. For arithmetic, write I({text})."

    def _idle_subtraction(self, node: Any) -> Iterator[str]:
        *before, removed = node.args
        if before and self._terms(before[0]) & self._terms(removed):
            return
        name = self._written(removed)
        if name.startswith("offset("):
            raise GofkitError(f"An offset cannot be subtracted. Write + offset(-{name[6:]}).")
        last = before[0] if before else None
        while _sign(last) in ("+", "-") and last is not None:
            last = last.args[-1]
        first = "" if last is None or self._written(last) in ("1", ".") else self._written(last)
        intercept = (
            " To remove the intercept, write - 1 outside all brackets." if name == "1" else ""
        )
        yield (
            f"In a formula a minus sign removes a term, and - {name} removes nothing. For "
            f"arithmetic, write I({f'{first} - {name}'.strip()}).{intercept}"
        )

    def _terms(self, node: Any) -> set[str]:
        context: dict[str, Any] = self.context | {"__formulaic_variables_used_lhs__": []}
        terms = node.to_terms(context=context) if _sign(node) else node.to_terms()
        ordered = (sorted(f.expr for f in term.factors if f.expr != "1") for term in terms)
        return {":".join(factors) or "1" for factors in ordered}

    def _written(self, node: Any) -> str:
        if not _sign(node):
            return self.aliases.reveal(f"({node.token})")[1:-1]
        parts = [f"({self._written(a)})" if _sign(a) else self._written(a) for a in node.args]
        sign = {":": "*", "+": " + ", "-": " - "}.get(_sign(node), _sign(node))
        return sign.join(parts) if len(parts) == 2 else sign.strip() + "".join(parts)


def _sign(node: Any) -> str:
    return node.operator.symbol if hasattr(node, "operator") else ""


def _is_name(factor: Any) -> bool:
    return factor.eval_method.value != "literal"


def _end_of_call(text: str, bracket: int) -> int:
    """Where a call ends, with any methods and subscripts that follow it."""
    closed = (place for place, _, depth in depths(text[bracket:]) if not depth)
    if (end := next(closed, None)) is None:
        raise ValueError("A bracket is not closed.")
    end += bracket + 1
    if more := MORE_OF_CALL.match(text, end):
        return _end_of_call(text, more.end() - 1) if more[0][-1] in "([" else more.end()
    return end
