"""Many spectra as an input holds them: ``signal`` over any dimensions and then ``mz``, perhaps on disk."""

import base64
import io
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition.reading.table import nominal_masses
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json
from spectrakit.core.store import saved
from spectrakit.core.store.files import MAX_FILE_BYTES, File
from spectrakit.core.wording import listing, quoted
from spectrakit.io.files.request import Request
from spectrakit.io.icpms.reading import signal_of
from spectrakit.units import SECONDS

_MOST_LISTED, _MOST_PACKED_BYTES = 20_000, 1_000_000_000
_RESERVED = ("component", "component_2", "signal", "variance", "dwell", "amount", "chi2", "fraction", "role")


def is_many(array: xr.DataArray) -> bool:
    """An export stays many even with one row, so that all of its kind give results of one form."""
    return array.ndim > 1 and (
        "format" in array.attrs or array.size != array.sizes.get("mz", max(array.shape))
    )


def holds_many(data: xr.Dataset) -> bool:
    return "signal" in data


def checked(array: xr.DataArray, kind: str | None, request: Request) -> xr.Dataset:
    """A private copy with rising nominal masses. `kind` is "rate" or "net" if the array's name says so."""
    label = request.label
    if "mz" not in array.indexes or array["mz"].dtype.kind not in "iuf":
        raise InputError(
            f"{label} has the dimensions {listing(array.dims)}. One must be mz, with the masses as its "
            "coordinate."
        )
    if array.dtype.kind not in "iuf" or not array.size:
        raise InputError(f"{label} must hold numbers, and at least one spectrum.")
    if taken := [dim for dim in array.dims if dim in _RESERVED or not isinstance(dim, str)]:
        raise InputError(f"{label} cannot have a dimension called {quoted(taken[0])}. Rename it.")
    if array["mz"].isnull().all():
        names = (
            listing(map(quoted, array["label"].values.tolist()), 4)
            if "label" in array.coords
            else "its channels"
        )
        raise InputError(f"{label} gives no masses for {names}. Name them like Mg24 or 24Mg.")
    mz = nominal_masses(array["mz"].values.astype(float), lambda _: label)
    array = array.assign_coords(mz=("mz", mz, {"units": "u"})).transpose(..., "mz")
    array = array if np.all(np.diff(mz) > 0) else array.sortby("mz")

    about = {key: array.attrs[key] for key in ("baseline",) if key in array.attrs}
    about["units"] = request.options.units.get("counts") or str(
        array.attrs.get("units") or "cps" * (kind == "rate")
    )
    about |= {
        "format": str(array.attrs.get("format", "an array")),
        "kind": array.attrs.get("kind", kind or "counts"),
    }
    data = xr.Dataset({"signal": (array.dims, _own(array.data), about)}, _coordinates(array, label))
    if "variance" in array.coords:
        data["variance"] = (
            array.dims,
            _own(array["variance"].broadcast_like(array).transpose(*array.dims).data),
        )
    return data


def _own(values: Any) -> Any:
    return np.array(values, order="C") if isinstance(values, np.ndarray) else values.rechunk({-1: -1})


def _coordinates(array: xr.DataArray, label: str) -> dict[str, Any]:
    """Those that netCDF can hold, with times in seconds."""
    kept: dict[str, Any] = {}
    for name, given in array.coords.items():
        name = "dwell" if name == "counting_time" else str(name)
        if name == "variance" or not (given.dims or name == "dwell"):
            continue
        values, unit = given.values, str(given.attrs.get("units", ""))
        if isinstance(given.dtype, pd.DatetimeTZDtype):
            values = pd.DatetimeIndex(given.to_index()).tz_convert(None).to_numpy()
        if values.dtype.kind in "mM":
            values, unit = (
                (values - (values.min() if values.dtype.kind == "M" else 0)) / np.timedelta64(1, "s"),
                "s",
            )
        values = (
            values.copy()
            if values.dtype.kind in "iufbU"
            else np.vectorize(str, otypes=[object])(values).astype(str)
        )
        if name in ("time", "dwell") and values.dtype.kind in "iuf" and (unit or "s") in SECONDS:
            values, unit = values * SECONDS[unit or "s"], "s"
        kept[name] = (given.dims, values, {"units": unit} if unit else {})
    if "dwell" in kept:
        dims, values, about = kept["dwell"]
        if dims not in ((), ("mz",)) or about != {"units": "s"} or not np.all((values > 0) & (values < 1e12)):
            raise InputError(f"{label}: dwell must be a time above 0 for each mass, in s or ms.")
        kept["dwell"] = ("mz", np.broadcast_to(values, array.sizes["mz"]).copy(), about)
    return kept


def findings_of(array: xr.DataArray) -> tuple[Finding, ...]:
    """Those that `read_icpms` left on it."""
    with suppress(KeyError, TypeError, ValueError):
        return findings_from_json(array.attrs["findings"])
    return ()


def file_behind(array: xr.DataArray) -> Path | None:
    """The large netCDF file of which a lazy array is the whole signal, untouched."""
    path = Path(array.encoding.get("source", ""))
    # Any operation gives a dask array another name.
    if not (array.chunks and array.data.name.startswith("open_dataset-") and path.is_file()):
        return None
    with suppress(InputError, OSError, ValueError), xr.open_dataset(path, **saved.READING) as opened:
        own = signal_of(opened, path.name)
        is_same = (own.name, own.sizes, own.attrs) == (array.name, array.sizes, array.attrs)
        if is_same and path.stat().st_size > MAX_FILE_BYTES and own.coords.equals(array.coords):
            return path.absolute()
    return None


def to_file(data: xr.Dataset, name: str) -> File:
    if data.nbytes > _MOST_PACKED_BYTES:
        raise InputError(
            f"{name} has {data.nbytes / 1e9:.1f} GB, which is too much to pass on from memory. Write it with "
            "to_netcdf, and give that file's path."
        )
    return File(f"{name}.nc", bytes(data.to_netcdf(engine="h5netcdf")))


def to_literal(data: xr.Dataset, name: str) -> dict[str, Any]:
    if data["signal"].size > _MOST_LISTED:
        return {"netcdf": base64.b64encode(to_file(data, name).content).decode()}
    # Python has no literal for NaN.
    plain: dict[str, Any] = json.loads(json.dumps(data.to_dict()), parse_constant=lambda _: None)
    return plain


def is_literal(source: object) -> bool:
    return isinstance(source, Mapping) and (
        {"data_vars", "coords"} <= source.keys() or source.keys() == {"netcdf"}
    )


def from_literal(literal: Any, name: str) -> xr.Dataset:
    try:
        if "netcdf" in literal:
            return xr.load_dataset(io.BytesIO(base64.b64decode(literal["netcdf"])), **saved.READING)
        data = xr.Dataset.from_dict(literal)
        gappy = {key: each.astype(float) for key, each in data.variables.items() if each.dtype == object}
        return data.assign(gappy)
    except (OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{name} is not whole, as to_code gave it ({error}).") from None
