"""Smooth an evenly sampled trace. Lengths are in samples.

`smoothed` keeps the heights and widths of lines, and takes gaps. `smoothed_by_running_mean` broadens them a
little, but never rings, and its cost does not grow with the window, so it suits the search for peaks.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import fftconvolve

from spectrakit.numerics.arrays import Array


def filled(y: Array) -> Array:
    """The trace with straight lines across its gaps (NaN), so that a convolution does not spread them."""
    is_known = np.isfinite(y)
    if is_known.all():
        return y
    if not is_known.any():
        return np.zeros(len(y))
    return np.interp(np.arange(len(y)), np.flatnonzero(is_known), y[is_known])


def smoothing_weights(window: float, order: int = 4, passes: int = 4) -> Array:
    """All passes of a Savitzky-Golay filter as one kernel. The window is rounded to an odd length.

    One pass replaces each sample by the middle value of a polynomial of that `order`, fitted over the window.
    """
    half = int(window // 2)
    if 2 * half <= order:
        return np.ones(1)
    # On −1 to 1, since scipy's own coefficients lose their digits in windows of thousands.
    powers = np.vander(np.linspace(-1, 1, 2 * half + 1), order + 1, increasing=True)
    one_pass = np.linalg.pinv(powers)[0]
    weights = np.ones(1)
    for _ in range(passes):
        weights = fftconvolve(weights, one_pass)
    return weights


def smoothed(y: Array, window: float, order: int = 4, passes: int = 4) -> Array:
    """The trace after the filter of `smoothing_weights`. It is mirrored at its ends, and gaps stay NaN."""
    weights = smoothing_weights(min(window, len(y)), order, passes)
    if len(weights) == 1:
        return y
    padded = np.pad(filled(y), len(weights) // 2, mode="reflect")
    return np.where(np.isfinite(y), fftconvolve(padded, weights, mode="valid"), np.nan)


def smoothed_by_running_mean(y: Array, peak_width: float) -> Array:
    """Twice a running mean over about 0.4 of the peaks' FWHM, which broadens them by some 7 %."""
    size = 2 * int(0.2 * peak_width + 0.3) + 1
    if size == 1:
        return y
    once = uniform_filter1d(y, size, mode="nearest")
    return np.asarray(uniform_filter1d(once, size, mode="nearest"), float)
