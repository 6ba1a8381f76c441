"""Run an analysis over a grid, and join the results."""
