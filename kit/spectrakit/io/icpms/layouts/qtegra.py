"""Qtegra's table of sweeps, in which the samples are columns or rows.

Each value is labelled by four cells: ``MainRuns``, the number of its sweep, its isotope and its channel. The
channel ``Y``, or else ``Counter``, is the rate, and ``Time`` is in seconds. With the samples in columns::

                                  Sample 1   Sample 2
    MainRuns   0   24Mg   Time    0.21       0.20
    MainRuns   0   24Mg   Y       1200       3400

With the samples in rows, the same table is transposed.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from spectrakit.io.icpms.grid import Grid
from spectrakit.io.icpms.labels import channel_named, nameless
from spectrakit.io.icpms.series import Export, Series
from spectrakit.numerics.arrays import Array

_MARK = "MainRuns"
_LABEL_CELLS = 4
_CHANNELS_USED = ("Y", "Counter", "Time")


class _Label(NamedTuple):
    sweep: str
    isotope: str
    channel: str


class _Values(NamedTuple):
    samples: list[str]
    labels: list[_Label]
    #: With the shape (samples, labels).
    numbers: Array


def read(grid: Grid) -> Export | None:
    """A series for each sample, or None if the grid is no such table."""
    head = grid.head
    if len(head) > _LABEL_CELLS and _MARK in head[0].cells[1:]:
        return _export_of(_with_samples_in_rows(grid), grid)
    if any(row.cell(0) == _MARK for row in head):
        return _export_of(_with_samples_in_columns(grid), grid)
    return None


def _with_samples_in_rows(grid: Grid) -> _Values:
    marks, sweeps, isotopes, channels = grid.rows[:_LABEL_CELLS]
    rows = grid.rows[_LABEL_CELLS:]
    marked = [place for place, cell in enumerate(marks.cells) if cell == _MARK]
    places = [place for place in marked if channels.cell(place) in _CHANNELS_USED]
    labels = [_Label(sweeps.cell(place), isotopes.cell(place), channels.cell(place)) for place in places]
    numbers = grid.numbers(rows, places, [label.isotope for label in labels])
    return _Values(samples=[row.cell(0) for row in rows], labels=labels, numbers=numbers)


def _with_samples_in_columns(grid: Grid) -> _Values:
    rows = []
    labels = []
    for row in grid.rows:
        label = _Label(sweep=row.cell(1), isotope=row.cell(2), channel=row.cell(3))
        if row.cell(0) == _MARK and label.channel in _CHANNELS_USED:
            rows.append(row)
            labels.append(label)
    header = grid.rows[0]
    samples = header.cells[_LABEL_CELLS : header.width]
    numbers = grid.numbers(rows, range(_LABEL_CELLS, header.width), samples)
    return _Values(samples=samples, labels=labels, numbers=numbers.T)


def _export_of(values: _Values, grid: Grid) -> Export:
    # For each channel, the column of each sweep and isotope.
    columns: dict[str, dict[tuple[str, str], int]] = defaultdict(dict)
    for column, label in enumerate(values.labels):
        columns[label.channel][label.sweep, label.isotope] = column
    rate_columns = columns["Y"] or columns["Counter"]
    if not rate_columns or not values.samples:
        raise grid.error("this Qtegra table has no channel Y or Counter. Export it with one.")
    sweeps = list(dict.fromkeys(sweep for sweep, _ in rate_columns))
    isotopes = list(dict.fromkeys(isotope for _, isotope in rate_columns))
    if not all(map(str.isdecimal, sweeps)):
        raise grid.error("the sweeps of this Qtegra table are not numbered.")
    sweeps.sort(key=int)

    # A last column of NaN stands for every value that the table lacks.
    padded = np.column_stack([values.numbers, np.full(len(values.samples), np.nan)])
    lacking = len(values.labels)
    rate_places = [[rate_columns.get((sweep, isotope), lacking) for isotope in isotopes] for sweep in sweeps]
    time_places = [columns["Time"].get((sweep, isotopes[0]), lacking) for sweep in sweeps]
    series = []
    for name, rates, time in zip(values.samples, padded[:, rate_places], padded[:, time_places], strict=True):
        is_measured = np.isfinite(rates).any(axis=1)
        if not np.isfinite(time[is_measured]).all():
            time = np.arange(
                len(sweeps), dtype=float
            )  # Without the channel Time, a sweep counts as a second.
        series.append(Series(name, rates[is_measured], time[is_measured]))
    channels = [channel_named(isotope) or nameless(isotope) for isotope in isotopes]
    return Export("Qtegra table", channels, series, "cps")
