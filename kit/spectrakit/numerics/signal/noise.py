"""Measures of a trace's noise. Widths count samples."""

import numpy as np

from spectrakit.numerics.arrays import Array, Indices, Mask

#: Below this width, differences of neighbours show the peak's own curvature and not its noise.
_NARROWEST_FOR_GAIN = 7
_SIXTH_DIFFERENCE = np.array([1, -6, 15, -20, 15, -6, 1]) / np.sqrt(924)
_MOST_SAMPLES = 20_000


def resolution(y: Array) -> float:
    """The least noise to assume. Where most samples are equal, it is the step that takes one off them."""
    sample = y[:: len(y) // 20_000 + 1]
    values, counts = np.unique(sample, return_counts=True)
    least = 1e-7 * float(np.ptp(y)) or 1.0
    if len(values) < 2 or counts.max() < 0.3 * len(sample):
        return least
    step = float(np.partition(np.abs(values - values[counts.argmax()]), 1)[1])
    # Noise visits the first step often, and a peak without noise only passes through it.
    return max(step, least) if np.sort(counts)[-2] > 20 else least


def correlation(net: Array, smooth: Array, quiet: Mask, white_shrink: float) -> float:
    raw = float(np.std(net[quiet]))
    return max(float(np.std(smooth[quiet])) / (raw * white_shrink), 1.0) if raw else 1.0


def gain(y: Array, level: Array, smooth: Array, noise: Array, width: float) -> float | None:
    """How fast the variance grows with the signal, or None if the trace does not show it."""
    on_peaks = np.flatnonzero(smooth[3:-3] > 5 * noise[3:-3])[:200_000] + 3
    if width < _NARROWEST_FOR_GAIN or len(on_peaks) < 200:
        return 1.0 if _is_counted(y, level, noise) else None
    squares = _sixth_differences(y, on_peaks) ** 2
    # The median of a squared normal deviate is 0.455.
    return max(float(np.median((squares / 0.455 - noise[on_peaks] ** 2) / smooth[on_peaks])), 0.0)


def _is_counted(y: Array, level: Array, noise: Array) -> bool:
    """Whole numbers whose baseline has Poisson's variance."""
    step = len(y) // _MOST_SAMPLES + 1
    mean, variance = np.median(level[::step]), np.median(noise[::step]) ** 2
    return bool(y.min() >= 0 and np.all(y[::step] % 1 == 0) and abs(variance - mean) <= 1 + mean / 2)


def _sixth_differences(y: Array, at: Indices) -> Array:
    """Scaled to the standard deviation of white noise."""
    return np.asarray(y[at[:, None] + np.arange(-3, 4)] @ _SIXTH_DIFFERENCE, float)


def between_neighbours(y: Array) -> float:
    """The noise of the lowest fifth of the trace, to which a smooth signal adds nothing."""
    at = np.arange(3, len(y) - 3, len(y) // _MOST_SAMPLES + 1)
    at = at[y[at] <= np.quantile(y[at], 0.2)] if len(at) else at
    return float(1.48 * np.median(np.abs(_sixth_differences(y, at)))) if len(at) else 0.0


def over_one_width(net: Array, quiet: Mask, width: float, edges: Indices) -> Array:
    """In each block, the noise from differences of quiet samples a peak's width apart, or NaN."""
    lag = min(int(np.ceil(width)), len(net) - 1)
    both = np.r_[quiet[lag:] & quiet[:-lag], np.zeros(lag, bool)]
    squares = both * np.r_[net[lag:] - net[:-lag], np.zeros(lag)] ** 2
    count = np.add.reduceat(both, edges[:-1], dtype=float)
    return np.asarray(
        np.sqrt(np.add.reduceat(squares, edges[:-1]) / np.where(count > 4 * lag, 2 * count, np.nan)), float
    )
