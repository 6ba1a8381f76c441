"""Read scans from one table, from a file each, or from arrays, into one long table."""

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.core.wording import distinct, listing, quoted
from spectrakit.io.files import folders
from spectrakit.io.files.limits import check_size
from spectrakit.io.inputs.instrument_files import taken_in
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column
from spectrakit.io.tables.columns.numbers import read_numbers
from spectrakit.io.tables.table import Table

SIGNALS = ("signal", "absorbance", "transmittance")


class _Part(NamedTuple):
    """One of several tables or files, and the name that its scan gets."""

    name: str
    source: object


def _channel(name: str, *synonyms: str, fallbacks: tuple[str, ...] = ()) -> Column:
    return Column(
        name, required=False, synonyms=synonyms, fallbacks=fallbacks, allow_missing=True, by_order=False
    )


class ScansInput(TableInput):
    """A table input that also joins several tables, each of which holds a scan."""

    def take_in(self, source: object) -> object:
        return folders.gathered(source) or taken_in(source)

    def read(self, source: object, options: ReadOptions) -> InputData:
        source = self.take_in(source)
        if isinstance(source, File):
            members = folders.members_of(source)
            if members is not None:
                files = [_Part(PurePosixPath(each.name).stem, each) for each in members]
                return self._joined(files, source, source.name, options)
        parts = _parts_of(source)
        if parts is not None:
            return self._joined(parts, copy.deepcopy(source), self.name, options)
        return super().read(source, options)

    def _joined(self, parts: list[_Part], source: object, label: str, options: ReadOptions) -> InputData:
        if not parts:
            raise InputError(f"{label} holds no table of a scan.")
        tables: list[xr.Dataset] = []
        findings: dict[str, tuple[Finding, ...]] = {}
        row_count = 0
        for name, part in zip(distinct([part.name for part in parts]), parts, strict=True):
            read = super().read(part.source, options)
            row_count += read.data.sizes["row"]
            check_size(label, rows=row_count)
            table = _with_scan_name(read.data.drop_vars("row"), name)
            if tables and set(table) != set(tables[0]):
                raise InputError(
                    f"{label}: {name} has the columns {listing(table)}, but the first scan has "
                    f"{listing(tables[0])}. Give every scan the same ones."
                )
            tables.append(table)
            findings[name] = read.findings
        data = xr.concat(tables, "row").assign_coords(row=np.arange(row_count))
        return InputData(data.assign_attrs(row_word="row"), source, label, _merged_findings(findings))

    def _to_dataset(self, table: Table) -> tuple[xr.Dataset, list[Finding]]:
        if not table.has_names and not table.request.options.columns:
            table = _named_by_order(table)
        data, findings = super()._to_dataset(table)
        if not any(name in data for name in SIGNALS):
            example = table.request.override(columns={"signal": list(table.labels.values())[-1]})
            raise InputError(
                f"{table.request.label} has no column for the signal. It has "
                f"{listing(map(repr, table.labels.values()), 20)}. Name one {listing(SIGNALS, last='or')}, "
                f"or choose one as in {example}. Several scans go below each other, with a scan column."
            )
        return data, findings


def _with_scan_name(table: xr.Dataset, name: str) -> xr.Dataset:
    """A table that names scans of its own gets `name` in front of those."""
    if "scan" in table:
        return table.assign(scan=("row", np.char.add(f"{name} ", table["scan"].values)))
    return table.assign(scan=("row", np.full(table.sizes["row"], name)))


def _merged_findings(by_part: Mapping[str, Sequence[Finding]]) -> tuple[Finding, ...]:
    """The findings of all parts, where a folder of like files would repeat each one for every file.

    Of each level and code, the first part's findings are kept, and the last of them names the other parts.
    """
    by_kind: dict[tuple[str, str], dict[str, list[Finding]]] = {}
    for name, findings in by_part.items():
        for finding in findings:
            parts = by_kind.setdefault((finding.level, finding.code), {})
            parts.setdefault(name, []).append(finding)

    merged: list[Finding] = []
    for parts in by_kind.values():
        first, *others = parts
        merged += parts[first]
        if others:
            also = f"There is a remark of this kind on {listing(map(quoted, others))} too."
            merged[-1] = replace(merged[-1], message=f"{merged[-1].message} {also}")
    return tuple(merged)


def _named_by_order(table: Table) -> Table:
    """Name the columns of a table that has no header. A first one that only rises or falls is the axis."""
    count = len(table.columns)
    steps = np.diff(read_numbers(table, table.columns[0]).values)
    if count > 1 and (np.all(steps > 0) or np.all(steps < 0)):
        names = ["sample", "signal", "fringe"]
    elif count in (3, 4):
        names = ["scan", "sample", "signal", "fringe"]
    else:
        names = ["signal", "fringe"]
    names = names[:count]

    findings = table.findings
    if count > 1:
        message = f"{table.request.label} has no column names, so it was read as {listing(names)}."
        fix = table.request.fix(columns={name: index for index, name in enumerate(names)})
        findings += (Finding("warning", "columns_by_order", message, fix),)
    columns = tuple(replace(column, name=name) for column, name in zip(table.columns, names, strict=False))
    return replace(table, columns=columns, index=None, findings=findings)


def _parts_of(source: object) -> list[_Part] | None:
    """The scans, if they come as a list of tables or as the rows of arrays."""
    if isinstance(source, xr.DataArray) and source.ndim == 2:
        source = source.to_dataset(name=source.name or "signal")
    if isinstance(source, xr.Dataset) and len(source.dims) == 2:
        dim = "scan" if "scan" in source.dims else next(iter(source.dims))
        unlabelled = source.drop_vars([dim], errors="ignore")
        return [_Part(str(name), unlabelled.isel({dim: at})) for at, name in enumerate(source[dim].values)]
    if isinstance(source, np.ndarray) and source.ndim == 2 and source.shape[0] < source.shape[1]:
        source = {"signal": source}
    if isinstance(source, list | tuple) and source and all(map(_is_table, source)):
        return [_Part(str(number), table) for number, table in enumerate(source, 1)]
    if isinstance(source, Mapping):
        return _parts_of_columns(source)
    return None


def _parts_of_columns(columns: Mapping[Any, Any]) -> list[_Part] | None:
    """The scans, if some columns have a row for each. The other columns are shared by all."""
    nested = [name for name, values in columns.items() if _is_nested(values)]
    if not nested:
        return None
    counts = {len(columns[name]) for name in nested}
    if len(counts) > 1:
        raise InputError(f"{listing(nested)} must hold the same number of scans, not {listing(counts)}.")
    shared = {name: values for name, values in columns.items() if name not in nested and name != "scan"}
    parts = []
    for index in range(counts.pop()):
        of_scan = {name: columns[name][index] for name in nested}
        parts.append(_Part(str(index + 1), shared | of_scan))
    return parts


def _is_table(item: object) -> bool:
    if isinstance(item, Mapping):
        return any(isinstance(each, list | np.ndarray | pd.Series) for each in item.values())
    return isinstance(item, pd.DataFrame | xr.Dataset | xr.DataArray | os.PathLike)


def _is_nested(values: object) -> bool:
    return isinstance(values, list | tuple | np.ndarray) and len(values) > 0 and np.ndim(values[0]) == 1


SCANS = ScansInput(
    "scans",
    "Repeated scans: signal (or absorbance or transmittance), and optionally scan, sample and fringe. One "
    "table, a folder or several files, or one spectrum on a frequency axis.",
    columns=(
        Column(
            "scan",
            "text",
            required=False,
            synonyms=("scan number", "scan no", "sweep"),
            fallbacks=("run",),
            by_order=False,
        ),
        Column(
            "sample", required=False, fallbacks=("time", "t", "point", "step", "index", "x"), by_order=False
        ),
        Column(
            "frequency",
            required=False,
            synonyms=("wavenumber", "wavenumbers", "freq", "cm-1"),
            fallbacks=("nu", "ν", "wavelength", "raman shift", "position"),
            unit_names=("cm-1",),
            by_order=False,
        ),
        _channel("absorbance", "abs", "absorption", "optical density"),
        _channel("transmittance", "transmission"),
        _channel("signal", "probe", "absorptance", fallbacks=("intensity", "y", "counts", "detector")),
        _channel("fringe", "fringes", "etalon", "étalon", "fabry perot", "fp"),
    ),
)
INSTRUMENT_FUNCTION = TableInput(
    "instrument_function",
    "A measured line shape, in place of fwhm: offset (in the axis's unit) and response.",
    required=False,
    columns=(
        Column("offset", synonyms=("frequency", "wavenumber", "position", "x", "detuning")),
        Column("response", synonyms=("signal", "intensity", "absorbance", "y")),
    ),
)
