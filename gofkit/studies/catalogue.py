"""Finding scenarios and published studies by name.

Each source has one module, which lists its `SCENARIOS` and its `STUDIES`. Their names begin with
the module's own, so that looking one up imports only that module.
"""

import importlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from gofkit.errors import GofkitError, suggestion
from gofkit.studies.design import Scenario

if TYPE_CHECKING:
    from gofkit.studies.published import Study

__all__ = ["list_scenarios", "list_studies", "scenario"]

SOURCES = {
    "presnell_boos": "Presnell and Boos",
    "surjanovic": "Surjanovic, Lockhart and Loughin",
    "yin_ma": "Yin and Ma",
    "koeneman": "Koeneman and Cavanaugh",
    "katsevich": "Katsevich",
}


def declared(kind: str, sources: Iterable[str] = SOURCES) -> dict[str, Any]:
    """The `SCENARIOS` or the `STUDIES` of these sources, by name."""
    modules = [importlib.import_module(f"gofkit.studies.{source}") for source in sources]
    return {item.name: item for module in modules for item in getattr(module, kind)}


def sources_of(name: object) -> list[str]:
    """The source that a name begins with, in a list that is empty if there is none."""
    return [source for source in SOURCES if str(name).startswith(source)]


def scenario(name: str, *, strength: float | None = None) -> Scenario:
    """One of the sources' simulation designs.

    Parameters
    ----------
    name : str
        A name from `list_scenarios`.
    strength : float, optional
        The size of the flaw, for a design that has one.

    Examples
    --------
    >>> import gofkit as gk
    >>> gk.studies.scenario("presnell_boos_gamma").sample(rng=1).nobs
    36
    """
    found = declared("SCENARIOS", sources_of(name)).get(str(name))
    if found is None:
        raise GofkitError(
            f"There is no scenario {name!r}. {suggestion(name, declared('SCENARIOS'))} "
            "gofkit.studies.list_scenarios() describes them all."
        )
    return found if strength is None else found.at(strength)


def find_studies(name: str | None) -> list["Study"]:
    """One study by its name, all of a source's by the source's name, or all for None."""
    if name is None:
        return list(declared("STUDIES").values())
    candidates = declared("STUDIES", sources_of(name))
    if name in candidates:
        return [candidates[name]]
    if name in SOURCES:
        return list(candidates.values())
    raise GofkitError(
        f"There is no study {name!r}. {suggestion(name, [*SOURCES, *declared('STUDIES')])}"
    )


def list_scenarios() -> pd.DataFrame:
    """The named scenarios, one to a row.

    Examples
    --------
    >>> import gofkit as gk
    >>> print(gk.studies.list_scenarios().loc["presnell_boos_gamma", "model_is_true"])
    True
    """
    columns = ["name", "model_is_true", "n", "strength", "description"]
    rows = [[getattr(one, column) for column in columns] for one in declared("SCENARIOS").values()]
    return pd.DataFrame(rows, columns=columns).set_index("name")


def list_studies() -> pd.DataFrame:
    """The published studies that `reproduce` can run and `stored` can read, one to a row.

    Examples
    --------
    >>> import gofkit as gk
    >>> gk.studies.list_studies().loc["presnell_boos_table3", "source"]
    'Presnell and Boos'
    """
    rows = [
        (study.name, authors, study.title, len(study.cells))
        for source, authors in SOURCES.items()
        for study in declared("STUDIES", [source]).values()
    ]
    return pd.DataFrame(rows, columns=["name", "source", "title", "cells"]).set_index("name")
