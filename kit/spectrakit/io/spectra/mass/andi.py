"""ANDI (AIA) netCDF: a mass-spectrometry run, or a chromatogram."""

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

_MISSING, _FILL = -9999, 9e36


class _Checked(io.BytesIO):
    """Refuses to hand out more than it holds, whatever sizes the header declares."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._size, self._allowed = len(content), 2 * len(content)

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and self.tell() + size > self._size:
            raise ValueError(f"it declares {self.tell() + size} bytes or more, but has {self._size}")
        self._allowed -= len(content := super().read(size))
        if self._allowed < 0:
            raise ValueError("its variables overlap")
        return content


def read(records: Records) -> None:
    name, content = records.source.name, records.source.content
    try:
        with netcdf_file(_Checked(content), mmap=False) as file:
            variables, attributes = dict(file.variables), dict(file._attributes)  # type: ignore[attr-defined]
    except Exception as error:
        raise InputError(f"{name} is a netCDF file that is cut short or damaged: {error}.") from None
    records.header = {key: _plain(value) for key, value in attributes.items()}
    if {"mass_values", "intensity_values"} <= variables.keys():
        _run(variables, records)
    elif "ordinate_values" in variables:
        _chromatogram(variables, records)
    else:
        raise InputError(
            f"{name} is netCDF, but has neither mass_values nor ordinate_values, so it is not ANDI."
        )


def _plain(value: Any) -> Any:
    return value.decode("latin-1").strip("\0 ") if isinstance(value, bytes) else value.tolist()


def _values(variable: Any) -> Array:
    values = np.array(variable.data, float).ravel()
    values[(values == _MISSING) | (abs(values) > _FILL)] = np.nan
    # Through text, the float32 nearest to 0.05 becomes 0.05 again.
    scale, offset = (float(str(getattr(variable, key, 0))) for key in ("scale_factor", "add_offset"))
    return values if scale in (0, 1) and not offset else values * (scale or 1) + offset


def _unit(text: Any) -> str:
    """The standard's unit is the second."""
    return time_unit_in(str(text)) if text else "s"


def _run(variables: dict[str, Any], records: Records) -> None:
    x, y = _values(variables["mass_values"]), _values(variables["intensity_values"])
    starts, counts = (
        np.array(variables[key].data, np.int64).ravel() if key in variables else None
        for key in ("scan_index", "point_count")
    )
    if counts is None and starts is not None:
        counts = np.diff(starts, append=len(x))
    if counts is None:
        raise InputError(f"{records.source.name} has neither scan_index nor point_count.")
    packed = np.cumsum(counts) - counts
    starts = packed if starts is None else np.where(counts == 0, packed, starts)
    size = min(len(x), len(y))
    if len(bad := np.flatnonzero((counts < 0) | (starts < 0) | (starts + counts > size))):
        raise InputError(
            f"{records.source.name}, record {bad[0]}: it declares {counts[bad[0]]} points from "
            f"{starts[bad[0]]}, but the file has {size} in all. It is cut short or damaged."
        )
    if counts.sum() > size:
        raise InputError(
            f"{records.source.name}: its point counts add up to {counts.sum()}, but the file has {size} in "
            "all. "
            "It is damaged."
        )
    places = np.arange(counts.sum()) + np.repeat(starts - packed, counts)
    if len(places) < size:
        records.note("warning", "points_unclaimed", f"its scans hold {len(places)} of its {size} points.")
    x, y = x[places], y[places]
    if (missing := np.isnan(x)).any():
        records.note("warning", "points_missing", f"left out {missing.sum()} points whose m/z is missing.")
        counts = np.bincount(np.repeat(np.arange(len(counts)), counts)[~missing], minlength=len(counts))
        x, y = x[~missing], y[~missing]
    kind = str(records.header.get("experiment_type", "")).lower()
    known: dict[str, Any] = {
        "ms_level": 1,
        "polarity": polarity_in(str(records.header.get("test_ionization_polarity", ""))),
        "spectrum_type": CENTROID if "centroid" in kind else PROFILE if "contin" in kind else UNKNOWN,
    }
    if (times := variables.get("scan_acquisition_time")) is not None:
        known["time"] = _values(times) * records.seconds(_unit(_plain(getattr(times, "units", b""))))
        if len(known["time"]) != len(counts):
            raise records.mismatch("the number of scans", len(counts), f"{len(known['time'])} times")
    unit = str(_plain(getattr(variables["intensity_values"], "units", b""))).lower()
    unit = {"total counts": "counts", "counts per second": "cps"}.get(unit, "")
    records.add(x, y, MZ, Quantity("intensity", unit), counts, **known)


def _chromatogram(variables: dict[str, Any], records: Records) -> None:
    y, header = _values(variables["ordinate_values"]), records.header
    if "raw_data_retention" in variables:
        x = _values(variables["raw_data_retention"])
    elif "actual_sampling_interval" in variables:
        delay = _values(variables["actual_delay_time"]) if "actual_delay_time" in variables else 0
        x = np.nan_to_num(delay) + np.arange(len(y)) * _values(variables["actual_sampling_interval"])
    else:
        raise InputError(f"{records.source.name} gives neither its times nor its sampling interval.")
    axis = Quantity("time", records.options.units.get("time", _unit(header.get("retention_unit"))))
    signal = Quantity("intensity", str(header.get("detector_unit", "")))
    records.add(x, y, axis, signal, name=str(header.get("sample_name", "")), spectrum_type=PROFILE)
