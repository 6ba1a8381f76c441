"""The density of arrival times, per ion formed and per second, before the detector."""

import functools
from dataclasses import replace

import numpy as np

from spectrakit.analyses.timelag.methods.flight import (
    Instrument,
    after_ramp,
    at_pulse,
    flight_time,
    h_of,
    h_slope,
)
from spectrakit.numerics.arrays import Array, Indices

_REACH = 6  # standard deviations
# The midpoint rule integrates a Gaussian to 1e-5 with steps of this many standard deviations.
_STEP = 1.25
_MOST_NODES, _MOST_EVEN_NODES = 4000, 400
_PROBES = 48
# A cloud is taken to be at least this share of its length thick, which bounds the number of nodes.
THINNEST = 0.005
_CLOSER_LOOKS, _SMOOTH_SUMMIT = 3, 0.97
_NEGLIGIBLE = 3e-4
_CELLS_AT_ONCE = 100_000


@functools.cache
def lattice(points: int, generator: int) -> tuple[Array, Array, Array]:
    """Standard scores of position and velocity, and weights. No two share a row, so sums do not alias."""
    index = np.arange(points)
    xi, eta = (10 * ((each + 0.5) / points - 0.5) for each in (index, index * generator % points))
    inside = xi**2 + eta**2 < 25
    weight = np.exp(-(xi**2 + eta**2) / 2)[inside]
    return xi[inside], eta[inside], weight / weight.sum()


def cloud(instrument: Instrument, mz: float, lag: Array, xi: Array, eta: Array) -> Array:
    """Arrival times over lags and ions with these standard scores. NaN for an ion that is lost."""
    x, v0 = (
        instrument.start + xi * instrument.start_sd,
        instrument.velocity + eta * instrument.velocity_spread(mz),
    )
    y, _ = at_pulse(instrument, mz, lag[:, None], x, v0)
    is_inside = (y > 0) & (y < instrument.back_wall)
    return np.where(is_inside, flight_time(instrument, mz, lag[:, None], x, v0), np.nan)


def arrivals(
    instrument: Instrument, mz: float, lags: Array, points: int, fineness: float = 1
) -> tuple[Array, Array]:
    """Times and densities for each lag. A grid closes in on a summit that is too sharp for it."""
    times = _time_grids(instrument, mz, lags, points)
    found, even = densities(instrument, mz, lags, times, fineness), np.linspace(0, 1, points)
    coarse = times.copy()
    for _ in range(0 if leaves_early(instrument, mz) else _CLOSER_LOOKS):
        if not len(rows := unresolved(found)):
            break
        for row in rows:
            top = int(np.clip(np.argmax(found[row]), 1, points - 2))
            near = np.arcsinh(
                4 * (times[row] - times[row, top]) / (times[row, top + 1] - times[row, top - 1])
            )
            close = (
                times[row, top]
                + np.sinh(np.linspace(near[0], near[-1], 4 * points))
                * (times[row, top + 1] - times[row, top - 1])
                / 4
            )
            share = 0.6 * np.linspace(0, 1, len(close)) + 0.4 * np.interp(close, coarse[row], even)
            times[row] = np.interp(even, share, close)
        found[rows] = densities(instrument, mz, lags[rows], times[rows], fineness)
    return times, found


def unresolved(density: Array, least: float = _SMOOTH_SUMMIT) -> Indices:
    """The rows whose summit falls away too steeply between points for a parabola to find its height."""
    rows, top = np.arange(len(density)), np.clip(np.argmax(density, axis=1), 1, density.shape[1] - 2)
    return np.flatnonzero(density[rows, top - 1] + density[rows, top + 1] < least * 2 * density[rows, top])


def _time_grids(instrument: Instrument, mz: float, lags: Array, points: int) -> Array:
    """For each lag, times that span the whole peak and crowd where its ions arrive."""
    xi, eta, weight = lattice(610, 377)
    levels, grids = np.array([0, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 1]), []
    for times in cloud(instrument, mz, lags, xi, eta):
        order = np.argsort(times)[: np.isfinite(times).sum()]
        if len(order) < 2:
            grids.append(np.linspace(0, 1e-9, points))
            continue
        mass = np.cumsum(weight[order]) - weight[order] / 2
        knots = np.interp(levels * mass[-1], mass, times[order])
        core = max((knots[5] - knots[3]) / 1.35, 1e-4 * (knots[-1] - knots[0]), 1e-16)
        ends = np.arcsinh((knots[[0, -1]] - knots[4]) / core + np.array([-0.5, 0.5]))
        even = np.linspace(0, 1, points)
        spaced = knots[4] + core * np.sinh(ends[0] + even * (ends[1] - ends[0]))
        # A focus piles ions up at one edge, so a share of the points follows the ions themselves.
        grids.append(np.interp(even, 0.7 * even + 0.3 * np.interp(spaced, knots, levels), spaced))
    return np.array(grids)


def densities(instrument: Instrument, mz: float, lags: Array, times: Array, fineness: float = 1) -> Array:
    """The density at each lag's `times`. A `fineness` above 1 buys accuracy where the walls cut the cloud."""
    a, spread = instrument.acceleration(mz), instrument.velocity_spread(mz)
    s, v = after_ramp(instrument, mz, lags, instrument.start, instrument.velocity)
    drift = lags + instrument.ramp
    thickness = np.maximum(instrument.start_sd, THINNEST * spread * drift)
    s_sd = np.hypot(thickness, spread * drift)
    farthest = np.minimum(s + _REACH * s_sd, instrument.back_wall + _REACH * spread * instrument.ramp)
    slowest = np.maximum(np.abs(v) - _REACH * spread, 0)
    low = np.sqrt(2 * a * np.maximum(s - _REACH * s_sd, 0) + slowest**2)
    high = np.sqrt(2 * a * np.maximum(farthest, 0) + (np.abs(v) + _REACH * spread) ** 2)

    if leaves_early(instrument, mz):
        return np.array(
            [_by_sampling(instrument, mz, lag, time) for lag, time in zip(lags, times, strict=True)]
        )

    # How fast the integrand's path crosses the cloud, in standard deviations, sets the spacing of the nodes.
    w = low[:, None] + (high - low)[:, None] * (np.arange(_PROBES) + 0.5) / _PROBES
    dv = a * h_slope(instrument, mz, w)
    # The second term allows for an ion's own velocity, which matters where the first cancels at a focus.
    dx = np.abs(w / a + (drift - v / a)[:, None] * dv) + 3 * spread / a * np.abs(dv)
    speed = np.nan_to_num(np.hypot(dv / spread, dx / thickness[:, None]))
    score = ((w**2 - v[:, None] ** 2) / (2 * a) - s[:, None]) / np.hypot(
        s_sd, (np.abs(v) + spread) * spread / a
    )[:, None]
    ions = w * np.exp(-0.5 * np.minimum(score**2, 100)) + 1e-300
    # The height comes from where the path is slowest. Where few ions are, a coarse step costs little.
    tallest = np.max(ions / np.where(speed > 0, speed, np.inf), axis=1, keepdims=True)
    wanted = (
        np.minimum(speed, ions / np.maximum(_NEGLIGIBLE * tallest, 1e-300))
        * ((high - low) / _PROBES / _STEP)[:, None]
    )

    found = np.zeros(times.shape)
    for row in np.flatnonzero(high > low):
        edges = _node_edges(wanted[row] * fineness, _MOST_NODES * fineness)
        source = replace(instrument, start_sd=float(thickness[row]))
        found[row] = _by_integral(
            source, mz, lags[row], times[row], low[row] + (high[row] - low[row]) * edges
        )
    return found


def leaves_early(instrument: Instrument, mz: float) -> bool:
    """Whether the ramp is so slow that ions leave the source during it."""
    nearest = max(instrument.start - _REACH * instrument.start_sd, instrument.start / 10)
    return bool(instrument.acceleration(mz) * instrument.ramp**2 / 6 > nearest)


def _node_edges(wanted: Array, most: float) -> Array:
    """Edges from 0 to 1 with the `wanted` nodes in each equal part, but at `most` so many."""
    even = max(wanted.max() * len(wanted), 24)
    if even <= _MOST_EVEN_NODES:
        return np.linspace(0, 1, int(even) + 2)
    # Uneven steps lose the midpoint rule's accuracy on a Gaussian, so they are made half as long.
    padded = np.pad(wanted, 1, "edge")
    counts = np.concatenate([[0], np.cumsum(2 * np.maximum(padded[:-2], np.maximum(wanted, padded[2:])) + 1)])
    if even <= min(counts[-1], most):
        return np.linspace(0, 1, int(even) + 2)
    steps = np.linspace(0, counts[-1], int(min(counts[-1], most)) + 2)
    return np.asarray(np.interp(steps, counts, np.linspace(0, 1, len(counts))), float)


def _by_integral(instrument: Instrument, mz: float, lag: float, time: Array, edges: Array) -> Array:
    """p(t) = ∫ N(x)·N(v0)·w dw. For given w and t the initial state is explicit, and the Jacobian is w."""
    a, spread, sd = instrument.acceleration(mz), instrument.velocity_spread(mz), instrument.start_sd
    s, v = after_ramp(instrument, mz, lag, instrument.start, instrument.velocity)
    y, _ = at_pulse(instrument, mz, lag, instrument.start, instrument.velocity)
    w, step = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    h = h_of(instrument, mz, w)
    w, step, h = (each[np.isfinite(h)] for each in (w, step, h))

    # As standard scores, η = by_w − by_time and ξ = offset + η·(linear + square·η). These are small
    # numbers, so single precision does, and takes a third of the time.
    middle = time[len(time) // 2]
    by_w = ((a * (h + instrument.ramp - middle) - v) / spread).astype(np.float32)
    by_time = (a * (time - middle) / spread).astype(np.float32)
    offset = (((w**2 - v**2) / (2 * a) - s) / sd).astype(np.float32)
    linear, square = float(spread * (lag + instrument.ramp - v / a) / sd), float(-(spread**2) / (2 * a * sd))
    reach = _REACH * np.hypot(sd, spread * lag)
    touches_wall = y < reach or y + reach > instrument.back_wall

    sums = []
    for part in np.array_split(by_time, len(time) * len(w) // _CELLS_AT_ONCE + 1):
        eta = by_w - part[:, None]
        xi = offset + eta * (linear + square * eta)
        # The floor keeps the exponential out of its slow range near underflow.
        gauss = np.exp(-0.5 * np.minimum(xi * xi + eta * eta, 150))
        if touches_wall:
            place = float(y) + sd * xi - float(spread * lag) * eta
            room = (
                place if np.isinf(instrument.back_wall) else np.minimum(place, instrument.back_wall - place)
            )
            gauss *= np.clip(0.5 + room * (a / (w * step)).astype(np.float32), 0, 1)
        sums.append(gauss @ (w * step).astype(np.float32))
    density: Array = np.concatenate(sums).astype(float) / (2 * np.pi * sd * spread)
    return density


def _by_sampling(instrument: Instrument, mz: float, lag: float, time: Array) -> Array:
    """For ions that leave during the ramp. Heights are good to a few per cent."""
    xi, eta, weight = lattice(10946, 6765)
    arrival = cloud(instrument, mz, np.array([lag]), xi, eta)[0]
    seen = np.isfinite(arrival)
    place = np.interp(arrival[seen], time, np.linspace(0, 160, len(time)))
    below = np.minimum(place.astype(int), 159)
    mass = np.bincount(below, weight[seen] * (below + 1 - place), 161)
    mass += np.bincount(below + 1, weight[seen] * (place - below), 161)
    kernel = np.exp(-0.5 * (np.arange(-8, 9) / 2) ** 2)
    coarse = np.interp(np.arange(161), np.linspace(0, 160, len(time)), time)
    smoothed = np.convolve(mass, kernel, "same") / np.convolve(np.gradient(coarse), kernel, "same")
    return np.asarray(np.interp(time, coarse, smoothed), float)


def sunflower(points: int) -> tuple[Array, Array]:
    """Standard scores of ions of equal weight, spread evenly through a Gaussian cloud."""
    index = np.arange(points)
    radius, angle = np.sqrt(-2 * np.log((index + 0.5) / points)), np.pi * (3 - np.sqrt(5)) * index
    return radius * np.cos(angle), radius * np.sin(angle)
