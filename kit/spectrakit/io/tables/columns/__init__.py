"""A table's columns: their names, their cells and their numbers."""
