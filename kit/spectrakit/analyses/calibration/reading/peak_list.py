"""The peaks to calibrate: the table as given, or the peaks of a profile spectrum."""

import numbers
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.calibration.locks.sighting import Scan
from spectrakit.analyses.calibration.reading.positions import named_by
from spectrakit.analyses.calibration.reading.profile import (
    about_rows_as_peaks,
    is_profile,
    looks_like_profile,
    peak_shapes_of,
    stated_type,
)
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, quietly
from spectrakit.core.inputs import InputData
from spectrakit.core.upstream import is_analysis, relayed_warnings
from spectrakit.core.wording import counted
from spectrakit.numerics.arrays import Array, nearest

#: Looking for an abbreviated position takes a pass over all the peaks, so it is done only this often.
_MOST_ABBREVIATED = 200


@dataclass(frozen=True, eq=False)
class PeakList:
    """A table with a peak in each row. `was_profile` says that they were picked from a profile."""

    table: InputData
    was_profile: bool = False
    findings: tuple[Finding, ...] = ()

    @property
    def position(self) -> Array:
        return np.asarray(self.table.data["position"].values, float)

    @property
    def intensity(self) -> Array | None:
        return self.table.data["intensity"].values if "intensity" in self.table.data else None

    @property
    def has_measured_shapes(self) -> bool:
        """Whether the peaks have widths and errors, as they do when they have been picked."""
        return "fwhm" in self.table.data and "position_error" in self.table.data

    def snapped(self, typed: Array) -> Array:
        """Move each position on to its peak: one within a FWHM, or one whose digits it abbreviates."""
        position = self.position
        order = np.argsort(position)
        closest = order[nearest(position[order], typed)]
        width = self.table.data["fwhm"].values[closest] if "fwhm" in self.table.data else 0
        snapped = np.where(np.abs(position[closest] - typed) <= width, position[closest], typed)
        for row in np.flatnonzero(snapped != position[closest])[:_MOST_ABBREVIATED]:
            matches = named_by(position, float(typed[row]))
            if matches.any():
                snapped[row] = position[matches][0]
        return snapped

    def intensity_at(self, position: Array) -> Array:
        """That of the peak at exactly each position, or NaN if there is no such peak or no intensity."""
        if self.intensity is None:
            return np.full(len(position), np.nan)
        order = np.argsort(self.position)
        closest = order[nearest(self.position[order], position)]
        return np.where(self.position[closest] == position, self.intensity[closest], np.nan)

    def as_scan(self) -> Scan:
        """The peaks as one scan, in which to look for lock masses."""
        order = np.argsort(self.position)
        return Scan(
            position=self.position[order],
            intensity=None if self.intensity is None else self.intensity[order],
            is_profile=looks_like_profile(self.table.data),
        )


def peaks_in(table: InputData, spectrum_type: str) -> PeakList:
    """The table's own rows, or the peaks that `PeakShapes` picks from it if it is a profile."""
    if not is_profile(table, spectrum_type):
        return PeakList(table, findings=tuple(about_rows_as_peaks(table, spectrum_type)))
    step = peak_shapes_of(table)
    try:
        with quietly():
            shapes = step.result
    except InputError as error:
        raise InputError(f"{table.label}, as a profile: {error.message}") from None
    count = shapes.sizes["peak"]
    if stated_type(table, spectrum_type) is None and count < 2:
        # One polymer's evenly spaced peaks can look like a profile with a single broad peak.
        doubts = about_rows_as_peaks(table, spectrum_type)
        if doubts:
            doubts += relayed_warnings(step, "peaks")
        return PeakList(table, findings=tuple(doubts))
    if not count:
        raise InputError(
            f"{table.label} is a profile without peaks. Look at it in PeakShapes, which can invert it."
        )
    position_attrs = table.data["position"].attrs
    columns = {
        "position": ("row", shapes["position"].values, position_attrs),
        "intensity": ("row", shapes["height"].values, table.data["intensity"].attrs),
        "position_error": ("row", shapes["position_error"].values, position_attrs),
        "fwhm": ("row", shapes["fwhm"].values, position_attrs),
    }
    picked = xr.Dataset(columns, coords={"row": np.arange(count)}, attrs={"row_word": "peak"})
    message = (
        f"{table.label} is a profile, in which {counted(count, 'peak')} were picked at their centroids. "
        "Settings such as peaks.min_snr change that. If it is a list of peaks, set spectrum_type='centroid'."
    )
    return PeakList(
        table=InputData(data=picked, source=picked, label=table.label),
        was_profile=True,
        findings=(Finding("info", "peaks_picked", message), *relayed_warnings(step, "peaks")),
    )


def is_whole_run(source: object) -> bool:
    """Whether this is many spectra, as `read` or `read_run` gives them."""
    if not isinstance(source, xr.Dataset | xr.DataArray):
        return False
    return "record" in source.dims or set(source.dims) == {"time", "mz"}


def takes_read_options(source: object) -> bool:
    """Bare positions and another analysis's peaks have no layout that options could describe."""
    is_positions = isinstance(source, numbers.Real | list | tuple | np.ndarray | pd.Series)
    return not is_positions and not is_analysis(source)
