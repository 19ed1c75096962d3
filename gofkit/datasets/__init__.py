"""The book's data sets. Five come with gofkit; the others are downloaded on first use.

catalogue    data sets by name, as catalogue.toml describes them; bundled/ holds the five
cache, tidy  fetching the files in downloads.csv, and making tables of them
read         `read_table`, for a user's own file; its steps are in files/
"""

from gofkit.datasets.catalogue import describe, download, is_available, load, names

__all__ = ["describe", "download", "is_available", "load", "names"]
