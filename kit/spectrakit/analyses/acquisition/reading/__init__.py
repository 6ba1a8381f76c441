"""Turn the optional inputs into checked numbers."""
