"""Spectra, peak lists and runs in text files and workbooks.

`io.tables` finds the table, which then has one of two shapes.

- A *wide* table is a run with a row for each scan: a column of times, and then one for each mass.
- A *long* table has a row for each point, whose x and y are chosen by tabular_columns.py. A column of times
  or scans may part the rows into a run, and lines of text may part them into traces.
"""

import re
from dataclasses import replace

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.store.files import File
from spectrakit.core.wording import listing, quoted
from spectrakit.io.files.request import Request
from spectrakit.io.spectra.optical.jcamp_labels import axis_of, signal_of
from spectrakit.io.spectra.records import INTENSITY, MZ, Array, Quantity, Records
from spectrakit.io.spectra.tabular_columns import (
    KNOWN_HEADINGS,
    TIME_HEADINGS,
    SpectrumColumns,
    spectrum_columns,
    written_unit,
)
from spectrakit.io.tables.columns.matching import Column, is_named, pick_column
from spectrakit.io.tables.columns.values import number_values
from spectrakit.io.tables.sources import only_sheet, read_file, with_numbers
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.units import axis_factor

_CLOCK_HEADINGS = (*TIME_HEADINGS, "scan")
#: Such as ``57``, ``m57`` or ``m/z 57.1``.
_MASS_HEADING = re.compile(r"(?:m/?z?[ _=]?)?(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_ONLY_WHOLE_PAIRS = re.compile(rb"(?:\d++,\d++\s*+)++")
_FEWEST_POINTS_IN_TRACE = 3


def read(records: Records) -> None:
    """Find the table in the file, and add its spectra."""
    options = records.options
    file = records.source.file()
    for key in options.columns:
        if key not in ("x", "y", "time"):
            raise InputError(f"columns may choose x, y and time, not {quoted(key)}.")
    headings = KNOWN_HEADINGS + [choice for choice in options.columns.values() if isinstance(choice, str)]
    request = Request(file.name, options, None, lambda heading: is_named(heading, headings))
    if options.header is None:
        file = _without_jasco_header(file)
    try:
        tables = read_file(file, request)
    except InputError:
        if options.decimal or options.separator or not _ONLY_WHOLE_PAIRS.fullmatch(file.content.strip()):
            raise
        # 41,57 could be one number, but one column is no spectrum.
        with_commas = options.model_copy(update={"separator": ","})
        tables = read_file(file, replace(request, options=with_commas))
    read_table(only_sheet(with_numbers(tables), tables, request), records)


def _without_jasco_header(file: File) -> File:
    """JASCO's text export as a plain table with headings. Any other file is returned as it is.

    The export has JCAMP's labels without their marks, then the line XYDATA and the rows. A footer may follow
    after a blank line.
    """
    parts = re.split(rb"(?m)^XYDATA[\t,; ]*\r?\n", file.content, maxsplit=1)
    if len(parts) < 2:
        return file
    header, body = parts
    units = dict(re.findall(rb"(?m)^([XY])UNITS[\t,;]([^\r\n]*)", header))
    if len(units) < 2:
        return file
    axis = axis_of(units[b"X"].decode("latin-1"), "")
    signal = signal_of(units[b"Y"].decode("latin-1"))
    after_label = re.search(rb"XUNITS(.)", header)
    separator = after_label[1] if after_label else b"\t"
    headings = _heading(axis) + separator + _heading(signal)
    rows = re.split(rb"\r?\n\r?\n", body, maxsplit=1)[0]
    # Blank lines keep the numbers of the lines.
    return File(file.name, b"\n" * header.count(b"\n") + headings + b"\n" + rows)


def _heading(quantity: Quantity) -> bytes:
    return (f"{quantity.name} ({quantity.unit})" if quantity.unit else quantity.name).encode()


def read_table(table: Table, records: Records) -> None:
    """Add the spectra of a wide or long table."""
    records.format = "Excel" if table.origin == "sheet" else "text"
    records.header = dict(table.method)
    records.findings += table.findings
    columns = [column for column in table.columns if column.is_mostly_numbers]
    masses = _masses_in_headings(columns[1:])
    if len(masses) > 1 and is_named(columns[0].name, _CLOCK_HEADINGS) and not records.options.columns:
        _add_wide(table, columns, np.array(masses), records)
    else:
        _add_long(table, columns, records)


def _masses_in_headings(columns: list[SourceColumn]) -> list[float]:
    """The mass in each heading. The list is empty unless every heading has one."""
    masses = []
    for column in columns:
        match = _MASS_HEADING.fullmatch(column.name)
        if not match:
            return []
        masses.append(float(match[1].replace(",", ".")))
    return masses


def _add_wide(table: Table, columns: list[SourceColumn], mz: Array, records: Records) -> None:
    clock, *signals = columns
    intensity = np.column_stack([_numbers(table, column, "intensity", records) for column in signals])
    time = _seconds(table, clock, records)
    scans = len(intensity)
    records.add(np.tile(mz, scans), intensity.ravel(), MZ, INTENSITY, np.full(scans, len(mz)), time=time)


def _add_long(table: Table, numeric: list[SourceColumn], records: Records) -> None:
    choices = records.options.columns
    chosen = {key: pick_column(table, choice) for key, choice in choices.items() if choice is not None}
    columns = spectrum_columns(table, numeric, chosen, records.source.name)
    x_label = quoted(table.labels[columns.x])
    y_label = quoted(table.labels[columns.y])
    records.note("info", "columns_taken", f"took {x_label} as x and {y_label} as y.")

    x = _numbers(table, columns.x, "x", records)
    y = _numbers(table, columns.y, "y", records)
    has_x = ~np.isnan(x)
    if not has_x.all():
        message = f"{table.request.locate(table.rows[~has_x].tolist())}: left out, for want of an x."
        records.findings.append(Finding("warning", "points_missing", message))
    x = x[has_x] * axis_factor(columns.axis.name, written_unit(columns.x))
    y = y[has_x]
    axis = columns.axis
    if axis.name == "x":
        axis = MZ if "time" in chosen else records.axis(axis)
    _note_unused(table, columns, "y" in chosen, records)

    clock = chosen.get("time") or _clock_among(columns.unused)
    is_time_declined = "time" in choices and choices["time"] is None
    if clock and axis.name == "mz" and not is_time_declined:
        stamps = _numbers(table, clock, "time", records)[has_x]
        _, first_rows, scan_of_row, counts = np.unique(
            stamps, return_index=True, return_inverse=True, return_counts=True
        )
        # A list of features has a time of its own in nearly every row, and is no run.
        if "time" in chosen or 2 * len(counts) <= len(x):
            order = np.argsort(scan_of_row, kind="stable")
            time = _seconds(table, clock, records)[has_x][first_rows]
            records.add(x[order], y[order], axis, columns.signal, counts, time=time)
            return
    records.add(x, y, axis, columns.signal, _trace_sizes(x, table.rows[has_x]))


def _note_unused(table: Table, columns: SpectrumColumns, is_y_chosen: bool, records: Records) -> None:
    labels = [
        quoted(table.labels[column])
        for column in columns.unused
        if not is_named(column.name, _CLOCK_HEADINGS)
    ]
    if not labels:
        return
    # Among columns called A, B and C, the A need not be an absorbance.
    are_letters = len(columns.y.name) == 1 and any(len(column.name) == 1 for column in columns.unused)
    message = f"left out {listing(labels)}. For another y, give its name as in columns={{'y': {labels[0]}}}."
    records.note("warning" if are_letters and not is_y_chosen else "info", "columns_left_out", message)


def _clock_among(columns: list[SourceColumn]) -> SourceColumn | None:
    """The first column of times, or else of scan numbers."""
    for headings in (TIME_HEADINGS, ("scan",)):
        for column in columns:
            if is_named(column.name, headings):
                return column
    return None


def _trace_sizes(x: Array, rows: Array) -> Array:
    """The points in each trace. A trace ends where other lines come between the `rows` and x starts again.

    Unless that leaves every trace in order and of some length, all the points are one record.
    """
    directions = np.sign(np.diff(x))
    usual_direction = 1 if directions.sum() >= 0 else -1
    turns_back = directions != usual_direction
    is_after_gap = np.diff(rows) > 1
    starts = np.flatnonzero(turns_back & is_after_gap) + 1
    sizes = np.diff(np.r_[0, starts, len(x)])
    is_ordered = not np.any(turns_back & ~is_after_gap)
    return sizes if is_ordered and sizes.min() >= _FEWEST_POINTS_IN_TRACE else np.array([len(x)])


def _numbers(table: Table, column: SourceColumn, role: str, records: Records) -> Array:
    values, findings = number_values(table, column, Column(role, allow_missing=True))
    records.findings += [finding for finding in findings if finding not in records.findings]
    return values


def _seconds(table: Table, clock: SourceColumn, records: Records) -> Array:
    """The time of each row, which is NaN if the column only numbers the scans."""
    values = _numbers(table, clock, "time", records)
    factor = np.nan if is_named(clock.name, ["scan"]) else records.seconds(written_unit(clock))
    return values * factor
