"""Read whatever an instrument wrote. docs/instrument-files.md describes the formats."""

import math
import os
import struct
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict, TypeVar, Unpack

import numpy as np
import xarray as xr
from pydantic import ValidationError

from spectrakit.core.errors import InputError
from spectrakit.core.findings import findings_from_json, warn_once
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import uploads_in, zipped
from spectrakit.core.wording import quoted, suggestion
from spectrakit.io.files.request import Request
from spectrakit.io.files.vendors import refuse_closed_file, refuse_closed_folder
from spectrakit.io.spectra import binning, selection, tabular
from spectrakit.io.spectra.detection import FORMATS, format_of
from spectrakit.io.spectra.mass import andi, flex, massbank, msp, mzml, mzxml
from spectrakit.io.spectra.optical import jcamp, opus, spa, spc
from spectrakit.io.spectra.records import Records
from spectrakit.io.spectra.source import Source, path_in

Result = TypeVar("Result", xr.Dataset, xr.DataArray)

#: The bins' labels are rounded to this.
_NARROWEST_BIN = 1e-9
_FORMATS_WITH_BLOCKS = ("mzml", "opus", "flex")
_READERS: dict[str, Callable[[Records], None]] = {
    "mzml": mzml.read,
    "mzxml": mzxml.read,
    "andi": andi.read,
    "jcamp": jcamp.read,
    "msp": msp.read,
    "massbank": massbank.read,
    "opus": opus.read,
    "spc": spc.read,
    "spa": spa.read,
    "flex": flex.read,
    "tabular": tabular.read,
}


class Options(TypedDict, total=False):
    """The options for reading, which `read` describes."""

    block: str
    x_unit: str
    y_unit: str
    time_unit: str
    columns: Mapping[str, int | str | None]
    decimal: Literal[".", ","]
    separator: str
    header: int
    sheet: int | str
    encoding: str
    max_bytes: float


def read(source: object, **options: Unpack[Options]) -> xr.Dataset:
    """Every spectrum in a file: ``x`` and ``y`` over ``point``, and ``point_count`` and more over ``record``.

    The content tells the format: mzML, mzXML, ANDI netCDF, JCAMP-DX, MSP, MSL, MassBank, OPUS, SPC, SPA,
    Bruker flex, text or Excel. Within a record x rises, and times are in seconds.

    Parameters
    ----------
    source
        A path or an upload, which may be gzipped.
    block
        Another part of the file, such as ``"sm"`` in OPUS, ``"chromatograms"`` in mzML or ``"time"`` in flex.
    x_unit, y_unit, time_unit
        The unit of the file's numbers, where it gives none or a wrong one.
        A transmittance is ``"%"`` or ``"1"``.
    columns
        In a table, the name or number of ``x``, ``y`` and ``time``.
    decimal, separator, header, sheet, encoding
        As for `read_table`.
    max_bytes
        How large the unpacked file and its arrays may be. By default, 250 MB more than 50 times the file.

    Returns
    -------
    xarray.Dataset
        The points of all spectra, end to end. Each record has its ``point_count``, ``name``, ``time`` [s],
        ``ms_level``, ``polarity``, ``precursor_mz``, ``spectrum_type``, ``header``, and the quantity and unit
        of x and y. The attributes give the ``source`` and ``format``, and ``header`` and ``findings`` as
        JSON.

    Raises
    ------
    InputError
        If the file is damaged, too large or of no known format, or an option does not fit it.
    """
    return _warned(_read(source, options))


def read_spectrum(
    source: object,
    record: int | str | None = None,
    *,
    time_s: float | None = None,
    **options: Unpack[Options],
) -> xr.DataArray:
    """One spectrum, over ``mz``, ``wavenumber`` or whatever its axis is.

    Parameters
    ----------
    source
        A path, an upload, or what `read` gave.
    record
        Which spectrum to take if there are several: its number from 0, or its name.
    time_s
        In place of `record`, a retention time [s]. It takes the nearest scan of the lowest MS level.
    **options
        As for `read`.

    Returns
    -------
    xarray.DataArray
        The signal over a rising axis. Its attributes hold its ``units``, and what the file says of it, such
        as ``name``, ``time_s``, ``polarity`` and ``spectrum_type``.

    Raises
    ------
    InputError
        If the file cannot be read, or the choice does not single out one spectrum.
    """
    if not isinstance(record, int | np.integer | str | None):
        raise InputError(f"record must be a whole number or a name, not {quoted(record)}.")
    records = _read(source, options)
    spell_option = Request(records.attrs["source"], ReadOptions()).override
    place = selection.choose(records, record, time_s, spell_option)
    return _warned(selection.spectrum_at(records, place))


def read_run(
    source: object,
    *,
    bin_width: float = 1.0,
    mz_range: Sequence[float] | None = None,
    ms_level: int | None = None,
    polarity: Literal["positive", "negative"] | None = None,
    max_cells: float = binning.MAX_CELLS,
    **options: Unpack[Options],
) -> xr.DataArray:
    """A run as intensity over ``time`` [s] and ``mz``.

    Parameters
    ----------
    source
        A path, an upload, or what `read` gave.
    bin_width
        In m/z. With 1, mass m gets the points from m − 0.3 to m + 0.7. Other bins are centred.
    mz_range
        The lowest and highest m/z to keep.
    ms_level, polarity
        Which scans to take. By default it is the lowest level. If both polarities occur, you must choose.
    max_cells
        How large the matrix may be. A cell takes 8 bytes.
    **options
        As for `read`.

    Returns
    -------
    xarray.DataArray
        The summed intensity in each bin of each scan. The coordinate ``record`` is the scan's place in the
        file. If the file gives no times, ``time`` is that number too.

    Raises
    ------
    InputError
        If the file cannot be read or has no such scans, or the matrix would have more than `max_cells`.
    """
    if not (_is_number(bin_width) and _NARROWEST_BIN <= bin_width < math.inf):
        raise InputError(f"bin_width must be a number above 0, not {quoted(bin_width)}.")
    if mz_range is not None and not _is_range(mz_range):
        raise InputError(f"mz_range must be the lowest and the highest m/z, not {quoted(mz_range)}.")
    if not _is_number(max_cells):
        raise InputError(f"max_cells must be a number, not {quoted(max_cells)}.")
    records = _read(source, options)
    scans, findings = binning.scans_of(records, ms_level, polarity)
    with np.errstate(all="ignore"):
        return _warned(binning.binned(records, scans, bin_width, mz_range, max_cells, findings))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.integer | np.floating)


def _is_range(ends: Sequence[float]) -> bool:
    return np.shape(ends) == (2,) and all(map(_is_number, ends)) and ends[0] <= ends[1]


def _warned(result: Result) -> Result:
    """The result, after raising the warnings among its findings."""
    warn_once(findings_from_json(result.attrs["findings"]), set())
    return result


def _read(given: object, options: Mapping[str, Any]) -> xr.Dataset:
    known_options = Options.__annotations__
    for name in options:
        if name not in known_options:
            raise InputError(f"There is no option called {name!r}. {suggestion(name, known_options)}")
    if isinstance(given, xr.Dataset) and "point_count" in given:
        if options or given["point_count"].sum() != given.sizes.get("point"):
            raise InputError("A Dataset must be whole, as read gave it, and takes no options for reading.")
        return given
    source = open_source(given, options.get("max_bytes"))
    checked = _as_read_options(options)
    has_table_options = (
        bool(checked.separator or checked.decimal or checked.columns) or checked.header is not None
    )
    return records_of(source, format_of(source, prefer_table=has_table_options), checked)


def _as_read_options(options: Mapping[str, Any]) -> ReadOptions:
    """The keywords of `read`, checked. Its ``x_unit`` becomes ``units["x"]``, and so on."""
    given = {name: value for name, value in options.items() if value is not None and name != "max_bytes"}
    units = {}
    for key in ("x", "y", "time"):
        if f"{key}_unit" in given:
            units[key] = given.pop(f"{key}_unit")
    try:
        return ReadOptions(**given, units=units)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(
            f"{problem['loc'][0]} cannot be {quoted(problem['input'])}. {problem['msg']}."
        ) from None


def open_source(given: object, max_bytes: float | None = None) -> Source:
    """A path or upload as a `Source`. A folder or several uploads that hold flex spectra become one zip."""
    path = path_in(given)
    if path is not None and os.path.isdir(Path(path)):  # noqa: PTH112
        folder = Path(path)
        refuse_closed_folder(folder)
        if spectrum_folders := flex.folders_below(folder):
            given = flex.from_folders(folder.resolve().name, folder, spectrum_folders)
    else:
        uploads = uploads_in(given)
        if len(uploads) > 1 and all(file.name in flex.NAMES for file in uploads):
            given = zipped("fid", ((file.name, file.content) for file in uploads))
    return Source(given, max_bytes)


def records_of(source: Source, kind: str, options: ReadOptions) -> xr.Dataset:
    """Every spectrum in a file whose format is `kind`, a key of `FORMATS`."""
    if kind == "tabular":
        refuse_closed_file(source.name, source.head)
    if options.block and kind not in _FORMATS_WITH_BLOCKS:
        raise InputError(f"{source.name} is {FORMATS[kind]}, which has no blocks to choose from.")
    records = Records(source, options, FORMATS[kind])
    try:
        with np.errstate(all="ignore"):
            _READERS[kind](records)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, struct.error) as error:
        # A damaged file can hold anything anywhere, and no reader can foresee it all.
        raise records.error(f"this {records.format} file is damaged ({str(error)[:200]}).") from error
    return records.to_dataset()
