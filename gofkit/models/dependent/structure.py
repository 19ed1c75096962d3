"""Which rows may belong together, for a test of independence."""

from dataclasses import dataclass, field
from typing import Any

from gofkit.display import literal
from gofkit.models.dependent.clusters import Clusters
from gofkit.models.dependent.model import DependentModel
from gofkit.models.dependent.timeline import Timeline
from gofkit.models.model import Model
from gofkit.options import not_none


@dataclass(frozen=True, eq=False)
class Structure:
    """The clusters and times to test: those that the user names, or else the model's own."""

    clusters: Clusters | None = None
    timeline: Timeline | None = None
    asked: dict[str, str | None] = field(default_factory=dict)  # a column's name, if it is one

    def __bool__(self) -> bool:
        return self.clusters is not None or self.timeline is not None

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(note for part in (self.clusters, self.timeline) if part for note in part.notes)

    @property
    def given(self) -> dict[str, Any]:
        """The values of what was asked for."""
        parts = not_none(cluster=self.clusters, order=self.timeline)
        return {role: parts[role].values.array for role in self.asked}

    def argument(self, role: str) -> str | None:
        """What was given as ``cluster`` or ``order``, as code. Values go by the role's name."""
        if role not in self.asked:
            return None
        return role if (name := self.asked[role]) is None else literal(name)

    def code(self, *roles: str) -> str:
        """Those of these arguments that were given, each after a comma."""
        return "".join(f", {role}={self.argument(role)}" for role in roles if role in self.asked)


def structure_of(model: Model, cluster: Any = None, order: Any = None) -> Structure:
    rows, given = model.rows, not_none(cluster=cluster, order=order)
    asked = {role: rows.column_holding(values, role) for role, values in given.items()}
    clusters = timeline = None
    if isinstance(model, DependentModel):
        clusters, timeline = model.groups, model.timeline
    if cluster is not None:
        clusters = Clusters(asked["cluster"] or cluster, rows)
    if order is not None:
        # A model's own clusters are separate series only if their times overlap.
        is_one_series = cluster is None and rows.values(order, "order").is_unique
        timeline = Timeline(asked["order"] or order, rows, None if is_one_series else clusters)
    return Structure(clusters, timeline, asked)
