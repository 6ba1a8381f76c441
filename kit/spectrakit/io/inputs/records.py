"""An analysis's input that is any number of spectra, kept as `read` gives them."""

import copy
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import findings_from_json
from spectrakit.core.inputs import Input, InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.io.files.request import Request
from spectrakit.io.inputs.instrument_files import taken_in
from spectrakit.io.spectra import tabular
from spectrakit.io.spectra.detection import format_of
from spectrakit.io.spectra.reading import records_of
from spectrakit.io.spectra.records import FIELDS, Quantity, Records
from spectrakit.io.spectra.selection import choose
from spectrakit.io.spectra.source import Source
from spectrakit.io.tables.objects import read_object
from spectrakit.numerics.arrays import Array
from spectrakit.units import SECONDS

#: The first line of a file that holds records exactly, as JSON.
MARK = b"spectrakit records 1\n"


@dataclass(frozen=True)
class RecordsInput(Input):
    """Takes an instrument's file, a table, what `read` or `read_spectrum` gave, or a run over time and mz."""

    @property
    def column_names(self) -> tuple[str, ...]:
        return ("x", "y", "time")

    def take_in(self, source: object) -> object:
        return taken_in(source)

    def read(self, source: object, options: ReadOptions) -> InputData:
        source = taken_in(source)
        is_file = isinstance(source, File | str)
        label = (
            source.name
            if isinstance(source, File)
            else Path(source).name
            if isinstance(source, str)
            else self.name
        )
        if isinstance(source, File) and source.content.startswith(MARK):
            records = _from_literal(json.loads(source.content[len(MARK) :]), label)
        elif is_file:
            opened = Source(source)
            records = records_of(opened, format_of(opened), options)
        else:
            records = _from_object(source, label, options)
        if options.record is not None:
            place = choose(records, options.record, None, Request(label, options, self.name).override)
            owner = np.repeat(np.arange(records.sizes["record"]), records["point_count"].values)
            records = records.isel(record=[place], point=owner == place)
        findings = findings_from_json(records.attrs["findings"])
        return InputData(
            records.assign_attrs(findings="[]"), source if is_file else copy.deepcopy(source), label, findings
        )

    def to_file(self, data: xr.Dataset) -> File:
        return File(f"{self.name}.txt", MARK + json.dumps(self.to_literal(data)).encode())

    def to_literal(self, data: xr.Dataset) -> dict[str, Any]:
        names = [name for name in ("x", "y", "flight_time", "point_count", *FIELDS) if name in data]
        return {
            name: [None if each != each else each for each in data[name].values.tolist()] for name in names
        }


def _blank(label: str, options: ReadOptions) -> Records:
    return Records(Source({"name": label, "content": b" "}), options, "object")


def from_lists(
    lists: Sequence[tuple[str, str, Array, Array]], label: str, times: Array | None = None
) -> xr.Dataset:
    """Records from each spectrum's name, axis, x and y."""
    records = _blank(label, ReadOptions())
    names, axes, x, y = zip(*lists, strict=True)
    known: dict[str, Any] = {"name": np.array(names)} | ({} if times is None else {"time": times})
    axis = Quantity(axes[0], "m/z" if axes[0] == "mz" else "")
    records.add(
        np.concatenate(x),
        np.concatenate(y),
        axis,
        Quantity("intensity", ""),
        np.array(list(map(len, x))),
        **known,
    )
    return records.to_dataset()


def _from_object(source: object, label: str, options: ReadOptions) -> xr.Dataset:
    if isinstance(source, xr.Dataset) and "point_count" in source:
        if source["point_count"].sum() != source.sizes.get("point"):
            raise InputError(f"{label} must be whole, as read gave it.")
        return source.copy(deep=True)
    if isinstance(source, Mapping) and "point_count" in source:
        return _from_literal(source, label)
    records = _blank(label, options)
    if (
        isinstance(source, xr.DataArray)
        and source.ndim in (1, 2)
        and all(dim in source.coords for dim in source.dims)
    ):
        _add_array(records, source.transpose(..., "mz", missing_dims="ignore"))
    else:
        tabular.read_table(read_object(source, Request(label, options, row_word="row"))[0], records)
    return records.to_dataset()


def _add_array(records: Records, array: xr.DataArray) -> None:
    axis, about = array[array.dims[-1]], array.attrs
    rows = np.atleast_2d(array.values)
    known = {name: about[name] for name in FIELDS if name in about and not name.startswith(("x_", "y_"))}
    known["time"] = about.get("time_s", np.nan)
    if array.ndim == 2 and array.dims[0] == "time":
        known["time"] = array["time"].values * SECONDS.get(array["time"].attrs.get("units", "s"), 1)
    along = Quantity(str(axis.name), axis.attrs.get("units", ""))
    signal = Quantity(str(array.name or "intensity"), about.get("units", ""))
    records.add(
        np.tile(axis.values, len(rows)), rows.ravel(), along, signal, np.full(len(rows), axis.size), **known
    )
    if "flight_time" in array.coords and array.ndim == 1 and np.all(np.diff(axis) > 0):
        records.extras["flight_time"] = array["flight_time"].values, "s"


def _from_literal(values: Mapping[str, Any], label: str) -> xr.Dataset:
    records = _blank(label, ReadOptions())
    try:
        x, y, stops = (
            np.array(values["x"], float),
            np.array(values["y"], float),
            np.cumsum(values["point_count"]),
        )
        for at, (start, stop) in enumerate(zip([0, *stops], stops, strict=False)):
            known = {
                name: values[name][at] for name in FIELDS if name in values and values[name][at] is not None
            }
            axis = Quantity(known.get("x_quantity", "x"), known.get("x_unit", ""))
            signal = Quantity(known.get("y_quantity", "intensity"), known.get("y_unit", ""))
            records.add(x[start:stop], y[start:stop], axis, signal, **known)
        if "flight_time" in values:
            records.extras["flight_time"] = np.array(values["flight_time"], float), "s"
        return records.to_dataset()
    except (KeyError, IndexError, TypeError) as error:
        raise InputError(f"{label} needs x, y and point_count, as read gives them ({error}).") from None
