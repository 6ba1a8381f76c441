"""Faults of the recording that spoil single peaks."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.chromatograms.methods.noise import running_median
from spectrakit.analyses.chromatograms.methods.peaks import Peaks
from spectrakit.analyses.chromatograms.methods.scans import Scans
from spectrakit.numerics.arrays import Array, Mask

#: In scans. A signal in one scan alone has the width 1.
_SPIKE_WIDTH = 1.3
#: The two scans beside the middle of a symmetric peak are equal without any ceiling.
_FEWEST_AT_CEILING = 3
#: A scan is missing where a step in time is nearer to two usual steps than to one.
_GAP_IN_STEPS = 1.5
#: The usual step is the median of so many, since a method may change its scan rate during the run.
_STEPS_COMPARED = 21
#: A straight line across a shorter share of a Gaussian's FWHM changes its area by under 1 %.
_HARMLESS_GAP = 0.25


@dataclass(frozen=True, eq=False)
class Defects:
    """Each is (peaks,)."""

    is_spike: Mask
    is_saturated: Mask
    lacks_scans: Mask

    @property
    def by_code(self) -> dict[str, Mask]:
        """The peaks that each warning concerns."""
        return {"spike": self.is_spike, "saturated": self.is_saturated, "missing_scans": self.lacks_scans}


def defects_of(peaks: Peaks, time: Array, is_dropout: Mask, saturated_s: Array) -> Defects:
    """`time` and `is_dropout` are (scans,), and `saturated_s` is from `times_at_ceiling`."""
    start = time[peaks.first_scan]
    end = time[peaks.last_scan]
    return Defects(
        is_spike=peaks.right_half - peaks.left_half < _SPIKE_WIDTH,
        is_saturated=np.searchsorted(saturated_s, end, "right") > np.searchsorted(saturated_s, start),
        lacks_scans=_longest_gaps(peaks, time, is_dropout) > _HARMLESS_GAP * peaks.fwhm_s,
    )


def times_at_ceiling(run: Scans) -> Array:
    """When a detector that clips was at its limit: the run's largest value, if it lasts and recurs."""
    matrix = run.intensity
    ceiling = matrix.data.max(initial=0)
    cells = np.flatnonzero(matrix.data == ceiling)
    scans = np.unique(np.searchsorted(matrix.indptr, cells, "right") - 1)
    lasts = np.any(np.diff(scans) == 1)
    if len(cells) < _FEWEST_AT_CEILING or not lasts:
        return np.empty(0)
    return run.time[scans]


def _longest_gaps(peaks: Peaks, time: Array, is_dropout: Mask) -> Array:
    """In seconds, the longest step over missing or empty scans within each peak, or 0."""
    longest = np.zeros(len(peaks.apex))
    if not len(longest):
        return longest
    recorded = time[~is_dropout]
    steps = np.diff(recorded)
    is_gap = steps > _GAP_IN_STEPS * running_median(steps, _STEPS_COMPARED)
    gap_starts = recorded[:-1][is_gap]
    gap_lengths = steps[is_gap]
    for peak, (start, end) in enumerate(zip(time[peaks.first_scan], time[peaks.last_scan], strict=True)):
        overlaps = (gap_starts < end) & (gap_starts + gap_lengths > start)
        longest[peak] = gap_lengths[overlaps].max(initial=0)
    return longest
