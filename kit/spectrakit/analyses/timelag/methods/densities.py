"""The density of arrival times, per ion formed and per second, before the detector.

The symbols are those of `flight`. An ion that passes grid 1 at the speed w and arrives at t had, at the end
of the ramp, v = a·(H(w) − t + ramp) and s = (w² − v²)/2a. So its initial x and v0 are explicit. The Jacobian
from (s, v) to (w, t) is w, which leaves one integral over the two Gaussians:

    p(t) = ∫ N(x)·N(v0)·w dw.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.timelag.methods import clouds, flight
from spectrakit.analyses.timelag.methods.instrument import Instrument
from spectrakit.numerics.arrays import Array

#: A cloud is taken to be at least this share of its length thick, which bounds the number of nodes.
THINNEST = 0.005
_REACH = 6  # standard deviations
# The midpoint rule integrates a Gaussian to 1e-5 with steps of this many standard deviations.
_STEP = 1.25
_FEWEST_NODES = 24
_MOST_EVEN_NODES = 400
_MOST_NODES = 4000
# The range of w is probed in this many equal parts, to see how many nodes each needs.
_PROBES = 48
# A step may be coarse if it holds less than this share of the peak's height.
_NEGLIGIBLE = 3e-4
_CELLS_AT_ONCE = 100_000
_SAMPLING_BINS = 160


def leaves_early(instrument: Instrument, mz: float) -> bool:
    """Whether the ramp is so slow that ions leave the source during it, in which they move a·ramp²/6."""
    nearest = max(instrument.start - _REACH * instrument.start_sd, instrument.start / 10)
    return bool(instrument.acceleration(mz) * instrument.ramp**2 / 6 > nearest)


def densities(instrument: Instrument, mz: float, lags: Array, times: Array, fineness: float = 1) -> Array:
    """p(t) [1/s] at `times`, which has a row for each of the `lags`.

    `fineness` multiplies the number of nodes. Above 1 it buys accuracy where the walls cut the cloud.
    """
    if leaves_early(instrument, mz):
        rows = [_by_sampling(instrument, mz, lag, time) for lag, time in zip(lags, times, strict=True)]
        return np.array(rows)

    extent = _extent_of_cloud(instrument, mz, lags)
    wanted = _nodes_wanted(instrument, mz, lags, extent)
    density = np.zeros(times.shape)
    for row in np.flatnonzero(extent.w_high > extent.w_low):
        shares = _node_edges(wanted[row] * fineness, _MOST_NODES * fineness)
        edges = extent.w_low[row] + (extent.w_high[row] - extent.w_low[row]) * shares
        thickened = replace(instrument, start_sd=float(extent.thickness[row]))
        density[row] = _by_integral(thickened, mz, lags[row], times[row], edges)
    return density


class _Extent(NamedTuple):
    """The cloud at the end of the ramp, for each lag.

    `s` and `v` are the central ion's. `thickness` is the standard deviation of x that is used, and `s_sd`
    that of s. All ions pass grid 1 between the speeds `w_low` and `w_high`.
    """

    s: Array
    v: Array
    thickness: Array
    s_sd: Array
    w_low: Array
    w_high: Array


def _extent_of_cloud(instrument: Instrument, mz: float, lags: Array) -> _Extent:
    a = instrument.acceleration(mz)
    spread = instrument.velocity_spread(mz)
    s, v = flight.after_ramp(instrument, mz, lags, instrument.start, instrument.velocity)
    drift_time = lags + instrument.ramp
    thickness = np.maximum(instrument.start_sd, THINNEST * spread * drift_time)
    s_sd = np.hypot(thickness, spread * drift_time)
    nearest = np.maximum(s - _REACH * s_sd, 0)
    farthest = np.minimum(s + _REACH * s_sd, instrument.back_wall + _REACH * spread * instrument.ramp)
    slowest = np.maximum(np.abs(v) - _REACH * spread, 0)
    fastest = np.abs(v) + _REACH * spread
    return _Extent(
        s=s,
        v=v,
        thickness=thickness,
        s_sd=s_sd,
        w_low=np.sqrt(2 * a * nearest + slowest**2),
        w_high=np.sqrt(2 * a * np.maximum(farthest, 0) + fastest**2),
    )


def _nodes_wanted(instrument: Instrument, mz: float, lags: Array, extent: _Extent) -> Array:
    """How many nodes each part of the range of w needs, with the shape (lags, probes).

    At a fixed t, the integral follows a path through the cloud, with dv0/dw = a·H′(w) and
    dx/dw = w/a + (lag + ramp − v/a)·dv0/dw. Its pace, in standard deviations per unit of w, sets the spacing.
    """
    a = instrument.acceleration(mz)
    spread = instrument.velocity_spread(mz)
    s, v, thickness, s_sd, w_low, w_high = (values[:, None] for values in extent)
    drift_time = lags[:, None] + instrument.ramp
    w = w_low + (w_high - w_low) * (np.arange(_PROBES) + 0.5) / _PROBES

    dv_dw = a * flight.time_from_rest_slope(instrument, mz, w)
    # The second term allows for an ion's own velocity, which matters where the first cancels at a focus.
    dx_dw = np.abs(w / a + (drift_time - v / a) * dv_dw) + 3 * spread / a * np.abs(dv_dw)
    pace = np.nan_to_num(np.hypot(dv_dw / spread, dx_dw / thickness))

    # Roughly the number of ions at each w, from the spread of w²/2a = s + v²/2a.
    score = ((w**2 - v**2) / (2 * a) - s) / np.hypot(s_sd, (np.abs(v) + spread) * spread / a)
    ions = w * np.exp(-0.5 * np.minimum(score**2, 100)) + 1e-300
    # The height comes from where the path is slowest. Where few ions are, a coarse step costs little.
    tallest = np.max(ions / np.where(pace > 0, pace, np.inf), axis=1, keepdims=True)
    pace_that_matters = np.minimum(pace, ions / np.maximum(_NEGLIGIBLE * tallest, 1e-300))
    return np.asarray(pace_that_matters * ((w_high - w_low) / _PROBES / _STEP))


def _node_edges(wanted: Array, most: float) -> Array:
    """Edges from 0 to 1 with the `wanted` nodes in each equal part, but at `most` so many."""
    even_count = max(wanted.max() * len(wanted), _FEWEST_NODES)
    if even_count <= _MOST_EVEN_NODES:
        return np.linspace(0, 1, int(even_count) + 2)

    # Uneven steps lose the midpoint rule's accuracy on a Gaussian, so they are made half as long.
    padded = np.pad(wanted, 1, "edge")
    wanted_nearby = np.maximum(padded[:-2], np.maximum(wanted, padded[2:]))
    cumulative = np.concatenate([[0], np.cumsum(2 * wanted_nearby + 1)])
    uneven_count = min(cumulative[-1], most)
    if even_count <= uneven_count:
        return np.linspace(0, 1, int(even_count) + 2)
    steps = np.linspace(0, cumulative[-1], int(uneven_count) + 2)
    return np.asarray(np.interp(steps, cumulative, np.linspace(0, 1, len(cumulative))), float)


def _by_integral(instrument: Instrument, mz: float, lag: float, time: Array, edges: Array) -> Array:
    """p(t) by the midpoint rule, between the `edges` in w.

    With the central ion's s and v, the standard scores of v0 and of x are

        η = (a·(H(w) − t + ramp) − v)/σv
        ξ = ((w² − v²)/2a − s + σv·(lag + ramp − v/a)·η − σv²·η²/2a)/σx

    and p(t) = Σ exp(−(ξ² + η²)/2)·w·Δw/(2π·σx·σv).
    """
    a = instrument.acceleration(mz)
    sigma_v = instrument.velocity_spread(mz)
    sigma_x = instrument.start_sd
    s, v = flight.after_ramp(instrument, mz, lag, instrument.start, instrument.velocity)
    w = (edges[1:] + edges[:-1]) / 2
    h = flight.time_from_rest(instrument, mz, w)
    arrives = np.isfinite(h)
    w = w[arrives]
    h = h[arrives]
    weight = w * np.diff(edges)[arrives]

    # Counted from a time within the peak these are small numbers, so single precision does, and takes a
    # third of the time.
    middle = time[len(time) // 2]
    eta_by_w = ((a * (h + instrument.ramp - middle) - v) / sigma_v).astype(np.float32)
    eta_by_time = (a * (time - middle) / sigma_v).astype(np.float32)
    xi_constant = (((w**2 - v**2) / (2 * a) - s) / sigma_x).astype(np.float32)
    xi_linear = float(sigma_v * (lag + instrument.ramp - v / a) / sigma_x)
    xi_quadratic = float(-(sigma_v**2) / (2 * a * sigma_x))

    centre = flight.at_pulse(instrument, mz, lag, instrument.start, instrument.velocity).distance
    reach = _REACH * np.hypot(sigma_x, sigma_v * lag)
    touches_wall = centre < reach or centre + reach > instrument.back_wall

    sums = []
    for block in np.array_split(eta_by_time, len(time) * len(w) // _CELLS_AT_ONCE + 1):
        eta = eta_by_w - block[:, None]
        xi = xi_constant + eta * (xi_linear + xi_quadratic * eta)
        # The floor keeps the exponential out of its slow range near underflow.
        gaussian = np.exp(-0.5 * np.minimum(xi * xi + eta * eta, 150))
        if touches_wall:
            distance = float(centre) + sigma_x * xi - float(sigma_v * lag) * eta
            gaussian *= _share_between_walls(distance, instrument.back_wall, steps_per_metre=a / weight)
        sums.append(gaussian @ weight.astype(np.float32))
    density: Array = np.concatenate(sums).astype(float) / (2 * np.pi * sigma_x * sigma_v)
    return density


def _share_between_walls(distance: Array, back_wall: float, steps_per_metre: Array) -> Array:
    """How much of each step, which spans w·Δw/a around its `distance` to grid 1, is inside the source."""
    clearance = distance if np.isinf(back_wall) else np.minimum(distance, back_wall - distance)
    return np.clip(0.5 + clearance * steps_per_metre.astype(np.float32), 0, 1)


def _by_sampling(instrument: Instrument, mz: float, lag: float, time: Array) -> Array:
    """p(t) as a smoothed histogram, for ions that leave during the ramp. Heights are good to a few per cent.

    The bins are spaced as `time` is, and each ion's weight is split linearly between its two nearest.
    """
    cloud = clouds.FINE_LATTICE
    arrival = clouds.arrival_times(instrument, mz, np.array([lag]), cloud)[0]
    arrives = np.isfinite(arrival)
    weight = cloud.weight[arrives]

    bin_of_time = np.linspace(0, _SAMPLING_BINS, len(time))
    place = np.interp(arrival[arrives], time, bin_of_time)
    below = np.minimum(place.astype(int), _SAMPLING_BINS - 1)
    histogram = np.bincount(below, weight * (below + 1 - place), _SAMPLING_BINS + 1)
    histogram += np.bincount(below + 1, weight * (place - below), _SAMPLING_BINS + 1)

    kernel = np.exp(-0.5 * (np.arange(-8, 9) / 2) ** 2)  # a standard deviation of two bins
    bin_time = np.interp(np.arange(_SAMPLING_BINS + 1), bin_of_time, time)
    density = np.convolve(histogram, kernel, "same") / np.convolve(np.gradient(bin_time), kernel, "same")
    return np.asarray(np.interp(time, bin_time, density), float)
