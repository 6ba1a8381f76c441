"""Read a table of spectra, whose headings may be numbers, and tell what each of its columns is for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import is_number, to_number
from spectrakit.io.tables.columns.matching import is_named, pick_column
from spectrakit.io.tables.objects import read_object
from spectrakit.io.tables.sources import read_file
from spectrakit.io.tables.table import SourceColumn, Table


class Axis(NamedTuple):
    unit: str
    headings: tuple[str, ...]


AXES = {
    "mz": Axis("u", ("mz", "m/e", "mass", "m", "amu")),
    "wavelength": Axis("nm", ("wavelength", "lambda", "nm", "wl")),
    "wavenumber": Axis("cm-1", ("wavenumber", "cm-1", "raman shift")),
    "channel": Axis("1", ("channel", "ch", "x", "index")),
}
TIME_HEADINGS = ("time", "rt", "retention time", "t")
SIGNAL_HEADINGS = ("intensity", "abundance", "signal", "counts", "height", "y", "absorbance")
_SAMPLE_HEADINGS = ("sample", "mixture", "name", "spectrum", "component", "compound")
_AXIS_HEADINGS = tuple(heading for axis in AXES.values() for heading in axis.headings)
_KNOWN_HEADINGS = TIME_HEADINGS + _SAMPLE_HEADINGS + SIGNAL_HEADINGS + ("scan", "run") + _AXIS_HEADINGS
#: Fewer numbers could easily rise by chance.
_FEWEST_MASS_HEADINGS = 4


@dataclass
class Roles:
    """The columns that say where a value belongs. Each is None if the table lacks it."""

    #: The masses, or the positions on another axis.
    x: SourceColumn | None
    time: SourceColumn | None
    scan: SourceColumn | None
    run: SourceColumn | None
    sample: SourceColumn | None

    @property
    def spectrum_key(self) -> SourceColumn | None:
        """The column that says which spectrum a row belongs to."""
        return self.time or self.sample or self.scan

    def __contains__(self, column: SourceColumn) -> bool:
        return column in (self.x, self.time, self.scan, self.run, self.sample)


def axis_called(heading: str) -> str | None:
    """The key of `AXES` that a heading stands for, if any."""
    for name, axis in AXES.items():
        if is_named(heading, axis.headings):
            return name
    return None


def is_known_heading(heading: str) -> bool:
    return is_named(heading, _KNOWN_HEADINGS)


def tables_in(source: object, request: Request) -> list[Table]:
    """The tables in a file or an object, with a row of masses taken as headings and not as data."""
    if isinstance(source, pd.DataFrame):
        return read_object(_with_text_headings(source, request.label), request)
    if not isinstance(source, File):
        return read_object(source, request)
    tables = read_file(source, request)
    table = tables[0]
    is_header_settled = len(tables) > 1 or table.has_names or request.options.header is not None
    if is_header_settled or not _starts_with_headings(table):
        return tables
    options = request.options.model_copy(update={"header": int(table.rows[0])})
    return read_file(source, replace(request, options=options))


def _starts_with_headings(table: Table) -> bool:
    """Masses as headings look like a row of data, except that they rise or that the corner is blank."""
    corner, *top_cells = [column.cells[0] for column in table.columns]
    if not corner:
        return True
    numbers = [to_number(str(cell), table.decimal or ".") for cell in top_cells]
    if len(numbers) < _FEWEST_MASS_HEADINGS or None in numbers:
        return False
    return bool(np.all(np.diff(np.array(numbers, float)) > 0))


def _with_text_headings(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    """The frame with a name for its index, and headings that the table reader will keep.

    That reader takes the headings 0, 1, 2 for a lack of names, but here they are masses or mixtures. So they
    are written 0.0, 1.0, 2.0. A frame with no labels at all has a row for each spectrum, over channels.
    """
    index = frame.index
    if not index.name:
        if isinstance(index, pd.RangeIndex) and isinstance(frame.columns, pd.RangeIndex):
            return frame.add_prefix("ch_")
        if not isinstance(index, pd.RangeIndex | pd.MultiIndex):
            frame = frame.rename_axis(_meaning_of_index(frame, label))
    return frame.rename(columns=lambda name: f"{name}.0" if str(name).isdecimal() else str(name))


def _meaning_of_index(frame: pd.DataFrame, label: str) -> str:
    """Whether an index without a name holds "mz" or "sample"."""
    if not pd.api.types.is_numeric_dtype(frame.index):
        return "sample"
    headings = frame.columns
    if isinstance(headings, pd.RangeIndex) or not all(is_number(str(heading)) for heading in headings):
        return "mz"
    if axis_called(str(headings.name)):
        return "sample"
    raise _ambiguous_way_round(label, "Name the index")


def _ambiguous_way_round(label: str, cure: str) -> InputError:
    return InputError(
        f"{label} has numbers down its side and along its top, and either could be m/z. {cure} 'mz', 'time' "
        "or 'sample'."
    )


def roles_in(table: Table) -> Roles:
    """By the user's choices and the headings. Failing those, a first column without a heading is judged."""
    roles = Roles(
        x=column_for(table, "x", _AXIS_HEADINGS),
        time=column_for(table, "time", TIME_HEADINGS),
        scan=column_for(table, "scan", ["scan"]),
        run=column_for(table, "run", ["run"]),
        sample=column_for(table, "sample", _SAMPLE_HEADINGS),
    )
    first, *others = table.columns
    if roles.x or roles.spectrum_key or first.name or not table.has_names:
        return roles
    if not first.is_mostly_numbers:
        roles.sample = first
    elif first.counts_rows(gaps=False):
        roles.scan = first
    elif all(is_number(column.name) for column in others):
        raise _ambiguous_way_round(table.request.label, "Head the first column")
    else:
        roles.x = first
    return roles


def column_for(table: Table, role: str, headings: Sequence[str]) -> SourceColumn | None:
    """The user's choice for this role, or else the column with the earliest of these headings."""
    choices = table.request.options.columns
    if role in choices:
        choice = choices[role]
        return None if choice is None else pick_column(table, choice)
    for heading in headings:
        # A single letter further along is a mixture's name.
        candidates = table.columns[:1] if len(heading) == 1 else table.columns
        for column in candidates:
            if is_named(column.name, [heading]):
                return column
    return None
