"""One folder per analysis."""
