"""Open, run and serve one notebook."""
