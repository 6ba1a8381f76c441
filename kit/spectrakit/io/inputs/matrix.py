"""An analysis's input that is a set of spectra: a dense matrix, or the records of a file."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.core.wording import quoted
from spectrakit.io.files.request import Request
from spectrakit.io.inputs.matrix_tables import TIMES, axis_called, dense, from_table, is_wanted, tables_in
from spectrakit.io.inputs.records import MARK, RecordsInput, from_lists
from spectrakit.io.spectra.detection import format_of
from spectrakit.io.spectra.source import Source
from spectrakit.io.tables.columns.cells import is_number
from spectrakit.io.tables.columns.matching import is_named
from spectrakit.io.tables.objects import read_object
from spectrakit.io.tables.sources import only_sheet, with_numbers
from spectrakit.io.writing.csv import rows_to_csv
from spectrakit.numerics.arrays import Array
from spectrakit.units import SECONDS


@dataclass(frozen=True)
class MatrixInput(RecordsInput):
    """A dense set has ``signal`` over ``sample`` and an axis, and perhaps ``time`` [s] and ``run``.

    A table may have a column or a row for each spectrum, or a row for each peak.
    """

    @property
    def column_names(self) -> tuple[str, ...]:
        return ("x", "y", "time", "sample")

    def read(self, source: object, options: ReadOptions) -> InputData:
        source = self.take_in(source)
        file = source if isinstance(source, File) else None
        request = Request(
            file.name if file else self.name, options, self.name, is_wanted, "line" if file else "row"
        )
        source = xr.DataArray(source, dims=("sample", "channel")) if _is_bare(source) else source
        if isinstance(source, xr.DataArray) and source.ndim in (1, 2):
            data = _from_array(source, request.label)
            return InputData(data, data["signal"], request.label)
        if _is_several(source):
            return InputData(
                from_lists(_peak_lists(source, request), request.label), copy.deepcopy(source), request.label
            )
        if _is_records(source):
            return super().read(source, options)
        tables = tables_in(source, request)
        table = only_sheet(with_numbers(tables), tables, request)
        findings = list(table.findings)
        data = from_table(table, findings)
        return InputData(data, file or copy.deepcopy(source), request.label, tuple(dict.fromkeys(findings)))

    def to_file(self, data: xr.Dataset) -> File:
        if "signal" not in data:
            return super().to_file(data)
        columns = self.to_literal(data)
        return File(f"{self.name}.csv", rows_to_csv([list(columns), *zip(*columns.values(), strict=True)]))

    def to_literal(self, data: xr.Dataset) -> dict[str, Any]:
        if "signal" not in data:
            return super().to_literal(data)
        axis, values, names = (
            str(data["signal"].dims[1]),
            data["signal"].values,
            data["sample"].values.tolist(),
        )
        is_plain = data["sample"].dtype.kind == "U" and not any(
            is_wanted(each) or is_number(each) for each in names
        )
        if set(data.coords) == {"sample", axis} and is_plain:
            return {axis: data[axis].values.tolist()} | dict(zip(names, values.tolist(), strict=True))
        about = {name: data[name].values.tolist() for name in ("run", "time") if name in data.coords}
        about["sample" if data["sample"].dtype.kind == "U" else "scan"] = names
        return about | {
            f"{axis}_{at!r}": each
            for at, each in zip(data[axis].values.tolist(), values.T.tolist(), strict=True)
        }


def _is_bare(source: object) -> bool:
    return isinstance(source, np.ndarray) and source.ndim == 2


def _is_records(source: object) -> bool:
    if isinstance(source, File):
        return source.content.startswith(MARK) or format_of(Source(source), prefer_table=True) != "tabular"
    return isinstance(source, str) or (isinstance(source, xr.Dataset | Mapping) and "point_count" in source)


def _is_several(source: object) -> bool:
    parts = (
        list(source.values())
        if isinstance(source, Mapping)
        else source
        if isinstance(source, list | tuple)
        else []
    )
    return (
        bool(parts)
        and all(isinstance(each, xr.DataArray | pd.DataFrame | Mapping) for each in parts)
        and not _is_records(source)
    )


def _peak_lists(source: Any, request: Request) -> list[tuple[str, str, Array, Array]]:
    lists = []
    for name, each in source.items() if isinstance(source, Mapping) else enumerate(source, 1):
        if isinstance(each, Mapping) and not any(isinstance(key, str) for key in each):
            each = {"mz": list(each), "intensity": list(each.values())}
        one = (
            _from_array(each, str(name))
            if isinstance(each, xr.DataArray)
            else from_table(read_object(each, request)[0], [])
        )
        if "signal" not in one or one.sizes["sample"] != 1:
            raise InputError(f"{request.label}: {quoted(name)} must be one spectrum.")
        axis = str(one["signal"].dims[1])
        lists.append((str(name), axis, one[axis].values, one["signal"].values[0]))
    return lists


def _from_array(array: xr.DataArray, label: str) -> xr.Dataset:
    dim = next((dim for dim in array.dims[::-1] if axis_called(str(dim))), array.dims[-1])
    array = array.expand_dims("sample") if array.ndim == 1 else array.transpose(..., dim)
    if array.dtype.kind not in "iuf" or array[dim].dtype.kind not in "iuf":
        raise InputError(f"{label} must hold numbers, and {quoted(dim)} must have numbers as its coordinate.")
    over = {str(name): each for name, each in array.coords.items() if each.dims == array.dims[:1]}
    about: dict[str, Any] = {"run": over["run"].values.astype(str)} if "run" in over else {}
    time = next((each for name, each in over.items() if is_named(name, TIMES)), None)
    if time is not None and time.dtype.kind in "iuf":
        about["time"] = time.values * SECONDS.get(time.attrs.get("units", "s"), 1.0)
    elif time is not None and time.dtype.kind == "m":
        about["time"] = time.values / np.timedelta64(1, "s")
    labels = over.get("record") if is_named(str(array.dims[0]), TIMES) else over.get(str(array.dims[0]))
    names = np.arange(len(array)) if labels is None else labels.values
    return dense(
        np.array(array.values, float),
        axis_called(str(dim)) or "channel",
        array[dim].values,
        names,
        about,
        label,
    )
