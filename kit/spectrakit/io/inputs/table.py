"""An analysis's input that is a table."""

import copy
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import Input, InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.core.wording import listing, quoted, suggestion
from spectrakit.io.files.request import Request
from spectrakit.io.inputs.instrument_files import label_of, on_own_axis, records_in, spectrum_table, taken_in
from spectrakit.io.inputs.literals import json_values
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

    Parameters
    ----------
    name
        Its name as an argument and as a template's parameter.
    description
        What it is, for the help and for the message that asks for it.
    required
        Whether there can be no result without it.
    columns
        The columns to look for. There must be at least one.
    wants_peaks
        Whether each row should be a peak, so that a profile gets a warning.
    """

    columns: tuple[Column, ...] = ()
    wants_peaks: bool = False

    def __post_init__(self) -> None:
        if not self.columns:
            raise ValueError(f"The table input {self.name!r} must declare a column.")

    @property
    def column_names(self) -> tuple[str, ...]:
        """The keys that ``read_options[name]["columns"]`` accepts."""
        return tuple(column.name for column in self.columns)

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
        """Read the declared columns.

        Parameters
        ----------
        source
            A path, an upload, a DataFrame, a dict of arrays, an xarray object or another analysis.
            It is not changed.
        options
            The user's choices of how to read it.

        Returns
        -------
        InputData
            A variable over ``row`` for each column that was found, with what was inferred on the way.

        Raises
        ------
        InputError
            If a required column is missing or ambiguous, or a cell is unfit for its column.
        """
        self._check_option_names(options)
        if isinstance(source, Analysis):
            source = self.values_from(source)
        source = taken_in(source)
        file = source if isinstance(source, File) else None
        label = label_of(source, self.name)
        request = self._request(label, options, row_word="line" if file else "row")

        records = records_in(source, options)
        if records is None:
            data, findings = self._to_dataset(self._table_in(source, request))
            # A replay has only the values of an object, so its attributes are not kept with them.
            spectrum_type = source.attrs.get("spectrum_type") if isinstance(source, xr.DataArray) else None
        else:
            table, spectrum = spectrum_table(records, request)
            data, findings = self._to_dataset(table)
            spectrum_type = spectrum.attrs["spectrum_type"]
            if spectrum_type != "unknown":
                data.attrs["spectrum_type"] = spectrum_type
        if self.wants_peaks and spectrum_type == "profile":
            message = f"{label} is a profile, not a list of peaks, so each of its points counts as a peak."
            findings.append(Finding("warning", "profile_as_peaks", message))
        return InputData(data, file or copy.deepcopy(source), label, tuple(dict.fromkeys(findings)))

    def to_file(self, data: xr.Dataset) -> File:
        """A file that `read`, with no options, turns into exactly these values.

        Parameters
        ----------
        data
            The values that `read` gave.

        Returns
        -------
        File
            Plain CSV if that reads back the same. Otherwise its first line tells the reader to infer nothing.
        """
        names = self._names_in(data)
        units = [data[name].attrs.get("units", "") for name in names]
        headings = list(map(_heading, names, units))
        columns = [data[name].values.tolist() for name in names]
        rows = list(zip(*columns, strict=True))
        plain = File(f"{self.name}.csv", rows_to_csv([headings, *rows]))
        if self._reads_back(plain, data):
            return plain
        # Such as a last row labelled "Total", which the reader would take for a footer.
        return File(plain.name, rows_to_csv([names, units, *rows], first_line=VERBATIM_MARK))

    def to_literal(self, data: xr.Dataset) -> dict[str, Any]:
        """JSON values that `read`, with no options, turns into exactly these values.

        Parameters
        ----------
        data
            The values that `read` gave.

        Returns
        -------
        dict
            A list for each column, under a heading such as ``position (mm)``. If the unit would not be read
            back from such a heading, the column is a dict of ``values`` and ``units``.
        """
        literal: dict[str, Any] = {}
        for name in self._names_in(data):
            unit = data[name].attrs.get("units", "")
            values = json_values(data[name])
            heading = _heading(name, unit)
            if not unit or split_unit(heading) == (name, unit):
                literal[heading] = values
            else:
                literal[name] = {"values": values, "units": unit}
        return literal

    def _names_in(self, data: xr.Dataset) -> list[str]:
        return [name for name in self.column_names if name in data]

    def _request(self, label: str, options: ReadOptions, row_word: str) -> Request:
        """What to ask of the table reader, which finds the header by the names that we expect in it."""
        expected = [name for column in self.columns for name in column.all_names]
        expected += [choice for choice in options.columns.values() if isinstance(choice, str)]
        return Request(label, options, self.name, lambda heading: is_named(heading, expected), row_word)

    def _table_in(self, source: object, request: Request) -> Table:
        """The one table to use, of a text file, a workbook or an object."""
        options = request.options
        if options.record is not None or options.block:
            raise InputError(f"{request.label} is a table, which has no record or block to choose.")
        if isinstance(source, File):
            sheets = read_file(source, request)
            return only_sheet(self._candidates(sheets), sheets, request)
        tables = read_object(on_own_axis(source, options), request)
        return _only_dimension(self._candidates(tables))

    def _check_option_names(self, options: ReadOptions) -> None:
        for option, names in (("columns", options.columns), ("units", options.units)):
            for name in names:
                if name not in self.column_names:
                    raise InputError(
                        f"read_options[{self.name!r}][{option!r}] names {quoted(name)}, which {self.name} "
                        f"does not use. {suggestion(name, self.column_names)}"
                    )

    def _candidates(self, tables: Sequence[Table]) -> list[Table]:
        """The tables named after this input, or else those with its columns, or else any with numbers."""
        if len(tables) == 1:
            return list(tables)
        fitting = []
        for table in with_numbers(tables):
            with suppress(InputError):
                match_columns(table, self.columns)
                fitting.append(table)
        named_alike = [table for table in tables if name_key(table.part) == name_key(self.name)]
        return named_alike or fitting or with_numbers(tables)

    def _to_dataset(self, table: Table) -> tuple[xr.Dataset, list[Finding]]:
        sources, inferred = match_columns(table, self.columns)
        findings = [*table.findings, *inferred]
        variables: dict[str, Any] = {}
        for column in self.columns:
            source = sources.get(column.name)
            if source is None:
                continue
            values = _column_values(table, source, column, findings)
            if values is None:
                continue
            unit = tidy(table.request.options.units.get(column.name) or _unit(source, column) or "")
            variables[column.name] = ("row", values, {"units": unit} if unit else {})
        data = xr.Dataset(variables, coords={"row": table.rows}, attrs={"row_word": table.request.row_word})
        return data, findings

    def _reads_back(self, file: File, data: xr.Dataset) -> bool:
        """Whether the file gives these values, with nothing to remark on."""
        try:
            again = self.read(file, ReadOptions.model_validate({}))
        except InputError:
            return False
        if again.findings:
            return False
        return all(
            name in again.data and _is_same(again.data[name], data[name]) for name in self._names_in(data)
        )


def _column_values(
    table: Table, source: SourceColumn, column: Column, findings: list[Finding]
) -> NDArray[Any] | None:
    """The values of `source` as the declared `column`, or None with a finding if it is left out."""
    if column.kind == "text":
        return text_values(table, source, column)
    if source.is_blank and not column.required and not column.allow_missing:
        message = f"{table.request.label}: left out {quoted(table.labels[source])}, which is empty."
        findings.append(Finding("info", "column_empty", message))
        return None
    try:
        values, remarks = number_values(table, source, column)
    except InputError as error:
        if not column.incidental:
            raise
        findings.append(left_out(column, error))
        return None
    findings.extend(remarks)
    return values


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
