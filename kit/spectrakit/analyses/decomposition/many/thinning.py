"""Reduce a large image to as many pixels as a figure can show."""

import math

import numpy as np

from spectrakit.analyses.decomposition.many.solving import Solved
from spectrakit.numerics.arrays import Array

_MOST_PIXELS_ON_A_SIDE = 500


def thinned_image(solved: Solved, leading: list[int]) -> Array:
    """Evenly spaced pixels of ``solved.values``, of shape (rows, columns, components + 1).

    `leading` holds an index for each dimension before the last two. It takes every component at once, so that
    a lazy image is worked through only once.
    """
    values = solved.values[tuple(leading)]
    row_step = math.ceil(values.shape[0] / _MOST_PIXELS_ON_A_SIDE)
    column_step = math.ceil(values.shape[1] / _MOST_PIXELS_ON_A_SIDE)
    return np.asarray(values[::row_step, ::column_step].astype(np.float32))
