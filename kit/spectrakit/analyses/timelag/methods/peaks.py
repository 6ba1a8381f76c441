"""Peaks by direct integration, at times that are chosen to resolve them. All is in SI units."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.timelag.methods import clouds, flight, metrics
from spectrakit.analyses.timelag.methods.densities import densities, leaves_early
from spectrakit.analyses.timelag.methods.instrument import Instrument
from spectrakit.analyses.timelag.methods.metrics import Curves
from spectrakit.numerics.arrays import Array, Indices

_CLOSER_LOOKS = 3
# A summit is resolved if the two points beside it have, on average, this share of its height.
_SMOOTH_SUMMIT = 0.97
_QUANTILE_LEVELS = np.array([0, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 1])
# A Gaussian's interquartile range, in standard deviations.
_QUARTILE_RANGE = 1.35


def arrivals(instrument: Instrument, mz: float, lags: Array, points: int, fineness: float = 1) -> Curves:
    """The peak at each lag, before the detector. A grid closes in on a summit that is too sharp for it."""
    cloud_times = clouds.arrival_times(instrument, mz, lags, clouds.COARSE_LATTICE)
    first_times = np.array([_grid_over(row, clouds.COARSE_LATTICE.weight, points) for row in cloud_times])
    times = first_times.copy()
    density = densities(instrument, mz, lags, times, fineness)
    if leaves_early(instrument, mz):
        return Curves(times, density)
    for _ in range(_CLOSER_LOOKS):
        rows = unresolved(density)
        if not len(rows):
            break
        for row in rows:
            times[row] = _grid_closer_to_summit(times[row], density[row], first_times[row])
        density[rows] = densities(instrument, mz, lags[rows], times[rows], fineness)
    return Curves(times, density)


def unresolved(density: Array, least: float = _SMOOTH_SUMMIT) -> Indices:
    """The rows whose summit falls away too steeply between points for a parabola to find its height."""
    rows = np.arange(len(density))
    top = np.clip(np.argmax(density, axis=1), 1, density.shape[1] - 2)
    return np.flatnonzero(density[rows, top - 1] + density[rows, top + 1] < least * 2 * density[rows, top])


def _grid_over(arrival: Array, weight: Array, points: int) -> Array:
    """Times that span the arrivals of these ions, spaced as a sinh about their median."""
    order = np.argsort(arrival)[: np.isfinite(arrival).sum()]
    if len(order) < 2:
        return np.linspace(0, 1e-9, points)
    cumulative = np.cumsum(weight[order]) - weight[order] / 2
    quantiles = np.interp(_QUANTILE_LEVELS * cumulative[-1], cumulative, arrival[order])
    earliest, _, _, lower_quartile, median, upper_quartile, _, _, latest = quantiles
    core_width = max((upper_quartile - lower_quartile) / _QUARTILE_RANGE, 1e-4 * (latest - earliest), 1e-16)
    start, end = np.arcsinh((quantiles[[0, -1]] - median) / core_width + np.array([-0.5, 0.5]))
    even = np.linspace(0, 1, points)
    spaced = median + core_width * np.sinh(start + even * (end - start))
    # A focus piles ions up at one edge, so a share of the points follows the ions themselves.
    share_of_points = 0.7 * even + 0.3 * np.interp(spaced, quantiles, _QUANTILE_LEVELS)
    return np.asarray(np.interp(even, share_of_points, spaced))


def _grid_closer_to_summit(time: Array, density: Array, first_time: Array) -> Array:
    """As many times again: 60 % spaced as a sinh about the summit, and 40 % as in the first grid."""
    points = len(time)
    top = int(np.clip(np.argmax(density), 1, points - 2))
    bracket = time[top + 1] - time[top - 1]
    scaled = np.arcsinh(4 * (time - time[top]) / bracket)
    close = time[top] + np.sinh(np.linspace(scaled[0], scaled[-1], 4 * points)) * bracket / 4
    even = np.linspace(0, 1, points)
    share_of_points = 0.6 * np.linspace(0, 1, len(close)) + 0.4 * np.interp(close, first_time, even)
    return np.asarray(np.interp(even, share_of_points, close))


@dataclass(frozen=True, eq=False)
class Peak:
    """One peak after the detector, whose summit is at `mode`. With no ion, `height` is 0 and `fwhm` NaN."""

    time: Array
    density: Array
    mode: float
    height: float
    fwhm: float


def peak_of(instrument: Instrument, mz: float, lag: float, points: int) -> Peak:
    """The peak of one mass at one lag, integrated at `points` times."""
    curves = arrivals(instrument, mz, np.array([lag]), points, fineness=2)
    curves = metrics.with_detector(curves, instrument.detector_sd, least_points=4 * points, reach=60)
    mode, height = metrics.summit(curves.time, curves.density)
    time = curves.time[0]
    has_ions = height[0] * np.ptp(time) > 1e-12
    if not has_ions:
        return Peak(time, density=np.zeros(len(time)), mode=float(mode[0]), height=0.0, fwhm=np.nan)
    fwhm = float(metrics.full_width(curves, height)[0])
    return Peak(time, density=curves.density[0], mode=float(mode[0]), height=float(height[0]), fwhm=fwhm)


@dataclass(frozen=True, eq=False)
class Cell:
    """One mass at one lag: its peak, that of the ion 1 u heavier, and the central ion's flight time."""

    mz: float
    lag: float
    peak: Peak
    neighbour: Peak
    flight_time: float
    relative_height: float
    valley: float
    transmission: float

    @property
    def resolving_power(self) -> float:
        """t/(2·FWHM), Erickson's equation 2.6."""
        return self.flight_time / (2 * self.peak.fwhm)


def cell_of(instrument: Instrument, mz: float, lag: float, best_height: float, points: int) -> Cell:
    """One cell of the map, computed exactly. `best_height` [1/s] is the mass's greatest at any lag."""
    peak = peak_of(instrument, mz, lag, points)
    neighbour = peak_of(instrument, mz + 1 / instrument.charge, lag, points)
    return Cell(
        mz=mz,
        lag=lag,
        peak=peak,
        neighbour=neighbour,
        flight_time=float(flight.central_time(instrument, mz, lag)[0]),
        relative_height=peak.height / max(best_height, peak.height, 1e-300),
        valley=_valley_between(peak, neighbour),
        transmission=float(flight.transmission(instrument, np.array([mz]), lag)[0]),
    )


def _valley_between(first: Peak, second: Peak) -> float:
    if not first.height or not second.height:
        return np.nan
    valleys = metrics.valley(
        Curves(first.time[None], first.density[None]),
        Curves(second.time[None], second.density[None]),
        first_mode=np.array([first.mode]),
        second_mode=np.array([second.mode]),
        points=401,
    )
    return float(valleys[0])
