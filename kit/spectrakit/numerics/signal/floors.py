"""Simple curves that pass under the lines of a spectrum. Lengths are in samples, and gaps are NaN.

They need no search for peaks. For a baseline that comes with its noise, see `baseline`.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d, uniform_filter1d

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.smoothing import filled

#: The cost of a Gaussian filter grows with its width.
_WIDEST_GAUSSIAN_SD = 20
_MAX_ROUNDS = 50
#: A straight floor rests on at least so many points, and this share of the trace.
_FEWEST_POINTS = 3
_LEAST_SHARE = 0.02


def valley_floor(y: Array, span: float) -> Array:
    """A curve that follows the valleys, and passes under everything narrower than `span`.

    It is a morphological opening (a running minimum, then a running maximum) with its corners smoothed.
    """
    size = _odd(int(np.clip(span, 3, len(y))))
    opened = maximum_filter1d(minimum_filter1d(filled(y), size), size)
    rounded = gaussian_filter1d(opened, min(size / 8, _WIDEST_GAUSSIAN_SD))
    return np.asarray(uniform_filter1d(rounded, _odd(size // 4)))


def straight_floor(y: Array, noise: float) -> Array:
    """A straight line, refitted until it rests on the points that are below it or within `noise` above."""
    x = np.linspace(-1, 1, len(y))
    is_used = np.isfinite(y)
    for _ in range(_MAX_ROUNDS):
        line = np.polyval(np.polyfit(x[is_used], y[is_used], 1), x)
        is_low = y < line + noise
        if np.array_equal(is_low, is_used) or is_low.sum() < max(_FEWEST_POINTS, _LEAST_SHARE * len(y)):
            break
        is_used = is_low
    return np.asarray(line)


def _odd(size: int) -> int:
    return size if size % 2 else size + 1
