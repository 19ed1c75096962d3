"""The design matrix: the columns that can be estimated, and their orthonormal basis."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gofkit.arrays import LARGE_SYSTEM, Array
from gofkit.errors import GofkitError, listing
from gofkit.models.fitting.basis import Basis
from gofkit.models.fitting.factor_basis import turn_to_levels
from gofkit.models.formulas.factors import missing_combinations, nesting
from gofkit.models.formulas.terms import Columns, Encoding
from gofkit.tables.rows import Rows


@dataclass(frozen=True, eq=False)
class Design:
    """``matrix @ to_coefficients`` is the basis, and ``to_coefficients @ coordinates`` is beta."""

    matrix: Array
    columns: tuple[str, ...]
    terms: dict[str, tuple[int, ...]]  # the columns that each term of the formula became
    intercept: int | None  # the position of the constant column
    basis: Basis
    to_coefficients: Array
    notes: tuple[str, ...] = ()
    encoding: Encoding | None = None
    kept: Array | None = None  # a flag for each of the formula's columns, if some were left out
    to_left_out: Array | None = None  # ``matrix @ to_left_out`` gives those

    @property
    def covariates(self) -> list[int]:
        """The positions of all columns but the constant one."""
        return [j for j in range(len(self.columns)) if j != self.intercept]

    def for_new_rows(self, rows: Rows) -> tuple[Array, Array | None]:
        """The basis, and the formula's offset, at other values of the covariates."""
        assert self.encoding is not None
        matrix, offset = self.encoding.apply(rows)
        if self.kept is not None:
            matrix, left_out = matrix[:, self.kept], matrix[:, ~self.kept]
            gap = np.abs(matrix @ self.to_left_out - left_out)
            if (unknown := (gap > 1e-6 * (1 + np.abs(left_out))).any(axis=1)).any():
                raise GofkitError(
                    f"The model cannot predict {rows.name(unknown)}: its data had no row with that "
                    "combination of levels. Leave those rows out, or fit no interaction."
                )
        return matrix @ self.to_coefficients, offset


def make_design(columns: Columns) -> Design:
    """Orthonormalise a design matrix.

    A factor's column that repeats others is left out with a note, since no formula can drop it
    alone. Any other is refused.
    """
    matrix, names, terms = columns.matrix, columns.names, columns.terms
    n, p = matrix.shape
    if p == 0:
        raise GofkitError("The model has no terms. For a constant mean, write 'y ~ 1'.")
    q, r, centring, intercept = _decompose(matrix)
    kept, notes, to_left_out = _new_columns(r, matrix), [], None
    if not kept.all():
        notes = _explain_repeats(columns, r, kept)
        place = np.cumsum(kept) - 1
        terms = {term: tuple(int(place[j]) for j in js if kept[j]) for term, js in terms.items()}
        terms = {term: places for term, places in terms.items() if places}
        matrix, names = matrix[:, kept], [names[j] for j in np.flatnonzero(kept)]
        q, r, centring, intercept = _decompose(matrix)
    scale = np.sign(np.diag(r)) * np.sqrt(n)
    q *= scale
    to_coefficients = centring @ linalg.solve_triangular(r, np.diag(scale))
    basis = Basis(q)
    levels = _largest_factor(matrix, terms)
    if levels is not None and (turned := turn_to_levels(basis, levels)):
        basis, to_coefficients = turned[0], to_coefficients @ turned[1]
    if not kept.all():
        to_left_out = to_coefficients @ (basis.q.T @ columns.matrix[:, ~kept]) / n
    return Design(
        matrix=matrix,
        columns=tuple(names),
        terms=terms,
        intercept=intercept,
        basis=basis,
        to_coefficients=to_coefficients,
        notes=(*columns.notes, *notes),
        encoding=columns.encoding,
        kept=None if kept.all() else kept,
        to_left_out=to_left_out,
    )


def _largest_factor(matrix: Array, terms: dict[str, tuple[int, ...]]) -> Array | None:
    """Each row's level, if some term has very many columns and no more distinct rows than that."""
    for places in sorted(terms.values(), key=len, reverse=True):
        if len(places) >= LARGE_SYSTEM:
            # One number for each row, which differs between levels.
            marks = matrix[:, places] @ np.cos(np.arange(len(places)))
            levels = np.unique(marks.round(10), return_inverse=True)[1]
            if levels.max() <= len(places):
                return levels
    return None


def _decompose(matrix: Array) -> tuple[Array, Array, Array, int | None]:
    """The QR decomposition of ``matrix @ centring``, and the position of the constant column."""
    p = matrix.shape[1]
    constant = (matrix.min(axis=0) == matrix.max(axis=0)) & (matrix[0] != 0)
    intercept = int(constant.argmax()) if constant.any() else None
    # Centring first saves the digits of a covariate such as a timestamp near 1e9.
    centring = np.eye(p)
    centred = np.array(matrix, order="F")
    if intercept is not None:
        means = np.where(np.arange(p) == intercept, 0, centred.mean(axis=0))
        centred -= means
        centring[intercept] -= means / matrix[0, intercept]
    q, r = linalg.qr(centred, mode="economic", overwrite_a=True, check_finite=False)
    return q, r, centring, intercept


def _new_columns(r: Array, matrix: Array) -> Array:
    """Flag the columns that add something to those before them."""
    # What is new in a column must stand clear of the rounding in the numbers as they were given.
    raw_sizes = np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
    least = np.maximum(1e-9 * np.linalg.norm(r, axis=0), 1e-14 * raw_sizes)
    kept = np.ones(r.shape[1], dtype=bool)
    if len(r) == len(kept) and (np.abs(np.diag(r)) > least).all():
        return kept
    # After one repeat the diagonal misleads, so each column is set against those kept.
    spanned = np.empty((0, len(r)))
    for j, rest in enumerate(r.T):
        for _ in range(2):  # the second pass removes the rounding of the first
            rest = rest - (spanned @ rest) @ spanned
        kept[j] = (size := np.linalg.norm(rest)) > least[j]
        spanned = np.vstack([spanned, rest / size]) if kept[j] else spanned
    return kept


def _explain_repeats(columns: Columns, r: Array, kept: Array) -> list[str]:
    term_of = {j: term for term, places in columns.terms.items() for j in places}
    sizes, notes = np.linalg.norm(r, axis=0), []
    shares = np.abs(np.linalg.lstsq(r[:, kept] / sizes[kept], r[:, ~kept])[0])
    for term in dict.fromkeys(term_of[j] for j in np.flatnonzero(~kept).tolist()):
        own = np.array([term_of[j] == term for j in np.flatnonzero(~kept).tolist()])
        lost = np.flatnonzero(~kept)[own]
        varies = np.ptp(columns.matrix[:, lost], axis=0) > 0
        involved = np.flatnonzero(kept)[
            ((shares[:, own] > 1e-6 * sizes[lost]) & varies).any(axis=1)
        ]
        others = list(dict.fromkeys(term_of[j] for j in involved if term_of[j] != "Intercept"))
        numeric = [other for other in others if other not in columns.factors]
        # The columns of cr() and cc() add up to the intercept, as a factor's levels do.
        total = columns.matrix[:, columns.terms[term]].sum(axis=1)
        if others == [term] and len(lost) == 1 and np.allclose(total, 1):
            notes.append(
                f"The columns of {term!r} add up to the intercept, so the last is left out."
            )
            continue
        if term not in columns.factors or (numeric and ":" not in term):
            raise GofkitError(_collinear(term, numeric if term in columns.factors else others))
        factors = {
            k: v for each in (term, *others) for k, v in columns.factors.get(each, {}).items()
        }
        cause = (
            missing_combinations(columns.factors[term])
            or nesting(factors)
            or f"The rows cannot tell all of {term!r} from {listing(others or ['Intercept'])}"
        )
        named = listing([columns.names[j] for j in lost], most=3)
        verb = "is" if len(lost) == 1 else "are"
        notes.append(f"{cause}, so {named} cannot be estimated, and {verb} left out.")
    return notes


def _collinear(term: str, others: list[str]) -> str:
    if not others:
        return (
            f"The term {term!r} is constant in the rows used, so it is collinear with the "
            "intercept and its effect cannot be estimated. Drop it from the model."
        )
    if others == [term]:
        return f"The term {term!r} has more columns than the data can tell apart. Lower its df."
    return (
        f"The term {term!r} is collinear with {listing(others)}: it is a linear combination of "
        "them, so their effects cannot be told apart. Drop one of them. If it is a power or "
        "product of a covariate with large values, centre that covariate first."
    )
