"""Take checked columns from a table that was read, and refuse bad rows by their place in the file."""

import numpy as np
from numpy.typing import ArrayLike

from spectrakit.analyses.bandfit.rotors.levels import MAX_QUANTUM
from spectrakit.analyses.bandfit.rotors.lines import Texts
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import quoted
from spectrakit.numerics.arrays import Array
from spectrakit.units import PHOTON_ENERGY_UNITS, WAVELENGTH_UNITS, frequency_unit


def refuse(table: InputData, bad: ArrayLike, problem: str) -> None:
    """Raise for the rows that `bad` flags or lists, if there are any."""
    bad = np.asarray(bad)
    rows = np.flatnonzero(bad) if bad.dtype == bool else bad
    if len(rows):
        raise InputError(f"{table.locate(rows)}: {problem}")


def texts(table: InputData, name: str) -> Texts:
    """A column as text. It is blank if the table lacks it."""
    given = table.data.variables.get(name)
    return np.full(table.data.sizes["row"], "") if given is None else given.values.astype(str)


def numbers(table: InputData, name: str, default: float = np.nan) -> Array:
    """A column of numbers. It is all `default` if the table lacks it."""
    given = table.data.variables.get(name)
    return np.full(table.data.sizes["row"], default) if given is None else given.values


def whole_numbers(table: InputData, name: str, signed: bool = False) -> Array:
    """A column of quantum numbers, with NaN for a blank."""
    values = numbers(table, name)
    lowest = -MAX_QUANTUM if signed else 0
    is_bad = ~np.isnan(values) & ((values != values.round()) | (values < lowest) | (values > MAX_QUANTUM))
    if is_bad.any():
        wanted = f"a whole number from {lowest} to {MAX_QUANTUM}"
        refuse(table, is_bad, f"{name} must be {wanted}, not {values[is_bad][0]:g}.")
    return values


def column_unit(table: InputData, name: str) -> str | None:
    """The unit in a column's heading, if it is one of frequency or wavenumber."""
    given = table.data[name].attrs.get("units", "")
    if given in WAVELENGTH_UNITS or given in PHOTON_ENERGY_UNITS:
        raise InputError(f"{table.label}: {name} is in {quoted(given)}. Convert it to cm-1 or MHz.")
    return frequency_unit(given)
