"""Undo what instruments and converters do to a profile when they store it.

They leave out the stretches without signal, keep only what is above a threshold, or slip in zeros that were
never measured. All functions take x that does not fall.
"""

import numpy as np
from scipy import ndimage

from spectrakit.numerics.arrays import Array, Indices, Mask, ranges
from spectrakit.numerics.signal.profiles import is_thinned

#: A zero is off the grid if it is nearer to a sample with signal than this share of a step.
_OFF_GRID = 0.25
#: Noise does not fall to zero from so many typical steps between samples.
_DROPOUT_STEPS = 8
#: A gap is so many times the step of the grid. Rounding x can double a step.
_GAP_STEPS = 2.5
#: Steps are alike within this share.
_LIKE_STEPS = 0.1
#: A stretch of so many samples shows its shape. It is a peak if, a quarter of the way in, it has risen by
#: this factor, as a Gaussian does that is cut at up to three quarters of its height.
_SHORTEST_PEAK = 5
_RISE_OF_PEAK = 1.2
_SHARE_OF_RISING_ENDS = 0.7
_LEAST_SHARE_IN_GAPS = 0.2
#: In a low count, one or two gaps may have zeros beside them by chance.
_FEWEST_EDGED_GAPS = 3
_LOWEST_VALUES = 5
_MOST_ADDED_ZEROS = 2_000_000


def stray_zeros(x: Array, y: Array) -> Mask:
    """The zeros amid signal that cannot have been measured: off the grid, or far below their neighbours."""
    is_stray = np.zeros(len(y), bool)
    if len(y) < _SHORTEST_PEAK or y.min() != 0:
        return is_stray
    kept = np.flatnonzero(y)
    # Signal with one or two zeros after it, and two samples with signal on each side of them.
    before = np.flatnonzero(np.isin(np.diff(kept), (2, 3)))
    before = before[(before >= 1) & (before < len(kept) - 2)]
    if not len(before):
        return is_stray
    neighbours = kept[before + np.arange(-1, 3)[:, None]]
    outer_left, left, right, outer_right = neighbours

    step = np.minimum(x[left] - x[outer_left], x[outer_right] - x[right])
    closest = np.minimum(x[left + 1] - x[left], x[right] - x[right - 1])
    is_off_grid = (x[right] - x[left] < (1 + _OFF_GRID) * step) & (closest < _OFF_GRID * step)
    is_in_signal = (left - outer_left <= 3) & (outer_right - right <= 3)
    is_unbroken = (left - outer_left == 1) | (outer_right - right == 1)
    changes = np.abs(np.diff(y[kept]))
    usual_change = np.median(changes[changes > 0]) if changes.any() else np.inf
    is_dropout = is_unbroken & (y[neighbours].min(axis=0) > _DROPOUT_STEPS * usual_change)

    chosen = is_in_signal & (is_off_grid | is_dropout)
    is_stray[left[chosen] + 1] = True
    is_stray[right[chosen] - 1] = True
    return is_stray


def holds_only_peaks(x: Array, y: Array) -> bool:
    """Whether the stretches between the peaks were left out, with or without a zero beside each peak.

    Without zeros, the sign is that the trace rises from nearly every gap, and is lowest there. One that was
    measured in separate windows runs level instead.
    """
    if y.min() < 0:
        return False
    steps = np.diff(x)
    if steps.max() <= _GAP_STEPS * steps.min():
        return False
    gaps, _ = _gaps(x)
    if y.min() == 0:
        is_edged_by_zeros = (y[gaps] == 0) & (y[gaps + 1] == 0)
        return is_thinned(x, y) or (len(gaps) >= _FEWEST_EDGED_GAPS and bool(is_edged_by_zeros.all()))
    if steps[gaps].sum() < _LEAST_SHARE_IN_GAPS * steps.sum():
        return False
    first = np.r_[0, gaps + 1]
    last = np.r_[gaps, len(x) - 1]
    is_long = last - first + 1 >= _SHORTEST_PEAK
    if not is_long.any():
        return False
    first = first[is_long]
    last = last[is_long]
    quarter = (last - first + 1) // 4
    at_ends = y[np.r_[first, last]]
    further_in = y[np.r_[first + quarter, last - quarter]]
    samples, _ = ranges(first, last + 1)
    rises = np.mean(further_in > _RISE_OF_PEAK * at_ends) >= _SHARE_OF_RISING_ENDS
    return bool(rises and np.median(at_ends) <= np.median(y[samples]))


def with_zeros_restored(x: Array, y: Array) -> tuple[Array, Array]:
    """The trace with zeros on its own grid in each gap, and beyond each end that has come down.

    Each side of a gap gets as many as the tallest peak's stretch has samples, or as fit. That is enough to
    keep smoothing and the peaks' windows from reaching across.
    """
    gaps, step = _gaps(x)
    first = np.r_[0, gaps + 1]
    last = np.r_[gaps, len(x) - 1]
    tallest = np.searchsorted(last, y.argmax())
    wanted = min(last[tallest] - first[tallest] + 1, _MOST_ADDED_ZEROS // (2 * len(first)) + 1)
    step_before = step[np.minimum(first, len(step) - 1)]
    step_after = step[np.maximum(last - 1, 0)]
    missing = np.round(np.diff(x)[gaps] / np.maximum(step_after[:-1], step_before[1:])).astype(np.intp) - 1
    missing = np.maximum(missing, 0)

    # An end that is far higher than the gaps' edges cuts a peak, and what lies beyond it is not known.
    highest_edge = 2 * y[np.r_[gaps, gaps + 1]].max(initial=0)
    count_before = np.minimum(np.r_[wanted if y[0] <= highest_edge else 0, missing // 2], wanted)
    count_after = np.minimum(np.r_[(missing + 1) // 2, wanted if y[-1] <= highest_edge else 0], wanted)
    added = np.r_[_grid(x[first], -step_before, count_before), _grid(x[last], step_after, count_after)]
    restored_x = np.r_[x, added]
    order = np.argsort(restored_x, kind="stable")
    return restored_x[order], np.r_[y, np.zeros(len(added))][order]


def storage_threshold(y: Array) -> float:
    """The level below which the trace was set to zero, or 0 if it was not.

    Such a trace is mostly zero, and its least value is several times the spacing of the next few. In a count
    of ions the two are equal, and the values of a curve without noise thin out upwards.
    """
    if y.min() != 0 or 2 * np.count_nonzero(y) > len(y):
        return 0.0
    # In single precision, values that differ only by rounding count once.
    lowest = np.unique((y[y > 0] / y.max()).astype(np.float32))[:_LOWEST_VALUES]
    if len(lowest) < _LOWEST_VALUES or lowest[0] <= 2 * np.median(np.diff(lowest)):
        return 0.0
    return float(y[y > 0].min())


def _gaps(x: Array) -> tuple[Indices, Array]:
    """The samples after which a gap follows, and the grid's step after each sample but the last.

    The grid may be many times wider at one peak than at the next. So it is read wherever three steps in a
    row are alike, and interpolated between those places.
    """
    steps = np.diff(x)
    is_like_next = np.abs(np.diff(steps)) <= _LIKE_STEPS * steps[1:]
    is_middle = np.zeros(len(steps), bool)
    is_middle[1:-1] = is_like_next[1:] & is_like_next[:-1]
    regular = np.flatnonzero(ndimage.binary_dilation(is_middle))
    if not len(regular):
        return regular, steps
    grid_at_samples = np.interp(x, x[regular], steps[regular])
    grid = np.minimum(grid_at_samples[:-1], grid_at_samples[1:])
    grid[regular] = steps[regular]
    is_gap = steps > _GAP_STEPS * grid
    return np.flatnonzero(is_gap), np.where(is_gap, grid, steps)


def _grid(starts: Array, steps: Array, counts: Indices) -> Array:
    """`counts` further points from each of the `starts`, at its step."""
    numbers, owner = ranges(np.ones_like(counts), counts + 1)
    return np.asarray(starts[owner] + numbers * steps[owner], float)
