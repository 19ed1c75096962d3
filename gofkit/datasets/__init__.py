"""The book's data sets. Five come with gofkit; the others are downloaded on first use."""

from gofkit.datasets.catalogue import describe, download, is_available, load, names

__all__ = ["describe", "download", "is_available", "load", "names"]
