"""Find a lock's peak in each scan, and tell it from noise that stands in its place."""

from typing import NamedTuple

import numpy as np

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.constants import ROUNDED_SD_PER_MAD
from spectrakit.numerics.signal.noise import median_absolute_deviation, robust_sd
from spectrakit.numerics.signal.profiles import is_thinned

_LIKELY_BY_CHANCE = 0.2
_FEWEST_TO_COMPARE = 5


class Sighting(NamedTuple):
    """`is_contested` says that another peak could be the lock, or that this one could be there by chance."""

    position: float
    height: float
    is_contested: bool


NOTHING = Sighting(np.nan, np.nan, False)


def tallest_between(x: Array, y: Array | None, low: float, high: float, is_profile: bool) -> Sighting:
    """In one scan of rising x. Without intensities, the peak nearest to the middle."""
    start, stop = np.searchsorted(x, [low, high])
    if start == stop:
        return NOTHING
    if y is None:
        inside = x[start:stop]
        return Sighting(inside[np.argmin(np.abs(inside - (low + high) / 2))], 1.0, len(inside) > 1)
    heights = np.nan_to_num(y[start:stop])
    if (height := heights.max()) <= 0:
        return NOTHING
    top = start + int(heights.argmax())
    if is_profile:
        return _centroid(x, np.nan_to_num(y), top, low, high)
    by_chance = (np.sum(y >= height) - 1) * (high - low) > _LIKELY_BY_CHANCE * (x[-1] - x[0])
    return Sighting(x[top], height, bool(by_chance or np.sum(heights > height / 2) > 1))


def _centroid(x: Array, y: Array, top: int, low: float, high: float) -> Sighting:
    """Of the part above half height, as for picked peaks. Nothing if the top is only noise or a slope."""
    reach = max(int(np.diff(np.searchsorted(x, [low, high]))[0]), 50)
    around = slice(max(top - 5 * reach, 0), top + 5 * reach)
    x, y, top = x[around], y[around], top - around.start
    floor = 0.0 if is_thinned(x, y) else np.median(y)
    noise = 0.0 if is_thinned(x, y) else robust_sd(y - floor, ROUNDED_SD_PER_MAD)
    above = y - (floor + y[top]) / 2
    before, after = np.flatnonzero(above[:top] <= 0), top + np.flatnonzero(above[top:] <= 0)
    if not (len(before) and len(after)) or y[top] - floor <= 5 * noise:
        return NOTHING
    part = slice(before[-1], after[0] + 1)
    if y[part].max() > y[top]:
        return NOTHING
    fine = np.linspace(x[part][0], x[part][-1], 400)
    place = float(np.average(fine, weights=np.maximum(np.interp(fine, x[part], above[part]), 0)))
    others = (x >= low) & (x <= high) & (np.abs(x - place) > fine[-1] - fine[0])
    return Sighting(place, y[top] - floor, bool(np.any(above[others] > 2 * noise)))


def credible(position: Array, height: Array, clock: Array, half_window: float) -> Array:
    """One lock's positions along a run, with NaN for those that are noise."""
    if (found := np.isfinite(position)).sum() < _FEWEST_TO_COMPARE:
        return position
    tall = found & (height >= 0.1 * np.quantile(height[found], 0.9))
    if (noise := scatter(position[tall])) > half_window / 4:
        return np.full(len(position), np.nan)
    # A lock that the sample suppresses is weak too, but it stays in its place.
    astray = np.abs(position - np.interp(clock, clock[tall], position[tall]))
    return np.where(tall | (astray <= max(4 * noise, half_window / 100)), position, np.nan)


def scatter(position: Array) -> float:
    """The standard deviation from scan to scan, apart from a steady drift and a few wild values."""
    steps = np.diff(position[np.isfinite(position)])
    if len(steps) + 1 < _FEWEST_TO_COMPARE:
        return 0.0
    return float(ROUNDED_SD_PER_MAD * median_absolute_deviation(steps) / np.sqrt(2))
