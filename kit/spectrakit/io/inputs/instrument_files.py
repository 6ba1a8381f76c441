"""An instrument's file as the input of an analysis."""

import os
from dataclasses import replace

import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import findings_from_json
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import MAX_FILE_BYTES, File, as_file, uploads_in
from spectrakit.io.files.request import Request
from spectrakit.io.spectra import selection
from spectrakit.io.spectra.detection import format_of
from spectrakit.io.spectra.reading import open_source, records_of
from spectrakit.io.spectra.source import Source
from spectrakit.io.tables.objects import read_object
from spectrakit.io.tables.table import Table

_MOST_CHOICES = 10_000


def taken_in(given: object) -> object:
    """A `File` where there is one. An instrument's file that is too large for that stays a path."""
    is_path = isinstance(given, str | os.PathLike) and os.path.exists(path := os.path.expanduser(given))  # noqa: PTH110, PTH111
    if (is_path and os.path.isdir(path)) or len(uploads_in(given)) > 1:  # noqa: PTH112
        return open_source(given).file()
    if is_path and os.path.getsize(path) > MAX_FILE_BYTES and format_of(Source(given), True) != "tabular":  # noqa: PTH202
        return os.path.abspath(path)  # noqa: PTH100
    return as_file(given) or given


def records_in(given: object, options: ReadOptions) -> xr.Dataset | None:
    """None unless `given`, from `taken_in`, is an instrument's file."""
    if not isinstance(given, File | str) or options.separator or options.header is not None:
        return None
    source = Source(given)
    if (kind := format_of(source, prefer_table=True)) == "tabular":
        return None
    # Here units are those of the analysis's columns, which the table takes.
    return records_of(source, kind, options.model_copy(update={"units": {}}))


def spectrum_table(records: xr.Dataset, request: Request) -> tuple[Table, xr.DataArray]:
    place = selection.choose(records, request.options.record, None, request.override)
    spectrum = selection.spectrum_at(records, place)
    if not spectrum.size:
        raise InputError(f"{request.label}: record {place} is empty.")
    (table,) = read_object(on_own_axis(spectrum, request.options), replace(request, row_word="point"))
    return replace(table, findings=findings_from_json(records.attrs["findings"])), spectrum


def on_own_axis(given: object, options: ReadOptions) -> object:
    """A spectrum from a reader loses any second axis, such as flight time, unless columns are chosen."""
    is_read = isinstance(given, xr.DataArray) and given.ndim == 1 and "spectrum_type" in given.attrs
    if isinstance(given, xr.DataArray) and is_read and not options.columns:
        return given.drop_vars({"flight_time", "position", "mz_error"} - set(given.dims), errors="ignore")
    return given


def record_choices(given: object, block: str | None = None) -> list[tuple[str, str]]:
    """The number and title of each record to offer. There is none for a table, or for a damaged file."""
    try:
        records = records_in(given, ReadOptions(block=block))
    except InputError:
        return record_choices(given) if block else []
    titles = [] if records is None else selection.record_titles(records)
    offered = list(enumerate(titles))[:: len(titles) // _MOST_CHOICES + 1]
    return [(str(at), f"{at}: {title}" if title else str(at)) for at, title in offered]
