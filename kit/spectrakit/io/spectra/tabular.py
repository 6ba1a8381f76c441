"""Spectra, peak lists and runs in text files and workbooks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.store.files import File
from spectrakit.core.wording import counted, listing, quoted
from spectrakit.io.files.request import Request
from spectrakit.io.spectra.optical.jcamp import axis_of, signal_of
from spectrakit.io.spectra.records import (
    ABSORBANCE,
    INTENSITY,
    MZ,
    RAMAN_SHIFT,
    REFLECTANCE,
    TRANSMITTANCE,
    UNKNOWN_X,
    WAVENUMBER,
    Array,
    Quantity,
    Records,
)
from spectrakit.io.tables.columns.matching import Column, is_named, pick_column
from spectrakit.io.tables.columns.names import split_unit, unit_in_cell
from spectrakit.io.tables.columns.values import number_values
from spectrakit.io.tables.sources import only_sheet, read_file, with_numbers
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.units import PERCENT_SPELLINGS, axis_factor, is_relative

Names = Sequence[tuple[Quantity, tuple[str, ...]]]
_TIMES = ("time", "rt", "retention time", "ret time", "scan time", "t")
#: The headings of each quantity. An earlier row outranks a later one.
_AXES: Names = (
    (MZ, ("mz", "mass", "m/e", "mass to charge")),
    (MZ, ("observed mz", "measured mz", "peak location", "centroid mass")),
    (WAVENUMBER, ("wavenumber", "wavenumbers", "cm-1", "1/cm")),
    (RAMAN_SHIFT, ("raman shift",)),
    (Quantity("wavelength"), ("wavelength", "lambda", "nm")),
    (Quantity("frequency"), ("frequency", "freq")),
    (Quantity("time"), ("flight time", "time of flight", "tof")),
    (Quantity("time"), _TIMES),
    (UNKNOWN_X, ("x", "position")),
)
_SIGNALS: Names = (
    (INTENSITY, ("intensity", "i", "int", "intens", "abundance", "peak height", "height", "counts")),
    (ABSORBANCE, ("absorbance", "abs", "a")),
    (TRANSMITTANCE, ("transmittance", "transmission", "t")),
    (REFLECTANCE, ("reflectance", "r")),
    (INTENSITY, ("relative intensity", "relative abundance", "rel int", "signal", "value", "cps", "y")),
)
_MASS_HEADING = re.compile(r"(?:m/?z?[ _=]?)?(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_WHOLE_PAIRS = re.compile(rb"(?:\d++,\d++\s*+)++")
_ALL_NAMES = [name for _, names in (*_AXES, *_SIGNALS) for name in (*names, "scan")]


@dataclass(frozen=True)
class _Found:
    column: SourceColumn
    quantity: Quantity


def read(records: Records) -> None:
    options, file = records.options, records.source.file()
    for key in options.columns.keys() - {"x", "y", "time"}:
        raise InputError(f"columns may choose x, y and time, not {quoted(key)}.")
    names = [*_ALL_NAMES, *(choice for choice in options.columns.values() if isinstance(choice, str))]
    request = Request(file.name, options, None, lambda heading: is_named(heading, names))
    file = _without_jasco_header(file, records)
    try:
        tables = read_file(file, request)
    except InputError:
        if options.decimal or options.separator or not _WHOLE_PAIRS.fullmatch(file.content.strip()):
            raise
        # 41,57 could be one number, but one column is no spectrum.
        tables = read_file(file, replace(request, options=options.model_copy(update={"separator": ","})))
    read_table(only_sheet(with_numbers(tables), tables, request), records)


def _without_jasco_header(file: File, records: Records) -> File:
    """JASCO's text export has JCAMP's labels without their marks, and may have a footer."""
    parts = re.split(rb"(?m)^XYDATA[\t,; ]*\r?\n", file.content, maxsplit=1)
    stated = dict(re.findall(rb"(?m)^([XY])UNITS[\t,;]([^\r\n]*)", parts[0])) if len(parts) > 1 else {}
    if len(stated) < 2 or records.options.header is not None:
        return file
    x, y = axis_of(stated[b"X"].decode("latin-1"), ""), signal_of(stated[b"Y"].decode("latin-1"))
    mark = re.search(rb"XUNITS(.)", parts[0])
    heading = (mark[1] if mark else b"\t").join(
        f"{name} ({unit})".removesuffix(" ()").encode() for name, unit in (x, y)
    )
    # Blank lines keep the numbers of the lines.
    rows = re.split(rb"\r?\n\r?\n", parts[1], maxsplit=1)[0]
    return File(file.name, b"\n" * parts[0].count(b"\n") + heading + b"\n" + rows)


def read_table(table: Table, records: Records) -> None:
    options = records.options
    records.format, records.header = table.method.get("Format", "text").split(",")[0], dict(table.method)
    records.findings += table.findings
    columns = [each for each in table.columns if each.is_mostly_numbers]
    masses = [_MASS_HEADING.fullmatch(each.name) for each in columns[1:]]
    if (
        len(masses) > 1
        and all(masses)
        and is_named(columns[0].name, (*_TIMES, "scan"))
        and not options.columns
    ):
        mz = np.array([float(each[1].replace(",", ".")) for each in masses if each])
        y = np.column_stack([_numbers(table, each, "intensity", records) for each in columns[1:]])
        time = _times(table, columns[0], records)
        records.add(np.tile(mz, len(y)), y.ravel(), MZ, INTENSITY, np.full(len(y), len(mz)), time=time)
    else:
        _long(table, columns, records)


def _long(table: Table, columns: list[SourceColumn], records: Records) -> None:
    """One point in each row."""
    chosen = {
        key: pick_column(table, each) for key, each in records.options.columns.items() if each is not None
    }
    if len(columns) > 2 and table.index in columns:
        columns.remove(table.index)
    free = [each for each in columns if each not in chosen.values()]
    # In a table of two columns, the second is y even if it is called T.
    axes = free[:1] if len(free) == 2 and not chosen and is_named(free[1].name, ["t"]) else free
    x = _find(table, "x", _AXES, [chosen["x"]] if "x" in chosen else axes)
    x = x or (_Found(chosen["x"], UNKNOWN_X) if "x" in chosen else None)
    free = [each for each in free if not x or each is not x.column]
    y = _find(table, "y", _SIGNALS, [chosen["y"]] if "y" in chosen else free)
    y = y or (_Found(chosen["y"], INTENSITY) if "y" in chosen else None)
    free = [each for each in free if not y or each is not y.column]
    if len(free) != (x is None) + (y is None) and not (x and y):
        present = listing(map(quoted, table.labels.values()), 20)
        raise InputError(
            f"{records.source.name} has {counted(len(columns), 'column')} of numbers, and a spectrum "
            f"needs an x and a y. It has {present}. "
            f"Choose by name or number, as in columns={{'x': 0, 'y': 1}}."
        )
    x, y = x or _Found(free.pop(0), UNKNOWN_X), y or _Found(free.pop(0), INTENSITY)
    records.note(
        "info",
        "columns_taken",
        f"took {quoted(table.labels[x.column])} as x and {quoted(table.labels[y.column])} as y.",
    )
    along, values = _numbers(table, x.column, "x", records), _numbers(table, y.column, "y", records)
    if (blank := np.isnan(along)).any():
        records.findings.append(_left_out(table, blank))
    along, values = along[~blank], values[~blank]
    axis, signal = (each.quantity._replace(unit=_unit(each)) for each in (x, y))

    along = along * axis_factor(axis.name, _written_unit(x.column))
    axis = MZ if axis.name == "x" and "time" in chosen else records.axis(axis) if axis.name == "x" else axis
    free = [each for each in free if each is not x.column and each is not y.column]
    if others := [quoted(table.labels[each]) for each in free if not is_named(each.name, (*_TIMES, "scan"))]:
        is_doubtful = (
            "y" not in chosen and len(y.column.name) == 1 and any(len(each.name) == 1 for each in free)
        )
        message = (
            f"left out {listing(others)}. For another y, give its name as in columns={{'y': {others[0]}}}."
        )
        records.note("warning" if is_doubtful else "info", "columns_left_out", message)

    clock = chosen.get("time") or next((each for each in free if is_named(each.name, _TIMES)), None)
    clock = clock or next((each for each in free if is_named(each.name, ["scan"])), None)
    if clock and axis.name == "mz" and records.options.columns.get("time", "") is not None:
        stamps, first, scan, counts = np.unique(
            _numbers(table, clock, "time", records)[~blank],
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        # A list of features has a time of its own in nearly every row.
        if "time" in chosen or 2 * len(stamps) <= len(along):
            order, time = np.argsort(scan, kind="stable"), _times(table, clock, records)[~blank][first]
            records.add(along[order], values[order], axis, signal, counts, time=time)
            return
    records.add(along, values, axis, signal, _block_sizes(along, table.rows[~blank]))


def _block_sizes(x: Array, rows: Array) -> Array:
    """A trace ends where other lines come between, if x then starts again."""
    steps, gaps = np.sign(np.diff(x)), np.diff(rows) > 1
    usual = 1 if steps.sum() >= 0 else -1
    is_ordered = np.all((steps == usual) | gaps)
    sizes = np.diff(np.r_[0, np.flatnonzero(gaps & (steps != usual)) + 1, len(x)])
    return sizes if is_ordered and sizes.min() > 2 else np.array([len(x)])


def _left_out(table: Table, blank: Array) -> Finding:
    return Finding(
        "warning",
        "points_missing",
        f"{table.request.locate(table.rows[blank].tolist())}: left out, for want of an x.",
    )


def _find(table: Table, letter: str, names: Names, columns: list[SourceColumn]) -> _Found | None:
    for quantity, headings in names:
        fitting = [each for each in columns if is_named(each.name, headings)]
        # "I %" beside "I" is derived from it.
        fitting = [each for each in fitting if not is_relative(split_unit(each.name)[1])] or fitting
        if len(fitting) > 1:
            raise InputError(
                f"{table.request.label}: {letter} could be the column "
                f"{listing((quoted(each.name) for each in fitting), last='or')}. Choose one, as in "
                f"columns={{{letter!r}: {table.columns.index(fitting[0])}}}."
            )
        if fitting:
            return _Found(fitting[0], quantity)
    return None


def _written_unit(column: SourceColumn) -> str:
    name = column.name
    return column.unit or split_unit(name)[1] or unit_in_cell(name) or ("%" if name.startswith("%") else "")


def _unit(found: _Found) -> str:
    unit = _written_unit(found.column)
    if found.quantity in (MZ, WAVENUMBER, RAMAN_SHIFT):
        return found.quantity.unit
    return "%" if unit in PERCENT_SPELLINGS else unit or found.quantity.unit


def _numbers(table: Table, column: SourceColumn, name: str, records: Records) -> Array:
    values, findings = number_values(table, column, Column(name, allow_missing=True))
    records.findings += [each for each in findings if each not in records.findings]
    return values


def _times(table: Table, column: SourceColumn, records: Records) -> Array:
    values = _numbers(table, column, "time", records)
    return values * (np.nan if is_named(column.name, ["scan"]) else records.seconds(_written_unit(column)))
