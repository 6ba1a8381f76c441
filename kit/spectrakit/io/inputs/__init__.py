"""The kinds of input that an analysis can declare."""
