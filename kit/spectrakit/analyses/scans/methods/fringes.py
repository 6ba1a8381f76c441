"""Find an etalon's fringes, number them, and make a ruler of them. Places are in samples.

Neighbouring fringes are one free spectral range apart, so a fringe's number measures relative frequency.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d

from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.noise import noise_from_smoothing, robust_sd, scaled_differences
from spectrakit.numerics.signal.parabolas import vertices
from spectrakit.numerics.signal.picking import Maxima, prominent_maxima
from spectrakit.numerics.signal.smoothing import filled, smoothed
from spectrakit.numerics.signal.widths import feature_width

FEWEST_FRINGES = 3
#: A spacing that differs from the usual one by more than this share is a jump.
_JUMP = 0.2
#: The longest gap, in fringes, that is counted through.
_LONGEST_REPAIR = 3

FaultKind = Literal["missed", "false", "jump"]


@dataclass(frozen=True)
class Fault:
    """An irregular spacing between two places. For a false fringe, both are its own place."""

    kind: FaultKind
    start: float
    stop: float


@dataclass(frozen=True, eq=False)
class Numbering:
    """Of the fringes `located`, the `places` and `numbers` (from 0) of the longest countable stretch."""

    located: Array
    places: Array
    numbers: Array
    faults: tuple[Fault, ...]


def locate_fringes(channel: Array, half_width: int | None = None) -> Array:
    """The rising places of the fringes' tops, as in Bardin's program FIND.

    The channel is smoothed, and a parabola is fitted to each top and `half_width` samples on either side. By
    default that is a quarter of the fringes' FWHM. A top is dropped if its parabola would pass an end of the
    scan, or if more than about a quarter of its samples are missing.
    """
    trace = _with_fringes_up(filled(channel))
    width = feature_width(trace)
    smooth = smoothed(trace, max(width / 2, 5), order=2, passes=1)
    noise = np.nan_to_num(noise_from_smoothing(trace, width / 2))
    least_prominence = max(4 * noise, 0.03 * np.ptp(smooth), 1e-12 * abs(trace).max())
    maxima = prominent_maxima(smooth, least_prominence)
    if len(maxima) < 2:
        return maxima.tops.astype(float)

    maxima = maxima.where(_is_tall_locally(maxima))
    if len(maxima) and half_width is None:
        half_width = max(round(0.25 * float(np.median(maxima.half_height().width))), 1)
    half_width = min(half_width or 1, len(trace))

    tops = maxima.tops
    tops = tops[(tops >= half_width) & (tops < len(trace) - half_width)]
    missing_before = np.r_[0, np.cumsum(~np.isfinite(channel))]
    missing = missing_before[tops + half_width + 1] - missing_before[tops - half_width]
    return np.unique(vertices(smooth, tops[missing <= half_width / 2], half_width))


def _with_fringes_up(trace: Array) -> Array:
    """In reflection, fringes are narrow dips, which give the trace a skewness below −1."""
    centred = trace - trace.mean()
    has_dips = np.mean(centred**3) < -(np.mean(centred**2) ** 1.5)
    return -trace if has_dips else trace


def _is_tall_locally(maxima: Maxima) -> Mask:
    """Whether each maximum has over 35 % of the trace's swing within the three fringes about it.

    The test is local because the laser's power, and so the fringes' height, may change along the scan.
    """
    heights = maxima.prominences
    # The mean height, weighted by its square so that the many maxima of noise hardly count.
    tall = maxima.tops[heights > 0.3 * np.sum(heights**3) / np.sum(heights**2)]
    span = int(3 * np.median(np.diff(tall))) if len(tall) > 1 else len(maxima.trace)
    swing = maximum_filter1d(maxima.trace, span) - minimum_filter1d(maxima.trace, span)
    return np.asarray(heights > 0.35 * swing[maxima.tops])


def number_fringes(located: Array, repair: bool = True) -> Numbering:
    """Count the fringes by comparing each spacing with its neighbours.

    With `repair`, two short spacings that add up to one hold a false fringe, which is skipped, and a double
    or triple spacing holds missed ones, which are counted. Any other irregular spacing is a jump. Nothing is
    counted through a jump: only the longest stretch between jumps is kept.
    """
    places = located
    faults = []
    while repair:
        false = _false_fringe(places)
        if false is None:
            break
        faults.append(Fault("false", places[false], places[false]))
        places = np.delete(places, false)

    spacings = np.diff(places)
    ratios = spacings / _usual_spacings(spacings)
    steps = np.clip(np.round(ratios), 1, _LONGEST_REPAIR if repair else 1)
    is_jump = _jumps(spacings, ratios, steps)
    for gap in np.flatnonzero(is_jump | (steps > 1)):
        faults.append(Fault("jump" if is_jump[gap] else "missed", places[gap], places[gap + 1]))

    edges = np.r_[0, np.flatnonzero(is_jump) + 1, len(places)]
    longest = int(np.argmax(np.diff(edges)))
    kept = slice(edges[longest], edges[longest + 1])
    numbers = np.r_[0, np.cumsum(steps)][kept]
    return Numbering(located=located, places=places[kept], numbers=numbers - numbers[0], faults=tuple(faults))


def _jumps(spacings: Array, ratios: Array, steps: Array) -> Mask:
    """Which spacings are far from their whole number of fringes, `steps`, or from the spacing before."""
    # A wrong count shifts every later frequency, so a gap must be close to a whole number of fringes.
    is_jump = np.abs(ratios - steps) > np.where(steps > 1, 1.25 * _JUMP, _JUMP)
    per_fringe = spacings / steps
    change = per_fringe[1:] / per_fringe[:-1]
    is_sudden = np.abs(np.log(change)) > np.log(1 + 1.25 * _JUMP)
    is_jump[1:] |= is_sudden & ~is_jump[:-1] & ~is_jump[1:]
    return np.asarray(is_jump)


def _usual_spacings(spacings: Array) -> Array:
    """The running median of up to seven spacings, or the lower median of a very few."""
    if len(spacings) < 4:
        return np.full(len(spacings), np.sort(spacings)[(len(spacings) - 1) // 2])
    longest_odd = (len(spacings) - 1) | 1
    return np.asarray(median_filter(spacings, min(7, longest_odd), mode="reflect"))


def _false_fringe(places: Array) -> int | None:
    """The index of the fringe whose two spacings best add up to a usual one, if they do so closely."""
    if len(places) < 5:
        return None
    spacings = np.diff(places)
    usual = _usual_spacings(spacings)
    usual = np.maximum(usual[:-1], usual[1:])
    misfit = np.abs((spacings[:-1] + spacings[1:]) / usual - 1)
    return int(np.argmin(misfit)) + 1 if misfit.min() < 0.6 * _JUMP else None


def ruler(marks: Array, places: Array, kind: str) -> Callable[[Array], Array]:
    """The function from the even axis to the place in a scan, whose fringes at `places` have these `marks`.

    It is NaN beyond the outer fringes. `kind` is ``"spline"`` for a cubic one, ``"straight"`` for the
    segments of Bardin's program LIN2, or ``"none"`` for one line through the outer fringes.
    """
    if kind == "spline":
        return CubicSpline(marks, places, extrapolate=False)
    if kind == "none":
        marks = marks[[0, -1]]
        places = places[[0, -1]]
    return lambda x: np.interp(x, marks, places, left=np.nan, right=np.nan)


def jitter(numbering: Numbering) -> float:
    """The standard deviation of a fringe's place, in samples, or 0 with too few fringes to tell.

    It comes from the sixth differences of the places, which leave little of the sweep's own shape.
    Differences across a missed fringe are left out.
    """
    places = numbering.places
    if len(places) < 10:
        return 0.0
    is_regular = np.ptp(sliding_window_view(np.diff(numbering.numbers), 6), axis=1) == 0
    return robust_sd(scaled_differences(places, 6)[is_regular]) if is_regular.any() else 0.0
