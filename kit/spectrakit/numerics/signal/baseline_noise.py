"""The parts of the noise model that `baseline` fits: variance = noise² + gain·(signal above the baseline).

Arrays have one value for each sample of the trace, and widths are in samples.
"""

import numpy as np
from scipy import ndimage

from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.signal.noise import MOST_SAMPLES, robust_sd, sixth_differences_at

#: The least noise of any trace, as a share of its range.
_LEAST_RELATIVE_NOISE = 1e-7
#: A trace is coarsely digitised if this share of its samples have one value.
_SHARE_AT_ONE_VALUE = 0.3
#: Noise visits the first step more often than this, and a peak without noise only passes through it.
_VISITS_BY_NOISE = 20
#: Below this width, differences of neighbours show the peak's own curvature and not its noise.
_NARROWEST_FOR_GAIN = 7
#: The gain is measured on samples that stand so many standard deviations above the baseline.
_ON_PEAK_SNR = 5
_FEWEST_ON_PEAKS = 200
_MOST_ON_PEAKS = 200_000
#: Fewer samples give the gain only roughly, so it must show as this factor in the variance to be believed.
_FEWEST_FOR_ROUGH_GAIN = 30
_CLEAR_FACTOR = 4
_MEDIAN_OF_SQUARED_NORMAL = 0.455
#: A block needs more pairs of quiet samples than would fill so many peak widths.
_FEWEST_WIDTHS = 4


def least_noise(y: Array) -> float:
    """The least noise to assume. Where most samples are equal, it is the step that takes one off them."""
    sample = y[:: len(y) // MOST_SAMPLES + 1]
    values, counts = np.unique(sample, return_counts=True)
    least = _LEAST_RELATIVE_NOISE * float(np.ptp(y)) or 1.0
    if len(values) < 2 or counts.max() < _SHARE_AT_ONE_VALUE * len(sample):
        return least
    distances = np.abs(values - values[counts.argmax()])
    first_step = float(np.partition(distances, 1)[1])
    second_largest_count = np.sort(counts)[-2]
    return max(first_step, least) if second_largest_count > _VISITS_BY_NOISE else least


def noise_under_threshold(y: Array, threshold: float) -> float:
    """The noise of a baseline that was set to zero, from sixth differences on the lower half of the peaks.

    Since the baseline seldom reaches the `threshold`, the noise is at most half of that.
    """
    is_amid_signal = ndimage.minimum_filter1d(y > 0, 7, mode="constant")
    centres = np.flatnonzero(is_amid_signal)[:_MOST_ON_PEAKS]
    if not len(centres):
        return threshold / 2
    lower = centres[y[centres] <= np.median(y[centres])]
    measured = max(robust_sd(sixth_differences_at(y, lower)), _LEAST_RELATIVE_NOISE * float(y.max()))
    return min(measured, threshold / 2)


def correlation_factor(net: Array, smooth: Array, quiet: Mask, white_shrink: float) -> float:
    """How many times more noise survives smoothing than if it were white. It is at least 1.

    `net` and `smooth` are the trace less its baseline, before and after smoothing. `quiet` marks the samples
    without peaks, and smoothing multiplies the standard deviation of white noise by `white_shrink`.
    """
    raw_sd = float(np.std(net[quiet]))
    if not raw_sd:
        return 1.0
    return max(float(np.std(smooth[quiet])) / (raw_sd * white_shrink), 1.0)


def variance_gain(y: Array, smooth: Array, noise: Array, width: float, is_counted: bool) -> float | None:
    """How fast the variance grows with the signal, in the unit of y, or None if the trace does not show it.

    `noise` is the baseline's standard deviation, and `smooth` is the smoothed signal above the baseline. On
    the peaks, each sixth difference d gives (d²/0.455 − noise²)/smooth, whose median is the gain. With few
    of them the gain is 1 if the trace `is_counted`, and else unknown, unless they clearly show more.
    """
    assumed = 1.0 if is_counted else None
    is_on_peak = smooth[3:-3] > _ON_PEAK_SNR * noise[3:-3]
    on_peaks = np.flatnonzero(is_on_peak)[:_MOST_ON_PEAKS] + 3
    if width < _NARROWEST_FOR_GAIN or len(on_peaks) < _FEWEST_FOR_ROUGH_GAIN:
        return assumed
    variance = sixth_differences_at(y, on_peaks) ** 2 / _MEDIAN_OF_SQUARED_NORMAL
    signal = smooth[on_peaks]
    baseline_variance = noise[on_peaks] ** 2
    if len(on_peaks) < _FEWEST_ON_PEAKS:
        assumed_variance = baseline_variance + (assumed or 0.0) * signal
        if np.median(variance / assumed_variance) < _CLEAR_FACTOR:
            return assumed
    return max(float(np.median((variance - baseline_variance) / signal)), 0.0)


def is_counted(y: Array, level: Array, noise: Array) -> bool:
    """Whole numbers whose baseline has Poisson's variance."""
    step = len(y) // MOST_SAMPLES + 1
    mean = np.median(level[::step])
    variance = np.median(noise[::step]) ** 2
    return bool(y.min() >= 0 and np.all(y[::step] % 1 == 0) and abs(variance - mean) <= 1 + mean / 2)


def noise_over_one_width(net: Array, quiet: Mask, width: float, edges: Indices) -> Array:
    """In each block between `edges`, the noise from `quiet` samples a peak's width apart, or NaN if too few.

    It is √(mean(d²)/2) for their differences d, to which a slow error of the baseline adds little.
    """
    lag = min(int(np.ceil(width)), len(net) - 1)
    is_quiet_pair = np.r_[quiet[lag:] & quiet[:-lag], np.zeros(lag, bool)]
    differences = np.r_[net[lag:] - net[:-lag], np.zeros(lag)]
    sum_of_squares = np.add.reduceat(is_quiet_pair * differences**2, edges[:-1])
    pairs = np.add.reduceat(is_quiet_pair, edges[:-1], dtype=float)
    divisor = np.where(pairs > _FEWEST_WIDTHS * lag, 2 * pairs, np.nan)
    return np.asarray(np.sqrt(sum_of_squares / divisor), float)
