"""Find the shift that lays a scan on a reference: scan[i] belongs at reference[i + shift].

Both are on even axes of the same step, with NaN where they have no value. Shifts and widths are in points.
Bardin's criteria are B, the place of one line; C, the mean over many lines; D, the largest correlation; and
E, the least sum of squared differences about their mean.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.signal import find_peaks

from spectrakit.numerics.arrays import Array, Indices, nearest
from spectrakit.numerics.signal.parabolas import vertices
from spectrakit.numerics.signal.picking import Maxima, prominent_maxima
from spectrakit.numerics.signal.smoothing import filled, smoothed


@dataclass(frozen=True, eq=False)
class Comparison:
    """For every whole shift: the points in common, criterion D (normalised) and criterion E (per point)."""

    shifts: Indices
    overlap: Array
    correlation: Array
    misfit: Array


@dataclass(frozen=True)
class Match:
    """The best whole shift, whether another fits about as well, and whether the search ended beside it."""

    shift: int
    correlation: float
    has_rival: bool = False
    at_edge: bool = False


class _Transforms(NamedTuple):
    """The Fourier transforms of 1, y and y², each taken as zero where y is missing."""

    ones: Array
    values: Array
    squares: Array


def compare(reference: Array, scan: Array) -> Comparison:
    """Criteria D and E for all shifts at once.

    Over the points that the reference r and the shifted scan s have in common,

        correlation = cov(r, s) / √(var r · var s)
        misfit = var(r − s) = var r + var s − 2·cov(r, s).

    The six sums that these need (of 1, r, s, r², s² and rs) are cross-correlations, which come from FFTs.
    """
    size = fft.next_fast_len(len(reference) + len(scan), real=True)
    r = _Transforms(*_transforms(reference, size))
    s = _Transforms(*np.conj(_transforms(scan, size)))
    products = [
        r.ones * s.ones,
        r.values * s.ones,
        r.ones * s.values,
        r.squares * s.ones,
        r.ones * s.squares,
        r.values * s.values,
    ]
    shifts = np.arange(1 - len(scan), len(reference))
    count, *sums = fft.irfft(np.array(products), size)[:, shifts]
    overlap = np.round(count)
    divisor = np.maximum(overlap, 1)
    mean_r, mean_s, mean_rr, mean_ss, mean_rs = (each / divisor for each in sums)

    variance_r = mean_rr - mean_r**2
    variance_s = mean_ss - mean_s**2
    covariance = mean_rs - mean_r * mean_s
    variances = variance_r * variance_s
    # Where either is flat, the variances are only the FFT's rounding.
    is_varying = variances > 1e-9 * np.nanvar(reference) * np.nanvar(scan)
    correlation = np.divide(
        covariance, np.sqrt(np.abs(variances)), out=np.zeros(len(shifts)), where=is_varying
    )
    return Comparison(shifts, overlap, correlation, misfit=variance_r + variance_s - 2 * covariance)


def _transforms(y: Array, size: int) -> Array:
    is_known = np.isfinite(y)
    centred = np.where(is_known, y - y[is_known].mean(), 0)
    return np.asarray(fft.rfft(np.array([is_known, centred, centred**2]), size))


def rough_match(comparison: Comparison, width: float, reach: float = np.inf) -> Match:
    """The best of the shifts within `reach` that leave a third of the largest overlap.

    The score is correlation × √overlap, because a short overlap correlates well by chance. A rival is
    another maximum, over a line `width` away, whose correlation falls short of 1 by hardly more.
    """
    shifts = comparison.shifts
    correlation = comparison.correlation
    allowed = (comparison.overlap >= comparison.overlap.max() / 3) & (np.abs(shifts) <= reach)
    if not allowed.any():
        return Match(shift=0, correlation=0.0)
    best = int(np.argmax(np.where(allowed, correlation * np.sqrt(comparison.overlap), -np.inf)))

    maxima, _ = find_peaks(np.where(allowed, correlation, -1))
    others = maxima[np.abs(maxima - best) > width]
    is_rival = 1 - correlation[others] < 1.5 * (1 - correlation[best]) + 0.005
    is_inside = 0 < best < len(shifts) - 1 and allowed[best - 1] and allowed[best + 1]
    return Match(
        shift=int(shifts[best]),
        correlation=float(correlation[best]),
        has_rival=bool(is_rival.any()),
        at_edge=not is_inside,
    )


def fine_shift(reference: Array, scan: Array, rough_shift: int, width: float, criterion: str) -> float:
    """The shift by one of the criteria B to E, within a line `width` of `rough_shift`.

    For D and E, a parabola through the best whole shift and its neighbours gives the fraction of a point.
    """
    if criterion in ("line", "lines"):
        return _shift_by_lines(reference, scan, rough_shift, width, only_strongest=criterion == "line")
    comparison = compare(reference, scan)
    score = comparison.correlation if criterion == "correlation" else -comparison.misfit
    near = np.flatnonzero(np.abs(comparison.shifts - rough_shift) <= max(width, 1))
    best = near[[np.argmax(score[near])]]
    return float(vertices(score, best)[0] + comparison.shifts[0])


def mean_difference(reference_lines: Array, scan_lines: Array) -> float:
    """Criterion C, from the places of the same lines in both."""
    return float(np.mean(reference_lines - scan_lines))


def _shift_by_lines(
    reference: Array, scan: Array, rough_shift: int, width: float, only_strongest: bool
) -> float:
    """From the lines that the rough shift brings within half a width. With none, that shift stays."""
    half_width = max(round(width / 4), 1)
    in_reference = _clear_lines(reference)
    reference_places = in_reference.positions(half_width)
    scan_places = _clear_lines(smoothed(scan, width)).positions(half_width)
    if not len(scan_places):
        return float(rough_shift)
    partners = scan_places[nearest(scan_places + rough_shift, reference_places)]
    paired = np.flatnonzero(np.abs(reference_places - partners - rough_shift) < width / 2)
    if not len(paired):
        return float(rough_shift)
    if only_strongest:
        paired = paired[[np.argmax(in_reference.prominences[paired])]]
    return mean_difference(reference_places[paired], partners[paired])


def _clear_lines(y: Array) -> Maxima:
    y = filled(y)
    return prominent_maxima(y, 0.3 * np.ptp(y))
