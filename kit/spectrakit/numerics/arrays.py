"""Types of arrays, and searches in sorted ones."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def nearest(rising: Array, values: Array) -> Indices:
    """The place in `rising` of the entry nearest to each value."""
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, values)


def ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """Every number from each start up to its stop, and beside it the place of the range that it is in."""
    sizes = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return np.arange(len(owner)) + np.repeat(starts - np.cumsum(sizes) + sizes, sizes), owner


def places_within_runs(owner: Indices) -> Indices:
    """Count from 0 within each run of equal values of a sorted array."""
    return np.arange(len(owner)) - np.searchsorted(owner, owner)
