"""Gather the references, from a table and from named peaks, and choose those that the curve rests on."""
