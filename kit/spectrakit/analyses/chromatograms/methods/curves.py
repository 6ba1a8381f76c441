"""What each scan is reduced to, and the peaks of the total."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.signal.picking import prominent_maxima


@dataclass(frozen=True, eq=False)
class Curves:
    """Over the scans. `whole` is the total with no threshold, and `base_mz` is NaN in an empty scan."""

    tic: Array
    whole: Array
    base: Array
    base_mz: Array
    difference: Array
    np5: Indices
    np25: Indices


@dataclass(frozen=True, eq=False)
class Peaks:
    """Each one's apex, the scans at its half height as two rows, and its area in signal × seconds."""

    apex: Indices
    halves: Array
    area: Array


def curves_of(peaks: sparse.csr_array, mz: Array, threshold: float) -> Curves:
    counts, values = np.diff(peaks.indptr), peaks.data
    scan, filled = np.repeat(np.arange(len(counts)), counts), counts > 0
    base, least, base_mz = np.zeros(len(counts)), np.zeros(len(counts)), np.full(len(counts), np.nan)
    if filled.any():
        base[filled], least[filled] = (
            each.reduceat(values, peaks.indptr[:-1][filled]) for each in (np.maximum, np.minimum)
        )
    own_base = base[scan]
    tops = np.flatnonzero(values == own_base)[::-1]
    base_mz[scan[tops]] = mz[peaks.indices[tops]]

    def above(share: float) -> Indices:
        return np.bincount(scan[values > share * own_base], minlength=len(counts))

    whole = np.bincount(scan, values, len(counts)).astype(float)
    tic = (
        np.bincount(scan, values * (values > threshold * own_base), len(counts)).astype(float)
        if threshold
        else whole
    )
    return Curves(tic, whole, base, base_mz, base - least, above(0.05), above(0.25))


def peaks_of(total: Array, time: Array, least_prominence: float) -> Peaks:
    maxima = prominent_maxima(total, least_prominence * total.max())
    apex = maxima.tops
    half_height = maxima.half_height()
    halves = np.array([half_height.left, half_height.right])
    # An area reaches two half-height widths to each side, or to the valley before the next peak.
    valleys = [first + int(np.argmin(total[first:second])) for first, second in pairwise(apex)]
    reach = np.ceil(2 * half_height.width).astype(np.intp)
    starts, stops = (
        np.maximum(apex - reach, [0, *valleys][: len(apex)]),
        np.minimum(apex + reach, [*valleys, len(total) - 1][: len(apex)]),
    )
    area = [
        np.trapezoid(total[start : stop + 1] - min(total[start], total[stop]), time[start : stop + 1])
        for start, stop in zip(starts.astype(int), stops.astype(int), strict=True)
    ]
    return Peaks(apex, halves, np.array(area, float))
