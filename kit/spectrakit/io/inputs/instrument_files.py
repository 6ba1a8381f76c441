"""An instrument's file as the input of an analysis."""

import os
from dataclasses import replace
from pathlib import Path

import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import findings_from_json
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import MAX_FILE_BYTES, File, as_file, uploads_in
from spectrakit.io.files.request import Request
from spectrakit.io.spectra import selection
from spectrakit.io.spectra.detection import format_of
from spectrakit.io.spectra.reading import open_source, records_of
from spectrakit.io.spectra.source import Source, path_in
from spectrakit.io.tables.objects import read_object
from spectrakit.io.tables.table import Table

_MOST_CHOICES = 10_000
_SECOND_AXES = {"flight_time", "position", "mz_error"}


def taken_in(given: object) -> object:
    """A `File` where there is one. An instrument's file that is too large for that stays a path."""
    path = path_in(given) or ""
    if os.path.isdir(path) or len(uploads_in(given)) > 1:  # noqa: PTH112
        return open_source(given).file()
    is_too_large = os.path.exists(path) and os.path.getsize(path) > MAX_FILE_BYTES  # noqa: PTH110, PTH202
    if is_too_large and format_of(Source(given), prefer_table=True) != "tabular":
        return os.path.abspath(path)  # noqa: PTH100
    return as_file(given) or given


def label_of(taken: object, otherwise: str) -> str:
    """What messages call the thing that `taken_in` gave: a file's name, or `otherwise` for an object."""
    if isinstance(taken, File):
        return taken.name
    return Path(taken).name if isinstance(taken, str) else otherwise


def records_in(given: object, options: ReadOptions) -> xr.Dataset | None:
    """The spectra in what `taken_in` gave, or None unless that is an instrument's file."""
    has_table_options = options.separator or options.header is not None
    if has_table_options or not isinstance(given, File | str):
        return None
    source = Source(given)
    kind = format_of(source, prefer_table=True)
    if kind == "tabular":
        return None
    # Here units are those of the analysis's columns, which the table takes.
    return records_of(source, kind, options.model_copy(update={"units": {}}))


def spectrum_table(records: xr.Dataset, request: Request) -> tuple[Table, xr.DataArray]:
    """The chosen record as a table with a row for each point, and as the DataArray that it came from."""
    place = selection.choose(records, request.options.record, None, request.override)
    spectrum = selection.spectrum_at(records, place)
    if not spectrum.size:
        raise InputError(f"{request.label}: record {place} is empty.")
    (table,) = read_object(on_own_axis(spectrum, request.options), replace(request, row_word="point"))
    return replace(table, findings=findings_from_json(records.attrs["findings"])), spectrum


def on_own_axis(given: object, options: ReadOptions) -> object:
    """A spectrum from a reader loses any second axis, such as flight time, unless columns are chosen."""
    if not isinstance(given, xr.DataArray) or options.columns:
        return given
    is_from_reader = given.ndim == 1 and "spectrum_type" in given.attrs
    return given.drop_vars(_SECOND_AXES - set(given.dims), errors="ignore") if is_from_reader else given


def record_choices(given: object, block: str | None = None) -> list[tuple[str, str]]:
    """The number and title of each record to offer. There is none for a table, or for a damaged file."""
    try:
        records = records_in(given, ReadOptions(block=block))
    except InputError:
        return record_choices(given) if block else []
    if records is None:
        return []
    titles = selection.record_titles(records)
    step = len(titles) // _MOST_CHOICES + 1
    choices = []
    for place in range(0, len(titles), step):
        text = f"{place}: {titles[place]}" if titles[place] else str(place)
        choices.append((str(place), text))
    return choices
