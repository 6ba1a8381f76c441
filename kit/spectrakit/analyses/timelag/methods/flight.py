"""The flight of one ion through ideal grids, in SI units. Time zero is the start of the pulse."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from spectrakit.numerics.arrays import Array

CHARGE_PER_U = 1.602176634e-19 / 1.66053906660e-27  # C/kg
BOLTZMANN_PER_U = 1.380649e-23 / 1.66053906660e-27  # J/(kg·K)


@dataclass(frozen=True)
class Stage:
    """A gap's `potential` is the accelerating one at its end, and a mirror's is its retarding voltage."""

    kind: str
    length: float
    potential: float = 0.0


@dataclass(frozen=True)
class Instrument:
    """The source, the stages after it, and where and how fast ions are born.

    `start` is the distance to grid 1. A `temperature` of None means a desorption source, whose ions
    have `velocity` ± `velocity_sd` at every mass and are not lost to the plate that they leave.
    """

    gap: float
    extraction: float
    lag_field: float
    ramp: float
    stages: tuple[Stage, ...]
    start: float
    start_sd: float
    temperature: float | None
    velocity: float = 0.0
    velocity_sd: float = 0.0
    charge: int = 1
    detector_sd: float = 0.0

    def acceleration(self, mz: Any) -> Any:
        return CHARGE_PER_U / mz * self.extraction / self.gap

    def velocity_spread(self, mz: Any) -> Any:
        if self.temperature is None:
            return self.velocity_sd + 0 * mz
        return np.sqrt(BOLTZMANN_PER_U * self.temperature / (mz * self.charge))

    @property
    def back_wall(self) -> float:
        return np.inf if self.temperature is None else self.gap


def at_pulse(instrument: Instrument, mz: Any, lag: Any, x: Any, v0: Any) -> tuple[Any, Any]:
    """The distance to grid 1 and the velocity at the end of the lag."""
    a_lag = CHARGE_PER_U / mz * instrument.lag_field / instrument.gap
    return x - v0 * lag - a_lag * lag**2 / 2, v0 + a_lag * lag


def after_ramp(instrument: Instrument, mz: Any, lag: Any, x: Any, v0: Any) -> tuple[Any, Any]:
    """s and v at the end of the ramp, if the ion is still in the source then."""
    y, v = at_pulse(instrument, mz, lag, x, v0)
    a, ramp = instrument.acceleration(mz), instrument.ramp
    a_lag = a * instrument.lag_field / instrument.extraction
    return y - v * ramp - (2 * a_lag + a) * ramp**2 / 6, v + (a_lag + a) * ramp / 2


def ends_mirror(stages: tuple[Stage, ...], index: int) -> bool:
    """Whether this stage is the back of a mirror. Mirrors in a row are one."""
    return stages[index].kind == "mirror" and (index + 1 == len(stages) or stages[index + 1].kind != "mirror")


def time_in_stages(stages: tuple[Stage, ...], potential: float, k: Any, w: Any) -> Any:
    """The time from entering `stages` at `potential` with speed w, for q/m = k. NaN if the ion is stopped."""
    time, depth = 0 * w, w
    with np.errstate(invalid="ignore", divide="ignore"):
        for index, stage in enumerate(stages):
            if stage.kind == "mirror":
                # The speed that is lost in a stage, there and back, gives the time whether or not it turns.
                deeper = np.sqrt(np.maximum(depth**2 - 2 * k * stage.potential, 0))
                time, depth = time + 2 * (depth - deeper) * stage.length / (k * stage.potential), deeper
                if ends_mirror(stages, index):
                    time, depth = np.where(depth > 0, np.nan, time), w
            else:
                rise = stage.potential - potential if stage.kind == "gap" else 0
                depth = np.sqrt(w**2 + 2 * k * rise) if rise else w
                time, w, potential = time + 2 * stage.length / (w + depth), depth, potential + rise
    return time


def h_of(instrument: Instrument, mz: Any, w: Any) -> Any:
    """H(w), where the flight time is ramp + H(w) − v/a and w is the speed at grid 1."""
    later = time_in_stages(instrument.stages, instrument.extraction, CHARGE_PER_U / mz, w)
    return w / instrument.acceleration(mz) + later


def h_slope(instrument: Instrument, mz: Any, w: Any) -> Any:
    return (h_of(instrument, mz, w * (1 + 1e-5)) - h_of(instrument, mz, w * (1 - 1e-5))) / (2e-5 * w)


def flight_time(instrument: Instrument, mz: Any, lag: Any, x: Any, v0: Any) -> Array:
    """The arrival time, ignoring the walls. An ion that leaves the source during the ramp is followed."""
    mz, lag, x, v0 = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(each, float)) for each in (mz, lag, x, v0))
    )
    s, v = after_ramp(instrument, mz, lag, x, v0)
    a = instrument.acceleration(mz)
    w = np.sqrt(v**2 + 2 * a * np.maximum(s, 0))
    time: Array = instrument.ramp + h_of(instrument, mz, w) - v / a
    y, v_pulse = at_pulse(instrument, mz, lag, x, v0)
    if (early := (s < 0) & (y > 0)).any():
        time[early] = _through_ramp(instrument, CHARGE_PER_U / mz[early], y[early], v_pulse[early])
    return time


def _through_ramp(instrument: Instrument, k: Array, left: Array, v: Array) -> Array:
    """Follow ions from gap to gap while grid 1, and the grid after it, rise linearly to their potentials."""
    ramp, stages = instrument.ramp, instrument.stages
    regions = (Stage("gap", instrument.gap, instrument.extraction), *stages)
    time, arrival, going = np.zeros(len(k)), np.full(len(k), np.nan), np.ones(len(k), bool)
    before = after = 0.0
    for index, region in enumerate(regions):
        if region.kind == "mirror" or not going.any():
            break
        end_after = region.potential if region.kind == "gap" else after
        end_before = (
            before if region.kind == "drift" else {0: instrument.lag_field, 1: 0.0}.get(index, end_after)
        )
        a_end, a_start = (k * rise / region.length for rise in (end_after - after, end_before - before))
        jerk = (a_end - a_start) / ramp
        a_now = a_start + jerk * time
        left = left if index == 0 else np.full(len(k), region.length)

        step = ramp - time
        stays = going & (step * (v + step * (a_now / 2 + step * jerk / 6)) < left)
        # Newton's method from the ramp's end, which is past the grid, closes in from one side.
        for _ in range(50):
            beyond = step * (v + step * (a_now / 2 + step * jerk / 6)) - left
            back = np.where(
                going & ~stays, beyond / np.maximum(v + step * (a_now + step * jerk / 2), 1e-9), 0
            )
            step = np.clip(step - back, 0, ramp - time)
            if not np.any(np.abs(back) > 1e-12 * ramp):
                break
        left = left - step * (v + step * (a_now / 2 + step * jerk / 6))
        v, time = v + step * (a_now + step * jerk / 2), time + step
        with np.errstate(invalid="ignore", divide="ignore"):
            out = np.sqrt(v**2 + 2 * a_end * left)
            rest = ramp + 2 * left / (v + out) + time_in_stages(stages[index:], end_after, k, out)
        arrival[stays], going = rest[stays], going & ~stays
        before, after = end_before, end_after
    return arrival


def central_time(instrument: Instrument, mz: Any, lag: Any) -> Array:
    """The flight time of the ion born at the mean position with the mean velocity."""
    return flight_time(instrument, mz, lag, instrument.start, instrument.velocity)


def energy_limits(instrument: Instrument) -> list[tuple[int, float, float]]:
    """For each stage that can stop an ion: its index, and the least and most volts at grid 1 that pass it."""
    limits, potential, barrier = [], instrument.extraction, 0.0
    for index, stage in enumerate(instrument.stages):
        barrier = barrier + stage.potential if stage.kind == "mirror" else 0.0
        if stage.kind == "gap":
            potential = stage.potential
            limits.append((index, instrument.extraction - potential, np.inf))
        elif ends_mirror(instrument.stages, index):
            limits.append((index, -np.inf, barrier + instrument.extraction - potential))
    return limits


def transmission(instrument: Instrument, mz: Any, lag: Any) -> Array:
    """The share of ions that are between the walls when the pulse starts, and that no stage stops."""
    y, v = at_pulse(instrument, mz, lag, instrument.start, instrument.velocity)
    spread = instrument.velocity_spread(mz)
    sd = np.sqrt(instrument.start_sd**2 + (spread * lag) ** 2)
    low, high = 0.0, instrument.back_wall
    limits, per_volt = energy_limits(instrument), instrument.gap / instrument.extraction
    least, most = max([0, *(each[1] for each in limits)]), min([np.inf, *(each[2] for each in limits)])
    if least > 0 or most < np.inf:
        kinetic = (v**2 + spread**2) / (2 * instrument.acceleration(mz))
        low, high = np.maximum(least * per_volt - kinetic, 0), np.minimum(most * per_volt - kinetic, high)
    share = np.ones(np.shape(sd))
    for margin in ((y - low) / sd, (high - y) / sd):
        near = margin < 5.5
        share[near] -= ndtr(-margin[near])
    return np.maximum(share, 0)


def _centre(instrument: Instrument, mz: Any, lag: Any) -> tuple[Any, Any, Any]:
    s, v = after_ramp(instrument, mz, lag, instrument.start, instrument.velocity)
    a = instrument.acceleration(mz)
    return a, v, np.sqrt(v**2 + 2 * a * np.maximum(s, 1e-3 * instrument.start))


def first_order_lag(instrument: Instrument, mz: Array, start: Array | None = None) -> Array:
    """The lag at which the flight time does not depend on the initial velocity. NaN if there is none."""
    lag = step = np.zeros(len(mz)) if start is None else start
    for _ in range(40):
        a, v, w = _centre(instrument, mz, lag)
        slope = h_slope(instrument, mz, w)
        step = v / a - w / (a**2 * np.where(slope < 0, slope, np.nan)) - instrument.ramp - lag
        lag = lag + step
        if not np.any(np.abs(step) > 1e-7 * np.abs(lag)):
            break
    return np.where((np.abs(step) < 1e-5 * lag) & (transmission(instrument, mz, lag) > 1e-3), lag, np.nan)


def rough_height(instrument: Instrument, mz: Any, lag: Any) -> Array:
    """Proportional to the peak's height, from the flight time to second order. It only guides the grids."""
    spread, root3 = instrument.velocity_spread(mz), np.sqrt(3)
    nodes = [(0, 0), (root3, 0), (-root3, 0), (0, root3), (0, -root3)]
    middle, *around = (
        flight_time(
            instrument, mz, lag, instrument.start + i * instrument.start_sd, instrument.velocity + j * spread
        )
        for i, j in nodes
    )
    variance = np.nansum([(each - middle) ** 2 for each in around], axis=0) / 6 + instrument.detector_sd**2
    height: Array = transmission(instrument, mz, lag) / np.sqrt(np.where(variance > 0, variance, np.inf))
    return height
