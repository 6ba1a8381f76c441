"""Read assigned lines and their quantum numbers from tables and SPFIT files, and write the latter."""
