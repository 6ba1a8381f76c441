"""Many spectra as an input holds them: ``signal`` over any dimensions and then ``mz``, perhaps on disk."""

from contextlib import suppress

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition.many.blocks import MaybeLazy
from spectrakit.analyses.decomposition.reading.table import LONGEST_COUNTING_S, nominal_masses
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json
from spectrakit.core.wording import listing, quoted
from spectrakit.io.files.request import Request
from spectrakit.units import SECONDS

#: The input and the result use these names themselves.
_RESERVED = ("component", "component_2", "signal", "variance", "dwell", "amount", "chi2", "fraction", "role")
# Kinds of numpy's data types.
_NUMBERS = "iuf"
_STORABLE = "iufbU"
_DATES = "M"
_DURATIONS = "m"


def is_many(array: xr.DataArray) -> bool:
    """An export stays many even with one row, so that all of its kind give results of one form."""
    if array.ndim < 2:
        return False
    is_export = "format" in array.attrs
    size_of_one = array.sizes.get("mz", max(array.shape))
    return is_export or array.size != size_of_one


def holds_many(data: xr.Dataset) -> bool:
    """Whether an input's data are many spectra, and not the table of one."""
    return "signal" in data


def checked_copy(array: xr.DataArray, kind: str | None, request: Request) -> xr.Dataset:
    """A private copy with rising nominal masses. `kind` is "rate" or "net" if the array's name says so."""
    _check_layout(array, request.label)
    mz = nominal_masses(array["mz"].values.astype(float), lambda _: request.label)
    array = array.assign_coords(mz=("mz", mz, {"units": "u"})).transpose(..., "mz")
    if not np.all(np.diff(mz) > 0):
        array = array.sortby("mz")

    signal = xr.Variable(array.dims, _private(array.data), _signal_attrs(array, kind, request))
    data = xr.Dataset({"signal": signal}, _coordinates(array, request.label))
    if "variance" in array.coords:
        variance = array["variance"].broadcast_like(array).transpose(*array.dims)
        data["variance"] = xr.Variable(array.dims, _private(variance.data))
    return data


def findings_of(array: xr.DataArray) -> tuple[Finding, ...]:
    """Those that `read_icpms` left on it."""
    with suppress(KeyError, TypeError, ValueError):
        return findings_from_json(array.attrs["findings"])
    return ()


def _check_layout(array: xr.DataArray, label: str) -> None:
    if "mz" not in array.indexes or array["mz"].dtype.kind not in _NUMBERS:
        raise InputError(
            f"{label} has the dimensions {listing(array.dims)}. One must be mz, with the masses as its "
            "coordinate."
        )
    if array.dtype.kind not in _NUMBERS or not array.size:
        raise InputError(f"{label} must hold numbers, and at least one spectrum.")
    if forbidden := [dim for dim in array.dims if dim in _RESERVED or not isinstance(dim, str)]:
        raise InputError(f"{label} cannot have a dimension called {quoted(forbidden[0])}. Rename it.")
    if array["mz"].isnull().all():
        channels = "its channels"
        if "label" in array.coords:
            channels = listing(map(quoted, array["label"].values.tolist()), 4)
        raise InputError(f"{label} gives no masses for {channels}. Name them like Mg24 or 24Mg.")


def _signal_attrs(array: xr.DataArray, kind: str | None, request: Request) -> dict[str, object]:
    attrs: dict[str, object] = {}
    if "baseline" in array.attrs:
        attrs["baseline"] = array.attrs["baseline"]
    implied_unit = "cps" if kind == "rate" else ""
    attrs["units"] = request.options.units.get("counts") or str(array.attrs.get("units") or implied_unit)
    attrs["format"] = str(array.attrs.get("format", "an array"))
    attrs["kind"] = array.attrs.get("kind", kind or "counts")
    return attrs


def _private(values: MaybeLazy) -> MaybeLazy:
    """A copy of an array in memory, or a lazy one with each spectrum in one chunk."""
    return np.array(values, order="C") if isinstance(values, np.ndarray) else values.rechunk({-1: -1})


def _coordinates(array: xr.DataArray, label: str) -> dict[str, xr.Variable]:
    """Of the scalar ones, only a counting time is kept."""
    coordinates = {}
    for given_name, given in array.coords.items():
        name = "dwell" if given_name == "counting_time" else str(given_name)
        if name != "variance" and (given.dims or name == "dwell"):
            coordinates[name] = _storable(given, is_time=name in ("time", "dwell"))
    if "dwell" in coordinates:
        coordinates["dwell"] = _dwell_of_each_mass(coordinates["dwell"], array.sizes["mz"], label)
    return coordinates


def _storable(coordinate: xr.DataArray, is_time: bool) -> xr.Variable:
    """A copy that netCDF can hold. Times are in seconds, and dates count from the earliest."""
    values = coordinate.values
    unit = str(coordinate.attrs.get("units", ""))
    if isinstance(coordinate.dtype, pd.DatetimeTZDtype):
        values = pd.DatetimeIndex(coordinate.to_index()).tz_convert(None).to_numpy()
    if values.dtype.kind == _DATES:
        values = values - values.min()
    if values.dtype.kind == _DURATIONS:
        values = values / np.timedelta64(1, "s")
        unit = "s"
    if values.dtype.kind in _STORABLE:
        values = values.copy()
    else:
        values = np.vectorize(str, otypes=[object])(values).astype(str)
    if is_time and values.dtype.kind in _NUMBERS and (unit or "s") in SECONDS:
        values = values * SECONDS[unit or "s"]
        unit = "s"
    return xr.Variable(coordinate.dims, values, {"units": unit} if unit else {})


def _dwell_of_each_mass(dwell: xr.Variable, mass_count: int, label: str) -> xr.Variable:
    seconds = dwell.values
    is_time_by_mass = dwell.dims in ((), ("mz",)) and dwell.attrs == {"units": "s"}
    if not is_time_by_mass or not np.all((seconds > 0) & (seconds < LONGEST_COUNTING_S)):
        raise InputError(f"{label}: dwell must be a time above 0 for each mass, in s or ms.")
    return xr.Variable("mz", np.broadcast_to(seconds, mass_count).copy(), dwell.attrs)
