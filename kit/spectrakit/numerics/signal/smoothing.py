"""Smooth a trace, and measure its peaks and its noise. Lengths are in points."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d, uniform_filter1d
from scipy.signal import detrend, fftconvolve, find_peaks, peak_widths
from scipy.special import chdtri

from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.constants import SD_PER_MAD


def filled(y: Array) -> Array:
    """Straight lines across the gaps, so that a convolution does not spread them."""
    known = np.isfinite(y)
    if known.all():
        return y
    return np.interp(np.arange(len(y)), np.flatnonzero(known), y[known]) if known.any() else np.zeros(len(y))


def smoothing_weights(window: float, order: int = 4, passes: int = 4) -> Array:
    """All passes of a Savitzky-Golay filter as one. The window is rounded to an odd length."""
    half = int(window // 2)
    if 2 * half <= order:
        return np.ones(1)
    # On −1 to 1, since scipy's own coefficients lose their digits in windows of thousands.
    once = np.linalg.pinv(np.vander(np.linspace(-1, 1, 2 * half + 1), order + 1, increasing=True))[0]
    weights = np.ones(1)
    for _ in range(passes):
        weights = fftconvolve(weights, once)
    return weights


def smoothed(y: Array, window: float, order: int = 4, passes: int = 4) -> Array:
    weights = smoothing_weights(min(window, len(y)), order, passes)
    if len(weights) == 1:
        return y
    smooth = fftconvolve(np.pad(filled(y), len(weights) // 2, mode="reflect"), weights, mode="valid")
    return np.where(np.isfinite(y), smooth, np.nan)


def parabola_sums(half: int) -> tuple[int, int, int]:
    """N, S₂ and S₄ of program FIND."""
    steps = range(-half, half + 1)
    return len(steps), sum(j**2 for j in steps), sum(j**4 for j in steps)


def vertices(y: Array, tops: Indices, half: int = 1) -> Array:
    """The top of a parabola through each of `tops` and `half` points on both sides."""
    steps = np.arange(-half, half + 1.0)
    count, s2, s4 = map(float, parabola_sums(half))
    near = y[np.clip(tops[:, None] + steps.astype(np.intp), 0, len(y) - 1)]
    slope = near @ steps / s2
    bend = (count * (near @ steps**2) - s2 * near.sum(axis=1)) / (count * s4 - s2**2)
    offset = np.divide(-slope, 2 * bend, out=np.zeros(len(tops)), where=bend < 0)
    return np.asarray(tops + np.clip(offset, -half, half))


def scatter(values: Array) -> float:
    """A standard deviation about zero that ignores a few large values."""
    known = np.abs(values[np.isfinite(values)])
    return float(SD_PER_MAD * np.median(known)) if len(known) else np.nan


def own_noise(y: Array, width: float) -> float:
    """From what smoothing removes. It reads low if the noise is correlated over a line width."""
    weights = smoothing_weights(window := min(max(width, 7), len(y)))
    removed = 1 - 2 * weights[len(weights) // 2] + weights @ weights
    return scatter(y - smoothed(y, window)) / np.sqrt(removed) if removed > 0 else np.nan


def lone_noise(y: Array, width: float) -> float:
    """For a single scan. Zero filling or a time constant hides noise from `own_noise`, but not from a stretch
    without lines."""
    noise, known = own_noise(y, width), y[np.isfinite(y)]
    removed, size = known - smoothed(known, max(width, 7)), round(4 * max(width, 3))
    if len(known) < 8 * size or np.mean(removed[1:] * removed[:-1] > 0) < 0.55:
        return noise
    stretches = detrend(known[: len(known) // size * size].reshape(-1, size))
    scatters = stretches.std(axis=1)
    quiet = stretches[scatters <= np.percentile(scatters, 25)]
    # The fewer independent values a stretch has, the quieter the quietest tenth is by chance.
    free = max(1.7 * size * np.mean(quiet[:, 1:] * quiet[:, :-1] < 0) - 2, 2)
    return max(noise, float(np.percentile(scatters, 10) * np.sqrt((free + 2) / chdtri(free, 0.9))))


def feature_width(y: Array) -> float:
    """About the FWHM of the features that carry most of the variance, whatever the white noise."""
    y = filled(y)
    y = y - uniform_filter1d(y, max(len(y) // 3, 3), mode="reflect")
    power = np.abs(np.fft.rfft(y, 2 * len(y))) ** 2
    likeness = np.fft.irfft(power)[1 : len(y)]
    below = np.flatnonzero(likeness < likeness[:1] / 2)
    return float(np.sqrt(2) * (below[0] + 1)) if len(below) else 1.0


def narrow_width(y: Array) -> float:
    """The FWHM of the narrower clear lines. Wider ones are often blends."""
    y = filled(y)
    window = max(feature_width(y) / 2.5, 7)
    noise, smooth = own_noise(y, window), smoothed(y, window, 2, 1)
    least = max(np.nan_to_num(4 * noise), 0.1 * np.ptp(smooth))
    tops, about = find_peaks(smooth, prominence=least)
    if not len(tops):
        return feature_width(y)
    # A peak on a neighbour's flank is measured only above their valley, and so seems narrow.
    clear = about["prominences"] >= min(np.median(about["prominences"]), 0.5 * np.ptp(smooth))
    return float(np.percentile(peak_widths(smooth, tops[clear])[0], 25))


def floor_of(y: Array, span: float) -> Array:
    """A curve that follows the valleys, and passes under everything narrower than `span`."""
    size = int(np.clip(span, 3, len(y))) | 1
    opened = maximum_filter1d(minimum_filter1d(filled(y), size), size)
    return np.asarray(uniform_filter1d(gaussian_filter1d(opened, min(size / 8, 20)), size // 4 | 1))


def straight_floor(y: Array, noise: float) -> Array:
    """A straight line through the points that are within the noise of it, or below."""
    x, low = np.linspace(-1, 1, len(y)), np.isfinite(y)
    for _ in range(50):
        line = np.polyval(np.polyfit(x[low], y[low], 1), x)
        lower = y < line + noise
        if np.array_equal(lower, low) or lower.sum() < max(3, 0.02 * len(y)):
            break
        low = lower
    return np.asarray(line)
