"""Read evenly sampled curves a fraction of a sample later."""

import numpy as np
from scipy.interpolate import CubicSpline

from spectrakit.numerics.arrays import Array

_MOST_CELLS = 2_000_000


def resampled(columns: Array, shifts: Array, cubic: bool = True) -> Array:
    """Each column at j + its shift, which stops at the ends. A cubic spline needs four rows."""
    size, moved = len(columns), np.empty(columns.shape)
    step = max(_MOST_CELLS // size, 1)
    for start in range(0, columns.shape[1], step):
        part = slice(start, start + step)
        own = columns[:, part]
        place = np.clip(np.arange(size)[:, None] + shifts[part], 0, size - 1)
        piece = np.clip(place.astype(np.intp), 0, max(size - 2, 0))
        terms = (
            CubicSpline(np.arange(size), own).c
            if cubic and size > 3
            else [np.diff(own, axis=0, append=own[-1:]), own]
        )
        rest, value = place - piece, np.zeros(own.shape)
        for term in terms:
            value = value * rest + np.take_along_axis(term, piece, axis=0)
        moved[:, part] = value
    return moved
