"""How wide a trace's peaks are, in samples."""

import numpy as np
from scipy import ndimage, signal

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.noise import median_step, noise_from_smoothing
from spectrakit.numerics.signal.picking import prominent_maxima
from spectrakit.numerics.signal.smoothing import filled, smoothed


def typical_widths(y: Array) -> tuple[float, float]:
    """The FWHM of the tall peaks, and the width to smooth for, which is less if some are far narrower."""
    size = max(len(y) // 60, 1)
    tops = y[: len(y) // size * size].reshape(-1, size).argmax(axis=1)
    tops = np.append(tops + size * np.arange(len(tops)), y.argmax())
    tops = np.unique(tops[(tops > 0) & (tops < len(y) - 1)])
    tops = tops[(y[tops] > y[tops - 1]) & (y[tops] >= y[tops + 1])]
    # scipy warns of a top that is only a step, so those go first.
    tops = np.array([top for top in tops if _falls_after(y, top)], np.intp)
    if not len(tops):
        return 1.0, 1.0
    prominence = signal.peak_prominences(y, tops)
    widths = signal.peak_widths(y, tops, prominence_data=prominence)[0]
    order = np.argsort(widths)
    # A spike on one sample says nothing of the peaks.
    weight = np.cumsum(((prominence[0] / prominence[0].max() * np.minimum(widths, 4)) ** 2)[order])
    usual = max(float(widths[order][np.searchsorted(weight, weight[-1] / 2)]), 1.0)
    is_clear = prominence[0] > 15 * median_step(y[:100_000])
    sure = np.sort(widths[is_clear & (widths >= 3)])
    return usual, min(usual, 1.5 * float(sure[2])) if len(sure) > 2 else usual


def _falls_after(y: Array, top: int) -> bool:
    return bool(y[top + 1] < y[top] or y[top + np.argmax(y[top:] != y[top])] < y[top])


def feature_width(y: Array) -> float:
    """About the FWHM of the features that carry most of the variance, whatever the white noise.

    A Gaussian's autocorrelation falls to half at FWHM/√2. It is counted from a lag of 1, since white noise
    adds only to a lag of 0.
    """
    y = filled(y)
    y = y - ndimage.uniform_filter1d(y, max(len(y) // 3, 3), mode="reflect")
    power = np.abs(np.fft.rfft(y, 2 * len(y))) ** 2
    autocorrelation = np.fft.irfft(power)[1 : len(y)]
    below_half = np.flatnonzero(autocorrelation < autocorrelation[:1] / 2)
    return float(np.sqrt(2) * (below_half[0] + 1)) if len(below_half) else 1.0


def narrow_width(y: Array) -> float:
    """The FWHM of the narrower clear lines (their lower quartile). Wider ones are often blends."""
    y = filled(y)
    window = max(feature_width(y) / 2.5, 7)
    noise = noise_from_smoothing(y, window)
    smooth = smoothed(y, window, order=2, passes=1)
    maxima = prominent_maxima(smooth, max(np.nan_to_num(4 * noise), 0.1 * np.ptp(smooth)))
    if not len(maxima):
        return feature_width(y)
    # A peak on a neighbour's flank is measured only above their valley, and so seems narrow.
    is_clear = maxima.prominences >= min(np.median(maxima.prominences), 0.5 * np.ptp(smooth))
    return float(np.percentile(maxima.where(is_clear).half_height().width, 25))
