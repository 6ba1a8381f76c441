"""An analysis's input that is a set of spectra: a dense matrix, or the records of a file."""

import copy
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.files import File
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.read_options import ReadOptions
from spectrakit.core.wording import distinct, listing, quoted
from spectrakit.io.columns import Column, is_named, pick_column
from spectrakit.io.csv_writing import rows_to_csv
from spectrakit.io.names import SECONDS, split_unit
from spectrakit.io.objects import read_object
from spectrakit.io.request import Request
from spectrakit.io.sources import only_sheet, read_file, with_numbers
from spectrakit.io.spectra.detection import format_of
from spectrakit.io.spectra.records_input import MARK, RecordsInput, from_lists
from spectrakit.io.spectra.source import Source
from spectrakit.io.table import SourceColumn, Table
from spectrakit.io.values import number_values, text_values
from spectrakit.numerics.arrays import Array

#: Each axis's unit, and the headings that stand for it.
AXES = {
    "mz": ("u", ("mz", "m/e", "mass", "m", "amu")),
    "wavelength": ("nm", ("wavelength", "lambda", "nm", "wl")),
    "wavenumber": ("cm-1", ("wavenumber", "cm-1", "raman shift")),
    "channel": ("1", ("channel", "ch", "x", "index")),
}
_TIMES, _NAMES = (
    ("time", "rt", "retention time", "t"),
    ("sample", "mixture", "name", "spectrum", "component", "compound"),
)
_SIGNALS = ("intensity", "abundance", "signal", "counts", "height", "y", "absorbance")
_NUMBERED = re.compile(r"([A-Za-z/]*)[ _=]?(-?\d+(?:[.,]\d+)?(?:e-?\d+)?)(?: ?(nm))?")


@dataclass(frozen=True)
class MatrixInput(RecordsInput):
    """A dense set has ``signal`` over ``sample`` and an axis, and perhaps ``time`` [s] and ``run``.

    A table may have a column or a row for each spectrum, or a row for each peak.
    """

    @property
    def column_names(self) -> tuple[str, ...]:
        return ("x", "y", "time", "sample")

    def read(self, source: object, options: ReadOptions) -> InputData:
        source = self.take_in(source.result["signal"] if isinstance(source, Analysis) else source)
        file = source if isinstance(source, File) else None
        request = Request(
            file.name if file else self.name, options, self.name, _is_wanted, "line" if file else "row"
        )
        if isinstance(source, xr.DataArray) and source.ndim in (1, 2):
            data = _from_array(source, request.label)
            return InputData(data, data["signal"], request.label)
        if _is_several(source):
            return InputData(
                from_lists(_peak_lists(source, request), request.label), copy.deepcopy(source), request.label
            )
        if _is_records(source):
            return super().read(source, options)
        if (
            isinstance(source, pd.DataFrame)
            and not isinstance(source.index, pd.RangeIndex)
            and not source.index.name
        ):
            source = source.rename_axis("mz" if pd.api.types.is_numeric_dtype(source.index) else "sample")
        tables = _tables(source, request)
        table = only_sheet(with_numbers(tables), tables, request)
        findings = list(table.findings)
        data = _from_table(table, findings)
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
        is_plain = data["sample"].dtype.kind == "U" and not any(map(_is_wanted, names))
        if set(data.coords) == {"sample", axis} and is_plain:
            return {axis: data[axis].values.tolist()} | dict(zip(names, values.tolist(), strict=True))
        about = {name: data[name].values.tolist() for name in ("run", "time") if name in data.coords}
        about["sample" if data["sample"].dtype.kind == "U" else "scan"] = names
        return about | {
            f"{axis}_{at!r}": each
            for at, each in zip(data[axis].values.tolist(), values.T.tolist(), strict=True)
        }


def _is_wanted(heading: str) -> bool:
    names = (*_TIMES, *_NAMES, *_SIGNALS, "scan", "run", *(name for _, own in AXES.values() for name in own))
    return is_named(heading, names)


def _axis_called(name: str) -> str | None:
    return next((axis for axis, (_, names) in AXES.items() if is_named(name, names)), None)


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
            else _from_table(read_object(each, request)[0], [])
        )
        if "signal" not in one or one.sizes["sample"] != 1:
            raise InputError(f"{request.label}: {quoted(name)} must be one spectrum.")
        axis = str(one["signal"].dims[1])
        lists.append((str(name), axis, one[axis].values, one["signal"].values[0]))
    return lists


def _tables(source: object, request: Request) -> list[Table]:
    if isinstance(source, File):
        return read_file(source, request)
    # Numbers as a DataFrame's headings are masses or mixtures here, not a lack of names.
    return read_object(
        source.rename(columns=_as_heading) if isinstance(source, pd.DataFrame) else source, request
    )


def _as_heading(name: object) -> str:
    return f"{name}.0" if str(name).isdecimal() else str(name)


def _from_array(array: xr.DataArray, label: str) -> xr.Dataset:
    dim = next((dim for dim in array.dims[::-1] if _axis_called(str(dim))), array.dims[-1])
    array = array.expand_dims("sample") if array.ndim == 1 else array.transpose(..., dim)
    if array.dtype.kind not in "iuf" or array[dim].dtype.kind not in "iuf":
        raise InputError(f"{label} must hold numbers, and {quoted(dim)} must have numbers as its coordinate.")
    over = {str(name): each for name, each in array.coords.items() if each.dims == array.dims[:1]}
    about: dict[str, Any] = {"run": over["run"].values.astype(str)} if "run" in over else {}
    if (time := over.get("time")) is not None and time.dtype.kind in "iuf":
        about["time"] = time.values * SECONDS.get(time.attrs.get("units", "s"), 1.0)
    labels = over.get("record") if array.dims[0] == "time" else over.get(str(array.dims[0]))
    names = np.arange(len(array)) if labels is None else labels.values
    return _dense(
        np.array(array.values, float),
        _axis_called(str(dim)) or "channel",
        array[dim].values,
        names,
        about,
        label,
    )


def _from_table(table: Table, findings: list[Finding]) -> xr.Dataset:
    choices, label = table.request.options.columns, table.request.label

    def column(key: str, names: Sequence[str]) -> SourceColumn | None:
        if key in choices:
            return None if (choice := choices[key]) is None else pick_column(table, choice)
        return next((each for name in names for each in table.columns if is_named(each.name, [name])), None)

    def numbers(source: SourceColumn, allow_missing: bool = False) -> Array:
        values, remarks = number_values(
            table, source, Column(table.labels[source], allow_missing=allow_missing)
        )
        findings.extend(remarks)
        return values

    def seconds(source: SourceColumn) -> Array:
        unit = table.request.options.units.get("time") or source.unit or split_unit(source.name)[1] or "s"
        if unit not in SECONDS:
            raise InputError(f"{label}: the time is in {quoted(unit)}. Give it in s or min.")
        return numbers(source) * SECONDS[unit]

    def texts(source: SourceColumn) -> Any:
        return text_values(table, source, Column(table.labels[source], kind="text"))

    x = column("x", [name for _, names in AXES.values() for name in names])
    time, scan, run, named = (
        column("time", _TIMES),
        column("scan", ["scan"]),
        column("run", ["run"]),
        column("sample", _NAMES),
    )
    rest = [each for each in table.columns if each not in (x, time, scan, run, named) and not each.is_blank]
    rest = [each for each in rest if each is not table.index or len(rest) == 1] if table.has_names else rest
    headings = {each: found for each in rest if (found := _NUMBERED.fullmatch(each.name))}
    stems = Counter(found[3] or found[1] for found in headings.values())
    stem = stems.most_common(1)[0][0] if stems else None
    if x is None and stem is not None and stems[stem] > 1 and (not stem or _axis_called(stem)):
        own = {each: found for each, found in headings.items() if (found[3] or found[1]) == stem}
        _left_out(table, [each for each in rest if each not in own], findings)
        about = ({"time": seconds(time)} if time else {}) | ({"run": texts(run)} if run else {})
        names = (
            texts(named) if named else numbers(scan).astype(np.int64) if scan else np.arange(len(table.rows))
        )
        places = np.array([float(found[2].replace(",", ".")) for found in own.values()])
        values = np.column_stack([numbers(each) for each in own])
        return _dense(values, _axis_called(stem) or "mz", places, names, about, label)

    if x is None and rest and rest[0].is_mostly_numbers:
        x = rest.pop(0)
        findings.append(
            Finding("info", "column_inferred", f"{label}: took {quoted(table.labels[x])} as m/z.")
        )
    _left_out(table, [each for each in rest if not each.is_mostly_numbers], findings)
    if x is None or not (rest := [each for each in rest if each.is_mostly_numbers]):
        raise InputError(
            f"{label} needs a column of m/z and one for each spectrum, or a row for each with headings like "
            "mz_57."
        )
    axis, places = _axis_called(x.name) or "mz", numbers(x)
    if owner := time or named or scan:
        y = column("y", _SIGNALS) or rest[0]
        keys, values = seconds(owner) if owner is time else texts(owner), numbers(y)
        order = pd.factorize(keys)[0]
        parts = np.split(np.argsort(order, kind="stable"), np.cumsum(np.bincount(order))[:-1])
        lists = [("" if owner is time else str(keys[at[0]]), axis, places[at], values[at]) for at in parts]
        times = np.array([keys[at[0]] if owner is time else np.nan for at in parts])
        return from_lists(lists, label, np.arange(len(parts), dtype=float) if owner is scan else times)
    values = np.array([numbers(each, allow_missing=True) for each in rest])
    if blank := int(np.isnan(values).sum()):
        findings.append(
            Finding(
                "warning", "blanks_are_zero", f"{label}: took {blank} blank cells as no peak, which is 0."
            )
        )
    names = np.array([table.labels[each].removesuffix(".0") for each in rest])
    return _dense(np.nan_to_num(values), axis, places, names, {}, label)


def _left_out(table: Table, columns: list[SourceColumn], findings: list[Finding]) -> None:
    if columns:
        names = listing((quoted(table.labels[each]) for each in columns), 5)
        findings.append(Finding("info", "columns_left_out", f"{table.request.label}: left out {names}."))


def _dense(
    values: Array, axis: str, places: Any, names: Any, about: dict[str, Any], label: str
) -> xr.Dataset:
    places, names = np.array(places, float), np.array(names)
    names = names.astype(np.int64) if names.dtype.kind in "iu" else np.array(names.tolist()).astype(str)
    if not values.size:
        raise InputError(f"{label} is empty.")
    for row, column in np.argwhere(~np.isfinite(values))[:1] if not np.isfinite(values.sum()) else ():
        raise InputError(
            f"{label}: sample {quoted(names[row].item())} has {values[row, column]} at {axis} "
            f"{places[column]:g}. "
            "Every value must be finite; give 0 for no peak."
        )
    order = np.argsort(places, kind="stable")
    if not np.isfinite(places).all() or len(repeats := places[order][1:][np.diff(places[order]) == 0]):
        problem = (
            f"lists {axis} {repeats[0]:g} twice"
            if np.isfinite(places).all()
            else f"has an {axis} that is no number"
        )
        raise InputError(f"{label} {problem}. Give each once.")
    if len(set(names.tolist())) < len(names):
        names = np.arange(len(names)) if names.dtype.kind == "i" else np.array(distinct(names.tolist()))
    coordinates = {name: ("sample", np.array(each)) for name, each in about.items()}
    values = values if np.all(np.diff(order) == 1) else values[:, order]
    return xr.Dataset(
        {"signal": (("sample", axis), np.ascontiguousarray(values))},
        coordinates | {"sample": names, axis: places[order]},
    )
