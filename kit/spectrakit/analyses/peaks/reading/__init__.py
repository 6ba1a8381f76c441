"""Turn the input, or the two-slit model, into a checked trace."""
