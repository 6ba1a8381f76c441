"""Pick the lines of a sharpened spectrum, and look for them in its halves. Lengths are in points."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from spectrakit.numerics.arrays import Array, Mask, nearest
from spectrakit.numerics.signal.picking import prominent_maxima
from spectrakit.numerics.signal.smoothing import filled

#: By so many standard deviations something must stand out, for a spectrum to be more than noise.
_LEAST_SIGNIFICANCE = 5
#: And by so many a single line, to be confirmed.
_LEAST_CLEARANCE = 4
#: Noise is taken to be alike over so many points, since filters and interpolation make it so.
_NOISE_MEMORY = 4


@dataclass(frozen=True, eq=False)
class Lines:
    """`disagreement` is half the distance between a line's places in the halves, or NaN if unconfirmed."""

    place: Array
    height: Array
    width: Array
    confirmed: Mask
    disagreement: Array


def pick_lines(
    rows: Array, is_known: Mask, is_clear: Mask, fwhm: float, min_prominence: float, half_width: int
) -> Lines:
    """The maxima that stand out by the share `min_prominence` of the spectrum's height.

    `rows` are the spectrum and then its two halves, if it has any, with their gaps filled. A maximum counts
    only where the average `is_known`. Its place is the top of a parabola over `half_width` points on each
    side. It is confirmed if both halves have a maximum within a quarter of the instrument's `fwhm`, and
    the average there `is_clear` of its noise.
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
        is_in_both &= is_clear[maxima.tops]
        disagreement[is_in_both] = np.abs(odd - even)[is_in_both] / 2
    return Lines(
        place=place,
        height=spectrum[maxima.tops],
        width=maxima.half_height().width,
        confirmed=np.isfinite(disagreement),
        disagreement=disagreement,
    )


def is_only_noise(average: Array, halves: Array, noise: float, fwhm: float) -> bool:
    """Whether the running mean of the `average` over a line width stays within its noise of its median.

    For a mean of n points, that is `noise`·√(m/n) with the memory m, or else what half the difference of the
    two `halves` shows, if that is more.
    """
    size = max(round(fwhm), _NOISE_MEMORY)
    running_mean = uniform_filter1d(filled(average), size)
    noise_of_mean = noise * np.sqrt(_NOISE_MEMORY / size)
    if len(halves):
        noise_of_mean = max(noise_of_mean, _noise_of_running_mean(halves, size))
    return bool(np.abs(running_mean - np.median(running_mean)).max() < _LEAST_SIGNIFICANCE * noise_of_mean)


def is_clear_of_noise(average: Array, halves: Array, fwhm: float) -> Mask:
    """Where the running mean over a line width is well above zero, or above a median that is below zero.

    Slow noise makes humps as wide as lines, and now and then one falls at the same place in both halves.
    """
    if not len(halves):
        return np.ones(len(average), bool)
    size = max(round(fwhm), 1)
    running_mean = uniform_filter1d(filled(average), size)
    height = running_mean - min(np.median(running_mean), 0)
    return np.asarray(height >= _LEAST_CLEARANCE * _noise_of_running_mean(halves, size))


def _noise_of_running_mean(halves: Array, size: int) -> float:
    half_difference = np.nan_to_num(halves[0] - halves[1]) / 2
    return float(uniform_filter1d(half_difference, size).std())


def distance_to_gap(places: Array, is_known: Mask) -> Array:
    """From each of the `places` to the nearest point that is missing or beyond an end."""
    gaps = np.r_[-1, np.flatnonzero(~is_known), len(is_known)]
    after = np.searchsorted(gaps, places)
    return np.asarray(np.minimum(gaps[after] - places, places - gaps[after - 1]))
