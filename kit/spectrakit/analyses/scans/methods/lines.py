"""Pick the lines of a sharpened spectrum, and look for them in its halves. Lengths are in points."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array, Mask, nearest
from spectrakit.numerics.signal.picking import prominent_maxima


@dataclass(frozen=True, eq=False)
class Lines:
    """`disagreement` is half the distance between a line's places in the halves, or NaN if unconfirmed."""

    place: Array
    height: Array
    width: Array
    confirmed: Mask
    disagreement: Array


def pick_lines(rows: Array, is_known: Mask, fwhm: float, min_prominence: float, half_width: int) -> Lines:
    """The maxima that stand out by the share `min_prominence` of the spectrum's height.

    `rows` are the spectrum and then its two halves, if it has any, with their gaps filled. A maximum counts
    only where the average `is_known`. Its place is the top of a parabola over `half_width` points on each
    side. It is confirmed if both halves have a maximum within a quarter of the instrument's `fwhm`.
    """
    spectrum, *halves = rows
    height = spectrum.max() - max(spectrum.min(), 0)
    least_prominence = min_prominence * max(height, np.finfo(float).tiny)
    maxima = prominent_maxima(spectrum, least_prominence)
    maxima = maxima.where(is_known[maxima.tops])
    place = maxima.positions(half_width)

    disagreement = np.full(len(maxima), np.nan)
    in_halves = [prominent_maxima(half, least_prominence) for half in halves]
    if in_halves and all(len(each) for each in in_halves):
        odd, even = (each.positions(half_width) for each in in_halves)
        odd = odd[nearest(odd, place)]
        even = even[nearest(even, place)]
        is_in_both = (np.abs(odd - place) <= fwhm / 4) & (np.abs(even - place) <= fwhm / 4)
        disagreement[is_in_both] = np.abs(odd - even)[is_in_both] / 2
    return Lines(
        place=place,
        height=spectrum[maxima.tops],
        width=maxima.half_height().width,
        confirmed=np.isfinite(disagreement),
        disagreement=disagreement,
    )


def distance_to_gap(places: Array, is_known: Mask) -> Array:
    """From each of the `places` to the nearest point that is missing or beyond an end."""
    gaps = np.r_[-1, np.flatnonzero(~is_known), len(is_known)]
    after = np.searchsorted(gaps, places)
    return np.asarray(np.minimum(gaps[after] - places, places - gaps[after - 1]))
