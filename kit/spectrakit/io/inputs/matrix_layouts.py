"""A table of spectra, whichever way round it is. There are three layouts::

    A row for each spectrum     A column for each spectrum     A row for each peak

    sample  mz_43  mz_57        mz   A   B                     sample  mz  intensity
    A       10     20           43   10  30                    A       43  10
    B       30     40           57   20  40                    A       57  20
                                                               B       43  30

The first two give a dense set (dense.py). The third gives records, since each spectrum has its own masses.
A column of times or of scan numbers may stand in the place of ``sample``.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, quoted
from spectrakit.io.inputs.dense import dense_spectra
from spectrakit.io.inputs.matrix_tables import SIGNAL_HEADINGS, Roles, axis_called, column_for, roles_in
from spectrakit.io.inputs.records import PeakList, from_lists
from spectrakit.io.tables.columns.matching import Column
from spectrakit.io.tables.columns.names import split_unit
from spectrakit.io.tables.columns.values import number_values, text_values
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.numerics.arrays import Array
from spectrakit.units import SECONDS

#: Such as ``57``, ``mz_57`` or ``450 nm``.
_NUMBERED_HEADING = re.compile(
    r"(?P<prefix>[A-Za-z/]*)[ _=]?(?P<number>-?\d+(?:[.,]\d+)?(?:e-?\d+)?)(?: ?(?P<unit>nm))?"
)


class _AxisInHeadings(NamedTuple):
    """An axis along the top of a table: a key of `AXES`, and each column's position on it."""

    name: str
    positions: dict[SourceColumn, float]


@dataclass(frozen=True)
class _Cells:
    """Reads a table's columns, and adds to `findings` whatever is noticed on the way."""

    table: Table
    findings: list[Finding]

    @property
    def label(self) -> str:
        return self.table.request.label

    def numbers(self, column: SourceColumn, allow_missing: bool = False) -> Array:
        wanted = Column(self.table.labels[column], allow_missing=allow_missing)
        values, findings = number_values(self.table, column, wanted)
        self.findings.extend(findings)
        return values

    def seconds(self, column: SourceColumn) -> Array:
        unit = (
            self.table.request.options.units.get("time") or column.unit or split_unit(column.name)[1] or "s"
        )
        if unit not in SECONDS:
            raise InputError(f"{self.label}: the time is in {quoted(unit)}. Give it in s or min.")
        return self.numbers(column) * SECONDS[unit]

    def texts(self, column: SourceColumn) -> NDArray[Any]:
        return text_values(self.table, column, Column(self.table.labels[column], kind="text"))

    def leave_out(self, columns: list[SourceColumn]) -> None:
        if columns:
            names = listing((quoted(self.table.labels[column]) for column in columns), 5)
            self.findings.append(Finding("info", "columns_left_out", f"{self.label}: left out {names}."))


def from_table(table: Table, findings: list[Finding]) -> xr.Dataset:
    """The spectra in a table of any of the three layouts. What is inferred is added to `findings`."""
    cells = _Cells(table, findings)
    roles = roles_in(table)
    others = [column for column in table.columns if column not in roles and not column.is_blank]
    if table.has_names and len(others) > 1:
        others = [column for column in others if column is not table.index]

    # Beside a column of samples or times, one called mass is the sample's own, unless it comes first.
    has_no_axis_column = roles.x is None or (roles.x is not table.columns[0] and roles.spectrum_key)
    axis = _axis_in_headings(others) if has_no_axis_column else None
    if axis:
        cells.leave_out([column for column in others if column not in axis.positions])
        return _from_row_per_spectrum(cells, roles, axis)

    x = roles.x
    if x is None and others and others[0].is_mostly_numbers:
        x = others.pop(0)
        _accept_as_masses(cells, x, must_be_ordered=roles.spectrum_key is None)
    cells.leave_out([column for column in others if not column.is_mostly_numbers])
    signals = [column for column in others if column.is_mostly_numbers]
    if x is None or not signals:
        raise InputError(
            f"{cells.label} needs a column of m/z and one for each spectrum, or a row for each with headings "
            "like mz_57. A chromatogram alone, such as the TIC, holds no spectra."
        )
    if key := roles.spectrum_key:
        y = column_for(table, "y", SIGNAL_HEADINGS)
        # Many columns, with none called intensity, are spectra.
        if y or len(signals) <= 2:
            return _from_row_per_peak(cells, roles, key, x, y or signals[0])
    return _from_column_per_spectrum(cells, x, signals)


def _axis_in_headings(columns: list[SourceColumn]) -> _AxisInHeadings | None:
    """The axis that numbered headings spell out, if they do.

    The headings are grouped by the word beside their number, and the largest group counts. Its word must name
    an axis, so that ``mix1`` and ``mix2`` are none. Bare numbers are m/z.
    """
    groups: dict[str, dict[SourceColumn, float]] = defaultdict(dict)
    for column in columns:
        if heading := _NUMBERED_HEADING.fullmatch(column.name):
            word = heading["unit"] or heading["prefix"]
            groups[word][column] = float(heading["number"].replace(",", "."))
    if not groups:
        return None
    word = max(groups, key=lambda word: len(groups[word]))
    name = axis_called(word) if word else "mz"
    if name is None or len(groups[word]) < 2:
        return None
    return _AxisInHeadings(name, groups[word])


def _accept_as_masses(cells: _Cells, column: SourceColumn, must_be_ordered: bool) -> None:
    """Say that a column with no telling heading is taken as m/z, or refuse it."""
    steps = np.diff(cells.numbers(column))
    is_ordered = np.all(steps > 0) or np.all(steps < 0)
    if must_be_ordered and not is_ordered:
        raise InputError(
            f"{cells.label} has no column called mz, and its first is not in order. "
            "Name the column of masses."
        )
    message = f"{cells.label}: took {quoted(cells.table.labels[column])} as m/z."
    cells.findings.append(Finding("info", "column_inferred", message))


def _from_row_per_spectrum(cells: _Cells, roles: Roles, axis: _AxisInHeadings) -> xr.Dataset:
    coordinates: dict[str, NDArray[Any]] = {}
    if roles.time:
        coordinates["time"] = cells.seconds(roles.time)
    if roles.run:
        coordinates["run"] = cells.texts(roles.run)
    if roles.sample:
        names = cells.texts(roles.sample)
    elif roles.scan:
        names = cells.numbers(roles.scan).astype(np.int64)
    else:
        names = np.arange(len(cells.table.rows))
    return dense_spectra(
        np.column_stack([cells.numbers(column) for column in axis.positions]),
        axis=axis.name,
        positions=list(axis.positions.values()),
        names=names,
        sample_coordinates=coordinates,
        label=cells.label,
    )


def _from_column_per_spectrum(cells: _Cells, x: SourceColumn, signals: list[SourceColumn]) -> xr.Dataset:
    positions = cells.numbers(x)
    values = np.array([cells.numbers(column, allow_missing=True) for column in signals])
    if blanks := int(np.isnan(values).sum()):
        message = f"{cells.label}: took {blanks} blank cells as no peak, which is 0."
        cells.findings.append(Finding("warning", "blanks_are_zero", message))
    # A mixture called 7 is written 7.0 on its way through the table reader.
    names = [re.sub(r"^(\d+)\.0$", r"\1", cells.table.labels[column]) for column in signals]
    return dense_spectra(
        np.nan_to_num(values),
        axis=axis_called(x.name) or "mz",
        positions=positions,
        names=names,
        sample_coordinates={},
        label=cells.label,
    )


def _from_row_per_peak(
    cells: _Cells, roles: Roles, key: SourceColumn, x: SourceColumn, y: SourceColumn
) -> xr.Dataset:
    """The rows that agree in `key` make a spectrum. The spectra keep the order in which they first appear."""
    axis = axis_called(x.name) or "mz"
    positions = cells.numbers(x)
    is_timed = key is roles.time
    keys = cells.seconds(key) if is_timed else cells.texts(key)
    values = cells.numbers(y)

    spectrum_of_row, _ = pd.factorize(keys)
    rows_by_spectrum = np.argsort(spectrum_of_row, kind="stable")
    stops = np.cumsum(np.bincount(spectrum_of_row))
    peak_lists = []
    times = []
    for rows in np.split(rows_by_spectrum, stops[:-1]):
        shared_key = keys[rows[0]]
        name = "" if is_timed else str(shared_key)
        peak_lists.append(PeakList(name=name, axis=axis, x=positions[rows], y=values[rows]))
        times.append(shared_key if is_timed else np.nan)
    if key is roles.scan:
        return from_lists(peak_lists, cells.label, np.arange(len(peak_lists), dtype=float))
    return from_lists(peak_lists, cells.label, np.array(times))
