"""Turn a peak list or a measured spectrum into rising positions in the unit of the lines."""

import numpy as np

from spectrakit.analyses.bandfit.linelists.cells import column_unit, numbers, refuse
from spectrakit.analyses.bandfit.predict.traces import Trace
from spectrakit.analyses.bandfit.settings import MAX_ENERGY
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.numerics.arrays import Array
from spectrakit.units import frequency_factor

#: Noise takes a saturated line to zero or below, which has no logarithm.
_LEAST_TRANSMITTANCE = 1e-4


def read_peaks(table: InputData, input_unit: str, unit: str) -> Trace:
    """Of a repeated position, the first is kept. Peaks without intensities have 1."""
    position, first = np.unique(_positions(table, input_unit, unit), return_index=True)
    return Trace(position=position, intensity=numbers(table, "intensity", 1.0)[first])


def read_spectrum(table: InputData, input_unit: str, unit: str) -> Trace:
    """The spectrum as absorbance, without its blanks."""
    absorbance = _absorbance(table)
    is_known = np.isfinite(absorbance)
    position, first = np.unique(_positions(table, input_unit, unit)[is_known], return_index=True)
    if len(position) < 3:
        raise InputError(f"{table.label} has fewer than 3 points, which is no spectrum.")
    return Trace(position=position, intensity=absorbance[is_known][first])


def _positions(table: InputData, input_unit: str, unit: str) -> Array:
    position = numbers(table, "position")
    refuse(table, abs(position) > MAX_ENERGY, "the position is too large to be one.")
    return position * frequency_factor(column_unit(table, "position") or input_unit, unit)


def _absorbance(table: InputData) -> Array:
    """The intensity, or else −log₁₀ of the transmittance. With no unit, that is in % if it goes above 2."""
    if "intensity" in table.data:
        return numbers(table, "intensity")
    if "transmittance" not in table.data:
        raise InputError(f"{table.label} needs a column called intensity, absorbance or transmittance.")
    transmittance = numbers(table, "transmittance")
    unit = table.data["transmittance"].attrs.get("units")
    if unit == "%" or (unit != "1" and np.any(transmittance > 2)):
        transmittance = transmittance / 100
    return np.asarray(-np.log10(np.maximum(transmittance, _LEAST_TRANSMITTANCE)))
