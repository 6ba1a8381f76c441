"""The peaks to calibrate: the table as given, or the peaks of a profile spectrum."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.reading.profile import is_profile, peak_shapes_of, stated_type
from spectrakit.analyses.calibration.references.table import named_by
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, quietly
from spectrakit.core.inputs import InputData
from spectrakit.core.upstream import relayed_warnings
from spectrakit.core.wording import counted
from spectrakit.numerics.arrays import Array, nearest

_COLUMNS = {"position": "position", "intensity": "height", "position_error": "position_error", "fwhm": "fwhm"}


@dataclass(frozen=True, eq=False)
class PeakList:
    table: InputData
    was_profile: bool
    findings: list[Finding]

    @property
    def position(self) -> Array:
        return np.asarray(self.table.data["position"].values, float)

    @property
    def intensity(self) -> Array | None:
        return self.table.data["intensity"].values if "intensity" in self.table.data else None

    def snapped(self, typed: Array) -> Array:
        """Move each position on to its peak: one within a FWHM, or one whose digits it abbreviates."""
        position = self.position
        order = np.argsort(position)
        closest = order[nearest(position[order], typed)]
        width = self.table.data["fwhm"].values[closest] if "fwhm" in self.table.data else 0
        found = np.where(np.abs(position[closest] - typed) <= width, position[closest], typed)
        for at in np.flatnonzero(found != position[closest])[:200]:
            if (matches := named_by(position, float(typed[at]))).any():
                found[at] = position[matches][0]
        return found


def peaks_in(table: InputData, spectrum_type: str) -> PeakList:
    if not is_profile(table, spectrum_type):
        return PeakList(table, False, [])
    data = table.data
    shapes = peak_shapes_of(table)
    try:
        with quietly():
            result = shapes.result
    except InputError as error:
        raise InputError(f"{table.label}, as a profile: {error.message}") from None
    count = result.sizes["peak"]
    if stated_type(table, spectrum_type) is None and count < 2:
        return PeakList(table, False, [])  # such as one polymer's evenly spaced peaks
    if not count:
        raise InputError(
            f"{table.label} is a profile without peaks. Look at it in PeakShapes, which can invert it."
        )
    columns = {name: ("row", result[own].values, data["position"].attrs) for name, own in _COLUMNS.items()}
    columns["intensity"] = ("row", result["height"].values, data["intensity"].attrs)
    picked = xr.Dataset(columns, {"row": np.arange(count)}, {"row_word": "peak"})
    message = (
        f"{table.label} is a profile, in which {counted(count, 'peak')} were picked at their centroids. "
        "Settings such as peaks.min_snr change that. If it is a list of peaks, set spectrum_type='centroid'."
    )
    relayed = relayed_warnings(shapes, "peaks")
    return PeakList(
        InputData(picked, picked, table.label), True, [Finding("info", "peaks_picked", message), *relayed]
    )
