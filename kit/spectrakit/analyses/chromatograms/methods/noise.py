"""The noise of the total ion current, as one standard deviation in its own unit. Lengths are in scans."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, percentile_filter

from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.constants import SD_PER_MAD
from spectrakit.numerics.signal.noise import scaled_differences

#: Differences of this order remove nearly all of a peak that is four or more scans wide at half height.
_ORDER = 6
#: In a shorter run, one peak would fill most of the differences.
_FEWEST_SCANS = 20
#: Over so many scans the noise is measured to about 10 %.
_LONG_WINDOW = 201
_SHORT_WINDOW = 21
#: The lowest quarter of normal noise has its median this many standard deviations below the quartile.
_DEPTH_BELOW_QUARTILE = 0.476
#: A run with no quiet stretch looks like noise of any size, and must not lose its peaks by that.
LARGEST_CORRELATION_FACTOR = 6
#: Noise that is skewed or clipped at 0 may be so many times larger than its lowest scans show.
_ALLOWANCE_FOR_SKEW = 4
_FEWEST_LONE_PULSES = 3
#: A baseline that is so many standard deviations high does not fall to 0 by noise.
_CLEAR_OF_ZERO = 3


@dataclass(frozen=True, eq=False)
class Noise:
    """The arrays are (scans,), and the noise is 0 in a run that is too short to show it.

    Attributes
    ----------
    baseline
        The noise of the stretch round each scan, of which peaks are a small part.
    nearby
        That of the nearest scans, if it is larger. On a peak it holds the peak's own counting noise.
    correlation_factor
        How many times the baseline's noise exceeds what neighbouring scans show. At most
        `LARGEST_CORRELATION_FACTOR` of it is in `baseline`.
    is_dropout
        The scans that are empty although the baseline is well above 0.
    """

    baseline: Array
    nearby: Array
    correlation_factor: float
    is_dropout: Mask


def noise_of(total: Array) -> Noise:
    """White noise is 1.4826 times the running median of the scaled sixth differences of `total` (scans,)."""
    if len(total) < _FEWEST_SCANS:
        none = np.zeros(len(total))
        return Noise(baseline=none, nearby=none, correlation_factor=1.0, is_dropout=none > 0)
    white = _white_noise(total, _LONG_WINDOW)
    is_dropout = total == 0
    if is_dropout.any():
        is_dropout &= running_median(total, _LONG_WINDOW) > _CLEAR_OF_ZERO * white
    if is_dropout.any():
        total = bridged(total, is_dropout)
        white = _white_noise(total, _LONG_WINDOW)
    factor = _correlation_factor(total, white)
    baseline = np.maximum(white * min(factor, LARGEST_CORRELATION_FACTOR), _lone_pulse_height(total))
    return Noise(
        baseline=baseline,
        nearby=np.maximum(baseline, _white_noise(total, _SHORT_WINDOW)),
        correlation_factor=factor,
        is_dropout=is_dropout,
    )


def bridged(total: Array, is_dropout: Mask) -> Array:
    """`total` with straight lines across the dropouts."""
    scans = np.arange(len(total))
    return np.interp(scans, scans[~is_dropout], total[~is_dropout])


def running_median(values: Array, window: int) -> Array:
    if len(values) <= window:
        return np.full(len(values), np.median(values))
    return np.asarray(median_filter(values, window, mode="reflect"), float)


def _white_noise(total: Array, window: int) -> Array:
    sizes = np.abs(scaled_differences(total, _ORDER))
    return np.pad(SD_PER_MAD * running_median(sizes, window), _ORDER // 2, mode="edge")


def _correlation_factor(total: Array, white: Array) -> float:
    """The noise over its `white` part.

    Peaks only add signal, so the scans below the running lower quartile show the noise alone, slow or fast.
    The factor is below 1 only if they are far quieter than `white`, which has then measured narrow peaks.
    """
    if not white.any():
        return 1.0
    if len(total) <= _LONG_WINDOW:
        quartile = np.full(len(total), np.quantile(total, 0.25))
    else:
        quartile = percentile_filter(total, 25, _LONG_WINDOW, mode="reflect")
    depth = quartile - total
    is_low = (depth > 0) & (white > 0)
    if is_low.any():
        factor = float(np.median(depth[is_low] / white[is_low])) / _DEPTH_BELOW_QUARTILE
    else:
        # The run rests on a floor, as under a threshold, so the smallest rises stand in for the noise.
        rises = total[total > total.min()] - total.min()
        factor = min(float(np.quantile(rises, 0.25) / white.max()), 1.0)
    return max(factor, min(_ALLOWANCE_FOR_SKEW * factor, 1.0))


def _lone_pulse_height(total: Array) -> float:
    """The usual signal of a scan between two empty ones. Where most are empty, such pulses are the noise."""
    is_lone = (total[1:-1] > 0) & (total[:-2] == 0) & (total[2:] == 0)
    if is_lone.sum() < _FEWEST_LONE_PULSES:
        return 0.0
    return float(np.median(total[1:-1][is_lone]))
