"""The graphical constructions of the thesis.

`net` is the signal less its background, with one curve in each row. A row without an answer gives NaN.
"""

import numpy as np
from scipy.signal import savgol_filter

from spectrakit.numerics.arrays import Array

WARREN_LEVELS = np.linspace(0.05, 0.5, 10)
_SLOPE_REACH_EV = 0.1


def _last_rise(energy: Array, values: Array, level: Array) -> tuple[Array, Array, Array, Array]:
    """The energies and the values on both sides of the last upward crossing."""
    rises = (values[:, :-1] < level[:, None]) & (values[:, 1:] >= level[:, None])
    rows, before = np.arange(len(values)), rises.shape[1] - 1 - np.argmax(rises[:, ::-1], axis=1)
    low = np.where(rises.any(axis=1), values[rows, before], np.nan)
    return energy[before], energy[before + 1], low, values[rows, before + 1]


def crossing(energy: Array, net: Array, level: Array) -> Array:
    """E(level), interpolated in the logarithm of the signal wherever it has one."""
    left, right, low, high = _last_rise(energy, net, level)
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.where(low > 0, np.log(level / low) / np.log(high / low), (level - low) / (high - low))
    return np.asarray(np.where(level > 0, left + share * (right - left), np.nan))


def straight_part(energy: Array, net: Array, lowest_share: float) -> tuple[Array, Array]:
    """The zero and the slope of a line through the points above a share of the maximum."""
    chosen = net > lowest_share * net.max(axis=1, keepdims=True)
    count = chosen.sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        middle, height = chosen @ energy / count, np.sum(net * chosen, axis=1) / count
        offsets = (energy - middle[:, None]) * chosen
        slope = np.sum(offsets * net, axis=1) / np.sum(offsets**2, axis=1)
    slope = np.where((count >= 3) & (slope > 0), slope, np.nan)
    zero = middle - height / slope
    is_inside = zero >= energy[0]
    return np.where(is_inside, zero, np.nan), np.where(is_inside, slope, np.nan)


def critical_slope(energy: Array, net: Array, floor: Array, slope: float) -> Array:
    """Where d ln(signal)/dE last falls to `slope`, among the points above `floor`."""
    reach = int(np.clip(round(_SLOPE_REACH_EV / np.median(np.diff(energy))), 1, len(energy) // 4))
    logarithm = np.log(np.where(net > np.maximum(floor, 0)[:, None], net, np.nan))
    apart = 2 * reach if reach > 1 else 1
    slopes = (logarithm[:, apart:] - logarithm[:, :-apart]) / (energy[apart:] - energy[:-apart])
    middles = (energy[apart:] + energy[:-apart]) / 2
    left, right, low, high = _last_rise(middles, -slopes, np.full(len(net), -slope))
    return np.asarray(left + (-slope - low) / (high - low) * (right - left))


def warren_energies(energy: Array, net: Array, slope: Array) -> Array:
    """E(level) over `WARREN_LEVELS` and rows, once each curve's straight part has a slope of 1."""
    return np.array([crossing(energy, net, level * slope) for level in WARREN_LEVELS])


def at_zero_level(energies: Array) -> Array:
    """The intercept of a line through Warren's energies. It is linear, so differences may be taken after."""
    return np.asarray(np.linalg.pinv(np.vander(WARREN_LEVELS, 2))[1] @ energies)


def second_derivative(energy: Array, signal: Array, width: float) -> Array:
    """From parabolas over `width`. Near the ends, where they do not fit, it is NaN."""
    even = np.linspace(energy[0], energy[-1], len(energy))
    step = even[1] - even[0]
    half = int(np.clip(round(width / step / 2), 1, (len(even) - 1) // 2))
    values = savgol_filter(np.interp(even, energy, signal), 2 * half + 1, 2, deriv=2, delta=step)
    return np.interp(energy, even[half:-half], values[half:-half], np.nan, np.nan)


def distribution_difference(energy: Array, net: Array, step: float, kt: float) -> Array:
    """I(E) − b·I(E + ΔE) with b = exp(−ΔE/kT), which cancels most of a thermal tail."""
    # In the tail the signal is exponential, and a chord between two points would lie above it.
    floor = 1e-9 * np.abs(net).max()
    ahead = np.exp(np.interp(energy + step, energy, np.log(np.maximum(net, floor)), right=np.nan))
    return np.asarray(net - np.exp(-step / kt) * ahead)
