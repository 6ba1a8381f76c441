"""The input `spectrum`: one spectrum as a table, or many as an array."""

import numbers
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition.reading import arrays, replaying
from spectrakit.analyses.decomposition.reading.scaling import Timing
from spectrakit.analyses.decomposition.reading.table import SIGNALS, spectrum_of
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.io.files.request import Request
from spectrakit.io.icpms import reading
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column, is_named

#: A file with more bytes, or a table with more cells, is not first tried as one spectrum.
_LARGEST_SINGLE = 300_000


class SpectrumInput(TableInput):
    """Besides a table it takes a DataArray, a Series, a dict from mass to counts, and ICP-MS exports."""

    @property
    def column_names(self) -> tuple[str, ...]:
        return (*super().column_names, "sample", "time")

    @property
    def own_options(self) -> tuple[str, ...]:
        return ("mode", "layout")

    def take_in(self, source: object) -> object:
        taken = reading.taken_in(source)
        return super().take_in(source) if reading.is_empty_folder(taken) else taken

    def read(self, source: object, options: ReadOptions) -> InputData:
        source = self.take_in(source)
        request = Request(reading.label_of(source, self.name), options, self.name)
        content: object = source
        findings: list[Finding] = []
        if replaying.is_literal(source):
            content = replaying.from_literal(source, self.name)
        elif single := self._as_one_spectrum(source, options):
            return single
        elif export := reading.spectra_in(source, request):
            content, findings = export

        if isinstance(content, xr.Dataset) and _has_many_spectra(content):
            content = reading.signal_of(content, self.name)
        if isinstance(content, xr.DataArray) and arrays.is_many(content):
            data = arrays.checked_copy(content, self._signal_name(content), request)
            origin = source if isinstance(source, File | Path) else replaying.file_behind(content) or data
            return InputData(data, origin, request.label, (*findings, *arrays.findings_of(content)))
        table = super().read(self._as_table(content), options)
        if isinstance(source, File) and content is not source:
            return replace(table, source=source)
        return table

    def to_file(self, data: xr.Dataset) -> File:
        return replaying.to_file(data, self.name) if arrays.holds_many(data) else super().to_file(data)

    def to_literal(self, data: xr.Dataset) -> dict[str, Any]:
        return replaying.to_literal(data, self.name) if arrays.holds_many(data) else super().to_literal(data)

    def _as_one_spectrum(self, source: object, options: ReadOptions) -> InputData | None:
        """A table of masses and counts is one spectrum, whatever isotopes its other cells name."""
        if _is_small_table(source):
            with suppress(InputError):
                table = super().read(source, options)
                spectrum_of(table, Timing(seconds=None, by_mass={}, dead_ns=None))  # It refuses other tables.
                return None if reading.is_laser_line(source) else table
        return None

    def _as_table(self, source: object) -> object:
        """A dict by mass, a Series or a DataArray of one spectrum, in the form that a table input reads."""
        if isinstance(source, Mapping) and source and all(isinstance(key, numbers.Real) for key in source):
            source = pd.Series(source)
        if isinstance(source, pd.Series):
            if isinstance(source.index, pd.RangeIndex) and source.index.start == 0:
                raise InputError("A Series must have the masses as its index.")
            source = xr.DataArray(source.to_numpy(), {"mz": source.index.to_numpy()}, name=source.name)
        if not isinstance(source, xr.DataArray):
            return source
        single_dims = [dim for dim, size in source.sizes.items() if dim != "mz" and size == 1]
        array = source.squeeze(single_dims, drop=True)
        is_from_export = "format" in array.attrs
        if is_from_export:
            array = array.drop_vars(["label", "element"], errors="ignore")
        return array if self._signal_name(array) else array.rename("counts")

    def _signal_name(self, array: xr.DataArray) -> str | None:
        """Which of the signal's columns the array is named after."""
        for column in self.columns:
            if column.name in SIGNALS and is_named(str(array.name), column.all_names):
                return column.name
        return None


def _has_many_spectra(dataset: xr.Dataset) -> bool:
    return any("mz" in values.dims and values.ndim > 1 for values in dataset.values())


def _is_small_table(source: object) -> bool:
    if isinstance(source, File):
        return len(source.content) <= _LARGEST_SINGLE
    return isinstance(source, pd.DataFrame) and source.size <= _LARGEST_SINGLE


SPECTRUM = SpectrumInput(
    "spectrum",
    "A table with mz and counts (or a rate in cps), in which a blank means not measured. It may have a "
    "variance or an uncertainty, and a counting_time. Or many spectra: a vendor's export, a folder of them, "
    "or an array over mz and other dimensions.",
    columns=(
        Column(
            "mz", synonyms=("mass", "nominal mass", "mass number"), fallbacks=("m", "amu", "x", "isotope")
        ),
        Column(
            "counts",
            required=False,
            allow_missing=True,
            synonyms=("measured counts", "count", "cts", "raw counts", "total counts", "ions"),
            fallbacks=("intensity", "signal", "measured", "y", "area"),
        ),
        Column("variance", required=False, allow_missing=True, synonyms=("var",)),
        Column(
            "uncertainty",
            required=False,
            allow_missing=True,
            synonyms=("sigma", "standard error", "error", "counts error", "sd", "std", "standard deviation"),
        ),
        Column(
            "rate", required=False, allow_missing=True, synonyms=("cps", "count rate", "counts per second")
        ),
        Column("net", required=False, allow_missing=True, synonyms=("net intensity", "blank subtracted")),
        Column(
            "counting_time",
            required=False,
            allow_missing=True,
            synonyms=("integration time", "dwell time", "dwell"),
        ),
    ),
)
