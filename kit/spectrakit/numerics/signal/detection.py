"""Find the peaks of a smoothed trace, and the samples that belong to each. Widths count samples."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import signal

from spectrakit.numerics.arrays import Array, Indices, nearest, ranges
from spectrakit.numerics.signal.baseline import Background

#: The valleys that give a maximum its prominence are sought within so many peak widths.
_PROMINENCE_REACH = 50
#: A trace whose noise is not lessened by smoothing needs only this share of the usual prominence.
_UNSMOOTHED_SHARE = 0.7
_FIRST_SEARCH_LENGTH = 16


@dataclass(frozen=True, eq=False)
class Extents:
    """In samples: each peak's `top`, the valleys or ends `first` and `last` beside it, and its rough FWHM."""

    top: Indices
    first: Indices
    last: Indices
    width: Array


class EditedTops(NamedTuple):
    """The top samples after a user's edits, and the positions of the edits that had no effect."""

    tops: Indices
    unused: Array


def find_tops(background: Background, min_snr: float, min_height: float, width: float) -> Indices:
    """The maxima of the smoothed trace that stand clear of the noise.

    A maximum must be `min_snr` times the baseline's noise high, and `min_height` times the tallest. It must
    also rise above the nearest valley by min_snr·√2·σ, where σ is the smoothed trace's noise at the top, and
    √2·σ that of a difference of two such values.

    Counts that are not smoothed are skewed. They exceed z·σ + (z² − 1)/6 about as seldom as normal noise
    exceeds z·σ (Cornish and Fisher), so that is the height that they need.
    """
    smooth = background.smooth
    noise = background.noise
    least_height = min_snr * noise
    if background.is_counted and background.shrink >= 1:
        least_height += (min_snr**2 - 1) / 6
    least_height = np.maximum(least_height, min_height * smooth.max())
    # With a low sample at each end, a peak that the end cuts is a maximum too.
    padded = np.r_[smooth.min(), smooth, smooth.min()]
    window = 2 * int(_PROMINENCE_REACH * width) + 3
    padded_tops, properties = signal.find_peaks(
        padded, height=np.r_[0, least_height, 0], prominence=0, wlen=window
    )
    tops = padded_tops - 1

    sd_at_top = np.sqrt(background.variance(tops, smooth[tops])) * background.shrink
    least_prominence = np.sqrt(2) * min_snr * sd_at_top
    if background.shrink >= 1:
        least_prominence *= _UNSMOOTHED_SHARE
    tops = tops[properties["prominences"] >= least_prominence]
    return _without_twins(smooth, tops, least_dip=min_snr * background.shrink * noise[tops[1:]])


def _without_twins(smooth: Array, tops: Indices, least_dip: Array) -> Indices:
    """Drop each top that no dip parts from the one before.

    Two maxima of exactly one height, as on a flat top, are both fully prominent.
    """
    if len(tops) < 2:
        return tops
    lower_top = np.minimum(smooth[tops[1:]], smooth[tops[:-1]])
    dip = lower_top - np.minimum.reduceat(smooth, tops)[:-1]
    return tops[np.r_[True, dip >= least_dip]]


def edit_tops(tops: Indices, x: Array, added: Array, removed: Array, width: float) -> EditedTops:
    """Take out the top within `width` samples of each `removed` position, and put in the `added` ones.

    The positions are in the unit of `x`, which rises.
    """
    is_inside = (added >= x[0]) & (added <= x[-1])
    new_tops = nearest(x, added[is_inside])
    missed = removed
    if len(tops):
        samples = nearest(x, removed)
        closest = nearest(tops.astype(float), samples.astype(float))
        is_hit = np.abs(tops[closest] - samples) <= np.ceil(width)
        tops = np.delete(tops, closest[is_hit])
        missed = removed[~is_hit]
    return EditedTops(tops=np.union1d(tops, new_tops), unused=np.concatenate([added[~is_inside], missed]))


def delimit(smooth: Array, tops: Indices, usual_width: float) -> Extents:
    """Share the samples among the `tops` by cutting at the valleys, and measure each peak's rough FWHM."""
    if not len(tops):
        return Extents(top=tops, first=tops, last=tops, width=np.zeros(0))
    valleys = _valleys_between(smooth, tops)
    first = np.r_[0, valleys]
    last = np.r_[valleys, len(smooth) - 1]
    half_widths = np.array([_half_width(smooth, tops, first), _half_width(smooth, tops, last)])
    # A side that never falls to half is taken to be like the other, or else like the usual peak.
    known_sides = np.isfinite(half_widths).sum(axis=0)
    measured = 2 * np.nansum(half_widths, axis=0) / np.maximum(known_sides, 1)
    width = np.where(known_sides > 0, measured, usual_width)
    return Extents(top=tops, first=first, last=last, width=np.maximum(width, 1))


def _valleys_between(smooth: Array, tops: Indices) -> Indices:
    """The lowest sample between each top and the next. Of a flat valley it is the middle."""
    lowest = np.minimum.reduceat(smooth, tops)[:-1]
    samples, gap = ranges(tops[:-1], tops[1:])
    is_lowest = smooth[samples] == lowest[gap]
    sums = np.bincount(gap[is_lowest], samples[is_lowest], len(lowest))
    counts = np.bincount(gap[is_lowest], minlength=len(lowest))
    return (sums / counts).round().astype(np.intp)


def _half_width(smooth: Array, tops: Indices, ends: Indices) -> Array:
    """How far from each top, towards its end, the trace first falls below half, or NaN if it never does.

    All peaks are searched at once, in stretches that double in length, so a few wide ones cost little.
    """
    half_widths = np.full(len(tops), np.nan)
    direction = np.sign(ends - tops)
    searching = np.flatnonzero(ends != tops)
    start = 1
    length = _FIRST_SEARCH_LENGTH
    while len(searching):
        top = tops[searching, None]
        room = np.abs(ends - tops)[searching]
        distances = np.minimum(np.arange(start, start + length), room[:, None])
        is_below = smooth[top + direction[searching, None] * distances] < smooth[top] / 2
        falls = is_below.any(axis=1)
        # The crossing lies between the first sample below half and the one before it.
        half_widths[searching[falls]] = start + is_below.argmax(axis=1)[falls] - 0.5
        start += length
        length *= 2
        searching = searching[~falls & (room >= start)]
    return half_widths
