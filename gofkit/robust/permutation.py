"""The permutation test that the response is independent of the covariates."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from itertools import combinations, islice
from typing import Any

import numpy as np
from scipy import linalg, special

from gofkit.arrays import Array
from gofkit.errors import NotApplicable
from gofkit.models import as_regression
from gofkit.models.fitting.basis import Basis
from gofkit.models.fitting.resampling import replicate
from gofkit.models.model import RegressionModel
from gofkit.options import Seed, check_resamples, generator
from gofkit.results import monte_carlo, strength
from gofkit.robust.f_statistics import Comparison, UserStatistic, choose_statistic
from gofkit.robust.hypothesis import TermsResult

__all__ = ["PermutationResult", "permutation_test"]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PermutationResult(TermsResult):
    """If `exact`, `null_distribution` holds every arrangement but the observed one."""

    exact: bool

    def facts(self) -> list[tuple[str, str]]:
        return [fact for fact in super().facts() if not (self.exact and fact[0] == "resamples")]

    @property
    def meaning(self) -> str:
        return f"There is {strength(self.pvalue)} that the response depends on the covariates."


def permutation_test(
    model: Any, *, statistic: str | UserStatistic = "F", n_resamples: int = 9999, rng: Seed = None
) -> PermutationResult:
    """Test that the response is independent of all the covariates, by shuffling it.

    Under independence every ordering of the responses is equally likely, so the p-value,
    equation (25) of Katsevich (2021), is valid at any sample size and for any distribution. If
    there are few enough orderings, all are used and the p-value is the exact one, equation (22).

    Independence is more than zero slopes. If the variance changes with a covariate, the plain F
    can reject far too often though every slope is zero. The studentized statistic is still exact
    under independence, and in large samples is also valid for zero slopes (DiCiccio and Romano
    2017). To test only some of the terms, use `wald_test` or `bootstrap_f_test`.

    Parameters
    ----------
    model : Model or fitted statsmodels result
        Only its response and design matrix are used.
    statistic : {"F", "studentized"} or callable
        ``"F"`` compares the least-squares fit, with an intercept, with a constant.
        ``"studentized"`` is the Wald F with the HC3 covariance. A function ``statistic(X, y)``
        gets the design matrix and a response, and returns a number that is large under dependence.
    n_resamples : int
        The most shuffles to use.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    PermutationResult

    Examples
    --------
    Of the 20 ways to split six values into two groups, two are as extreme as this one.

    >>> import gofkit as gk
    >>> data = {"group": list("aaabbb"), "y": [1.2, 0.7, 1.9, 3.1, 2.6, 4.0]}
    >>> result = gk.permutation_test(gk.fit("y ~ group", data))
    >>> result.exact, result.pvalue
    (True, 0.1)
    """
    model = as_regression(model, "The permutation test")
    check_resamples(n_resamples)
    rng = generator(rng)
    _check_exchangeable(model)
    compute, symbol = choose_statistic(statistic, _against_a_constant(model), model)
    y, n = model.response, model.nobs
    if not callable(statistic):
        y = y - y.mean()  # F is the same, and keeps its digits when the mean dwarfs the spread

    # There are always n arrangements or more, so beyond that the search for equal rows is wasted.
    groups = _interchangeable_rows(model, not callable(statistic) and n <= n_resamples + 1)
    log_count = special.gammaln(n + 1) - special.gammaln(np.bincount(groups) + 1).sum()
    exact = bool(log_count < np.log(n_resamples + 1.5))
    notes = model.remarks
    if exact:
        count, orders = round(np.exp(log_count)), _other_orders(groups)
        null = replicate(lambda size: compute(y[np.array([*islice(orders, size)])]), count - 1, n)
        notes = (f"The p-value is exact: it uses all {count:,} arrangements.", *notes)
    else:
        null = replicate(
            lambda size: compute(rng.permuted(np.tile(y, (size, 1)), axis=1)), n_resamples, n
        )
    return PermutationResult(
        name="Permutation test",
        statistic_name=symbol,
        tested=tuple(model.design.columns[j] for j in model.design.covariates),
        exact=exact,
        notes=notes,
        **monte_carlo(compute(y[None])[0], null),
    )


def _check_exchangeable(model: RegressionModel) -> None:
    if model.design.basis.is_constant:
        raise NotApplicable("The permutation test needs a covariate. Add one to the formula.")
    trials, offsets, weights = astuple(model.likelihood.row_data)
    for what, values in {"trials": trials, "offsets": offsets, "weights": weights}.items():
        if values is not None and np.ptp(values) > 0:
            raise NotApplicable(
                f"The rows have different {what}, so their responses cannot be exchanged even if "
                "no covariate matters. Use wald_test."
            )


def _against_a_constant(model: RegressionModel) -> Comparison:
    """The null model is a constant, whether or not the user's model has an intercept."""
    basis, n = model.design.basis, model.nobs
    directions = linalg.svd(basis.q - basis.q.mean(axis=0), full_matrices=False)[0]
    tested = np.sqrt(n) * directions[:, : basis.n_columns - basis.has_intercept]
    return Comparison(Basis(np.column_stack([np.ones(n), tested])), Basis(tested))


def _interchangeable_rows(model: RegressionModel, by_design: bool) -> Array:
    """Number the rows so that shuffling within a number cannot change the statistic."""
    if not by_design:
        return np.arange(model.nobs)
    return np.unique(model.design.matrix, axis=0, return_inverse=True)[1].ravel()


def _other_orders(groups: Array) -> Iterator[Array]:
    """Every way to deal the rows out to the groups, but for the way in which they lie now."""
    rows, sizes = np.argsort(groups, kind="stable"), np.bincount(groups).tolist()
    places = np.argsort(rows)
    for dealt in islice(_deals(rows.tolist(), sizes), 1, None):
        yield np.array(dealt)[places]


def _deals(rows: list[int], sizes: list[int]) -> Iterator[list[int]]:
    """The first deal leaves the rows in their order."""
    if len(sizes) == 1:
        yield rows
        return
    for hand in combinations(rows, sizes[0]):
        taken = set(hand)
        for rest in _deals([row for row in rows if row not in taken], sizes[1:]):
            yield [*hand, *rest]
