"""`simulated_model`: a model from any other tool, checked from its simulations alone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError, NotApplicable, warn
from gofkit.models.model import Model
from gofkit.models.outside.simulator import MEAN, SimulatedFits, Simulator, as_draws, draw
from gofkit.options import Seed, check_count, dimensions, generator
from gofkit.tables.frames import as_pandas
from gofkit.tables.rows import Rows, as_numbers

FEWEST_DRAWS, FEWEST_ROWS = 39, 3
WITHOUT_REFIT = (
    "The model is not refitted to its simulations. If it was fitted to these rows, the tests are "
    "conservative: they find less than they could, and a flexible model may seem underdispersed. "
    "To avoid that, give simulated_model a refit, or rows that were held out."
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SimulatedModel(Model):
    """It has fitted means, but no parameters and no likelihood."""

    likelihood: Simulator
    batch_type = SimulatedFits

    @cached_property
    def _values(self) -> Array:
        return np.unique(np.append(self.likelihood.draws[:FEWEST_DRAWS], self.response))

    @property
    def is_binary(self) -> bool:
        return len(self._values) == 2

    @cached_property
    def offers(self) -> dict[str, bool]:
        """Where it differs from what `checks.abilities` expects of a model."""
        are_whole, is_refitted = not (self._values % 1).any(), self.likelihood.refit is not None
        are_counts = bool(are_whole and self._values.min() == 0)
        return {
            **dict.fromkeys(["moments", "no_zero_part", "simulations"], True),
            "tied_variance": are_whole or not is_refitted,  # a refit would match a free scale
            **dict.fromkeys(["counts", "can_be_zero"], are_counts and not self.is_binary),
            "covariates": not self.rows.table.columns.empty,
            "refit": is_refitted,
            "log_density": False,
        }

    def _summarise(self, confidence_level: float) -> Any:
        raise NotApplicable("A simulated model has no coefficients. Ask the tool that fitted it.")

    def _summary(self) -> tuple[str, list[tuple[str, str]], tuple[str, ...]]:
        facts = [
            ("rows", f"{self.nobs:,}"),
            ("simulations", f"{len(self.likelihood.draws):,}"),
            ("covariates", ", ".join(map(str, self.rows.table.columns)) or "none"),
        ]
        return self.title, facts, self.remarks


def simulated_model(
    observed: Any,
    simulate: Any,
    *,
    covariates: Any = None,
    refit: Callable[[Array], Any] | None = None,
    n_simulations: int = 500,
    rng: Seed = 0,
) -> Model:
    """Check a model from any other tool, from nothing but responses simulated from it.

    Each row's fitted distribution is taken to be that of its simulations, as in R's DHARMa. Give
    the result to `check`, `quantile_residuals`, `simulation_test` or the residual plots. The rows
    of a simulation stay together, so the model may make them dependent.

    Parameters
    ----------
    observed : pandas.Series or array
        The response: numbers, or ordered categories, which stand for their codes 0, 1, 2, ...
    simulate : array or function
        An array of shape (draws, rows), with 39 draws or more: no test then uses more resamples
        than that. Or ``simulate(size, rng)``, which draws such an array with a NumPy Generator.
    covariates : DataFrame, optional
        Columns to test and plot the residuals against, whether or not the model uses them.
    refit : function, optional
        ``refit(y)`` fits the model to the array `y`, and returns its `simulate`. Without it, tests
        on the rows that were fitted are conservative. On rows held out it is not needed.
    n_simulations : int
        If `simulate` is a function, how many of its draws stand for each fitted distribution.
    rng : int or numpy.random.Generator
        The seed of those draws. It is fixed by default, so that the model is always the same.

    Returns
    -------
    Model

    References
    ----------
    Hartig, F. DHARMa: Residual Diagnostics for Hierarchical (Multi-Level / Mixed) Regression
    Models. R package.

    Examples
    --------
    >>> import gofkit as gk
    >>> rain = gk.datasets.load("hurricanes")["precipitation"]
    >>> def refit(y):
    ...     return lambda size, rng: rng.normal(y.mean(), y.std(), (size, len(y)))
    >>> model = gk.simulated_model(rain, refit(rain), refit=refit)
    >>> gk.check(model, n_resamples=199, rng=1).pvalue < 0.05
    True
    """
    y, rows, name = _observed(observed, covariates)
    if not (refit is None or callable(refit)):
        raise GofkitError(f"refit must be a function of a response, not {refit!r:.60}.")
    if not callable(simulate):
        simulate = as_draws(simulate, len(y))
        if (n_simulations := len(simulate)) < FEWEST_DRAWS:
            raise GofkitError(
                f"There are {n_simulations} simulations, and no test can reject with fewer than "
                f"{FEWEST_DRAWS}. Simulate a few hundred."
            )
    check_count("n_simulations", n_simulations, minimum=FEWEST_DRAWS)
    seed = int(generator(rng).integers(2**63))
    draws = draw(simulate, n_simulations, len(y), np.random.default_rng(seed))
    _check_draws(draws, y)

    simulator = Simulator(y, draws, draws if not callable(simulate) else simulate, refit, seed)
    if refit is not None and simulator.draws_from_refit(refit(y.copy())) is None:
        raise GofkitError("refit gives missing values for the observed response. Correct it.")
    (theta,) = simulator.without_refit(y[None])
    return SimulatedModel(
        likelihood=simulator,
        response=y,
        theta=theta,
        params=pd.Series(dtype=float, name="estimate"),
        rows=rows,
        family_name="simulated",
        response_name=name,
        notes=() if refit else (WITHOUT_REFIT,),
        means=pd.Series(theta[MEAN], rows.index, name="fitted"),
    )


def _observed(observed: Any, covariates: Any) -> tuple[Array, Rows, str]:
    if dimensions(observed) != 1 or len(observed) < FEWEST_ROWS:
        raise GofkitError(
            f"observed must hold one value for each of {FEWEST_ROWS} rows or more, such as "
            f"data['y'], not {observed!r:.60}."
        )
    name = str(getattr(observed, "name", None) or "y")
    if covariates is None:
        table = pd.DataFrame(index=pd.Series(observed).index)
    else:
        table = as_pandas(
            covariates.to_frame() if isinstance(covariates, pd.Series) else covariates
        )
    if isinstance(observed, pd.Categorical):
        observed = pd.Series(observed, table.index[: len(observed)])
    rows = Rows.all_of(table.copy())
    values = rows.values(observed, "observed")
    if isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered:
        values = values.cat.codes.where(values.notna())
    y = as_numbers(values, "observed")
    for label, column in table.items():
        if (missing := (column.isna() | column.isin([np.inf, -np.inf])).to_numpy()).any():
            raise GofkitError(
                f"The covariate {label!r} is missing or infinite in {rows.name(missing)}. Leave "
                "out that column, or those rows of the response and the simulations too."
            )
        if np.array_equal(column.to_numpy(), np.asarray(rows.values(observed, "observed"))):
            raise GofkitError(
                f"The covariate {label!r} is the response itself, which the residuals always "
                f"follow. Use covariates=data.drop(columns={label!r})."
            )
    return y, rows, name


def _check_draws(draws: Array, y: Array) -> None:
    if not np.ptp(draws, axis=0).any():
        raise GofkitError(
            "Every simulation is the same. Draw new responses, with their noise, and not the "
            "model's predictions."
        )
    if len(np.unique(y)) < len(y) / 2 and not (y % 1).any() and (draws[0] % 1).any():
        warn(
            "The response is whole numbers, and the simulations are not, which by itself counts as "
            "misfit. Draw new responses and not means, and round them if the data are rounded."
        )
