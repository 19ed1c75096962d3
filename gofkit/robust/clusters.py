"""Cluster labels, lined up with the rows that a model used."""

from typing import Any

import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError, warn
from gofkit.models.formulas.factors import twin_levels
from gofkit.models.model import RegressionModel

# Cameron and Miller (2015) put the start of the trouble between 20 and 50 clusters.
FEW_CLUSTERS = 20


def cluster_codes(model: RegressionModel, cluster: Any, option: str, choice: str) -> Array | None:
    """Number each row's cluster from 0, if the user's `choice` for `option` is "cluster"."""
    if choice != "cluster":
        if cluster is not None:
            raise GofkitError(
                f"{option}={choice!r} takes no account of clusters. "
                f"Use {option}='cluster', or leave cluster out."
            )
        return None
    if cluster is None:
        raise GofkitError(
            f"{option}='cluster' needs cluster=: a column's name, or one label for each row."
        )
    values = model.rows.values(cluster, "cluster")
    codes, labels = pd.factorize(values)
    if (codes < 0).any():
        raise GofkitError(
            f"The cluster label is missing in {model.rows.name(codes < 0)}. "
            "Fill it in, or remove those rows and refit."
        )
    if values.dtype.kind in "OT":
        name = cluster if isinstance(cluster, str) else "cluster"
        for note in twin_levels(name, values, model.index):
            warn(note)
    if len(labels) < 2:
        raise GofkitError(
            "All the rows are in one cluster, so there is no variation between clusters to "
            "measure. Cluster by a smaller unit."
        )
    if len(labels) < FEW_CLUSTERS:
        warn(
            f"There are only {len(labels)} clusters. With fewer than about {FEW_CLUSTERS}, "
            "clustered standard errors are noisy and tend to be too small: treat the intervals "
            "and p-values as optimistic."
        )
    return codes
