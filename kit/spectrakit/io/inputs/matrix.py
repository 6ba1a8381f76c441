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
from spectrakit.io.inputs.dense import dense_spectra
from spectrakit.io.inputs.matrix_layouts import from_table
from spectrakit.io.inputs.matrix_tables import TIME_HEADINGS, axis_called, is_known_heading, tables_in
from spectrakit.io.inputs.records import MARK, PeakList, RecordsInput, from_lists
from spectrakit.io.spectra.detection import format_of
from spectrakit.io.spectra.source import Source
from spectrakit.io.tables.columns.cells import is_number
from spectrakit.io.tables.columns.matching import is_named
from spectrakit.io.tables.objects import read_object
from spectrakit.io.tables.sources import only_sheet, with_numbers
from spectrakit.io.writing.csv import rows_to_csv
from spectrakit.units import seconds_per


@dataclass(frozen=True)
class MatrixInput(RecordsInput):
    """An input of several spectra, such as a set of mixtures or the scans of a run.

    Spectra on one axis become a dense set: ``signal`` over ``sample`` and that axis, perhaps with ``time``
    [s] and ``run`` for each sample. An instrument's file and lists of peaks stay records, as `read` gives
    them. A table may have a column or a row for each spectrum, or a row for each peak.

    Parameters
    ----------
    name
        Its name as an argument and as a template's parameter.
    description
        What it is, for the help and for the message that asks for it.
    required
        Whether there can be no result without it.
    """

    @property
    def column_names(self) -> tuple[str, ...]:
        """The keys that ``read_options[name]["columns"]`` accepts."""
        return ("x", "y", "time", "sample")

    def read(self, source: object, options: ReadOptions) -> InputData:
        """Read the spectra.

        Parameters
        ----------
        source
            A path, an upload, a table, an array with a row for each spectrum, a list or dict of spectra, or
            what `read` gave. It is not changed.
        options
            The user's choices of how to read it.

        Returns
        -------
        InputData
            A dense set or records, with what was inferred in reading them.

        Raises
        ------
        InputError
            If the source holds no spectra, or it is unclear which way round they lie.
        """
        source = self.take_in(source)
        file = source if isinstance(source, File) else None
        label = file.name if file else self.name
        request = Request(label, options, self.name, is_known_heading, "line" if file else "row")
        if isinstance(source, np.ndarray) and source.ndim == 2:
            source = xr.DataArray(source, dims=("sample", "channel"))
        if isinstance(source, xr.DataArray) and source.ndim in (1, 2):
            data = _from_array(source, label)
            return InputData(data, data["signal"], label)
        if _is_records(source):
            return super().read(source, options)
        if spectra := _separate_spectra(source):
            peak_lists = [_peak_list(name, spectrum, request) for name, spectrum in spectra.items()]
            return InputData(from_lists(peak_lists, label), copy.deepcopy(source), label)
        tables = tables_in(source, request)
        table = only_sheet(with_numbers(tables), tables, request)
        findings = list(table.findings)
        data = from_table(table, findings)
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
            CSV for a dense set, and text of our own for records.
        """
        if "signal" not in data:
            return super().to_file(data)
        columns = self.to_literal(data)
        rows = zip(*columns.values(), strict=True)
        return File(f"{self.name}.csv", rows_to_csv([list(columns), *rows]))

    def to_literal(self, data: xr.Dataset) -> dict[str, Any]:
        """JSON values that `read`, with no options, turns into exactly these values.

        Parameters
        ----------
        data
            The values that `read` gave.

        Returns
        -------
        dict
            Lists by their headings. A dense set has one for each spectrum if the samples have only names, and
            none of those could be misread as a heading. Otherwise it has one for each position on the axis.
        """
        if "signal" not in data:
            return super().to_literal(data)
        axis = str(data["signal"].dims[1])
        positions = data[axis].values.tolist()
        values = data["signal"].values
        names = data["sample"].values.tolist()
        are_named = data["sample"].dtype.kind == "U"
        are_names_safe = are_named and not any(is_known_heading(name) or is_number(name) for name in names)
        if are_names_safe and set(data.coords) == {"sample", axis}:
            return {axis: positions} | dict(zip(names, values.tolist(), strict=True))
        columns = {key: data[key].values.tolist() for key in ("run", "time") if key in data.coords}
        columns["sample" if are_named else "scan"] = names
        for position, column in zip(positions, values.T.tolist(), strict=True):
            columns[f"{axis}_{position!r}"] = column
        return columns


def _is_records(source: object) -> bool:
    """Whether `RecordsInput` is the one to read it. Text is the path of a file too large to hold."""
    if isinstance(source, File):
        return source.content.startswith(MARK) or format_of(Source(source), prefer_table=True) != "tabular"
    if isinstance(source, xr.Dataset | Mapping):
        return "point_count" in source
    return isinstance(source, str)


def _separate_spectra(source: object) -> dict[Any, Any]:
    """The members of a dict or list of spectra, by name or by number from 1. Empty for anything else."""
    if isinstance(source, Mapping):
        members = dict(source)
    elif isinstance(source, list | tuple):
        members = dict(enumerate(source, 1))
    else:
        return {}
    are_spectra = all(
        isinstance(member, xr.DataArray | pd.DataFrame | Mapping) for member in members.values()
    )
    return members if are_spectra else {}


def _peak_list(name: object, spectrum: object, request: Request) -> PeakList:
    """From a DataArray, a table, or a dict from masses to intensities."""
    if isinstance(spectrum, Mapping) and not any(isinstance(key, str) for key in spectrum):
        spectrum = {"mz": list(spectrum), "intensity": list(spectrum.values())}
    if isinstance(spectrum, xr.DataArray):
        data = _from_array(spectrum, str(name))
    else:
        data = from_table(read_object(spectrum, request)[0], [])
    if "signal" not in data or data.sizes["sample"] != 1:
        raise InputError(f"{request.label}: {quoted(name)} must be one spectrum.")
    axis = str(data["signal"].dims[1])
    return PeakList(name=str(name), axis=axis, x=data[axis].values, y=data["signal"].values[0])


def _from_array(array: xr.DataArray, label: str) -> xr.Dataset:
    """The spectra lie along the last dimension that is named like an axis, or else along the last of all."""
    axis_dims = [dim for dim in array.dims if axis_called(str(dim))]
    axis_dim = (axis_dims or array.dims)[-1]
    array = array.expand_dims("sample") if array.ndim == 1 else array.transpose(..., axis_dim)
    if array.dtype.kind not in "iuf" or array[axis_dim].dtype.kind not in "iuf":
        raise InputError(
            f"{label} must hold numbers, and {quoted(axis_dim)} must have numbers as its coordinate."
        )
    sample_dim = array.dims[0]
    per_sample = {str(name): values for name, values in array.coords.items() if values.dims == (sample_dim,)}
    # Times make poor names, so the scans of a run go by their places in the file.
    names = per_sample.get("record" if is_named(str(sample_dim), TIME_HEADINGS) else str(sample_dim))
    return dense_spectra(
        np.array(array.values, float),
        axis=axis_called(str(axis_dim)) or "channel",
        positions=array[axis_dim].values,
        names=np.arange(len(array)) if names is None else names.values,
        sample_coordinates=_run_and_time(per_sample),
        label=label,
    )


def _run_and_time(coordinates: dict[str, xr.DataArray]) -> dict[str, Any]:
    """Each sample's ``run`` as text and ``time`` in seconds, as far as the coordinates give them."""
    kept: dict[str, Any] = {}
    if "run" in coordinates:
        kept["run"] = coordinates["run"].values.astype(str)
    time = next((values for name, values in coordinates.items() if is_named(name, TIME_HEADINGS)), None)
    if time is not None and time.dtype.kind in "iuf":
        kept["time"] = time.values * seconds_per(str(time.attrs.get("units", "s")))
    elif time is not None and time.dtype.kind == "m":
        kept["time"] = time.values / np.timedelta64(1, "s")
    return kept
