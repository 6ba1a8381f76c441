"""Read evenly sampled curves a fraction of a sample later."""

import numpy as np
from scipy.interpolate import CubicSpline

from spectrakit.numerics.arrays import Array

#: Columns are taken in blocks of about so many values, to bound the memory that their splines need.
_MOST_CELLS = 2_000_000


def resampled(columns: Array, shifts: Array, cubic: bool = True) -> Array:
    """Each column interpolated at j + its shift, for every row j. Beyond its ends, it keeps its end values.

    Parameters
    ----------
    columns : (samples, curves)
    shifts : (curves,)
        In samples.
    cubic
        Whether to use a cubic spline, which needs four rows. Otherwise the interpolation is linear.
    """
    shifted = np.empty(columns.shape)
    block_size = max(_MOST_CELLS // len(columns), 1)
    for start in range(0, columns.shape[1], block_size):
        block = slice(start, start + block_size)
        shifted[:, block] = _resampled_block(columns[:, block], shifts[block], cubic)
    return shifted


def _resampled_block(columns: Array, shifts: Array, cubic: bool) -> Array:
    samples = len(columns)
    place = np.clip(np.arange(samples)[:, None] + shifts, 0, samples - 1)
    interval = np.clip(place.astype(np.intp), 0, max(samples - 2, 0))
    fraction = place - interval
    # Each interval's polynomial in the fraction, with the highest power first, for Horner's rule.
    if cubic and samples > 3:
        coefficients = list(CubicSpline(np.arange(samples), columns).c)
    else:
        coefficients = [np.diff(columns, axis=0, append=columns[-1:]), columns]
    values = np.zeros(columns.shape)
    for coefficient in coefficients:
        values = values * fraction + np.take_along_axis(coefficient, interval, axis=0)
    return values
