"""Heights, widths and valleys of peaks. Each row of `time` and `density` is one peak."""

import numpy as np
from scipy.fft import next_fast_len

from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.signal.parabolas import three_point_vertex


def _locate(time: Array, at: Array) -> tuple[Indices, Array]:
    """For each row's `at`, the flat index of the interval that holds it, and how far into it that lies."""
    rows, points = time.shape
    span, shift = time[:, -1:] - time[:, :1], 2 * np.arange(rows)[:, None]
    at = np.clip(at, time[:, :1], time[:, -1:])
    index = np.searchsorted(
        ((time - time[:, :1]) / span + shift).ravel(), (at - time[:, :1]) / span + shift, "right"
    )
    first = points * np.arange(rows)[:, None]
    index = np.clip(index - 1, first, first + points - 2)
    return index, at - time.ravel()[index]


def sampled(time: Array, density: Array, at: Array) -> Array:
    """Each row's density at its own times `at`, and zero outside its grid."""
    index, into = _locate(time, at)
    flat, times = density.ravel(), time.ravel()
    values = flat[index] + (flat[index + 1] - flat[index]) * into / (times[index + 1] - times[index])
    return np.where((at < time[:, :1]) | (at > time[:, -1:]), 0, values)


def with_detector(
    time: Array, density: Array, sd: float, least_points: int, reach: float
) -> tuple[Array, Array]:
    """Convolve with a Gaussian, on an even grid that spans at most `reach` widths to either side."""
    if sd == 0:
        return time, density
    steps = np.diff(time)
    below = np.pad(np.cumsum(steps * (density[:, 1:] + density[:, :-1]) / 2, axis=1), ((0, 0), (1, 0)))
    rows = np.arange(len(time))
    early, middle, late = (
        time[rows, np.argmax(below >= share * below[:, -1:], axis=1)] for share in (0.16, 0.5, 0.84)
    )
    half = reach * np.hypot((late - early) / 2, sd)
    start, end = (
        np.maximum(time[:, 0] - 6 * sd, middle - half),
        np.minimum(time[:, -1] + 6 * sd, middle + half),
    )
    # A spike on a long tail is far narrower than the spread of the ions.
    sharpest = np.hypot(np.nan_to_num(full_width(time, density, density.max(axis=1))) / 6, sd)
    points = next_fast_len(int(np.clip(4 * np.max((end - start) / sharpest), least_points, 8 * least_points)))
    edges = np.linspace(start, end, points + 1, axis=1)
    # Differences of the exact integral keep every ion, however narrow the peak is beside the new grid.
    index, into = _locate(time, edges)
    flat = density.ravel()
    slope = (flat[index + 1] - flat[index]) / (time.ravel()[index + 1] - time.ravel()[index])
    step = (end - start)[:, None] / points
    binned = np.diff(below.ravel()[index] + into * (flat[index] + slope * into / 2)) / step
    frequency = 2 * np.pi * np.fft.rfftfreq(points)
    response = np.exp(-0.5 * frequency**2 * np.maximum((sd / step) ** 2 - 1 / 12, 0))
    return edges[:, 1:] - step / 2, np.maximum(np.fft.irfft(np.fft.rfft(binned) * response, points), 0)


def summit(time: Array, density: Array) -> tuple[Array, Array]:
    """The time and height of each peak."""
    return three_point_vertex(time, density, np.argmax(density, axis=1))


def crossings(x: Array, y: Array, level: Array | float) -> tuple[Array, Array]:
    """Each row's first and last x at which y reaches `level`, interpolated. NaN if it never does."""
    rows, last = np.arange(len(y)), y.shape[1] - 1
    level = np.broadcast_to(level, len(y))
    above = y >= level[:, None]
    first, final = np.argmax(above, axis=1), last - np.argmax(above[:, ::-1], axis=1)
    found = []
    for inside, outside in [(first, np.maximum(first - 1, 0)), (final, np.minimum(final + 1, last))]:
        fall = y[rows, inside] - y[rows, outside]
        share = np.divide(y[rows, inside] - level, fall, out=np.zeros(len(y)), where=fall > 0)
        edge = x[rows, inside] + share * (x[rows, outside] - x[rows, inside])
        found.append(np.where(above[rows, inside], edge, np.nan))
    return found[0], found[1]


def full_width(time: Array, density: Array, height: Array) -> Array:
    early, late = crossings(time, density, height / 2)
    return late - early


def valley(
    first: tuple[Array, Array], second: tuple[Array, Array], modes: tuple[Array, Array], points: int
) -> Array:
    """The dip in the sum of two peaks, as a fraction of that sum's first summit. 1 if it has no dip."""
    between = np.linspace(*modes, points, axis=1)
    total = sampled(*first, between) + sampled(*second, between)
    climbed = np.maximum.accumulate(total, axis=1)
    rises_again = np.maximum.accumulate(total[:, ::-1], axis=1)[:, ::-1] > total
    depth = np.divide(total, climbed, out=np.ones(total.shape), where=rises_again & (climbed > 0))
    lowest = np.argmin(depth, axis=1)
    refined = np.exp(three_point_vertex(between, np.log(np.maximum(depth, 1e-30)), lowest).height)
    # Between distant peaks the floor is flat or zero, and a parabola means nothing.
    least = depth[np.arange(len(depth)), lowest]
    return np.where((least > 1e-4) & (least < 0.95), np.clip(refined, 0.8 * least, least), least)
