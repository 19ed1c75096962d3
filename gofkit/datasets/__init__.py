"""The book's data sets. Five come with gofkit; the others are downloaded on first use.

catalogue    data sets by name, as catalogue.toml describes them; bundled/ holds the five
cache, tidy  fetching the files in downloads.csv, and making tables of them
"""

from gofkit.datasets.catalogue import describe, download, is_available, load, names

__all__ = ["describe", "download", "is_available", "load", "names"]
