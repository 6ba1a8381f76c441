"""Run a grid of points on dask workers, into a folder."""
