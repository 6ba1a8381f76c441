"""The density of arrival times, per ion formed and per second, before the detector."""

import functools

import numpy as np

from spectrakit.analyses.timelag.flight import (
    Array,
    Instrument,
    after_ramp,
    at_pulse,
    flight_time,
    h_of,
    h_slope,
)

_REACH = 6  # standard deviations
# The midpoint rule integrates a Gaussian to 1e-5 with steps of this many standard deviations.
_STEP = 1.25
_MOST_NODES = 20_000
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


def time_grids(instrument: Instrument, mz: float, lags: Array, points: int) -> Array:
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
    s_sd = np.hypot(instrument.start_sd, spread * drift)
    farthest = np.minimum(s + _REACH * s_sd, instrument.back_wall + _REACH * spread * instrument.ramp)
    slowest = np.maximum(np.abs(v) - _REACH * spread, 0)
    low = np.sqrt(2 * a * np.maximum(s - _REACH * s_sd, 0) + slowest**2)
    high = np.sqrt(2 * a * np.maximum(farthest, 0) + (np.abs(v) + _REACH * spread) ** 2)

    # How fast the integrand's path crosses the cloud, in standard deviations, sets the number of nodes.
    w = low[:, None] + (high - low)[:, None] * np.linspace(0.1, 0.9, 9)
    dv = a * h_slope(instrument, mz, w)
    speed = np.hypot(dv / spread, (w / a + (drift - v / a)[:, None] * dv) / instrument.start_sd)
    nodes = np.ceil(np.maximum(np.nan_to_num(speed).max(axis=1) * (high - low) / _STEP, 24))
    leaves_early = a * instrument.ramp**2 / 6 > max(
        instrument.start - _REACH * instrument.start_sd, instrument.start / 10
    )

    found = np.zeros(times.shape)
    for row, lag in enumerate(lags):
        if leaves_early or nodes[row] > _MOST_NODES:
            found[row] = _by_sampling(instrument, mz, lag, times[row])
        elif high[row] > low[row]:
            count = int(nodes[row] * fineness)
            found[row] = _by_integral(instrument, mz, lag, times[row], low[row], high[row], count)
    return found


def _by_integral(
    instrument: Instrument, mz: float, lag: float, time: Array, low: float, high: float, nodes: int
) -> Array:
    """p(t) = ∫ N(x)·N(v0)·w dw. For given w and t the initial state is explicit, and the Jacobian is w."""
    a, spread, sd = instrument.acceleration(mz), instrument.velocity_spread(mz), instrument.start_sd
    s, v = after_ramp(instrument, mz, lag, instrument.start, instrument.velocity)
    y, _ = at_pulse(instrument, mz, lag, instrument.start, instrument.velocity)
    step = (high - low) / nodes
    w = low + step * (np.arange(nodes) + 0.5)
    h = h_of(instrument, mz, w)
    w, h = w[np.isfinite(h)], h[np.isfinite(h)]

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
    for part in np.array_split(by_time, len(time) * nodes // _CELLS_AT_ONCE + 1):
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
        sums.append(gauss @ w.astype(np.float32))
    density: Array = np.concatenate(sums).astype(float) * step / (2 * np.pi * sd * spread)
    return density


def _by_sampling(instrument: Instrument, mz: float, lag: float, time: Array) -> Array:
    """For ions that leave during the ramp, or a cloud too thin to integrate. Good to about 1 %."""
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
