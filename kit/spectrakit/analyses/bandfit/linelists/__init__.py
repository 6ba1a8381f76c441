"""Read assigned lines and their quantum numbers."""
