"""ANDI (AIA) netCDF: a mass-spectrometry run, or a chromatogram.

In a run, scan i is the ``point_count[i]`` values from ``scan_index[i]`` on in ``mass_values`` and
``intensity_values``, taken at ``scan_acquisition_time[i]``. A chromatogram is ``ordinate_values``, whose
times are ``raw_data_retention``, or else ``actual_delay_time`` + i × ``actual_sampling_interval``.
"""

import io
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from spectrakit.core.errors import InputError
from spectrakit.io.spectra.records import (
    CENTROID,
    MZ,
    PROFILE,
    UNKNOWN,
    Array,
    Quantity,
    Records,
    polarity_in,
)
from spectrakit.units import time_unit_in

#: ANDI's mark for a missing value.
_MISSING = -9999
#: netCDF fills what was never written with 9.97e36.
_BELOW_FILL_VALUE = 9e36
_INTENSITY_UNITS = {"total counts": "counts", "counts per second": "cps"}


class _CheckedStream(io.BytesIO):
    """Refuses to hand out more than it holds, whatever sizes the header declares."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._size = len(content)
        self._bytes_allowed = 2 * len(content)

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and self.tell() + size > self._size:
            raise ValueError(f"it declares {self.tell() + size} bytes or more, but has {self._size}")
        content = super().read(size)
        self._bytes_allowed -= len(content)
        if self._bytes_allowed < 0:
            raise ValueError("its variables overlap")
        return content


def read(records: Records) -> None:
    """Add the run's scans, or the chromatogram."""
    name = records.source.name
    content = records.source.content
    try:
        with netcdf_file(_CheckedStream(content), mmap=False) as file:
            variables = dict(file.variables)
            attributes = dict(file._attributes)  # type: ignore[attr-defined]
    except Exception as error:
        raise InputError(f"{name} is a netCDF file that is cut short or damaged: {error}.") from None
    records.header = {key: _plain(value) for key, value in attributes.items()}
    if {"mass_values", "intensity_values"} <= variables.keys():
        _add_run(variables, records)
    elif "ordinate_values" in variables:
        _add_chromatogram(variables, records)
    else:
        raise InputError(
            f"{name} is netCDF, but has neither mass_values nor ordinate_values, so it is not ANDI."
        )


def _plain(attribute: Any) -> Any:
    """A netCDF attribute as text or Python numbers."""
    return attribute.decode("latin-1").strip("\0 ") if isinstance(attribute, bytes) else attribute.tolist()


def _values(variable: Any) -> Array:
    """The stored values × ``scale_factor`` + ``add_offset``, with NaN where one is missing."""
    values = np.array(variable.data, float).ravel()
    values[(values == _MISSING) | (abs(values) > _BELOW_FILL_VALUE)] = np.nan
    # Through text, the float32 nearest to 0.05 becomes 0.05 again.
    scale = float(str(getattr(variable, "scale_factor", 1))) or 1
    offset = float(str(getattr(variable, "add_offset", 0)))
    if scale == 1 and offset == 0:
        return values
    return np.asarray(values * scale + offset)


def _written_unit(variable: Any) -> Any:
    return _plain(getattr(variable, "units", b""))


def _time_unit(written: Any) -> str:
    """The standard's unit is the second."""
    return time_unit_in(str(written)) if written else "s"


def _add_run(variables: dict[str, Any], records: Records) -> None:
    mz, intensity, counts = _scan_points(variables, records)
    is_missing = np.isnan(mz)
    if is_missing.any():
        records.note("warning", "points_missing", f"left out {is_missing.sum()} points whose m/z is missing.")
        scan_of_point = np.repeat(np.arange(len(counts)), counts)
        counts = np.bincount(scan_of_point[~is_missing], minlength=len(counts))
        mz = mz[~is_missing]
        intensity = intensity[~is_missing]
    unit = str(_written_unit(variables["intensity_values"])).lower()
    records.add(
        mz,
        intensity,
        MZ,
        Quantity("intensity", _INTENSITY_UNITS.get(unit, "")),
        counts,
        time=_scan_times(variables, len(counts), records),
        ms_level=1,
        polarity=polarity_in(str(records.header.get("test_ionization_polarity", ""))),
        spectrum_type=_spectrum_type(str(records.header.get("experiment_type", ""))),
    )


def _scan_points(variables: dict[str, Any], records: Records) -> tuple[Array, Array, Array]:
    """The m/z and intensity of all scans, end to end, and the number of points in each scan."""
    name = records.source.name
    mz = _values(variables["mass_values"])
    intensity = _values(variables["intensity_values"])
    starts = _integers(variables.get("scan_index"))
    counts = _integers(variables.get("point_count"))
    if counts is None:
        if starts is None:
            raise InputError(f"{name} has neither scan_index nor point_count.")
        counts = np.diff(starts, append=len(mz))
    gapless_starts = np.cumsum(counts) - counts
    # Where an empty scan starts does not matter.
    starts = gapless_starts if starts is None else np.where(counts == 0, gapless_starts, starts)

    stored = min(len(mz), len(intensity))
    is_outside = (counts < 0) | (starts < 0) | (starts + counts > stored)
    if is_outside.any():
        scan = np.argmax(is_outside)
        raise InputError(
            f"{name}, record {scan}: it declares {counts[scan]} points from {starts[scan]}, but the file has "
            f"{stored} in all. It is cut short or damaged."
        )
    if counts.sum() > stored:
        raise InputError(
            f"{name}: its point counts add up to {counts.sum()}, but the file has {stored} in all. "
            "It is damaged."
        )
    places = np.arange(counts.sum()) + np.repeat(starts - gapless_starts, counts)
    if len(places) < stored:
        records.note("warning", "points_unclaimed", f"its scans hold {len(places)} of its {stored} points.")
    return mz[places], intensity[places], counts


def _integers(variable: Any) -> Array | None:
    return None if variable is None else np.array(variable.data, np.int64).ravel()


def _scan_times(variables: dict[str, Any], scans: int, records: Records) -> Array:
    """In seconds, or NaN."""
    variable = variables.get("scan_acquisition_time")
    if variable is None:
        return np.full(scans, np.nan)
    times = _values(variable) * records.seconds(_time_unit(_written_unit(variable)))
    if len(times) != scans:
        raise records.mismatch("the number of scans", scans, f"{len(times)} times")
    return times


def _spectrum_type(experiment_type: str) -> str:
    if "centroid" in experiment_type.lower():
        return CENTROID
    return PROFILE if "contin" in experiment_type.lower() else UNKNOWN


def _add_chromatogram(variables: dict[str, Any], records: Records) -> None:
    y = _values(variables["ordinate_values"])
    if "raw_data_retention" in variables:
        time = _values(variables["raw_data_retention"])
    elif "actual_sampling_interval" in variables:
        delay = _values(variables["actual_delay_time"]) if "actual_delay_time" in variables else 0
        time = np.nan_to_num(delay) + np.arange(len(y)) * _values(variables["actual_sampling_interval"])
    else:
        raise InputError(f"{records.source.name} gives neither its times nor its sampling interval.")
    header = records.header
    axis = Quantity("time", records.options.units.get("time", _time_unit(header.get("retention_unit"))))
    signal = Quantity("intensity", str(header.get("detector_unit", "")))
    records.add(time, y, axis, signal, name=str(header.get("sample_name", "")), spectrum_type=PROFILE)
