"""Find the peaks of a smoothed trace, and the samples that belong to each."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from spectrakit.numerics.arrays import Array, Indices, nearest, ranges
from spectrakit.numerics.signal.baseline import Background


@dataclass(frozen=True, eq=False)
class Found:
    """In samples: each peak's top, the valleys or ends on either side, and its rough FWHM."""

    top: Indices
    first: Indices
    last: Indices
    width: Array


def find_tops(background: Background, min_snr: float, min_height: float, width: float) -> Indices:
    """Maxima that stand clear of the noise, both above the baseline and above the nearest valley."""
    smooth, noise = background.smooth, background.noise
    least = np.maximum(min_snr * noise, min_height * smooth.max())
    # With a low sample at each end, a peak that the end cuts is a maximum too.
    padded = np.r_[smooth.min(), smooth, smooth.min()]
    tops, about = signal.find_peaks(
        padded, height=np.r_[0, least, 0], prominence=0, wlen=2 * int(50 * width) + 3
    )
    tops = tops - 1
    on_top = np.sqrt(noise[tops] ** 2 + background.gain * smooth[tops]) * background.shrink
    tops = tops[about["prominences"] >= np.sqrt(2) * min_snr * on_top * (1 if background.shrink < 1 else 0.7)]
    return _without_twins(smooth, tops, noise, min_snr * background.shrink)


def _without_twins(smooth: Array, tops: Indices, noise: Array, depth: float) -> Indices:
    """Two maxima of exactly one height, as on a flat top, are both fully prominent."""
    if len(tops) < 2:
        return tops
    lower = np.minimum(smooth[tops[1:]], smooth[tops[:-1]])
    dip = lower - np.minimum.reduceat(smooth, tops)[:-1]
    return tops[np.r_[True, dip >= depth * noise[tops[1:]]]]


def edited(tops: Indices, x: Array, added: Array, removed: Array, width: float) -> tuple[Indices, Array]:
    """Take out the peaks near the `removed` positions, and put in the `added` ones.

    Also returns the positions that had no effect.
    """
    gone, new = nearest(x, removed), np.unique(nearest(x, added[(added >= x[0]) & (added <= x[-1])]))
    unused = [*added[(added < x[0]) | (added > x[-1])]]
    if len(tops):
        closest = nearest(tops.astype(float), gone.astype(float))
        hit = np.abs(tops[closest] - gone) <= np.ceil(width)
        tops, removed = np.delete(tops, closest[hit]), removed[~hit]
    return np.union1d(tops, new), np.array([*unused, *removed])


def delimit(smooth: Array, tops: Indices, width: float) -> Found:
    if not len(tops):
        return Found(tops, tops, tops, np.zeros(0))
    lowest = np.minimum.reduceat(smooth, tops)[:-1]
    between, gap = ranges(tops[:-1], tops[1:])
    at_lowest = smooth[between] == lowest[gap]
    # The middle of a flat valley.
    valleys = np.bincount(gap[at_lowest], between[at_lowest], len(lowest)) / np.bincount(
        gap[at_lowest], minlength=len(lowest)
    )
    valleys = valleys.round().astype(np.intp)
    first, last = np.r_[0, valleys], np.r_[valleys, len(smooth) - 1]
    sides = np.array([_half_width(smooth, tops, ends) for ends in (first, last)])
    # A side that never falls to half is taken to be like the other, or else like the usual peak.
    known = np.isfinite(sides).sum(axis=0)
    rough = np.where(known > 0, 2 * np.nansum(sides, axis=0) / np.maximum(known, 1), width)
    return Found(tops, first, last, np.maximum(rough, 1))


def _half_width(smooth: Array, tops: Indices, ends: Indices) -> Array:
    """How far from each top, towards its end, the trace first falls below half."""
    found, direction = np.full(len(tops), np.nan), np.sign(ends - tops)
    open_ones, start, reach = np.flatnonzero(ends != tops), 1, 16
    while len(open_ones):
        room = np.abs(ends - tops)[open_ones]
        steps = np.minimum(np.arange(start, start + reach), room[:, None])
        below = (
            smooth[tops[open_ones, None] + direction[open_ones, None] * steps]
            < smooth[tops[open_ones, None]] / 2
        )
        falls = below.any(axis=1)
        found[open_ones[falls]] = start + below.argmax(axis=1)[falls] - 0.5
        start, reach = start + reach, 2 * reach
        open_ones = open_ones[~falls & (room >= start)]
    return found
