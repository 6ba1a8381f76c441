"""From the tables of measured lags and widths to checked arrays."""

import numpy as np

from spectrakit.analyses.timelag.methods.measured import MeasuredLags, MeasuredWidths
from spectrakit.analyses.timelag.settings import HEAVIEST_MZ, LIGHTEST_MZ
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import listing, quoted
from spectrakit.numerics.arrays import Array
from spectrakit.units import MASS_UNITS, SECONDS

MAX_ROWS = 1000
_LONGEST_TIME = 0.01  # s


def read_lags(table: InputData) -> MeasuredLags:
    """The lags, which are in µs unless their heading says otherwise."""
    return MeasuredLags(mz=_masses(table), lag=_seconds(table, "lag", usual_unit="µs"))


def read_widths(table: InputData) -> MeasuredWidths:
    """The widths, which are in ns unless their heading gives another time or a mass."""
    mz = _masses(table)
    lag = _seconds(table, "lag", usual_unit="µs") if "lag" in table.data else None
    is_in_mass = table.data["fwhm"].attrs.get("units") in MASS_UNITS
    fwhm = _column(table, "fwhm", 0, HEAVIEST_MZ) if is_in_mass else _seconds(table, "fwhm", usual_unit="ns")
    return MeasuredWidths(mz=mz, lag=lag, fwhm=fwhm, is_in_mass=is_in_mass)


def _masses(table: InputData) -> Array:
    count = table.data.sizes["row"]
    if count > MAX_ROWS:
        raise InputError(f"{table.label} has {count} rows, and the limit is {MAX_ROWS}. Keep the best peaks.")
    return _column(table, "mz", LIGHTEST_MZ, HEAVIEST_MZ)


def _seconds(table: InputData, name: str, usual_unit: str) -> Array:
    unit = table.data[name].attrs.get("units", usual_unit)
    if unit not in SECONDS:
        raise InputError(f"{table.label}: {name} is in {quoted(unit)}. Give it in ns or µs.")
    return SECONDS[unit] * _column(table, name, 0, _LONGEST_TIME / SECONDS[unit])


def _column(table: InputData, name: str, low: float, high: float) -> Array:
    values: Array = table.data[name].values
    rows = np.flatnonzero((values < low) | (values > high))
    if len(rows):
        raise InputError(
            f"{table.locate(rows)}: {name} must be from {low:g} to {high:g}, not {listing(values[rows], 3)}."
        )
    return values
