"""Standard errors that allow for dependence, as remedies that say how much they change."""

import warnings
from functools import cached_property
from typing import Any

import pandas as pd

from gofkit.diagnosis.finding import Remedy
from gofkit.errors import GofkitError
from gofkit.models import AnyRegression, DependentModel
from gofkit.models.dependent.structure import Structure
from gofkit.options import not_none
from gofkit.robust.bootstrap import bootstrap
from gofkit.robust.clusters import FEW_CLUSTERS
from gofkit.robust.inference import coefficient_table
from gofkit.robust.newey_west import usual_lags

RESAMPLES = 199  # enough to give a standard error to about 5%
FEWEST_SERIES = 10


class DependentErrors:
    """By cluster if there are enough clusters, or nothing else; otherwise along the time."""

    def __init__(self, model: AnyRegression, structure: Structure, seed: int) -> None:
        self.model, self.structure, self.seed = model, structure, seed
        clusters, line = structure.clusters, structure.timeline
        has_no_hac = line is None or isinstance(model, DependentModel)
        self.by_cluster = clusters is not None and (has_no_hac or len(clusters) >= FEWEST_SERIES)
        self.kind = "cluster" if self.by_cluster else "HAC"
        self.options = not_none(cluster=clusters and clusters.values.to_numpy())
        if line and not self.by_cluster:
            self.options["order"] = line.values.array

    def table(self) -> pd.DataFrame | None:
        try:
            return coefficient_table(self.model, self.kind, **self.options)
        except GofkitError:
            return None

    @cached_property
    def remedies(self) -> list[Remedy]:
        with warnings.catch_warnings(action="ignore"):
            return [*self._sandwich(), *self._bootstrap()]

    def _sandwich(self) -> list[Remedy]:
        if (table := self.table()) is None:
            return []
        name, caution = "Newey-West", " In a short series they are still too small."
        if self.by_cluster:
            is_few = len(self.structure.clusters or ()) < FEW_CLUSTERS
            name = "cluster-robust"
            caution = " With so few clusters they are rough, and often too small." if is_few else ""
        advice = f"Keep the model, and use {name} standard errors. {self._change(table)}{caution}"
        return [Remedy(advice, f'gk.coefficient_table(model, "{self.kind}"{self._code()})')]

    def _bootstrap(self) -> list[Remedy]:
        scheme, what, more = "cluster", "whole clusters", dict[str, Any]()
        if (line := self.structure.timeline) and not self.by_cluster:
            length = usual_lags(self.model.fits.pearson_residuals[0], line) + 1
            scheme, what, more = "blocks", f"blocks of {length} rows", {"block_length": length}
        try:
            found = bootstrap(
                self.model, scheme, **self.options, **more, n_resamples=RESAMPLES, rng=self.seed
            )
        except GofkitError:
            return []
        options = self._code() + "".join(f", {key}={value}" for key, value in more.items())
        advice = f"Or bootstrap {what} for the standard errors. {self._change(found.table)}"
        return [Remedy(advice, f'gk.bootstrap(model, "{scheme}"{options})')]

    def _code(self) -> str:
        return self.structure.code(*self.options)

    def _change(self, table: pd.DataFrame) -> str:
        ratios = table["std_error"] / coefficient_table(self.model, "classical")["std_error"]
        if len(ratios) > 1:
            ratios = ratios.iloc[self.model.design.covariates]
        low, high = f"{ratios.min():.1f}", f"{ratios.max():.1f}"
        if low == high:
            return f"They are {high} times the model's own."
        most = ratios.idxmax()
        return f"They are from {low} to {high} times the model's own, and most for {most!r}."
