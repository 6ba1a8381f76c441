"""How wide a trace's peaks are, in samples."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.signal.noise import median_step, noise_from_smoothing
from spectrakit.numerics.signal.picking import prominent_maxima
from spectrakit.numerics.signal.smoothing import filled, smoothed

#: The trace is cut into about so many stretches, and the highest sample of each is tried as a peak.
_STRETCHES = 60
#: A peak narrower than this counts for less, since a spike on one sample says nothing of the others.
_WIDTH_OF_FULL_WEIGHT = 4
#: A peak is clear if it is so many typical steps between samples high, and so many samples wide.
_CLEAR_STEPS = 15
_NARROWEST_CLEAR = 3
_SAMPLES_FOR_STEP = 100_000


class PeakWidths(NamedTuple):
    """The `usual` FWHM of the tall peaks, and the width to smooth for, which is less if some are narrow."""

    usual: float
    for_smoothing: float


def typical_widths(y: Array) -> PeakWidths:
    """The widths of a trace's tall peaks, before anything is known of its baseline.

    Each is measured at half its prominence. The usual width is their median, weighted by the prominence
    squared. The width for smoothing is at most 1.5 times that of the third narrowest clear peak.
    """
    tops = _tall_maxima(y)
    if not len(tops):
        return PeakWidths(usual=1.0, for_smoothing=1.0)
    prominence_data = signal.peak_prominences(y, tops)
    prominences = prominence_data[0]
    widths = signal.peak_widths(y, tops, prominence_data=prominence_data)[0]

    weights = (prominences / prominences.max() * np.minimum(widths, _WIDTH_OF_FULL_WEIGHT)) ** 2
    order = np.argsort(widths)
    cumulative = np.cumsum(weights[order])
    weighted_median = widths[order][np.searchsorted(cumulative, cumulative[-1] / 2)]
    usual = max(float(weighted_median), 1.0)

    is_tall = prominences > _CLEAR_STEPS * median_step(y[:_SAMPLES_FOR_STEP])
    clear_widths = np.sort(widths[is_tall & (widths >= _NARROWEST_CLEAR)])
    if len(clear_widths) < 3:
        return PeakWidths(usual=usual, for_smoothing=usual)
    return PeakWidths(usual=usual, for_smoothing=min(usual, 1.5 * float(clear_widths[2])))


def _tall_maxima(y: Array) -> Indices:
    """The highest sample of each stretch and of the whole trace, where that is a true maximum."""
    size = max(len(y) // _STRETCHES, 1)
    count = len(y) // size
    stretches = y[: count * size].reshape(count, size)
    tops = np.append(stretches.argmax(axis=1) + size * np.arange(count), y.argmax())
    tops = np.unique(tops[(tops > 0) & (tops < len(y) - 1)])
    tops = tops[(y[tops] > y[tops - 1]) & (y[tops] >= y[tops + 1])]
    # scipy would warn of a top that is only a step on the way up.
    return np.array([top for top in tops if _falls_after(y, top)], np.intp)


def _falls_after(y: Array, top: int) -> bool:
    if y[top + 1] < y[top]:
        return True
    next_different = top + np.argmax(y[top:] != y[top])
    return bool(y[next_different] < y[top])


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
    """The FWHM of the narrower clear lines (their lower quartile). Wider ones are often blends.

    The trace is smoothed over 0.4 of its `feature_width`, but at least 7 samples. A line must then stand out
    by 4 times the noise, and by a tenth of the trace's range. Of those lines, the more prominent half are
    measured, and any other that stands out by half the range. With no line it is the `feature_width`.
    """
    y = filled(y)
    window = max(feature_width(y) / 2.5, 7)
    noise = noise_from_smoothing(y, window)
    smooth = smoothed(y, window, order=2, passes=1)
    least_prominence = max(np.nan_to_num(4 * noise), 0.1 * np.ptp(smooth))
    maxima = prominent_maxima(smooth, least_prominence)
    if not len(maxima):
        return feature_width(y)
    # A peak on a neighbour's flank is measured only above their valley, and so seems narrow.
    is_clear = maxima.prominences >= min(np.median(maxima.prominences), 0.5 * np.ptp(smooth))
    return float(np.percentile(maxima.where(is_clear).half_height().width, 25))
