"""Heights, widths and valleys of many peaks at once, and the detector's effect on them."""

from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.signal.parabolas import Vertex, three_point_vertex


class Curves(NamedTuple):
    """Peaks with the shape (peaks, points). Each row has its own rising times, which need not be even."""

    time: Array
    density: Array


class Interval(NamedTuple):
    """Two ends for each row. Both are NaN if it is empty."""

    low: Array
    high: Array

    def shared_with(self, other: "Interval") -> "Interval":
        low = np.maximum(self.low, other.low)
        high = np.minimum(self.high, other.high)
        exists = low <= high
        return Interval(low=np.where(exists, low, np.nan), high=np.where(exists, high, np.nan))


def summit(x: Array, y: Array) -> Vertex:
    """The position and height of each row's maximum, from a parabola through its three highest points."""
    return three_point_vertex(x, y, np.argmax(y, axis=1))


def crossings(x: Array, y: Array, level: Array | float) -> Interval:
    """Each row's first and last x at which y reaches `level`, interpolated linearly."""
    rows = np.arange(len(y))
    end = y.shape[1] - 1
    levels = np.broadcast_to(level, len(y))
    is_above = y >= levels[:, None]

    def crossing(inside: Indices, outside: Indices) -> Array:
        fall = y[rows, inside] - y[rows, outside]
        share = np.divide(y[rows, inside] - levels, fall, out=np.zeros(len(y)), where=fall > 0)
        edge = x[rows, inside] + share * (x[rows, outside] - x[rows, inside])
        return np.where(is_above[rows, inside], edge, np.nan)

    first = np.argmax(is_above, axis=1)
    last = end - np.argmax(is_above[:, ::-1], axis=1)
    return Interval(
        low=crossing(first, np.maximum(first - 1, 0)), high=crossing(last, np.minimum(last + 1, end))
    )


def full_width(peaks: Curves, height: Array) -> Array:
    """The time between each peak's outermost crossings of half its `height`."""
    half_height = crossings(peaks.time, peaks.density, height / 2)
    return half_height.high - half_height.low


def valley(first: Curves, second: Curves, first_mode: Array, second_mode: Array, points: int) -> Array:
    """The dip in the sum of two peaks, as a fraction of that sum's first summit. 1 if it has no dip.

    The sum is sampled at `points` times between the two modes. A sample is in a dip if the sum rises again
    after it, and the lowest is refined with a parabola through the logarithms.
    """
    between = np.linspace(first_mode, second_mode, points, axis=1)
    total = _density_at(first, between) + _density_at(second, between)
    highest_before = np.maximum.accumulate(total, axis=1)
    highest_after = np.maximum.accumulate(total[:, ::-1], axis=1)[:, ::-1]
    is_in_dip = (highest_after > total) & (highest_before > 0)
    fraction = np.divide(total, highest_before, out=np.ones(total.shape), where=is_in_dip)

    lowest = np.argmin(fraction, axis=1)
    sampled = fraction[np.arange(len(fraction)), lowest]
    refined = np.exp(three_point_vertex(between, np.log(np.maximum(fraction, 1e-30)), lowest).height)
    # Between distant peaks the floor is flat or zero, and a parabola means nothing.
    is_curved = (sampled > 1e-4) & (sampled < 0.95)
    return np.where(is_curved, np.clip(refined, 0.8 * sampled, sampled), sampled)


def with_detector(peaks: Curves, sd: float, least_points: int, reach: float) -> Curves:
    """The peaks convolved with a Gaussian of the standard deviation `sd`.

    They are binned on an even grid, which spans at most `reach` standard deviations to either side of the
    median, and multiplied in Fourier space. Binning adds a variance of step²/12, so the Gaussian has that
    much less.
    """
    if sd == 0:
        return peaks
    time, density = peaks
    trapezoids = np.diff(time) * (density[:, 1:] + density[:, :-1]) / 2
    cumulative = np.pad(np.cumsum(trapezoids, axis=1), ((0, 0), (1, 0)))

    def quantile(share: float) -> Array:
        column = np.argmax(cumulative >= share * cumulative[:, -1:], axis=1)
        return np.asarray(time[np.arange(len(time)), column])

    median = quantile(0.5)
    half_span = reach * np.hypot((quantile(0.84) - quantile(0.16)) / 2, sd)
    start = np.maximum(time[:, 0] - 6 * sd, median - half_span)
    end = np.minimum(time[:, -1] + 6 * sd, median + half_span)
    # A spike on a long tail is far narrower than the spread of the ions.
    sharpest = np.hypot(np.nan_to_num(full_width(peaks, density.max(axis=1))) / 6, sd)
    wanted_points = 4 * np.max((end - start) / sharpest)
    points = next_fast_len(int(np.clip(wanted_points, least_points, 8 * least_points)))
    edges = np.linspace(start, end, points + 1, axis=1)
    step = (end - start)[:, None] / points

    # Differences of the exact integral keep every ion, however narrow the peak is beside the new grid.
    binned = np.diff(_integral_to(peaks, cumulative, edges)) / step
    angular_frequency = 2 * np.pi * np.fft.rfftfreq(points)
    variance_in_steps = np.maximum((sd / step) ** 2 - 1 / 12, 0)
    response = np.exp(-0.5 * angular_frequency**2 * variance_in_steps)
    convolved = np.fft.irfft(np.fft.rfft(binned) * response, points)
    return Curves(time=edges[:, 1:] - step / 2, density=np.maximum(convolved, 0))


def _locate(time: Array, at: Array) -> tuple[Indices, Array]:
    """For each row's `at`, the flat index of the interval that holds it, and how far into it that lies."""
    rows, points = time.shape
    start = time[:, :1]
    span = time[:, -1:] - start
    at = np.clip(at, start, time[:, -1:])
    # Row r is laid on the range from 2r to 2r + 1, so that one search serves them all.
    shift = 2 * np.arange(rows)[:, None]
    after = np.searchsorted(((time - start) / span + shift).ravel(), (at - start) / span + shift, "right")
    row_start = points * np.arange(rows)[:, None]
    index = np.clip(after - 1, row_start, row_start + points - 2)
    return index, at - time.ravel()[index]


def _density_at(peaks: Curves, at: Array) -> Array:
    """Each row's density at its own times `at`, interpolated linearly, and zero outside its grid."""
    index, into = _locate(peaks.time, at)
    time = peaks.time.ravel()
    density = peaks.density.ravel()
    values = density[index] + (density[index + 1] - density[index]) * into / (time[index + 1] - time[index])
    return np.where((at < peaks.time[:, :1]) | (at > peaks.time[:, -1:]), 0, values)


def _integral_to(peaks: Curves, cumulative: Array, at: Array) -> Array:
    """The integral of that interpolated density up to `at`. `cumulative` holds it at the peaks' own times."""
    index, into = _locate(peaks.time, at)
    time = peaks.time.ravel()
    density = peaks.density.ravel()
    slope = (density[index + 1] - density[index]) / (time[index + 1] - time[index])
    return np.asarray(cumulative.ravel()[index] + into * (density[index] + slope * into / 2))
