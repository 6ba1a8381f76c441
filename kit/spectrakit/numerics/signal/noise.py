"""Estimates of the noise, as one standard deviation in the unit of the data. Widths are in samples.

Each removes the signal in its own way, and takes a median, which a few large values do not move:

- `robust_sd` is for residuals, from which a model has already removed it.
- `scaled_differences` and `noise_of_lowest_fifth` need no width, but see only noise that is white.
- `noise_from_smoothing` needs the lines' width, and takes a trace with gaps.
- `noise_of_single_scan` also sees correlated noise, if some stretches have no lines.

For noise that changes along a trace or grows with the signal, see `baseline` and `baseline_noise`.
"""

import math

import numpy as np
from scipy.signal import detrend
from scipy.special import chdtri

from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.constants import ROUNDED_SD_PER_MAD, SD_PER_MAD
from spectrakit.numerics.signal.smoothing import smoothed, smoothing_weights

#: A long trace is thinned to about so many samples before a median is taken.
MOST_SAMPLES = 20_000
_SIXTH_DIFFERENCE = np.array([1, -6, 15, -20, 15, -6, 1]) / np.sqrt(924)
#: A quartic goes through every point of a shorter odd window, and so removes nothing.
_SHORTEST_WINDOW = 7
#: Noise is taken as correlated if at least this share of its neighbouring samples have the same sign.
_CORRELATED_SHARE = 0.55
_WIDTHS_PER_STRETCH = 4
_FEWEST_STRETCHES = 8
#: About how many independent values a stretch of correlated noise has for each crossing of zero.
_VALUES_PER_CROSSING = 1.7


def robust_sd(deviations: Array, sd_per_mad: float = SD_PER_MAD) -> float:
    """The standard deviation about zero of normal errors with the same median size: 1.4826·median|d|.

    Values that are not finite are left out, and with none left the result is NaN.
    """
    sizes = np.abs(deviations[np.isfinite(deviations)])
    return float(sd_per_mad * np.median(sizes)) if len(sizes) else np.nan


def median_absolute_deviation(values: Array) -> float:
    """median|v − median(v)|, for values whose centre is not known. Times `SD_PER_MAD`, it estimates σ."""
    return float(np.median(np.abs(values - np.median(values))))


def median_step(y: Array) -> float:
    """The median size of the step from one sample to the next. For white noise it is 0.95 σ."""
    return float(np.median(np.abs(np.diff(y))))


def scaled_differences(y: Array, order: int) -> Array:
    """The len(y) − order differences of that order, scaled to the standard deviation of white noise in y.

    A polynomial of lower degree adds nothing to them. The squares of their binomial coefficients sum to
    C(2·order, order), whose root is the divisor.
    """
    return np.diff(y, order) / math.sqrt(math.comb(2 * order, order))


def sixth_differences_at(y: Array, centres: Indices) -> Array:
    """`scaled_differences` of order 6, only about the `centres`, which are at least 3 from either end."""
    return np.asarray(y[centres[:, None] + np.arange(-3, 4)] @ _SIXTH_DIFFERENCE, float)


def noise_of_lowest_fifth(y: Array) -> float:
    """The noise between neighbours where the trace is lowest, or 0 if it is too short to tell."""
    centres = np.arange(3, len(y) - 3, len(y) // MOST_SAMPLES + 1)
    if not len(centres):
        return 0.0
    lowest = centres[y[centres] <= np.quantile(y[centres], 0.2)]
    return robust_sd(sixth_differences_at(y, lowest), ROUNDED_SD_PER_MAD)


def noise_from_smoothing(y: Array, line_width: float) -> float:
    """The noise from what smoothing removes. It reads low if the noise is correlated over a line width.

    A kernel w with the middle weight w₀ removes the share 1 − 2·w₀ + Σw² of the variance of white noise.
    """
    window = min(max(line_width, _SHORTEST_WINDOW), len(y))
    weights = smoothing_weights(window)
    share_removed = 1 - 2 * weights[len(weights) // 2] + weights @ weights
    if share_removed <= 0:
        return np.nan
    return float(robust_sd(y - smoothed(y, window)) / np.sqrt(share_removed))


def noise_of_single_scan(y: Array, line_width: float) -> float:
    """The noise of a scan that has no repeat to be compared with.

    Zero filling or a time constant hides noise from `noise_from_smoothing`, but not from a stretch without
    lines. So if the noise is correlated, the larger of the two estimates is taken.
    """
    white_noise = noise_from_smoothing(y, line_width)
    known = y[np.isfinite(y)]
    stretch_size = round(_WIDTHS_PER_STRETCH * max(line_width, 3))
    if len(known) < _FEWEST_STRETCHES * stretch_size:
        return white_noise
    removed = known - smoothed(known, max(line_width, _SHORTEST_WINDOW))
    if np.mean(removed[1:] * removed[:-1] > 0) < _CORRELATED_SHARE:
        return white_noise
    return max(white_noise, _noise_of_quiet_stretches(known, stretch_size))


def _noise_of_quiet_stretches(y: Array, size: int) -> float:
    """The tenth percentile of the stretches' scatter about straight lines, corrected for chance.

    A stretch with ν + 2 independent values has the variance σ²·χ²(ν)/(ν + 2) about its line. So the fewer it
    has, the quieter the quietest tenth is by chance.
    """
    stretches = detrend(y[: len(y) // size * size].reshape(-1, size))
    scatters = stretches.std(axis=1)
    quiet = stretches[scatters <= np.percentile(scatters, 25)]
    crossing_share = np.mean(quiet[:, 1:] * quiet[:, :-1] < 0)
    degrees_of_freedom = max(_VALUES_PER_CROSSING * size * crossing_share - 2, 2)
    tenth_percentile_of_chi2 = chdtri(degrees_of_freedom, 0.9)
    return float(np.percentile(scatters, 10) * np.sqrt((degrees_of_freedom + 2) / tenth_percentile_of_chi2))
