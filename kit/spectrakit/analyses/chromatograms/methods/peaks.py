"""The peaks of the total ion current."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spectrakit.analyses.chromatograms.methods.scans import Scans
from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.signal.picking import prominent_maxima

#: An area reaches so many half-height widths to each side of the apex.
_AREA_WIDTHS = 2
_LEADING_MASSES = 3


@dataclass(frozen=True, eq=False)
class Peaks:
    """Each is (peaks,).

    Attributes
    ----------
    apex
        The scan at the top.
    left_half, right_half
        Where the peak crosses half its prominence, in fractional scans.
    fwhm_s
        The time between those two.
    area
        In signal × seconds.
    """

    apex: Indices
    left_half: Array
    right_half: Array
    fwhm_s: Array
    area: Array


def peaks_of(total: Array, time: Array, least_prominence: float) -> Peaks:
    """The maxima of `total` (scans,) whose prominence is at least this share of its largest value.

    An area is the trapezoidal integral over `time`, above the lower of its two ends. It reaches two
    half-height widths to each side, or to the valley before the next peak if that is nearer.
    """
    maxima = prominent_maxima(total, least_prominence * total.max())
    apex = maxima.tops
    half_height = maxima.half_height()
    reach = np.ceil(_AREA_WIDTHS * half_height.width).astype(np.intp)
    valleys = [first + int(np.argmin(total[first:second])) for first, second in pairwise(apex)]
    limits = [0, *valleys, len(total) - 1]
    areas = []
    for peak, top in enumerate(apex):
        first = max(top - reach[peak], limits[peak])
        last = min(top + reach[peak], limits[peak + 1])
        foot = min(total[first], total[last])
        areas.append(np.trapezoid(total[first : last + 1] - foot, time[first : last + 1]))

    scans = np.arange(len(time))
    return Peaks(
        apex=apex,
        left_half=half_height.left,
        right_half=half_height.right,
        fwhm_s=np.interp(half_height.right, scans, time) - np.interp(half_height.left, scans, time),
        area=np.array(areas, float),
    )


def leading_masses(scans: Scans, peaks: Peaks) -> Array:
    """The m/z of the three tallest ions at each apex, (peaks, 3), filled up with NaN."""
    matrix = scans.intensity
    masses = np.full((len(peaks.apex), _LEADING_MASSES), np.nan)
    for peak, apex in enumerate(peaks.apex):
        stored = slice(matrix.indptr[apex], matrix.indptr[apex + 1])
        tallest = np.argsort(-matrix.data[stored], kind="stable")[:_LEADING_MASSES]
        masses[peak, : len(tallest)] = scans.mz[matrix.indices[stored][tallest]]
    return masses


def scatter_over_tops(curve: Array, peaks: Peaks) -> Array:
    """The sample standard deviation of `curve` (scans,) over each peak's scans above half height.

    NaN in the curve is passed over, and the answer is NaN with fewer than two scans.
    """
    scatter = np.full(len(peaks.apex), np.nan)
    for peak, (left, right) in enumerate(zip(peaks.left_half, peaks.right_half, strict=True)):
        top = curve[int(np.ceil(left)) : int(right) + 1]
        top = top[np.isfinite(top)]
        if len(top) > 1:
            scatter[peak] = np.std(top, ddof=1)
    return scatter
