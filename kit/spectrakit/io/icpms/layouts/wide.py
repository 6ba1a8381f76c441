"""A column for each isotope: most vendors' time series, and tables of samples.

Some lines of title may tell the vendor. One row of headings follows, perhaps a row of units or dwell times,
the rows of numbers, and perhaps a footer. With a column of times, each row is a sweep, and the columns x and
y may give the stage's position. Without one, each row is a sample.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, quoted, suggestion
from spectrakit.io.icpms.grid import Grid
from spectrakit.io.icpms.labels import Channel, channel_named, nameless
from spectrakit.io.icpms.series import AGILENT_TIME_SERIES, Export, Series
from spectrakit.io.tables.columns.cells import is_missing, is_number
from spectrakit.io.tables.columns.names import name_key, split_unit, unit_in_cell
from spectrakit.io.tables.text.rows import Row
from spectrakit.numerics.arrays import Array
from spectrakit.units import SECONDS

_TIMES = ("time", "cycletime", "elapsedtime", "t")
_SAMPLES = (
    "samplelabel",
    "samplename",
    "sample",
    "sampleid",
    "spot",
    "label",
    "name",
    "line",
    "analysis",
    "id",
)
_SUMMARIES = ("total", "sum", "mean", "average", "median", "sd", "stdev", "rsd")
_MASS_COLUMNS = ("mz", "mass", "nominalmass", "massnumber")
_MOST_HEADINGS_JUDGED = 300
_DWELL_TIME = re.compile(r"dwell time=(\d+[.,]?\d*(?:E-?\d+)?)", re.IGNORECASE)
#: A sweep that seems to take longer than this many seconds was timed in ms.
_SLOWEST_SWEEP = 20
GENERIC_LAYOUT = "a table of isotopes"


class _Vendor(NamedTuple):
    layout: str
    unit: str


#: By a pattern in the lines above the headings. The first that matches counts.
_VENDORS = {
    r"Intensity Vs Time\W+Counts Per Second": _Vendor("PerkinElmer time series", "cps"),
    r"Intensity Vs Time\W+CPS": _Vendor(AGILENT_TIME_SERIES, "cps"),
    r"Intensity Vs Time\W+Counts": _Vendor(AGILENT_TIME_SERIES, "counts"),
    r"Name=Qtegra": _Vendor("Qtegra time series", "cps"),
    r"(?s)Finnigan MAT ELEMENT.*\bCounts\W*$": _Vendor("Element FIN2", "counts"),
    r"Finnigan MAT ELEMENT": _Vendor("Element FIN2", "cps"),
    r"Laser line number": _Vendor("Nu image line", "counts"),
}


def read(grid: Grid) -> Export | None:
    """The series or samples, or None if no row near the top heads the columns with isotopes."""
    header_place = next((place for place, row in enumerate(grid.head) if _is_header(row, grid)), None)
    if header_place is None:
        return None
    header = grid.rows[header_place]
    time_column = _column_for(grid, header, "time", _TIMES)
    sample_column = _column_for(grid, header, "sample", _SAMPLES)
    stage_columns = _columns_called(header, "x") + _columns_called(header, "y")
    channels = _channels(grid, header, taken={time_column, sample_column, *stage_columns})
    columns = list(channels)
    body, dwell = _body(grid, header_place, columns, time_column)
    values = grid.numbers(body, columns, [channel.label for channel in channels.values()])

    series = []
    if time_column is None:
        if sample_column is None and 0 not in channels:
            sample_column = 0
        for place, row in enumerate(body):
            name = str(place + 1) if sample_column is None else row.cell(sample_column)
            series.append(Series(name, values[[place]]))
    else:
        time = _seconds(grid, body, time_column, header.cells[time_column])
        stage = grid.numbers(body, stage_columns, ["x", "y"]) if len(stage_columns) == 2 else None
        for name, rows in _stretches(grid, body, sample_column, time):
            series.append(
                Series(name, values[rows], time[rows], place=None if stage is None else stage[rows])
            )

    vendor = _vendor(grid.rows[:header_place])
    is_nu = " - seg " in "".join(header.cells)
    return Export(
        layout="Nu text" if is_nu and not stage_columns else vendor.layout,
        channels=list(channels.values()),
        series=series,
        unit=vendor.unit,
        dwell=dwell,
        is_analogue=is_nu,
    )


def _vendor(title_rows: list[Row]) -> _Vendor:
    title = "\n".join(" ".join(row.filled) for row in title_rows)
    for pattern, vendor in _VENDORS.items():
        if re.search(pattern, title, re.IGNORECASE):
            return vendor
    return _Vendor(GENERIC_LAYOUT, unit="")


def _heading_key(heading: str) -> str:
    name, _ = split_unit(heading)
    return name_key(name)


def _is_header(row: Row, grid: Grid) -> bool:
    """Whether the row names several isotopes, or starts with a time or sample and goes on like an export."""
    if chosen_line := grid.request.options.header:
        return row.line == chosen_line and any(map(channel_named, row.filled))
    keys = [_heading_key(cell) for cell in row.filled[:_MOST_HEADINGS_JUDGED]]
    # With a column of masses, it is a single spectrum.
    if len(keys) < 2 or any(key in _MASS_COLUMNS for key in keys):
        return False
    isotopes = sum(channel_named(cell) is not None for cell in row.filled)
    if isotopes > 1:
        return True
    if keys[0] not in _TIMES + _SAMPLES:
        return False
    bare_masses = sum(np.isfinite(nameless(cell).mz) for cell in row.filled)
    are_others_masses = bare_masses > 1 and bare_masses == len(keys) - 1
    is_nu_image_line = keys[:3] == ["cycletime", "x", "y"]
    return isotopes == 1 or are_others_masses or is_nu_image_line


def _column_for(grid: Grid, header: Row, role: str, usual_keys: Sequence[str]) -> int | None:
    """The user's choice for this role, or else the column with the earliest of the usual headings."""
    choices = grid.request.options.columns
    if role not in choices:
        keys = [_heading_key(cell) for cell in header.cells]
        return next((keys.index(key) for key in usual_keys if key in keys), None)
    choice = choices[role]
    if choice is None or (isinstance(choice, int) and 0 <= choice < header.width):
        return choice
    if choice not in header.cells:
        raise grid.error(f"there is no column {quoted(choice)}. {suggestion(choice, header.filled)}")
    return header.cells.index(str(choice))


def _columns_called(header: Row, name: str) -> list[int]:
    return [place for place, cell in enumerate(header.cells) if split_unit(cell)[0].lower() == name]


def _channels(grid: Grid, header: Row, taken: set[int | None]) -> dict[int, Channel]:
    """By their columns: those with a mass, or all that are not `taken` if none has one."""
    channels = {}
    for place, cell in enumerate(header.cells):
        if cell and place not in taken:
            channels[place] = channel_named(cell) or nameless(cell)
    with_mass = {place: channel for place, channel in channels.items() if np.isfinite(channel.mz)}
    if not with_mass:
        return channels
    # Columns before the first isotope describe the sample, and are left out without remark.
    first = min(with_mass)
    others = [
        channel.label for place, channel in channels.items() if place > first and place not in with_mass
    ]
    if others:
        message = f"{grid.request.label}: left out {listing(map(quoted, others), 5)}, which names no isotope."
        grid.findings.append(Finding("info", "columns_left_out", message))
    return with_mass


def _body(
    grid: Grid, header_place: int, columns: list[int], time_column: int | None
) -> tuple[list[Row], Array | None]:
    """The rows with numbers in the isotopes' `columns`, and the dwell times [s] if a row gives those."""
    header = grid.rows[header_place]
    body: list[Row] = []
    dwell = None
    comments = []
    empty_samples = []
    for row in grid.rows[header_place + 1 :]:
        if row.cells == header.cells:
            continue
        if row.is_comment and not _is_sample(row, columns, time_column):
            comments.append(row.line)
            continue
        if not body and not any(is_number(row.cell(column)) for column in columns):
            stated_dwell = _dwell_times(row, columns)
            if stated_dwell is not None:
                dwell = stated_dwell
            if time_column is not None or not _is_unmeasured_sample(row, columns):
                continue
        if _is_footer(row, columns, time_column):
            if time_column is None:
                empty_samples.append(row.line)
            continue
        if row.width > max(header.width, len(header.cells)):
            raise grid.error("it has more cells than the headings. Is the decimal mark the separator?", row)
        body.append(row)

    if comments:
        message = f"{grid.request.locate(comments)}: skipped as a comment."
        grid.findings.append(Finding("info", "comment_skipped", message))
    if empty_samples:
        message = f"{grid.request.locate(empty_samples)}: left out, with nothing under the isotopes."
        grid.findings.append(Finding("info", "footer_skipped", message))
    while body and name_key(body[-1].cell(0)) in _SUMMARIES:
        summary = body.pop()
        message = f"{grid.request.locate([summary.line])}: left out the row {quoted(summary.cell(0))}."
        grid.findings.append(Finding("info", "footer_skipped", message))
    if not body:
        raise grid.error("there are no numbers below the isotopes.", header)
    is_last_row_cut = len(body[-1].cells) <= columns[-1] < len(body[0].cells)
    if is_last_row_cut:
        cut_row = body.pop()
        message = f"{grid.request.locate([cut_row.line])} is cut short, and left out."
        grid.findings.append(Finding("warning", "row_cut", message))
    return body, dwell


def _is_sample(row: Row, columns: list[int], time_column: int | None) -> bool:
    """Whether a row that begins like a comment is a sample with such a name, as "#3 river" or "%rec check".

    It is if its first cell is a name, and it has a number or a mark for none under every isotope.
    """
    if 0 in columns or time_column == 0:
        return False
    cells = [row.cell(column) for column in columns]
    return any(map(is_number, cells)) and all(is_number(cell) or is_missing(cell) for cell in cells)


def _dwell_times(row: Row, columns: list[int]) -> Array | None:
    """In seconds, if every isotope's cell says ``dwell time=…``."""
    times = []
    for column in columns:
        match = _DWELL_TIME.search(row.cell(column))
        if not match:
            return None
        times.append(float(match[1].replace(",", ".")))
    return np.array(times)


def _is_unmeasured_sample(row: Row, columns: list[int]) -> bool:
    """Whether a row without numbers is a sample with N/A for each isotope, and no part of the header."""
    is_units = all(unit_in_cell(cell) is not None for cell in row.cells)
    return not is_units and all(is_missing(row.cell(column)) for column in columns)


def _is_footer(row: Row, columns: list[int], time_column: int | None) -> bool:
    """Such as "Printed: …", which has nothing under the isotopes, or is a lone cell with no time."""
    if not any(map(row.cell, columns)):
        return True
    return time_column is not None and not row.cell(time_column) and len(row.filled) <= 1


def _seconds(grid: Grid, body: list[Row], column: int, heading: str) -> Array:
    """The time of each row. Without a stated unit, the length of a sweep tells seconds from ms."""
    time = grid.numbers(body, [column], [heading])[:, 0]
    is_missing_time = np.isnan(time)
    if is_missing_time.any():
        raise grid.error(
            "the time is missing. Fill it in or remove the row.", body[np.argmax(is_missing_time)]
        )
    unit = grid.request.options.units.get("time") or split_unit(heading)[1]
    if unit is None:
        unit = "ms" if len(time) > 1 and np.median(np.diff(time)) > _SLOWEST_SWEEP else "s"
        if unit == "ms":
            otherwise = grid.request.override(units={"time": "s"})
            message = f"{grid.request.label}: took the times as ms. If not, pass {otherwise}."
            grid.findings.append(Finding("info", "time_unit_inferred", message))
    if unit not in SECONDS:
        raise grid.error(f"the time is in {quoted(unit)}. Give it in s, ms or min.")
    return time * SECONDS[unit]


def _stretches(
    grid: Grid, body: list[Row], sample_column: int | None, time: Array
) -> list[tuple[str, slice]]:
    """The name and rows of each series. A new one begins where the name changes or the clock starts again.

    A row without a name takes the one above it, or else the file's.
    """
    name = PurePath(grid.request.label.removesuffix(".gz")).stem
    names = []
    for row in body:
        if sample_column is not None:
            name = row.cell(sample_column) or name
        names.append(name)
    starts = [0]
    for place in range(1, len(body)):
        if names[place] != names[place - 1] or time[place] < time[place - 1]:
            starts.append(place)
    # Many series of hardly more than one row, under names that repeat, are rows out of order.
    is_fragmented = len(starts) > max(3, len(body) / 2)
    if is_fragmented and len(set(names)) < len(starts):
        raise grid.error("the times do not rise. Sort the rows by sample and time.", body[starts[1]])
    return [(names[start], slice(start, stop)) for start, stop in pairwise([*starts, len(body)])]
