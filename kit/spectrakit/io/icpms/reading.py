"""Tell an ICP-MS export by its content, and read it."""

import io
import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd
import pydantic
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_to_json, warn_once
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store import saved
from spectrakit.core.store.files import MAX_FILE_BYTES, File, as_file, uploads_in, zipped
from spectrakit.core.wording import listing, quoted
from spectrakit.io.files import folders
from spectrakit.io.files.hdf5 import require_self_contained
from spectrakit.io.files.request import Request
from spectrakit.io.icpms.assembly import assembled
from spectrakit.io.icpms.grid import Grid, grid_of, grids_in
from spectrakit.io.icpms.labels import channel_named
from spectrakit.io.icpms.layouts import batches, nu, qtegra, tofwerk, wide
from spectrakit.io.icpms.series import MOST_UNPACKED_BYTES, Export
from spectrakit.io.spectra.detection import format_of
from spectrakit.io.spectra.source import Source

_HDF5 = b"\x89HDF"
_LAYOUTS = (qtegra.read, batches.read_agilent, batches.read_element, wide.read)
_SIGNAL_NAMES = ("signal", "counts", "rate", "cps", "net")


def read_icpms(source: object, **options: Any) -> xr.DataArray:
    """Read an ICP-MS export, or a folder of them.

    Parameters
    ----------
    source
        A path, a folder, a zip, one or more uploads, or a DataFrame with a column for each isotope.
    **options
        ``mode`` chooses a cell gas or resolution, and ``layout`` is "samples" or "image". ``units`` overrides
        those of "counts" and "time". The rest are as for `read_table`.

    Returns
    -------
    xarray.DataArray
        The signals over ``sample`` and ``time`` [s] as far as they apply, or ``y`` and ``x``, and then
        ``mz``. What was not measured is NaN. ``attrs["units"]`` is "counts" or "cps". Each mass has its
        ``label``, and its ``dwell`` [s] if the file gives that.

    Raises
    ------
    InputError
        If the source has no known layout, is damaged, or has several modes of which none is chosen.
    """
    try:
        checked = ReadOptions(**options)
    except pydantic.ValidationError as error:
        problem = error.errors()[0]
        raise InputError(
            f"read_icpms cannot take {quoted(problem['loc'][0])} so: {problem['msg']}."
        ) from None
    taken = taken_in(source)
    request = Request(label_of(taken, "The table"), checked)
    spectra = spectra_in(taken, request)
    if spectra is None:
        raise InputError(
            f"{request.label} is no ICP-MS export that is known here. It needs a column for each isotope, "
            "named like Mg24 or 24Mg."
        )
    array, findings = spectra
    warn_once(findings, set())
    return array.assign_attrs(source=request.label, findings=findings_to_json(findings))


def taken_in(source: object) -> object:
    """A `File` where there is one. An HDF5 file that is too large for that stays a path."""
    if isinstance(source, str | os.PathLike):
        with suppress(OSError, RuntimeError):
            path = Path(source).expanduser().absolute()
            if path.name in (nu.INFO, nu.INDEX) and path.is_file():
                path = path.parent
            if path.is_dir():
                return folders.packed(path)
            if path.stat().st_size > MAX_FILE_BYTES and is_hdf5(path):
                return path
    uploads = uploads_in(source)
    if len(uploads) > 1:
        return zipped(f"{len(uploads)} files", [(each.name, each.content) for each in uploads])
    return as_file(source) or source


def is_empty_folder(taken: object) -> bool:
    """Whether several files were given, of which none can be an export."""
    return isinstance(taken, File) and folders.members_of(taken, first_only=True) == []


def is_hdf5(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(_HDF5)) == _HDF5


def is_tofwerk(path: Path) -> bool:
    with suppress(OSError), tofwerk.opened(path) as file:
        return tofwerk.PEAKS in file
    return False


def is_laser_line(taken: object) -> bool:
    """Whether it is one line of Nu's laser image, whose columns x and y could pass for a spectrum's."""
    return isinstance(taken, File) and b"Cycle time (ms)" in taken.content


def label_of(taken: object, otherwise: str) -> str:
    """What messages call the thing that `taken_in` gave: a file's name, or `otherwise` for an object."""
    return taken.name if isinstance(taken, File | Path) else otherwise


def spectra_in(taken: object, request: Request) -> tuple[xr.DataArray, list[Finding]] | None:
    """The signals in what `taken_in` gave, and the findings. None if it has none of the layouts."""
    findings: list[Finding] = []
    members = folders.members_of(taken) if isinstance(taken, File) else None
    if isinstance(taken, Path) or (isinstance(taken, File) and taken.content.startswith(_HDF5)):
        content = _from_hdf5(taken if isinstance(taken, Path) else taken.content, request, findings)
        if isinstance(content, xr.DataArray):
            return content, findings
        exports = [content]
    elif members is not None:
        exports = _from_folder(members, request, findings)
    elif isinstance(taken, File) and format_of(Source(taken), prefer_table=True) == "tabular":
        exports = _from_grids(grids_in(taken, request), findings)
    elif isinstance(taken, pd.DataFrame) and any(channel_named(str(name)) for name in taken.columns):
        exports = _from_grids([grid_of(taken, request)], findings)
    else:
        exports = []
    if not exports:
        return None
    array = assembled(exports, request, findings, is_folder=members is not None)
    return array, list(dict.fromkeys(findings))


def _from_grids(grids: list[Grid], findings: list[Finding]) -> list[Export]:
    """An export for each grid that has a known layout. A workbook's sheets are like a folder's files."""
    exports = []
    for grid in grids:
        for read_layout in _LAYOUTS:
            if export := read_layout(grid):
                exports.append(export)
                findings.extend(grid.findings)
                break
    return exports


def _from_folder(members: list[File], request: Request, findings: list[Finding]) -> list[Export]:
    """Its Nu Vitesse runs, if it has any. Otherwise its time series, or else its tables of samples."""
    if runs := _nu_runs(members):
        return [
            nu.read(folder.name or request.label, files, request, findings) for folder, files in runs.items()
        ]
    exports: list[Export] = []
    left_out: list[str] = []
    remarks: list[Finding] = []
    for file in members:
        try:
            grids = grids_in(file, replace(request, label=f"{request.label}/{file.name}"))
        except InputError:
            grids = []
        if exports_of_file := _from_grids(grids, remarks):
            exports += exports_of_file
        else:
            left_out.append(file.name)
    findings.extend(_without_repeated_info(remarks))
    # An Agilent batch holds its summary table beside the time series.
    if timed := [export for export in exports if export.series[0].time is not None]:
        tables = [export for export in exports if export not in timed]
        left_out += [_with_article(table.layout) for table in tables]
        exports = timed
    if exports and left_out:
        message = f"{request.label}: left out {listing(left_out, 5)}."
        findings.append(Finding("info", "files_left_out", message))
    return exports


def _with_article(layout: str) -> str:
    return layout if layout == wide.GENERIC_LAYOUT else f"a {layout}"


def _nu_runs(members: list[File]) -> dict[PurePosixPath, dict[str, bytes]]:
    """For each folder that holds a Nu Vitesse run, its files by their bare names."""
    by_folder: dict[PurePosixPath, dict[str, bytes]] = defaultdict(dict)
    for file in members:
        path = PurePosixPath(file.name)
        by_folder[path.parent][path.name] = file.content
    return {folder: files for folder, files in by_folder.items() if nu.INFO in files}


def _without_repeated_info(findings: list[Finding]) -> list[Finding]:
    """Every file gives the same remarks, so the first with each code will do. But each warning is its own."""
    kept = []
    codes_seen = set()
    for finding in findings:
        if finding.level == "warning" or finding.code not in codes_seen:
            kept.append(finding)
        codes_seen.add(finding.code)
    return kept


def _from_hdf5(source: Path | bytes, request: Request, findings: list[Finding]) -> Export | xr.DataArray:
    """TOFWERK's peaks as an export, or else the array in a netCDF-4 file, which needs no assembly."""
    if isinstance(source, bytes):
        require_self_contained(source, request.label)
    try:
        with tofwerk.opened(source) as file:
            if tofwerk.PEAKS in file:
                return tofwerk.read(file, source, request, findings)
        return _from_netcdf(source, request)
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError, ZeroDivisionError) as error:
        raise InputError(
            f"{request.label} is a damaged HDF5 file, or lacks a part ({error!s:.200})."
        ) from error


def _from_netcdf(source: Path | bytes, request: Request) -> xr.DataArray:
    """From a path it stays on disk."""
    opened = xr.open_dataset(source if isinstance(source, Path) else io.BytesIO(source), **saved.READING)
    if "spectrakit_format" in opened.attrs:
        opened.close()
        raise InputError(f"{request.label} is a saved result. Open it with sk.load.")
    array = signal_of(opened, request.label)
    if isinstance(source, Path):
        return array.chunk({dim: -1 if dim == "mz" else "auto" for dim in array.dims})
    if array.nbytes > MOST_UNPACKED_BYTES:
        raise InputError(f"{request.label} unpacks to {array.nbytes / 1e9:.1f} GB, and the limit is 2 GB.")
    with opened:
        return array.load()


def signal_of(dataset: xr.Dataset, label: str) -> xr.DataArray:
    """Its one array of signals, with any ``variance`` and ``dwell`` as coordinates."""
    if "counting_time" in dataset:
        dataset = dataset.rename(counting_time="dwell")
    if "uncertainty" in dataset:
        dataset = dataset.assign(variance=dataset["uncertainty"] ** 2).drop_vars("uncertainty")
    dataset = dataset.set_coords([name for name in ("variance", "dwell") if name in dataset])
    over_mz = [name for name, variable in dataset.data_vars.items() if "mz" in variable.dims]
    names = [name for name in over_mz if name in _SIGNAL_NAMES] or over_mz
    if len(names) != 1:
        problem = f"has {listing(map(quoted, names))} over mz" if names else "has no array over mz"
        raise InputError(f"{label} {problem}. It needs one, called counts or cps.")
    return dataset[names[0]]
