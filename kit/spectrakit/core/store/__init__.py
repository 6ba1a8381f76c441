"""Keep a state: as a saved file, as code, or as parameters."""
