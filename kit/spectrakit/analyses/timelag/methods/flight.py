"""The flight of one ion through ideal grids, in SI units. Time zero is the start of the pulse.

An ion is born at the distance x from grid 1, with the velocity v0 towards it, and drifts for the lag. When
the pulse has risen it has the velocity v and the distance s still to go. With the acceleration a it passes
grid 1 at the speed w = √(v² + 2·a·s), and arrives at

    T = ramp + H(w) − v/a,    where H(w) = w/a + the time in all later stages.

The symbol k is the ion's q/m [C/kg].
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from spectrakit.analyses.timelag.methods.instrument import (
    CHARGE_PER_U,
    Instrument,
    Numbers,
    Stage,
    ends_mirror,
    energy_limits,
)
from spectrakit.numerics.arrays import Array, Mask

_MOST_NEWTON_STEPS = 50
# Beyond this many standard deviations lie 2e-8 of the ions, so the costly normal integral is skipped.
_SAFE_MARGIN = 5.5


class IonState(NamedTuple):
    """The distance to grid 1 [m], and the velocity towards it [m/s]."""

    distance: Numbers
    velocity: Numbers


def at_pulse(instrument: Instrument, mz: Numbers, lag: Numbers, x: Numbers, v0: Numbers) -> IonState:
    """The ion at the end of the lag, during which the lag field has accelerated it uniformly."""
    a_lag = CHARGE_PER_U / mz * instrument.lag_field / instrument.gap
    return IonState(distance=x - v0 * lag - a_lag * lag**2 / 2, velocity=v0 + a_lag * lag)


def after_ramp(instrument: Instrument, mz: Numbers, lag: Numbers, x: Numbers, v0: Numbers) -> IonState:
    """s and v at the end of the ramp, in which the acceleration rises linearly from a_lag to a.

    A negative s means that the ion has left the source by then, and that neither value holds.
    """
    ion = at_pulse(instrument, mz, lag, x, v0)
    ramp = instrument.ramp
    a = instrument.acceleration(mz)
    a_lag = a * instrument.lag_field / instrument.extraction
    return IonState(
        distance=ion.distance - ion.velocity * ramp - (2 * a_lag + a) * ramp**2 / 6,
        velocity=ion.velocity + (a_lag + a) * ramp / 2,
    )


def time_in_stages(stages: tuple[Stage, ...], potential: float, k: Numbers, w: Numbers) -> Numbers:
    """The time from entering `stages` at `potential` with the speed w. NaN if the ion is lost.

    A gap or drift of length d takes 2·d/(w_in + w_out). A mirror stage with the voltage U takes
    2·(w_in − w_out)·d/(k·U) there and back, where w_out is 0 if the ion turns in it.
    """
    time = 0 * w
    speed_in_mirror = w
    with np.errstate(invalid="ignore", divide="ignore"):
        for index, stage in enumerate(stages):
            if stage.kind == "mirror":
                speed_at_back = np.sqrt(np.maximum(speed_in_mirror**2 - 2 * k * stage.potential, 0))
                time = time + 2 * (speed_in_mirror - speed_at_back) * stage.length / (k * stage.potential)
                speed_in_mirror = speed_at_back
                if ends_mirror(stages, index):
                    time = np.where(speed_at_back > 0, np.nan, time)
                    speed_in_mirror = w
            else:
                rise = stage.potential - potential if stage.kind == "gap" else 0
                w_out = np.sqrt(w**2 + 2 * k * rise) if rise else w
                time = time + 2 * stage.length / (w + w_out)
                potential = potential + rise
                w = speed_in_mirror = w_out
    return time


def time_from_rest(instrument: Instrument, mz: Numbers, w: Numbers) -> Numbers:
    """H(w): the flight time of an ion that starts at rest in the full field, and passes grid 1 at w."""
    later = time_in_stages(instrument.stages, instrument.extraction, CHARGE_PER_U / mz, w)
    return w / instrument.acceleration(mz) + later


def time_from_rest_slope(instrument: Instrument, mz: Numbers, w: Numbers) -> Numbers:
    """dH/dw [s²/m], by a central difference."""
    relative_step = 1e-5
    faster = time_from_rest(instrument, mz, w * (1 + relative_step))
    slower = time_from_rest(instrument, mz, w * (1 - relative_step))
    return (faster - slower) / (2 * relative_step * w)


def flight_time(instrument: Instrument, mz: Numbers, lag: Numbers, x: Numbers, v0: Numbers) -> Array:
    """The arrival time T, ignoring the walls. An ion that leaves the source during the ramp is followed."""
    arrays = [np.atleast_1d(np.asarray(each, float)) for each in (mz, lag, x, v0)]
    mz, lag, x, v0 = np.broadcast_arrays(*arrays)
    s, v = after_ramp(instrument, mz, lag, x, v0)
    a = instrument.acceleration(mz)
    w = np.sqrt(v**2 + 2 * a * np.maximum(s, 0))
    time: Array = instrument.ramp + time_from_rest(instrument, mz, w) - v / a

    ion = at_pulse(instrument, mz, lag, x, v0)
    is_early = (s < 0) & (ion.distance > 0)
    if is_early.any():
        early_ions = IonState(distance=ion.distance[is_early], velocity=ion.velocity[is_early])
        time[is_early] = _flight_time_through_ramp(instrument, CHARGE_PER_U / mz[is_early], early_ions)
    return time


def central_time(instrument: Instrument, mz: Numbers, lag: Numbers) -> Array:
    """The flight time of the ion born at the mean position with the mean velocity."""
    return flight_time(instrument, mz, lag, instrument.start, instrument.velocity)


class _CubicPath(NamedTuple):
    """Motion in a field that rises linearly: the velocity and acceleration at first, and the jerk."""

    velocity: Array
    acceleration: Array
    jerk: Array

    def distance_after(self, time: Array) -> Array:
        return time * (self.velocity + time * (self.acceleration / 2 + time * self.jerk / 6))

    def velocity_after(self, time: Array) -> Array:
        return self.velocity + time * (self.acceleration + time * self.jerk / 2)


def _flight_time_through_ramp(instrument: Instrument, k: Array, ions: IonState) -> Array:
    """Follow ions from gap to gap while grid 1, and the grid after it, rise linearly to their potentials.

    Each ion is followed to the region in which the ramp's end finds it. From there the fields are static,
    and the closed form holds. One that reaches a mirror or the detector before then gets NaN.
    """
    ramp = instrument.ramp
    regions = (Stage("gap", instrument.gap, instrument.extraction), *instrument.stages)
    pulsed_grids_in_lag = {0: instrument.lag_field, 1: 0.0}
    to_go, velocity = ions
    time = np.zeros(len(k))
    arrival = np.full(len(k), np.nan)
    is_followed = np.ones(len(k), bool)
    # The potentials of a region's two grids, during the lag and after the ramp.
    entrance_in_lag = entrance_final = 0.0
    for index, region in enumerate(regions):
        if region.kind == "mirror" or not is_followed.any():
            break
        if region.kind == "gap":
            exit_final = region.potential
            exit_in_lag = pulsed_grids_in_lag.get(index, exit_final)
        else:
            exit_final = entrance_final
            exit_in_lag = entrance_in_lag
        a_final = k * (exit_final - entrance_final) / region.length
        a_lag = k * (exit_in_lag - entrance_in_lag) / region.length
        jerk = (a_final - a_lag) / ramp
        path = _CubicPath(velocity=velocity, acceleration=a_lag + jerk * time, jerk=jerk)
        if index > 0:
            to_go = np.full(len(k), region.length)

        ramp_left = ramp - time
        stays = is_followed & (path.distance_after(ramp_left) < to_go)
        duration = _time_in_region(path, to_go, is_followed & ~stays, ramp_left, tolerance=1e-12 * ramp)
        to_go = to_go - path.distance_after(duration)
        velocity = path.velocity_after(duration)
        time = time + duration

        with np.errstate(invalid="ignore", divide="ignore"):
            exit_speed = np.sqrt(velocity**2 + 2 * a_final * to_go)
            later = time_in_stages(instrument.stages[index:], exit_final, k, exit_speed)
            static_arrival = ramp + 2 * to_go / (velocity + exit_speed) + later
        arrival[stays] = static_arrival[stays]
        is_followed = is_followed & ~stays
        entrance_in_lag = exit_in_lag
        entrance_final = exit_final
    return arrival


def _time_in_region(
    path: _CubicPath, to_go: Array, leaves: Mask, ramp_left: Array, tolerance: float
) -> Array:
    """When each ion that `leaves` reaches the grid, and `ramp_left` for the others.

    Newton's method starts at the ramp's end, which is past the grid, and closes in from that side.
    """
    duration = ramp_left
    for _ in range(_MOST_NEWTON_STEPS):
        overshoot = path.distance_after(duration) - to_go
        step = np.where(leaves, overshoot / np.maximum(path.velocity_after(duration), 1e-9), 0)
        duration = np.clip(duration - step, 0, ramp_left)
        if not np.any(np.abs(step) > tolerance):
            break
    return duration


def transmission(instrument: Instrument, mz: Numbers, lag: Numbers) -> Array:
    """The share of ions that are between the walls when the pulse starts, and that no stage loses.

    The distance to grid 1 is then Gaussian, with the variance σx² + (σv·lag)², and its two tails are lost.
    A stage's limit on the energy becomes one on that distance, taking every ion to have the mean kinetic
    energy. `mz` must be an array.
    """
    centre = at_pulse(instrument, mz, lag, instrument.start, instrument.velocity)
    spread = instrument.velocity_spread(mz)
    distance_sd = np.sqrt(instrument.start_sd**2 + (spread * lag) ** 2)
    nearest = 0.0
    farthest = instrument.back_wall

    limits = energy_limits(instrument)
    least_energy = max([0, *(limit.least for limit in limits)])
    most_energy = min((limit.most for limit in limits), default=np.inf)
    if least_energy > 0 or most_energy < np.inf:
        metres_per_volt = instrument.gap / instrument.extraction
        # The distance over which the pulse would give an ion that kinetic energy.
        head_start = (centre.velocity**2 + spread**2) / (2 * instrument.acceleration(mz))
        nearest = np.maximum(least_energy * metres_per_volt - head_start, 0)
        farthest = np.minimum(most_energy * metres_per_volt - head_start, farthest)

    share = np.ones(np.shape(distance_sd))
    for margin in ((centre.distance - nearest) / distance_sd, (farthest - centre.distance) / distance_sd):
        is_near = margin < _SAFE_MARGIN
        share[is_near] -= ndtr(-margin[is_near])
    return np.maximum(share, 0)
