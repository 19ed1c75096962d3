"""The hypothesis that some coefficients are zero, which three tests share."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gofkit.arrays import Array
from gofkit.errors import GofkitError, listing, suggestion
from gofkit.models.formulas.design import Design
from gofkit.models.formulas.operators import to_python
from gofkit.results import Result, strength


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TermsResult(Result):
    """Also has the names of the coefficients `tested`."""

    tested: tuple[str, ...]
    statistic_name: str

    @property
    def symbol(self) -> str:  # type: ignore[override]
        return self.statistic_name

    @property
    def meaning(self) -> str:
        names = listing(self.tested)
        if len(self.tested) == 1:
            return f"There is {strength(self.pvalue)} that the coefficient of {names} is not zero."
        return (
            f"There is {strength(self.pvalue)} that the coefficients of {names} are not all zero."
        )


def find_columns(design: Design, terms: str | Iterable[str]) -> list[int]:
    """The positions of the columns that these terms, or coefficients, stand for."""
    named = list(terms) if isinstance(terms, Iterable) and not isinstance(terms, str) else [terms]
    if not named or not all(isinstance(name, str) for name in named):
        raise GofkitError(
            f"terms must name one or more of the model's terms, such as {design.columns[-1]!r}."
        )
    known = {name: (j,) for j, name in enumerate(design.columns)} | design.terms
    by_spelling = {_spelling(name): columns for name, columns in known.items()}
    found: set[int] = set()
    for name in named:
        columns = known.get(name) or by_spelling.get(_spelling(name))
        if columns is None:
            raise GofkitError(f"The model has no term {name!r}. {suggestion(name, known)}")
        found.update(columns)
    return sorted(found)


def tested_directions(design: Design, columns: list[int]) -> Array:
    """Orthonormal directions, in the model's basis, that the hypothesis sets to zero.

    They span what the tested columns add to the others. Working with them, and not with the
    coefficients, keeps a test's digits whatever the units of the covariates.
    """
    return np.linalg.qr(design.to_coefficients[columns].T)[0]


def _spelling(term: str) -> frozenset[str]:
    """R's spelling, spaces, backticks and the order of an interaction's parts do not matter."""
    parts = (_as_python(part) for part in term.replace("`", "").split(":"))
    return frozenset(part.replace(" ", "") for part in parts)


def _as_python(part: str) -> str:
    try:
        return to_python(part)
    except SyntaxError:  # a name with spaces or symbols
        return part
