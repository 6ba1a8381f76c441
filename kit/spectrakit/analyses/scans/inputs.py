"""Read scans from one table, from a file each, or from arrays, into one long table."""

import copy
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.core.wording import distinct, listing
from spectrakit.io.files import folders
from spectrakit.io.files.limits import check_size
from spectrakit.io.inputs.instrument_files import taken_in
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column
from spectrakit.io.tables.columns.numbers import read_numbers
from spectrakit.io.tables.table import Table

SIGNALS = ("signal", "absorbance", "transmittance")


def _channel(name: str, *synonyms: str, fallbacks: tuple[str, ...] = ()) -> Column:
    return Column(name, "number", False, synonyms, fallbacks, allow_missing=True, by_order=False)


class ScansInput(TableInput):
    def take_in(self, source: object) -> object:
        return folders.gathered(source) or taken_in(source)

    def read(self, source: object, options: ReadOptions) -> InputData:
        source = self.take_in(source)
        if isinstance(source, File) and (members := folders.members_of(source)) is not None:
            named = [(PurePosixPath(each.name).stem, each) for each in members]
            return self._joined(named, source, source.name, options)
        if (parts := _parts_of(source)) is not None:
            return self._joined(parts, copy.deepcopy(source), self.name, options)
        return super().read(source, options)

    def _joined(
        self, parts: list[tuple[str, Any]], source: object, label: str, how: ReadOptions
    ) -> InputData:
        if not parts:
            raise InputError(f"{label} holds no table of a scan.")
        tables, findings, rows = list[xr.Dataset](), dict[str, Finding](), 0
        for name, (_, part) in zip(distinct([name for name, _ in parts]), parts, strict=True):
            read = super().read(part, how)
            own = read.data.drop_vars("row")
            check_size(label, rows=(rows := rows + own.sizes["row"]))
            within = (
                np.char.add(f"{name} ", own["scan"].values) if "scan" in own else [name] * own.sizes["row"]
            )
            tables.append(own.assign(scan=("row", np.asarray(within))))
            if set(tables[-1]) != set(tables[0]):
                raise InputError(
                    f"{label}: {name} has the columns {listing(tables[-1])}, but the first scan has "
                    f"{listing(tables[0])}. Give every scan the same ones."
                )
            for finding in read.findings:
                findings.setdefault(finding.message.replace(read.label, ""), finding)
        data = xr.concat(tables, "row").assign_coords(row=np.arange(rows))
        return InputData(data.assign_attrs(row_word="row"), source, label, tuple(findings.values()))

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


def _named_by_order(table: Table) -> Table:
    """A first column that only rises or only falls is the axis."""
    steps = np.diff(read_numbers(table, table.columns[0]).values)
    has_axis = len(table.columns) > 1 and (np.all(steps > 0) or np.all(steps < 0))
    layouts = {4: ["scan", "sample", "signal", "fringe"], 3: ["scan", "sample", "signal"]}
    names = (
        ["sample", "signal", "fringe"] if has_axis else layouts.get(len(table.columns), ["signal", "fringe"])
    )
    numbers = dict(zip(names, range(len(table.columns)), strict=False))
    message = f"{table.request.label} has no column names, so it was read as {listing(numbers)}."
    is_doubtful = len(table.columns) > 1
    remarks = (
        Finding("warning", "columns_by_order", message, table.request.fix(columns=numbers)),
    ) * is_doubtful
    columns = tuple(replace(each, name=name) for each, name in zip(table.columns, names, strict=False))
    return replace(table, columns=columns, index=None, findings=table.findings + remarks)


def _parts_of(source: object) -> list[tuple[str, Any]] | None:
    """Each scan's name and table, if they come as a list or as the rows of arrays."""
    if isinstance(source, xr.DataArray) and source.ndim == 2:
        source = source.to_dataset(name=source.name or "signal")
    if isinstance(source, xr.Dataset) and len(source.dims) == 2:
        dim = "scan" if "scan" in source.dims else next(iter(source.dims))
        rest = source.drop_vars([dim], errors="ignore")
        return [(str(name), rest.isel({dim: at})) for at, name in enumerate(source[dim].values)]
    if isinstance(source, np.ndarray) and source.ndim == 2 and source.shape[0] < source.shape[1]:
        source = {"signal": source}
    if isinstance(source, list | tuple) and source and all(map(_is_table, source)):
        return [(str(at), each) for at, each in enumerate(source, 1)]
    if isinstance(source, Mapping) and (nested := [key for key, each in source.items() if _is_nested(each)]):
        if len(counts := {len(source[key]) for key in nested}) > 1:
            raise InputError(f"{listing(nested)} must hold the same number of scans, not {listing(counts)}.")
        shared = {key: each for key, each in source.items() if key not in nested and key != "scan"}
        return [
            (str(at + 1), shared | {key: source[key][at] for key in nested}) for at in range(counts.pop())
        ]
    return None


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
        Column("scan", "text", False, ("scan number", "scan no", "sweep"), ("run",), by_order=False),
        Column("sample", "number", False, (), ("time", "t", "point", "step", "index", "x"), by_order=False),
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
