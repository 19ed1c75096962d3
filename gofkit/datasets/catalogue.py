"""Finding, describing and loading a data set by its name."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib import resources
from textwrap import fill

import pandas as pd

from gofkit.datasets import tidy
from gofkit.datasets.cache import fetch, is_cached, sources
from gofkit.errors import GofkitError, suggestion

PACKAGE = resources.files(__package__)


@dataclass(frozen=True, repr=False)
class Description:
    """What a data set holds, who made it, and where our copy comes from."""

    name: str
    title: str
    rows: int
    columns: dict[str, str]
    credit: str
    copy: str
    licence: str
    note: str = ""
    files: tuple[str, ...] = ()  # none for a data set that comes with gofkit

    @property
    def urls(self) -> list[str]:
        return [sources()[file].url for file in self.files]

    def __repr__(self) -> str:
        width = max(map(len, self.columns))
        columns = [f"  {name:<{width}}  {meaning}" for name, meaning in self.columns.items()]
        sentences = [self.note, f"Credit: {self.credit}", f"Copy: {self.copy}"]
        lines = [fill(text, 88) for text in [*sentences, f"Licence: {self.licence}"] if text]
        return "\n".join([f"{self.name}: {self.title} ({self.rows:,} rows)", *columns, *lines])


@cache
def _descriptions() -> dict[str, Description]:
    entries = tomllib.loads(PACKAGE.joinpath("catalogue.toml").read_text(encoding="utf-8"))
    return {
        name: Description(name, **{**entry, "files": tuple(entry.get("files", ()))})
        for name, entry in entries.items()
    }


def names() -> list[str]:
    """The names of all the data sets.

    Examples
    --------
    >>> import gofkit as gk
    >>> gk.datasets.names()[:3]
    ['alcohol', 'beetles', 'board_stiffness']
    """
    return sorted(_descriptions())


def describe(name: str) -> Description:
    """What a data set's columns mean, who collected it, and its licence.

    Examples
    --------
    >>> import gofkit as gk
    >>> gk.datasets.describe("beetles")
    beetles: Flour beetles exposed to carbon disulphide (8 rows)
    ...
    """
    if not isinstance(name, str) or name not in _descriptions():
        raise GofkitError(f"There is no data set {name!r}. {suggestion(name, names())}")
    return _descriptions()[name]


def load(name: str) -> pd.DataFrame:
    """A data set, as a new DataFrame.

    One that does not come with gofkit is downloaded on first use, checked and kept: in the folder
    that the environment variable ``GOFKIT_DATA`` names, or else in the user's cache.

    Examples
    --------
    >>> import gofkit as gk
    >>> gk.datasets.load("hurricanes").shape
    (36, 1)
    """
    files = describe(name).files
    if not files:
        with PACKAGE.joinpath("bundled", f"{name}.csv").open(encoding="utf-8") as bundled:
            return pd.read_csv(bundled)
    return getattr(tidy, name)(*map(fetch, files)).reset_index(drop=True)


def is_available(name: str) -> bool:
    """Whether a data set can be loaded without the network."""
    return all(map(is_cached, describe(name).files))


def download(name: str | None = None) -> None:
    """Fetch one data set's files, or all of them, for use without the network later."""
    for wanted in names() if name is None else [name]:
        for file in describe(wanted).files:
            fetch(file)
