"""A few ions that stand for the Gaussian cloud of initial positions and velocities."""

from typing import NamedTuple

import numpy as np

from spectrakit.analyses.timelag.methods.flight import IonState, at_pulse, flight_time
from spectrakit.analyses.timelag.methods.instrument import Instrument
from spectrakit.numerics.arrays import Array


class Cloud(NamedTuple):
    """Each ion's position and velocity in standard deviations from the mean, and weights that sum to 1."""

    position_score: Array
    velocity_score: Array
    weight: Array


def _lattice(points: int, generator: int) -> Cloud:
    """A Fibonacci lattice within 5 standard deviations. No two ions share a row, so sums do not alias."""
    index = np.arange(points)
    position = 10 * ((index + 0.5) / points - 0.5)
    velocity = 10 * ((index * generator % points + 0.5) / points - 0.5)
    radius_squared = position**2 + velocity**2
    inside = radius_squared < 25
    weight = np.exp(-radius_squared / 2)[inside]
    return Cloud(position[inside], velocity[inside], weight=weight / weight.sum())


COARSE_LATTICE = _lattice(points=610, generator=377)
FINE_LATTICE = _lattice(points=10946, generator=6765)


def sunflower(points: int) -> Cloud:
    """Ions of equal weight, at even quantiles of the radius and each a golden angle from the last."""
    index = np.arange(points)
    radius = np.sqrt(-2 * np.log((index + 0.5) / points))
    angle = np.pi * (3 - np.sqrt(5)) * index
    return Cloud(radius * np.cos(angle), radius * np.sin(angle), weight=np.full(points, 1 / points))


def at_birth(instrument: Instrument, mz: float, cloud: Cloud) -> IonState:
    """The cloud's ions in this source."""
    return IonState(
        distance=instrument.start + cloud.position_score * instrument.start_sd,
        velocity=instrument.velocity + cloud.velocity_score * instrument.velocity_spread(mz),
    )


def arrival_times(instrument: Instrument, mz: float, lags: Array, cloud: Cloud) -> Array:
    """The flight times [s], with the shape (lags, ions). NaN for an ion that is lost."""
    x, v0 = at_birth(instrument, mz, cloud)
    distance = at_pulse(instrument, mz, lags[:, None], x, v0).distance
    is_inside = (distance > 0) & (distance < instrument.back_wall)
    return np.where(is_inside, flight_time(instrument, mz, lags[:, None], x, v0), np.nan)


class SampledIons(NamedTuple):
    """Each ion's distance to grid 1 [m] and velocity [m/s] when the pulse starts, and its arrival [s]."""

    distance: Array
    velocity: Array
    arrival: Array


def sampled_ions(instrument: Instrument, mz: float, lag: float, count: int) -> SampledIons:
    """Ions of equal weight, to draw the cloud with."""
    cloud = sunflower(count)
    x, v0 = at_birth(instrument, mz, cloud)
    distance, velocity = at_pulse(instrument, mz, lag, x, v0)
    return SampledIons(distance, velocity, arrival=arrival_times(instrument, mz, np.array([lag]), cloud)[0])
