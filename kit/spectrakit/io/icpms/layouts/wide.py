"""A column for each isotope: most vendors' time series, and tables of samples."""

import re
from collections.abc import Sequence
from pathlib import PurePath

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
#: What each vendor's first lines hold, and the unit that it means.
_SIGNATURES = (
    (r"Intensity Vs Time\W+Counts Per Second", "PerkinElmer time series", "cps"),
    (r"Intensity Vs Time\W+CPS", AGILENT_TIME_SERIES, "cps"),
    (r"Intensity Vs Time\W+Counts", AGILENT_TIME_SERIES, "counts"),
    (r"Name=Qtegra", "Qtegra time series", "cps"),
    (r"(?s)Finnigan MAT ELEMENT.*\bCounts\W*$", "Element FIN2", "counts"),
    (r"Finnigan MAT ELEMENT", "Element FIN2", "cps"),
    (r"Laser line number", "Nu image line", "counts"),
)
#: A sweep that seems to take longer than this many seconds was timed in ms.
_SLOWEST_SWEEP = 20


def read(grid: Grid) -> Export | None:
    at = next((at for at, row in enumerate(grid.head) if _is_header(row, grid)), None)
    if at is None:
        return None
    header, above = grid.rows[at], "\n".join(" ".join(row.filled) for row in grid.rows[:at])
    layout, unit = next(
        (each[1:] for each in _SIGNATURES if re.search(each[0], above, re.IGNORECASE)),
        ("a table of isotopes", ""),
    )
    time, sample = _column(grid, header, "time", _TIMES), _column(grid, header, "sample", _SAMPLES)
    stage = [
        at for name in "xy" for at, cell in enumerate(header.cells) if split_unit(cell)[0].lower() == name
    ]
    channels = _channels(grid, header, {time, sample, *stage})
    body, dwell = _body(grid, at, list(channels), time)
    values = grid.numbers(body, list(channels), [each.label for each in channels.values()])
    if sample is None and time is None and 0 not in channels:
        sample = 0
    if time is None:
        names = [str(number) if sample is None else row.cell(sample) for number, row in enumerate(body, 1)]
        series = [Series(name, row[None]) for name, row in zip(names, values, strict=True)]
    else:
        seconds = _seconds(grid, body, time, header.cells[time])
        place = grid.numbers(body, stage, ["x", "y"]) if len(stage) == 2 else None
        series = [
            Series(name, values[part], seconds[part], place=None if place is None else place[part])
            for name, part in _stretches(grid, body, sample, seconds)
        ]
    if is_nu := " - seg " in "".join(header.cells):
        layout = layout if stage else "Nu text"
    return Export(layout, list(channels.values()), series, unit, dwell, is_analogue=is_nu)


def _is_header(row: Row, grid: Grid) -> bool:
    if grid.request.options.header:
        return row.line == grid.request.options.header and sum(map(bool, map(channel_named, row.filled))) > 0
    keys = [name_key(split_unit(cell)[0]) for cell in row.filled[:300]]
    if any(key in _MASS_COLUMNS for key in keys) or len(keys) < 2:
        return False
    isotopes = sum(channel_named(cell) is not None for cell in row.filled)
    masses = sum(np.isfinite(nameless(cell).mz) for cell in row.filled)
    is_led = keys[0] in (*_TIMES, *_SAMPLES)
    return isotopes > 1 or (
        is_led and (isotopes > 0 or masses == len(keys) - 1 > 1 or keys[:3] == ["cycletime", "x", "y"])
    )


def _column(grid: Grid, header: Row, wanted: str, names: Sequence[str]) -> int | None:
    choices = grid.request.options.columns
    if wanted in choices:
        if (choice := choices[wanted]) is None or (isinstance(choice, int) and 0 <= choice < header.width):
            return choice
        if choice not in header.cells:
            raise grid.error(f"there is no column {quoted(choice)}. {suggestion(choice, header.filled)}")
        return header.cells.index(str(choice))
    keys = [name_key(split_unit(cell)[0]) for cell in header.cells]
    return next((keys.index(name) for name in names if name in keys), None)


def _channels(grid: Grid, header: Row, taken: set[int | None]) -> dict[int, Channel]:
    rest = {at: cell for at, cell in enumerate(header.cells) if cell and at not in taken}
    named = {at: channel_named(cell) or nameless(cell) for at, cell in rest.items()}
    known = {at: each for at, each in named.items() if np.isfinite(each.mz)}
    others = [each.label for at, each in named.items() if at not in known and at > min(known, default=0)]
    if known and others:
        message = f"{grid.request.label}: left out {listing(map(quoted, others), 5)}, which names no isotope."
        grid.findings.append(Finding("info", "columns_left_out", message))
    return known or named


def _body(grid: Grid, header_at: int, places: list[int], time: int | None) -> tuple[list[Row], Array | None]:
    """The rows of numbers, and the dwell times if a row before them gives those."""
    header, body, dwell = grid.rows[header_at], list[Row](), None
    for row in grid.rows[header_at + 1 :]:
        if row.is_comment or row.cells == header.cells:
            continue
        if not body and not any(is_number(row.cell(at)) for at in places):
            found = [
                re.search(r"dwell time=(\d+[.,]?\d*(?:E-?\d+)?)", row.cell(at), re.IGNORECASE)
                for at in places
            ]
            if all(found):
                dwell = np.array([float(each[1].replace(",", ".")) for each in found if each])
            is_units = all(unit_in_cell(cell) is not None for cell in row.cells)
            if is_units or time is not None or not all(is_missing(row.cell(at)) for at in places):
                continue
        # A footer, such as "Printed: …", has nothing under the isotopes.
        if any(row.cell(at) for at in places) and (time is None or row.cell(time) or len(row.filled) > 1):
            if row.width > max(header.width, len(header.cells)):
                raise grid.error(
                    "it has more cells than the headings. Is the decimal mark the separator?", row
                )
            body.append(row)
    while body and name_key(body[-1].cell(0)) in _SUMMARIES:
        message = f"{grid.request.locate([body[-1].line])}: left out the row {quoted(body.pop().cell(0))}."
        grid.findings.append(Finding("info", "footer_skipped", message))
    if not body:
        raise grid.error("there are no numbers below the isotopes.", header)
    if len(body[-1].cells) <= places[-1] < len(body[0].cells):
        grid.findings.append(
            Finding(
                "warning", "row_cut", f"{grid.request.locate([body.pop().line])} is cut short, and left out."
            )
        )
    return body, dwell


def _seconds(grid: Grid, body: list[Row], place: int, heading: str) -> Array:
    time = grid.numbers(body, [place], [heading])[:, 0]
    if len(lacking := np.flatnonzero(np.isnan(time))):
        raise grid.error("the time is missing. Fill it in or remove the row.", body[lacking[0]])
    unit = grid.request.options.units.get("time") or split_unit(heading)[1]
    if unit is None:
        unit = "ms" if len(time) > 1 and np.median(np.diff(time)) > _SLOWEST_SWEEP else "s"
        if unit == "ms":
            other = grid.request.override(units={"time": "s"})
            message = f"{grid.request.label}: took the times as ms. If not, pass {other}."
            grid.findings.append(Finding("info", "time_unit_inferred", message))
    if unit not in SECONDS:
        raise grid.error(f"the time is in {quoted(unit)}. Give it in s, ms or min.")
    return time * SECONDS[unit]


def _stretches(grid: Grid, body: list[Row], sample: int | None, time: Array) -> list[tuple[str, slice]]:
    """A new series begins where the name changes or the clock starts again."""
    names, last = [], PurePath(grid.request.label.removesuffix(".gz")).stem
    for row in body:
        names.append(last := last if sample is None else row.cell(sample) or last)
    begins = [0, *(at for at in range(1, len(body)) if names[at] != names[at - 1] or time[at] < time[at - 1])]
    if len(begins) > 3 and len(begins) > len(body) / 2 and len(set(names)) < len(begins):
        raise grid.error("the times do not rise. Sort the rows by sample and time.", body[begins[1]])
    return [
        (names[start], slice(start, stop))
        for start, stop in zip(begins, [*begins[1:], len(body)], strict=True)
    ]
