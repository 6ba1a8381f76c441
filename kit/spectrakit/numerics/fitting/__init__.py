"""Linear fits: weighted, robust and non-negative."""
