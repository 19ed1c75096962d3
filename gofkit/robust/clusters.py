"""The clusters or the times that a sandwich or a bootstrap is to allow for."""

from typing import Any

from gofkit.arrays import Array
from gofkit.errors import GofkitError, NotApplicable, warn
from gofkit.models import AnyRegression, DependentModel
from gofkit.models.dependent.clusters import Clusters
from gofkit.models.dependent.structure import structure_of
from gofkit.models.dependent.timeline import Timeline

# Cameron and Miller (2015) put the start of the trouble between 20 and 50 clusters.
FEW_CLUSTERS = 20


def cluster_codes(model: AnyRegression, cluster: Any, option: str, choice: str) -> Array | None:
    """Number each row's cluster from 0, if the user's `choice` for `option` is "cluster"."""
    if choice != "cluster":
        if cluster is not None:
            raise GofkitError(
                f"{option}={choice!r} takes no account of clusters. "
                f"Use {option}='cluster', or leave cluster out."
            )
        return None
    own = model.groups if isinstance(model, DependentModel) else None
    if (clusters := own if cluster is None else Clusters(cluster, model.rows)) is None:
        raise GofkitError(
            f"{option}='cluster' needs cluster=: a column's name, or one label for each row."
        )
    for note in clusters.notes:
        warn(note)
    clusters.check_several()
    if own is not None and own.within(clusters.codes).any():
        raise GofkitError(
            f"These clusters cut across the model's own, {own.name!r}. Leave cluster out, or give "
            "larger ones that hold those whole."
        )
    if len(clusters) < FEW_CLUSTERS:
        warn(
            f"There are only {len(clusters)} clusters. With fewer than about {FEW_CLUSTERS}, "
            "clustered standard errors are noisy and tend to be too small: treat the intervals "
            "and p-values as optimistic."
        )
    return clusters.codes


def timeline(model: AnyRegression, order: Any, cluster: Any) -> Timeline:
    if (line := structure_of(model, cluster, order).timeline) is None:
        raise GofkitError("kind='HAC' needs order=: a column's name, or one time for each row.")
    for note in line.notes:
        warn(note)
    return line


def check_allows_dependence(model: AnyRegression, option: str, choice: str, own: list[str]) -> None:
    """A model of dependent rows has only its `own` choices."""
    if isinstance(model, DependentModel) and choice not in own:
        raise NotApplicable(
            f"{option}={choice!r} is for a fit to independent rows, and this model has "
            f"{model.dependence}. Use {' or '.join(f'{option}={each!r}' for each in own)}."
        )
