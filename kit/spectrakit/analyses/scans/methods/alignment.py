"""Find the shift that lays a scan on a reference: scan[i] belongs at reference[i + shift].

Both are on even axes of the same step, with NaN where they have no value.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.signal import find_peaks

from spectrakit.numerics.arrays import Array, Indices, nearest
from spectrakit.numerics.signal.parabolas import vertices
from spectrakit.numerics.signal.picking import prominent_maxima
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
    """`rival` is another shift that fits about as well, or NaN."""

    shift: int
    likeness: float
    rival: float
    at_edge: bool


def compared(reference: Array, scan: Array) -> Comparison:
    size = fft.next_fast_len(len(reference) + len(scan), real=True)
    (a0, a1, a2), (b0, b1, b2) = _moments(reference, size), np.conj(_moments(scan, size))
    shifts = np.arange(1 - len(scan), len(reference))
    sums = fft.irfft(np.array([a0 * b0, a1 * b0, a0 * b1, a2 * b0, a0 * b2, a1 * b1]), size)[:, shifts]
    overlap = np.round(sums[0])
    mean_a, mean_b, aa, bb, ab = sums[1:] / np.maximum(overlap, 1)
    aa, bb, ab = aa - mean_a**2, bb - mean_b**2, ab - mean_a * mean_b
    floor = 1e-9 * np.nanvar(reference) * np.nanvar(scan)
    correlation = np.divide(ab, np.sqrt(np.abs(aa * bb)), out=np.zeros(len(ab)), where=aa * bb > floor)
    return Comparison(shifts, overlap, correlation, aa + bb - 2 * ab)


def _moments(y: Array, size: int) -> Array:
    known = np.isfinite(y)
    centred = np.where(known, y - y[known].mean(), 0)
    return np.asarray(fft.rfft(np.array([known, centred, centred**2]), size))


def rough_match(comparison: Comparison, width: float, reach: float = np.inf) -> Match:
    """The best of the shifts within `reach` that leave a third of the shorter scan in common."""
    shifts, overlap = comparison.shifts, comparison.overlap
    allowed = (overlap >= overlap.max() / 3) & (np.abs(shifts) <= reach)
    if not allowed.any():
        return Match(0, 0.0, np.nan, False)
    # A short overlap correlates well by chance.
    score = np.where(allowed, comparison.correlation * np.sqrt(overlap), -np.inf)
    best = int(np.argmax(score))
    likeness = float(comparison.correlation[best])
    others = find_peaks(np.where(allowed, comparison.correlation, -1))[0]
    others = others[np.abs(others - best) > width]
    others = others[1 - comparison.correlation[others] < 1.5 * (1 - likeness) + 0.005]
    rival = float(shifts[others[np.argmax(score[others])]]) if len(others) else np.nan
    at_edge = not (0 < best < len(shifts) - 1 and allowed[best - 1] and allowed[best + 1])
    return Match(int(shifts[best]), likeness, rival, at_edge)


def fine_shift(reference: Array, scan: Array, about: int, width: float, criterion: str) -> float:
    """Criteria B to E, within a line width of the rough shift."""
    if criterion in ("line", "lines"):
        return _by_lines(reference, scan, about, width, only_strongest=criterion == "line")
    comparison = compared(reference, scan)
    score = comparison.correlation if criterion == "correlation" else -comparison.misfit
    near = np.flatnonzero(np.abs(comparison.shifts - about) <= max(width, 1))
    best = near[[np.argmax(score[near])]]
    return float(vertices(score, best)[0] + comparison.shifts[0])


def mean_difference(reference_lines: Array, scan_lines: Array) -> float:
    """Criterion C."""
    return float(np.mean(reference_lines - scan_lines))


def _by_lines(reference: Array, scan: Array, about: int, width: float, only_strongest: bool) -> float:
    known, heights = _clear_lines(reference, width)
    own = _clear_lines(smoothed(scan, width), width)[0]
    if not len(own):
        return float(about)
    partners = own[nearest(own + about, known)]
    paired = np.flatnonzero(np.abs(known - partners - about) < width / 2)
    if not len(paired):
        return float(about)
    chosen = paired[[np.argmax(heights[paired])]] if only_strongest else paired
    return mean_difference(known[chosen], partners[chosen])


def _clear_lines(y: Array, width: float) -> tuple[Array, Array]:
    y = filled(y)
    maxima = prominent_maxima(y, 0.3 * np.ptp(y))
    return maxima.positions(max(round(width / 4), 1)), maxima.prominences
