"""Gather the references: from a table, from named peaks, or by matching a calibrant."""
