"""`read_table` lives in `gofkit.tables`. Code that imports it from here keeps working."""

from gofkit.tables.read import read_table

__all__ = ["read_table"]
