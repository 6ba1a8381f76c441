"""The graphical constructions of Jardim's thesis.

`energy` rises, in eV. `net` is the signal less its background. Unless a function says otherwise, it has one
curve in each row, a level has one value for each row, and a row without an answer gives NaN.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import savgol_filter

from spectrakit.numerics.arrays import Array

#: In eV, since Warren divides the signal by its slope.
WARREN_LEVELS = np.linspace(0.05, 0.5, 10)
#: A logarithmic slope is taken over about this far to each side.
_SLOPE_REACH_EV = 0.1


class StraightPart(NamedTuple):
    """The energy at which each row's line meets the background, and its slope per eV."""

    zero: Array
    slope: Array


class _Bracket(NamedTuple):
    """The energies on the `left` and `right` of a crossing, and the values `below` and `above` its level."""

    left: Array
    right: Array
    below: Array
    above: Array

    def energy_at(self, share: Array) -> Array:
        return np.asarray(self.left + share * (self.right - self.left))

    def linear_share(self, level: Array) -> Array:
        return np.asarray((level - self.below) / (self.above - self.below))


def _last_upward_crossing(energy: Array, values: Array, level: Array) -> _Bracket:
    rises = (values[:, :-1] < level[:, None]) & (values[:, 1:] >= level[:, None])
    rows = np.arange(len(values))
    last = rises.shape[1] - 1 - np.argmax(rises[:, ::-1], axis=1)
    return _Bracket(
        left=energy[last],
        right=energy[last + 1],
        below=np.where(rises.any(axis=1), values[rows, last], np.nan),
        above=values[rows, last + 1],
    )


def crossing(energy: Array, net: Array, level: Array) -> Array:
    """E(level): where the signal last rises through a positive level.

    It is interpolated in the logarithm of the signal, or linearly if the point before is not positive.
    """
    bracket = _last_upward_crossing(energy, net, level)
    with np.errstate(invalid="ignore", divide="ignore"):
        log_share = np.log(level / bracket.below) / np.log(bracket.above / bracket.below)
        share = np.where(bracket.below > 0, log_share, bracket.linear_share(level))
    return np.where(level > 0, bracket.energy_at(share), np.nan)


def straight_part(energy: Array, net: Array, lowest_share: float) -> StraightPart:
    """The least-squares line through the points above a share of the maximum.

    It needs three points, and must rise from a zero that is not below the first energy.
    """
    chosen = net > lowest_share * net.max(axis=1, keepdims=True)
    count = chosen.sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean_energy = chosen @ energy / count
        mean_signal = np.sum(net * chosen, axis=1) / count
        centred = (energy - mean_energy[:, None]) * chosen
        slope = np.sum(centred * net, axis=1) / np.sum(centred**2, axis=1)
    slope = np.where((count >= 3) & (slope > 0), slope, np.nan)
    zero = mean_energy - mean_signal / slope
    is_inside = zero >= energy[0]
    return StraightPart(zero=np.where(is_inside, zero, np.nan), slope=np.where(is_inside, slope, np.nan))


def slope_at_onset(exponent: float, kt: float) -> float:
    """d ln(signal)/dE at the onset of a thermally blurred law, p/((p + 1)·kT). Honig took p = 2."""
    return exponent / (exponent + 1) / kt


def critical_slope(energy: Array, net: Array, floor: Array, slope: float) -> Array:
    """Honig's onset: where d ln(signal)/dE last falls to `slope`, among the points above `floor`."""
    reach = int(np.clip(round(_SLOPE_REACH_EV / np.median(np.diff(energy))), 1, len(energy) // 4))
    apart = 2 * reach if reach > 1 else 1
    logarithm = np.log(np.where(net > np.maximum(floor, 0)[:, None], net, np.nan))
    slopes = (logarithm[:, apart:] - logarithm[:, :-apart]) / (energy[apart:] - energy[:-apart])
    middles = (energy[apart:] + energy[:-apart]) / 2
    # A fall of the slope is a rise of its negative.
    level = np.full(len(net), -slope)
    bracket = _last_upward_crossing(middles, -slopes, level)
    return bracket.energy_at(bracket.linear_share(level))


def warren_energies(energy: Array, net: Array, slope: Array) -> Array:
    """E(level) of each curve over the `slope` of its straight part, with the shape (levels, rows)."""
    return np.array([crossing(energy, net, level * slope) for level in WARREN_LEVELS])


def at_zero_level(energies: Array) -> Array:
    """The intercept of a line through Warren's energies. It is linear, so differences may be taken after."""
    _, intercept_weights = np.linalg.pinv(np.vander(WARREN_LEVELS, 2))
    return np.asarray(intercept_weights @ energies)


def second_derivative(energy: Array, signal: Array, width: float) -> Array:
    """Of one curve, from parabolas over `width` eV. Near the ends, where they do not fit, it is NaN."""
    even = np.linspace(energy[0], energy[-1], len(energy))
    step = even[1] - even[0]
    half = int(np.clip(round(width / step / 2), 1, (len(even) - 1) // 2))
    values = savgol_filter(np.interp(even, energy, signal), 2 * half + 1, polyorder=2, deriv=2, delta=step)
    return np.interp(energy, even[half:-half], values[half:-half], left=np.nan, right=np.nan)


def distribution_difference(energy: Array, net: Array, step: float, kt: float) -> Array:
    """Of one curve, I(E) − exp(−ΔE/kT)·I(E + ΔE) for ΔE = `step`, which cancels most of a thermal tail."""
    # In the tail the signal is exponential, and a chord between two points would lie above it.
    floor = 1e-9 * np.abs(net).max()
    ahead = np.exp(np.interp(energy + step, energy, np.log(np.maximum(net, floor)), right=np.nan))
    return np.asarray(net - np.exp(-step / kt) * ahead)
