"""How wide a trace's peaks are, in samples, and the smoothing that suits them."""

import numpy as np
from scipy import ndimage, signal

from spectrakit.numerics.arrays import Array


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
    is_clear = prominence[0] > 15 * np.median(np.abs(np.diff(y[:100_000])))
    sure = np.sort(widths[is_clear & (widths >= 3)])
    return usual, min(usual, 1.5 * float(sure[2])) if len(sure) > 2 else usual


def _falls_after(y: Array, top: int) -> bool:
    return bool(y[top + 1] < y[top] or y[top + np.argmax(y[top:] != y[top])] < y[top])


def smoothed(y: Array, width: float) -> Array:
    """Twice a running mean over about 0.4 of the `width`, which broadens a peak by some 7 %."""
    size = 2 * int(0.2 * width + 0.3) + 1
    once = ndimage.uniform_filter1d(y, size, mode="nearest")
    return y if size == 1 else np.asarray(ndimage.uniform_filter1d(once, size, mode="nearest"), float)
