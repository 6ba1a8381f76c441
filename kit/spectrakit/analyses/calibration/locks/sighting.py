"""Find a lock's peak in each scan, and tell it from noise that stands in its place."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.constants import ROUNDED_SD_PER_MAD
from spectrakit.numerics.signal.noise import median_absolute_deviation, robust_sd
from spectrakit.numerics.signal.profiles import is_thinned

#: A peak is contested if a window is expected to hold this many as tall by chance.
_LIKELY_BY_CHANCE = 0.2
_FEWEST_TO_COMPARE = 5
#: A profile's floor and noise come from this many windows on each side, each of at least so many samples.
_WINDOWS_AROUND = 5
_FEWEST_IN_WINDOW = 50
_LEAST_SNR = 5
_CENTROID_GRID = 400


@dataclass(frozen=True, eq=False)
class Scan:
    """One spectrum, in order of rising position. `intensity` is None for a bare list of peaks."""

    position: Array
    intensity: Array | None
    is_profile: bool


class Sighting(NamedTuple):
    """`is_contested` says that another peak could be the lock, or that this one could be there by chance."""

    position: float
    height: float
    is_contested: bool


NOTHING = Sighting(position=np.nan, height=np.nan, is_contested=False)


def tallest_between(scan: Scan | None, low: float, high: float) -> Sighting:
    """The tallest peak between two positions. Without intensities, the one nearest to the middle."""
    if scan is None:
        return NOTHING
    x = scan.position
    start, stop = np.searchsorted(x, [low, high])
    if start == stop:
        return NOTHING
    if scan.intensity is None:
        inside = x[start:stop]
        central = inside[np.argmin(np.abs(inside - (low + high) / 2))]
        return Sighting(position=central, height=1.0, is_contested=len(inside) > 1)

    heights = np.nan_to_num(scan.intensity[start:stop])
    height = heights.max()
    if height <= 0:
        return NOTHING
    top = start + int(heights.argmax())
    if scan.is_profile:
        return _centroid(x, np.nan_to_num(scan.intensity), top, low, high)
    others_as_tall = np.sum(scan.intensity >= height) - 1
    may_be_chance = others_as_tall * (high - low) > _LIKELY_BY_CHANCE * (x[-1] - x[0])
    has_rival = np.sum(heights > height / 2) > 1
    return Sighting(position=x[top], height=height, is_contested=bool(may_be_chance or has_rival))


def _centroid(x: Array, y: Array, top: int, low: float, high: float) -> Sighting:
    """Of the part above half height, as for picked peaks. Nothing if the top is only noise or a slope."""
    start, stop = np.searchsorted(x, [low, high])
    reach = _WINDOWS_AROUND * max(int(stop - start), _FEWEST_IN_WINDOW)
    around = slice(max(top - reach, 0), top + reach)
    x = x[around]
    y = y[around]
    top -= around.start
    if is_thinned(x, y):
        floor = noise = 0.0
    else:
        floor = float(np.median(y))
        noise = robust_sd(y - floor, ROUNDED_SD_PER_MAD)
    height = y[top] - floor

    above_half = y - (floor + y[top]) / 2
    low_before = np.flatnonzero(above_half[:top] <= 0)
    low_after = top + np.flatnonzero(above_half[top:] <= 0)
    if not len(low_before) or not len(low_after) or height <= _LEAST_SNR * noise:
        return NOTHING
    peak = slice(low_before[-1], low_after[0] + 1)
    if y[peak].max() > y[top]:
        return NOTHING

    grid = np.linspace(x[peak][0], x[peak][-1], _CENTROID_GRID)
    weights = np.maximum(np.interp(grid, x[peak], above_half[peak]), 0)
    centroid = float(np.average(grid, weights=weights))
    width = grid[-1] - grid[0]
    elsewhere_in_window = (x >= low) & (x <= high) & (np.abs(x - centroid) > width)
    has_rival = np.any(above_half[elsewhere_in_window] > 2 * noise)
    return Sighting(position=centroid, height=height, is_contested=bool(has_rival))


def without_noise_peaks(position: Array, height: Array, clock: Array, half_window: float) -> Array:
    """One lock's position in each scan, with NaN where the peak that was seen is noise.

    A peak is *tall* if it reaches a tenth of the heights' 90th percentile. If the tall ones scatter by over
    a quarter of `half_window`, which is in units of position, they are all noise. A lock that the sample
    suppresses is weak too, but it stays in its place. So a weak peak counts if it lies within four standard
    deviations, or 1 % of `half_window`, of the track of the tall ones.
    """
    is_seen = np.isfinite(position)
    if is_seen.sum() < _FEWEST_TO_COMPARE:
        return position
    is_tall = is_seen & (height >= 0.1 * np.quantile(height[is_seen], 0.9))
    scatter = scan_to_scan_sd(position[is_tall])
    if scatter > half_window / 4:
        return np.full(len(position), np.nan)
    off_track = np.abs(position - np.interp(clock, clock[is_tall], position[is_tall]))
    is_in_place = off_track <= max(4 * scatter, half_window / 100)
    return np.where(is_tall | is_in_place, position, np.nan)


def scan_to_scan_sd(position: Array) -> float:
    """The scatter of a position, apart from a steady drift and a few wild values. It is 0 for too few scans.

    It is the robust standard deviation of the steps, over √2 since each step holds the noise of two scans.
    """
    steps = np.diff(position[np.isfinite(position)])
    if len(steps) + 1 < _FEWEST_TO_COMPARE:
        return 0.0
    return float(ROUNDED_SD_PER_MAD * median_absolute_deviation(steps) / np.sqrt(2))
