"""Where the focus lies, from a few ions around the central one. The symbols are those of `flight`."""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.timelag.methods import flight
from spectrakit.analyses.timelag.methods.instrument import Instrument, Numbers
from spectrakit.numerics.arrays import Array

_MOST_ITERATIONS = 40
# A focus at which fewer of the ions are left is of no use.
_LEAST_TRANSMISSION = 1e-3
_COARSE_MASSES = 60
_RELATIVE_VOLTAGE_STEP = 1e-4


def first_order_lag(instrument: Instrument, mz: Array, start: Array | None = None) -> Array:
    """Each mass's lag [s] at which the flight time does not depend on the initial velocity, or NaN.

    From T = ramp + H(w) − v/a and w² = v² + 2·a·s, with ∂s/∂v0 = −(lag + ramp), ∂T/∂v0 is zero at

        lag = v/a − w/(a²·H′(w)) − ramp.

    The right side depends a little on the lag, so this is iterated from `start`, or from zero. A focus needs
    H′ < 0: an ion that starts further back must arrive earlier.
    """
    lag = np.zeros(len(mz)) if start is None else start
    a = instrument.acceleration(mz)
    for _ in range(_MOST_ITERATIONS):
        s, v = flight.after_ramp(instrument, mz, lag, instrument.start, instrument.velocity)
        w = np.sqrt(v**2 + 2 * a * np.maximum(s, 1e-3 * instrument.start))
        slope = flight.time_from_rest_slope(instrument, mz, w)
        step = v / a - w / (a**2 * np.where(slope < 0, slope, np.nan)) - instrument.ramp - lag
        lag = lag + step
        if not np.any(np.abs(step) > 1e-7 * np.abs(lag)):
            break
    is_settled_and_positive = np.abs(step) < 1e-5 * lag
    has_ions = flight.transmission(instrument, mz, lag) > _LEAST_TRANSMISSION
    return np.where(is_settled_and_positive & has_ions, lag, np.nan)


def rough_height(instrument: Instrument, mz: Numbers, lag: Numbers) -> Array:
    """Transmission over the spread of arrival times, which goes as the height. It only guides the grids.

    The mean square delay from the central ion is a three-point Gauss-Hermite sum over position, plus one
    over velocity: the nodes at ±√3 standard deviations each weigh 1/6. The detector's variance is added.
    """
    spread = instrument.velocity_spread(mz)

    def arrival(position_score: float, velocity_score: float) -> Array:
        x = instrument.start + position_score * instrument.start_sd
        v0 = instrument.velocity + velocity_score * spread
        return flight.flight_time(instrument, mz, lag, x, v0)

    node = np.sqrt(3)
    central = arrival(0, 0)
    around = [arrival(node, 0), arrival(-node, 0), arrival(0, node), arrival(0, -node)]
    variance = np.nansum([(time - central) ** 2 for time in around], axis=0) / 6 + instrument.detector_sd**2
    time_sd = np.sqrt(np.where(variance > 0, variance, np.inf))
    height: Array = flight.transmission(instrument, mz, lag) / time_sd
    return height


@dataclass(frozen=True, eq=False)
class Focus:
    """The first-order focus of each mass.

    Attributes
    ----------
    lag
        The `first_order_lag` [s].
    per_volt
        Its derivative by the extraction voltage [s/V].
    per_relative_error
        √Σ(∂lag/∂ln U)² over all voltages U [s]: its error if each has an independent relative error of 1.
    """

    lag: Array
    per_volt: Array
    per_relative_error: Array


def focus_of(instrument: Instrument, mz: Array) -> Focus:
    """The focus and its forward differences. They are smooth in √(m/z), so a few masses are interpolated."""
    coarse_mz = np.geomspace(mz[0], mz[-1], _COARSE_MASSES)
    lag = first_order_lag(instrument, coarse_mz)
    variants = _with_each_voltage_scaled(instrument, 1 + _RELATIVE_VOLTAGE_STEP)
    shifts = np.array([first_order_lag(variant, coarse_mz, start=lag) - lag for variant in variants])
    by_log_voltage = shifts / _RELATIVE_VOLTAGE_STEP

    def interpolated(curve: Array) -> Array:
        return np.asarray(np.interp(np.sqrt(mz), np.sqrt(coarse_mz), curve))

    return Focus(
        lag=interpolated(lag),
        per_volt=interpolated(by_log_voltage[0] / instrument.extraction),
        per_relative_error=interpolated(np.linalg.norm(by_log_voltage, axis=0)),
    )


def _with_each_voltage_scaled(instrument: Instrument, factor: float) -> list[Instrument]:
    """One instrument for each voltage, the extraction's first."""
    variants = [replace(instrument, extraction=instrument.extraction * factor)]
    for index, stage in enumerate(instrument.stages):
        if stage.potential:
            stages = list(instrument.stages)
            stages[index] = replace(stage, potential=stage.potential * factor)
            variants.append(replace(instrument, stages=tuple(stages)))
    return variants
