"""Check the measured signal-to-noise ratios, and the flight times of the lag windows."""

import numpy as np

from spectrakit.analyses.acquisition.methods.laws import Measurements
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.numerics.arrays import Array
from spectrakit.units import SECONDS

_SMALLEST_VALUE = 1e-12
_LARGEST_VALUE = 1e15
#: Numbers of transients that differ by less than this share of the largest count as one.
_LEAST_SPREAD = 1e-3


def read_measurements(table: InputData) -> Measurements:
    for name, column in table.data.data_vars.items():
        values = column.values
        is_plausible = (values > _SMALLEST_VALUE) & (values < _LARGEST_VALUE)
        bad_rows = np.flatnonzero(~is_plausible)
        if len(bad_rows):
            first_bad = values[bad_rows[0]]
            raise InputError(f"{table.locate(bad_rows)}: {name} must be above 0, not {first_bad:g}.")
    transients = table.data["transients"].values
    if np.ptp(transients) < _LEAST_SPREAD * transients.max():
        raise InputError(f"{table.label} needs at least two different numbers of transients.")
    return Measurements(
        transients=transients,
        signal_to_noise=table.data["signal_to_noise"].values,
        sd=table.data["uncertainty"].values if "uncertainty" in table.data else None,
    )


def flight_time_span_us(lag_map: InputData) -> float:
    """From the earliest ion of any window to the latest."""
    first = _in_seconds(lag_map, "first_time")
    last = _in_seconds(lag_map, "last_time")
    reversed_rows = np.flatnonzero(last < first)
    if len(reversed_rows):
        raise InputError(f"{lag_map.locate(reversed_rows)}: last_time is before first_time.")
    return float(1e6 * (last.max() - first.min()))


def _in_seconds(lag_map: InputData, name: str) -> Array:
    """A column without a known unit of time is in µs."""
    column = lag_map.data[name]
    seconds_per_unit = SECONDS.get(column.attrs.get("units", "µs"), 1e-6)
    return np.asarray(column.values * seconds_per_unit, float)
