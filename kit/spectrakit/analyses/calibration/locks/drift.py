"""Follow one lock's position along a run. Each array has a value for every scan, and `clock` rises."""

import numpy as np
from scipy import ndimage

from spectrakit.numerics.arrays import Array, Mask


def running_median(position: Array, clock: Array, scans: int) -> Array:
    """The median over this many of the scans that have a position, interpolated to those that have NaN."""
    is_seen = np.isfinite(position)
    seen = position[is_seen]
    half = min(scans // 2, (len(seen) - 1) // 2)
    before = _mirrored_start(seen, half)
    after = _mirrored_start(seen[::-1], half)[::-1]
    median = ndimage.median_filter(np.concatenate([before, seen, after]), 2 * half + 1)
    return np.asarray(np.interp(clock, clock[is_seen], median[half : half + len(seen)]), float)


def _mirrored_start(values: Array, count: int) -> Array:
    """`count` values to put in front, such that a steady drift stays straight up to the first scan.

    They are mirrored through a robust estimate of the first value, which itself may be wild.
    """
    slope = _robust_slope(values[: 2 * count + 1])
    first = np.median(values[: count + 1] - np.arange(count + 1) * slope)
    return np.asarray(2 * first - values[count:0:-1], float)


def _robust_slope(values: Array) -> float:
    """The change per scan, from the median difference between the second half and the first."""
    half = len(values) // 2
    if not half:
        return 0.0
    return float(np.median(values[-half:] - values[:half]) / (len(values) - half))


def unseen_drift(position: Array, is_seen: Mask, clock: Array) -> Array:
    """How far the lock may have moved in the scans before it is first seen and after it is last.

    That is the time to the nearest sighting, times the range of its positions over the time that they span.
    """
    first, last = clock[is_seen][[0, -1]]
    time_unseen = np.abs(clock - np.clip(clock, first, last))
    return np.asarray(time_unseen * np.ptp(position[is_seen]) / (last - first or 1), float)
