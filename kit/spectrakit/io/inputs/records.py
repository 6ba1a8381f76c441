"""An analysis's input that is any number of spectra, kept as `read` gives them."""

import copy
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import findings_from_json
from spectrakit.core.inputs import Input, InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.io.files.request import Request
from spectrakit.io.inputs.instrument_files import label_of, taken_in
from spectrakit.io.inputs.literals import json_values
from spectrakit.io.spectra import tabular
from spectrakit.io.spectra.detection import format_of
from spectrakit.io.spectra.reading import records_of
from spectrakit.io.spectra.records import FIELDS, INTENSITY, MZ, Quantity, Records
from spectrakit.io.spectra.selection import choose
from spectrakit.io.spectra.source import Source
from spectrakit.io.tables.objects import read_object
from spectrakit.numerics.arrays import Array
from spectrakit.units import seconds_per

#: The first line of a file that holds records exactly, as JSON.
MARK = b"spectrakit records 1\n"


class PeakList(NamedTuple):
    """One spectrum. `axis` says what x is, such as "mz"."""

    name: str
    axis: str
    x: Array
    y: Array


@dataclass(frozen=True)
class RecordsInput(Input):
    """Takes an instrument's file, a table, what `read` or `read_spectrum` gave, or a run over time and mz."""

    @property
    def column_names(self) -> tuple[str, ...]:
        """The keys that ``read_options[name]["columns"]`` accepts."""
        return ("x", "y", "time")

    def take_in(self, source: object) -> object:
        """Hold on to what `source` names, so that it can be read later or elsewhere.

        Parameters
        ----------
        source
            Anything that `read` takes.

        Returns
        -------
        object
            A `File` for a path, folder or upload, or the path of an instrument's file too large for that.
            Anything else is returned as it is.
        """
        return taken_in(source)

    def read(self, source: object, options: ReadOptions) -> InputData:
        """All the records, or only the one that ``options.record`` chooses."""
        source = taken_in(source)
        label = label_of(source, self.name)
        if isinstance(source, File) and source.content.startswith(MARK):
            records = _from_literal(json.loads(source.content.removeprefix(MARK)), label)
        elif isinstance(source, File | str):
            opened = Source(source)
            records = records_of(opened, format_of(opened), options)
        else:
            records = _from_object(source, label, options)
            source = copy.deepcopy(source)
        if options.record is not None:
            place = choose(records, options.record, None, Request(label, options, self.name).override)
            record_of_point = np.repeat(np.arange(records.sizes["record"]), records["point_count"].values)
            records = records.isel(record=[place], point=record_of_point == place)
        findings = findings_from_json(records.attrs["findings"])
        return InputData(records.assign_attrs(findings="[]"), source, label, findings)

    def to_file(self, data: xr.Dataset) -> File:
        """`MARK`, followed by `to_literal` as JSON."""
        return File(f"{self.name}.txt", MARK + json.dumps(self.to_literal(data)).encode())

    def to_literal(self, data: xr.Dataset) -> dict[str, Any]:
        """A list for each variable."""
        names = ("x", "y", "flight_time", "point_count", *FIELDS)
        return {name: json_values(data[name]) for name in names if name in data}


def _empty_records(label: str, options: ReadOptions) -> Records:
    """For spectra in memory. `Records` needs a file to name in its messages, so a blank one stands in."""
    return Records(Source({"name": label, "content": b" "}), options, "object")


def from_lists(
    lists: Sequence[tuple[str, str, Array, Array]], label: str, times: Array | None = None
) -> xr.Dataset:
    """Records from a `PeakList` for each spectrum, and perhaps its time [s]. The first one's axis counts."""
    names, axes, x_parts, y_parts = zip(*lists, strict=True)
    records = _empty_records(label, ReadOptions())
    records.add(
        np.concatenate(x_parts),
        np.concatenate(y_parts),
        MZ if axes[0] == "mz" else Quantity(axes[0]),
        INTENSITY,
        counts=np.array([len(x) for x in x_parts]),
        name=np.array(names),
        time=np.nan if times is None else times,
    )
    return records.to_dataset()


def _from_object(source: object, label: str, options: ReadOptions) -> xr.Dataset:
    if isinstance(source, xr.Dataset) and "point_count" in source:
        if source["point_count"].sum() != source.sizes.get("point"):
            raise InputError(f"{label} must be whole, as read gave it.")
        return source.copy(deep=True)
    if isinstance(source, Mapping) and "point_count" in source:
        return _from_literal(source, label)
    records = _empty_records(label, options)
    if isinstance(source, xr.DataArray) and _is_spectrum_or_run(source):
        _add_array(records, source.transpose(..., "mz", missing_dims="ignore"))
    else:
        tables = read_object(source, Request(label, options, row_word="row"))
        tabular.read_table(tables[0], records)
    return records.to_dataset()


def _is_spectrum_or_run(array: xr.DataArray) -> bool:
    return array.ndim in (1, 2) and all(dim in array.coords for dim in array.dims)


def _add_array(records: Records, array: xr.DataArray) -> None:
    """Add one spectrum, or one for each row. The attributes give the fields, as `read_spectrum` left them."""
    x = array[array.dims[-1]]
    rows = np.atleast_2d(array.values)
    # The quantities and units among these are replaced by the array's own.
    fields = {name: array.attrs[name] for name in FIELDS if name in array.attrs}
    if array.ndim == 2 and array.dims[0] == "time":
        fields["time"] = array["time"].values * seconds_per(str(array["time"].attrs.get("units", "s")))
    else:
        fields["time"] = array.attrs.get("time_s", np.nan)
    axis = Quantity(str(x.name), x.attrs.get("units", ""))
    signal = Quantity(str(array.name or "intensity"), array.attrs.get("units", ""))
    counts = np.full(len(rows), x.size)
    records.add(np.tile(x.values, len(rows)), rows.ravel(), axis, signal, counts, **fields)
    if "flight_time" in array.coords and array.ndim == 1 and np.all(np.diff(x) > 0):
        records.extras["flight_time"] = array["flight_time"].values, "s"


def _from_literal(literal: Mapping[str, Any], label: str) -> xr.Dataset:
    """The inverse of `RecordsInput.to_literal`."""
    records = _empty_records(label, ReadOptions())
    try:
        x = np.array(literal["x"], float)
        y = np.array(literal["y"], float)
        field_names = [name for name in FIELDS if name in literal]
        start = 0
        for place, stop in enumerate(np.cumsum(literal["point_count"])):
            fields = {name: literal[name][place] for name in field_names if literal[name][place] is not None}
            axis = Quantity(fields.get("x_quantity", "x"), fields.get("x_unit", ""))
            signal = Quantity(fields.get("y_quantity", "intensity"), fields.get("y_unit", ""))
            records.add(x[start:stop], y[start:stop], axis, signal, **fields)
            start = stop
        if "flight_time" in literal:
            records.extras["flight_time"] = np.array(literal["flight_time"], float), "s"
        return records.to_dataset()
    except (KeyError, IndexError, TypeError) as error:
        raise InputError(f"{label} needs x, y and point_count, as read gives them ({error}).") from None
