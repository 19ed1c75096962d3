"""The steps of `read_table`: from bytes to cells, from cells to a table, from text to numbers."""
