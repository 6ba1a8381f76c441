"""Many spectra in the forms that code and parameters name: a file, or a Python literal."""

import base64
import io
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeGuard

import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.store import saved
from spectrakit.core.store.files import MAX_FILE_BYTES, File
from spectrakit.io.icpms.reading import signal_of

#: A literal with more values holds them as an encoded netCDF file.
_MOST_LISTED = 20_000
_MOST_PACKED_BYTES = 1_000_000_000


def file_behind(array: xr.DataArray) -> Path | None:
    """The large netCDF file of which a lazy array is the whole signal, untouched."""
    path = Path(array.encoding.get("source", ""))
    # Any operation gives a dask array another name.
    if not (array.chunks and array.data.name.startswith("open_dataset-") and path.is_file()):
        return None
    with suppress(InputError, OSError, ValueError), xr.open_dataset(path, **saved.READING) as opened:
        stored = signal_of(opened, path.name)
        is_same = (stored.name, stored.sizes, stored.attrs) == (array.name, array.sizes, array.attrs)
        if is_same and path.stat().st_size > MAX_FILE_BYTES and stored.coords.equals(array.coords):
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
    # Python has no literal for NaN, so it becomes None.
    literal: dict[str, Any] = json.loads(json.dumps(data.to_dict()), parse_constant=lambda _: None)
    return literal


def is_literal(source: object) -> TypeGuard[Mapping[str, Any]]:
    if not isinstance(source, Mapping):
        return False
    return {"data_vars", "coords"} <= source.keys() or source.keys() == {"netcdf"}


def from_literal(literal: Mapping[str, Any], name: str) -> xr.Dataset:
    try:
        if "netcdf" in literal:
            return xr.load_dataset(io.BytesIO(base64.b64decode(literal["netcdf"])), **saved.READING)
        data = xr.Dataset.from_dict(literal)
        with_nan = {
            key: values.astype(float) for key, values in data.variables.items() if values.dtype == object
        }
        return data.assign(with_nan)
    except (OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{name} is not whole, as to_code gave it ({error}).") from None
