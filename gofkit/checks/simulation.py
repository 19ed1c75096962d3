"""Any statistic of the user's, calibrated by simulating from the fitted model and refitting."""

from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.checks.abilities import MOMENTS, Ability, require
from gofkit.checks.statistic import TAILS, Batch, Statistic
from gofkit.errors import GofkitError
from gofkit.models import Fits, Model, as_model
from gofkit.options import Seed, check_choice
from gofkit.results import Result

__all__ = ["Fit", "simulation_test"]

REQUIRES: tuple[Ability, ...] = ()


class Fit:
    """What your statistic is given: the data or one simulated response, with its own fit.

    Attributes
    ----------
    response : numpy.ndarray
        One value for each row. For a lognormal model it is log(y).
    fitted, residuals, pearson_residuals : numpy.ndarray
        The fitted means; the response less those; and that over the model's standard deviation.
    data : pandas.DataFrame
        The rows of your table that the model used. It is the same in every simulation, so take
        covariates from it, and never the response.
    """

    def __init__(self, statistic: "UsersStatistic", fits: Fits, which: int) -> None:
        self._statistic, self._fits, self._which = statistic, fits, which

    @property
    def response(self) -> Array:
        return self._fits.responses[self._which].copy()  # so that sorting it does no harm

    @property
    def fitted(self) -> Array:
        return self._from_moments("mean")

    @property
    def residuals(self) -> Array:
        return self._from_moments("residuals")

    @property
    def pearson_residuals(self) -> Array:
        return self._from_moments("pearson_residuals")

    @property
    def data(self) -> pd.DataFrame:
        return self._statistic.data

    def _from_moments(self, name: str) -> Array:
        require(self._statistic.model, "A statistic of fitted values or residuals", [MOMENTS])
        return getattr(self._fits, name)[self._which].copy()


def simulation_test(
    model: Any,
    statistic: Callable[[Fit], float],
    *,
    alternative: str = "two-sided",
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int | None = None,
) -> Result:
    """Test a model with a statistic of your own.

    The statistic is computed on the data, and on responses simulated from the fitted model, with
    the model refitted to each. The p-value is (1 + b) / (1 + B), where b of the B simulated values
    are at least as extreme; a two-sided test doubles the smaller tail. Choose the statistic before
    you look at the residuals. One that the fit matches by construction, such as the mean of a
    Poisson response, can show nothing.

    Parameters
    ----------
    model : Model or fitted statsmodels result
    statistic : function
        From a `Fit`, which has ``response``, ``fitted``, ``residuals``, ``pearson_residuals`` and
        ``data``, to one finite number.
    alternative : {"two-sided", "greater", "less"}
        Which values count against the model.
    n_resamples : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_jobs : int, optional
        Processes to share a long run, or -1 for one on each core. The answer is the same.

    Returns
    -------
    Result

    References
    ----------
    Davison, A. C. and Hinkley, D. V. (1997). Bootstrap Methods and their Application, section 4.2.
    Cambridge University Press.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("precipitation ~ 1", gk.datasets.load("hurricanes"))
    >>> def largest_residual(fit):
    ...     return fit.pearson_residuals.max()
    >>> gk.simulation_test(model, largest_residual, alternative="greater", rng=1).pvalue < 0.05
    True
    """
    model = as_model(model)
    chosen = as_statistic(statistic, alternative)
    outcome = chosen(model).test(n_resamples, rng, n_jobs)
    notes = model.remarks
    if np.allclose(outcome["null_distribution"], outcome["statistic"], rtol=1e-7, atol=1e-12):
        notes += ("The statistic was the same in every simulation, so it cannot test this model.",)
    return Result(name=f"Simulation test of {chosen.name}", notes=notes, **outcome)


class UsersStatistic(Statistic):
    """Calls a user's function on each fit of a batch."""

    function: Callable[[Fit], float]
    model: Model

    @cached_property
    def data(self) -> pd.DataFrame:
        return self.model.rows.table.iloc[self.model.rows.positions]

    def compute(self, batch: Batch) -> Array:
        return np.array([self._value(batch.fits, which) for which in range(len(batch.fits))])

    def _value(self, fits: Fits, which: int) -> float:
        value: Any = type(self).function(Fit(self, fits, which))
        if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
            value = value.item()
        if not isinstance(value, Real):
            raise GofkitError(
                f"The statistic {self.name!r} must return one number, not {type(value).__name__}. "
                "End it with a summary, such as return fit.residuals.max()."
            )
        if not np.isfinite(float(value)):
            where = "the data" if fits is self.model.fits else "a simulated response"
            raise GofkitError(
                f"The statistic {self.name!r} is {value} for {where}. Make it finite for every "
                "response that the model can give: look for a division by 0 or an empty selection."
            )
        return float(value)


def as_statistic(function: Any, alternative: str, **declared: Any) -> type[UsersStatistic]:
    """A `Statistic` for a user's function, with anything more that is `declared` of it."""
    if not callable(function):
        raise GofkitError(
            f"statistic must be a function of a fit, not {function!r:.40}. For example, "
            "lambda fit: fit.residuals.max()."
        )
    check_choice("alternative", alternative, TAILS)
    name = getattr(function, "__name__", "")
    usual = {"name": name if name.isidentifier() else "your statistic", "requires": REQUIRES}
    given = {"function": staticmethod(function), "tail": TAILS[alternative]}
    return type("UsersStatistic", (UsersStatistic,), usual | given | declared)
