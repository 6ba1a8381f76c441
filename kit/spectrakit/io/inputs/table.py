"""An analysis's input that is a table."""

import copy
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import Input, InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.core.wording import listing, quoted, suggestion
from spectrakit.io.files.request import Request
from spectrakit.io.inputs.instrument_files import on_own_axis, records_in, spectrum_table, taken_in
from spectrakit.io.tables.columns.cells import tidy
from spectrakit.io.tables.columns.matching import Column, is_named
from spectrakit.io.tables.columns.names import name_key, split_unit, unit_in_cell
from spectrakit.io.tables.columns.roles import left_out, match_columns
from spectrakit.io.tables.columns.values import number_values, text_values
from spectrakit.io.tables.objects import read_object
from spectrakit.io.tables.sources import only_sheet, read_file, with_numbers
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.io.tables.text.reading import VERBATIM_MARK
from spectrakit.io.writing.csv import rows_to_csv


@dataclass(frozen=True)
class TableInput(Input):
    """An input of named columns. The first required one is its main column.

    A spectrum in an instrument's file is a table too, and so is another analysis's result.
    With `wants_peaks`, a profile gets a warning.
    """

    columns: tuple[Column, ...] = ()
    wants_peaks: bool = False

    def __post_init__(self) -> None:
        if not self.columns:
            raise ValueError(f"The table input {self.name!r} must declare a column.")

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def take_in(self, source: object) -> object:
        return taken_in(source)

    def read(self, source: object, options: ReadOptions) -> InputData:
        self._check_option_names(options)
        source = taken_in(self.values_from(source) if isinstance(source, Analysis) else source)
        file = source if isinstance(source, File) else None
        label = file.name if file else Path(source).name if isinstance(source, str) else self.name
        names = [name for column in self.columns for name in column.all_names]
        names += [choice for choice in options.columns.values() if isinstance(choice, str)]
        request = Request(
            label, options, self.name, lambda heading: is_named(heading, names), "line" if file else "row"
        )
        about = source.attrs if isinstance(source, xr.DataArray) else {}
        if (records := records_in(source, options)) is not None:
            table, spectrum = spectrum_table(records, request)
            about = spectrum.attrs
        elif options.record is not None or options.block:
            raise InputError(f"{label} is a table, which has no record or block to choose.")
        elif file:
            tables = read_file(file, request)
            table = only_sheet(self._fitting(tables), tables, request)
        else:
            table = _only_dimension(self._fitting(read_object(on_own_axis(source, options), request)))
        data, findings = self._to_dataset(table)
        # A replay has only the values of an object, so nothing may rest on what else it says.
        if records is not None and about["spectrum_type"] != "unknown":
            data.attrs["spectrum_type"] = about["spectrum_type"]
        if self.wants_peaks and about.get("spectrum_type") == "profile":
            message = f"{label} is a profile, not a list of peaks, so each of its points counts as a peak."
            findings.append(Finding("warning", "profile_as_peaks", message))
        return InputData(data, file or copy.deepcopy(source), label, tuple(dict.fromkeys(findings)))

    def to_file(self, data: xr.Dataset) -> File:
        names = [name for name in self.column_names if name in data]
        units = [data[name].attrs.get("units", "") for name in names]
        rows = list(zip(*(data[name].values.tolist() for name in names), strict=True))
        plain = File(f"{self.name}.csv", rows_to_csv([list(map(_heading, names, units)), *rows]))
        if self._reads_back(plain, data):
            return plain
        # Such as a last row labelled "Total", which the reader would take for a footer.
        return File(plain.name, rows_to_csv([names, units, *rows], first_line=VERBATIM_MARK))

    def to_literal(self, data: xr.Dataset) -> dict[str, Any]:
        literal: dict[str, Any] = {}
        for name in (name for name in self.column_names if name in data):
            unit = data[name].attrs.get("units", "")
            values = [None if value != value else value for value in data[name].values.tolist()]
            heading = _heading(name, unit)
            if not unit or split_unit(heading) == (name, unit):
                literal[heading] = values
            else:
                literal[name] = {"values": values, "units": unit}
        return literal

    def _check_option_names(self, options: ReadOptions) -> None:
        for option, names in (("columns", options.columns), ("units", options.units)):
            for name in names:
                if name not in self.column_names:
                    raise InputError(
                        f"read_options[{self.name!r}][{option!r}] names {quoted(name)}, which {self.name} "
                        f"does not use. {suggestion(name, self.column_names)}"
                    )

    def _fitting(self, tables: Sequence[Table]) -> list[Table]:
        """The tables that have the required columns; of those, the one named after this input."""
        if len(tables) == 1:
            return list(tables)
        fitting = []
        for table in with_numbers(tables):
            with suppress(InputError):
                match_columns(table, self.columns)
                fitting.append(table)
        own = [table for table in tables if name_key(table.part) == name_key(self.name)]
        return own or fitting or with_numbers(tables)

    def _to_dataset(self, table: Table) -> tuple[xr.Dataset, list[Finding]]:
        found, inferred = match_columns(table, self.columns)
        findings = [*table.findings, *inferred]
        variables: dict[str, Any] = {}
        for column in self.columns:
            if (source := found.get(column.name)) is None:
                continue
            unit = tidy(table.request.options.units.get(column.name) or _unit(source, column) or "")
            attributes = {"units": unit} if unit else {}
            if column.kind == "text":
                variables[column.name] = ("row", text_values(table, source, column), attributes)
            elif source.is_blank and not column.required and not column.allow_missing:
                message = f"{table.request.label}: left out {quoted(table.labels[source])}, which is empty."
                findings.append(Finding("info", "column_empty", message))
            else:
                try:
                    values, remarks = number_values(table, source, column)
                except InputError as error:
                    if not column.incidental:
                        raise
                    findings.append(left_out(column, error))
                    continue
                variables[column.name] = ("row", values, attributes)
                findings += remarks
        return xr.Dataset(variables, {"row": table.rows}, {"row_word": table.request.row_word}), findings

    def _reads_back(self, file: File, data: xr.Dataset) -> bool:
        try:
            again = self.read(file, ReadOptions.model_validate({}))
        except InputError:
            return False
        return not again.findings and all(
            name in again.data and _is_same(again.data[name], data[name])
            for name in self.column_names
            if name in data
        )


def _only_dimension(tables: Sequence[Table]) -> Table:
    # A lone coordinate fits any input as its main column, but is hardly what was meant.
    tables = [table for table in tables if len(table.columns) > 1] or tables
    if len(tables) > 1:
        raise InputError(
            f"{tables[0].request.label} has variables along {listing(repr(table.part) for table in tables)}. "
            "Pass only the variables of one table, as in dataset[['name', 'other_name']]."
        )
    return tables[0]


def _heading(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _unit(source: SourceColumn, column: Column) -> str | None:
    """The unit that the source gives. The ending of a declared name, such as ``delta_K``, is none."""
    if source.unit:
        return source.unit
    for name in column.unit_names:
        if name_key(name) == name_key(source.name):
            return name
    stem, unit = split_unit(source.name)
    keys = set(map(name_key, column.all_names))
    if not unit or not name_key(unit) or name_key(source.name) not in keys:
        return unit
    # The whole heading is a declared name. Its ending is a unit in "measured counts", but not in "m/z (obs)".
    return unit if name_key(stem) in keys and unit_in_cell(unit) else None


def _is_same(one: xr.DataArray, other: xr.DataArray) -> bool:
    same_unit = one.attrs.get("units", "") == other.attrs.get("units", "")
    return same_unit and np.array_equal(one.values, other.values, equal_nan=one.dtype.kind == "f")
