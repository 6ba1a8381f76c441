"""Find an etalon's fringes, number them, and make a ruler of them. Places are in samples."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.noise import noise_from_smoothing, robust_sd, scaled_differences
from spectrakit.numerics.signal.parabolas import vertices
from spectrakit.numerics.signal.picking import prominent_maxima
from spectrakit.numerics.signal.smoothing import filled, smoothed
from spectrakit.numerics.signal.widths import feature_width

FEWEST = 3
_JUMP = 0.2


@dataclass(frozen=True)
class Fault:
    """An irregular spacing between two places."""

    kind: Literal["missed", "false", "jump"]
    start: float
    stop: float


@dataclass(frozen=True, eq=False)
class Numbering:
    """Of the `found` fringes, the `places` and `numbers` of the longest stretch that can be counted."""

    found: Array
    places: Array
    numbers: Array
    faults: tuple[Fault, ...]


def located(channel: Array, half: int | None = None) -> Array:
    """Program FIND. Without `half`, the parabola spans the upper part of the measured width."""
    y = filled(channel)
    centred = y - y.mean()
    # In reflection, fringes are narrow dips.
    if np.mean(centred**3) < -(np.mean(centred**2) ** 1.5):
        y = -y
    width = feature_width(y)
    smooth, noise = smoothed(y, max(width / 2, 5), 2, 1), np.nan_to_num(noise_from_smoothing(y, width / 2))
    maxima = prominent_maxima(smooth, max(4 * noise, 0.03 * np.ptp(smooth), 1e-12 * abs(y).max()))
    tops = maxima.tops
    if len(tops) < 2:
        return tops.astype(float)
    heights = maxima.prominences
    tall = tops[heights > 0.3 * np.sum(heights**3) / np.sum(heights**2)]
    # The laser's power, and so the fringes' height, may change along the scan.
    span = int(3 * np.median(np.diff(tall))) if len(tall) > 1 else len(y)
    swing = maximum_filter1d(smooth, span) - minimum_filter1d(smooth, span)
    maxima = maxima.where(heights > 0.35 * swing[tops])
    tops = maxima.tops
    if len(tops) and half is None:
        half = max(round(0.25 * float(np.median(maxima.half_height().width))), 1)
    half = min(half or 1, len(y))
    gaps = np.r_[0, np.cumsum(~np.isfinite(channel))]
    tops = tops[(tops >= half) & (tops < len(y) - half)]
    tops = tops[gaps[tops + half + 1] - gaps[tops - half] <= half / 2]
    return np.unique(vertices(smooth, tops, half))


def numbered(found: Array, repair: bool = True) -> Numbering:
    """Count through a missed or false fringe if `repair`, but never through any other jump."""
    places, faults = found, []
    while repair and (at := _false_fringe(places)) is not None:
        faults.append(Fault("false", places[at], places[at]))
        places = np.delete(places, at)
    spacings = np.diff(places)
    ratios = spacings / _usual(spacings)
    steps = np.clip(np.round(ratios), 1, 3 if repair else 1)
    # A wrong count shifts every later frequency, so a gap must be close to a whole number of fringes.
    broken = np.abs(ratios - steps) > np.where(steps > 1, 1.25 * _JUMP, _JUMP)
    change = spacings[1:] / steps[1:] / (spacings[:-1] / steps[:-1])
    sudden = (np.abs(np.log(change)) > np.log(1 + 1.25 * _JUMP)) & ~broken[:-1] & ~broken[1:]
    broken[1:] |= sudden
    for gap in np.flatnonzero(broken | (steps > 1)):
        faults.append(Fault("jump" if broken[gap] else "missed", places[gap], places[gap + 1]))
    edges = np.r_[0, np.flatnonzero(broken) + 1, len(places)]
    longest = int(np.argmax(np.diff(edges)))
    kept = slice(edges[longest], edges[longest + 1])
    numbers = np.r_[0, np.cumsum(steps)][kept]
    return Numbering(found, places[kept], numbers - numbers[0], tuple(faults))


def _usual(spacings: Array) -> Array:
    if len(spacings) < 4:
        return np.full(len(spacings), np.sort(spacings)[(len(spacings) - 1) // 2])
    return np.asarray(median_filter(spacings, min(7, len(spacings) - 1 | 1), mode="reflect"))


def _false_fringe(places: Array) -> int | None:
    """The fringe whose two spacings best add up to one."""
    if len(places) < 5:
        return None
    spacings = np.diff(places)
    usual = _usual(spacings)
    usual = np.maximum(usual[:-1], usual[1:])
    misfit = np.abs((spacings[:-1] + spacings[1:]) / usual - 1)
    return int(np.argmin(misfit)) + 1 if misfit.min() < 0.6 * _JUMP else None


def ruler(marks: Array, places: Array, kind: str) -> Callable[[Array], Array]:
    """The place in a scan of each point of the axis, on which the fringes are at `marks`.

    It is NaN beyond the outer fringes. ``"straight"`` is program LIN2, and ``"none"`` uses only those two.
    """
    if kind == "spline":
        return CubicSpline(marks, places, extrapolate=False)
    if kind == "none":
        marks, places = marks[[0, -1]], places[[0, -1]]
    return lambda x: np.interp(x, marks, places, left=np.nan, right=np.nan)


def jitter(numbering: Numbering) -> float:
    """The noise of a fringe's place, in samples. Sixth differences leave little of the sweep's own shape."""
    places = numbering.places
    if len(places) < 10:
        return 0.0
    is_regular = np.ptp(sliding_window_view(np.diff(numbering.numbers), 6), axis=1) == 0
    return robust_sd(scaled_differences(places, 6)[is_regular]) if is_regular.any() else 0.0
