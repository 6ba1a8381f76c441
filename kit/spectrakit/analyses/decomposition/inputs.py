"""The input `spectrum`: one spectrum as a table, or many as an array."""

import math
import numbers
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition.reading import arrays
from spectrakit.analyses.decomposition.reading.scaling import Timing
from spectrakit.analyses.decomposition.reading.table import SIGNALS, to_spectrum
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.io.files.request import Request
from spectrakit.io.icpms import reading
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column, is_named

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

    def path_of(self, read: InputData) -> Path | None:
        if (file := read.file) and file.path and file.path.is_dir():
            return file.path if self.take_in(file.path) == file else None
        return super().path_of(read)

    def read(self, source: object, options: ReadOptions) -> InputData:
        source, findings = self.take_in(source), list[Finding]()
        request, given = Request(reading.label_of(source, self.name), options, self.name), source
        if arrays.is_literal(source):
            given = arrays.from_literal(source, self.name)
        elif (single := self._as_one_spectrum(source, options)) is not None:
            return single
        elif found := reading.spectra_in(source, request):
            given, findings = found
        if isinstance(given, xr.Dataset) and any(
            "mz" in each.dims and each.ndim > 1 for each in given.values()
        ):
            given = reading.signal_of(given, self.name)
        if isinstance(given, xr.DataArray) and arrays.is_many(given):
            data = arrays.checked(given, self._signal_name(given), request)
            kept = source if isinstance(source, File | Path) else arrays.file_behind(given) or data
            return InputData(data, kept, request.label, (*findings, *arrays.findings_of(given)))
        read = super().read(self._as_table(given), options)
        return read if given is source or not isinstance(source, File) else replace(read, source=source)

    def to_file(self, data: xr.Dataset) -> File:
        return arrays.to_file(data, self.name) if arrays.holds_many(data) else super().to_file(data)

    def to_literal(self, data: xr.Dataset) -> dict[str, Any]:
        return arrays.to_literal(data, self.name) if arrays.holds_many(data) else super().to_literal(data)

    def _as_one_spectrum(self, source: object, options: ReadOptions) -> InputData | None:
        """A table of masses and counts is one spectrum, whatever isotopes its other cells name."""
        size = (
            len(source.content)
            if isinstance(source, File)
            else source.size
            if isinstance(source, pd.DataFrame)
            else math.inf
        )
        if size <= _LARGEST_SINGLE:
            with suppress(InputError):
                read = super().read(source, options)
                to_spectrum(read, Timing(None, {}, None))
                return None if reading.is_laser_line(source) else read
        return None

    def _as_table(self, source: object) -> object:
        if isinstance(source, Mapping) and source and all(isinstance(key, numbers.Real) for key in source):
            source = pd.Series(source)
        if isinstance(source, pd.Series):
            if isinstance(source.index, pd.RangeIndex) and source.index.start == 0:
                raise InputError("A Series must have the masses as its index.")
            source = xr.DataArray(source.to_numpy(), {"mz": source.index.to_numpy()}, name=source.name)
        if not isinstance(source, xr.DataArray):
            return source
        array = source.squeeze(
            [dim for dim, size in source.sizes.items() if dim != "mz" and size == 1], drop=True
        )
        array = array.drop_vars(["label", "element"] if "format" in array.attrs else [], errors="ignore")
        return array if self._signal_name(array) else array.rename("counts")

    def _signal_name(self, array: xr.DataArray) -> str | None:
        signals = (each for each in self.columns if each.name in SIGNALS)
        return next((each.name for each in signals if is_named(str(array.name), each.all_names)), None)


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
