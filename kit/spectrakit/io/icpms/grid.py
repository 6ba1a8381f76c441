"""An export as rows of cells, before its layout is known."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.store.files import File
from spectrakit.core.wording import quoted
from spectrakit.io.files.decoding import decode
from spectrakit.io.files.formats import is_workbook, unpack
from spectrakit.io.files.limits import check_size
from spectrakit.io.files.request import Request
from spectrakit.io.icpms.labels import channel_named
from spectrakit.io.tables.columns.cells import StoredNumber, is_number
from spectrakit.io.tables.columns.numbers import read_numbers
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.io.tables.text.rows import SPACES, Row, split_cells, split_lines, split_rows
from spectrakit.io.tables.text.separators import named_separator
from spectrakit.io.tables.workbooks import sheet_rows
from spectrakit.numerics.arrays import Array

#: A layout shows itself within this many rows.
HEAD_ROWS = 60
# The separator is judged on the start of the text, in which some lines may be blank.
_LINES_JUDGED = 3 * HEAD_ROWS
_CHARACTERS_JUDGED = 20_000
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
#: Agilent's "overrange", and an RSD too large to print.
_UNMEASURED = re.compile(r"O[/.]?R\.?|> ?100(\.0*)?", re.IGNORECASE)
_FIRST_HEADING = re.compile(r"(cycle )?time|sample|spot", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows that are not blank. `findings` gathers what is noticed in reading them."""

    rows: list[Row]
    request: Request
    separator: str | None = None
    findings: list[Finding] = field(default_factory=list)

    @property
    def head(self) -> list[Row]:
        return self.rows[:HEAD_ROWS]

    def error(self, problem: str, row: Row | None = None) -> InputError:
        where = self.request.locate([row.line]) if row else self.request.label
        return InputError(f"{where}: {problem}")

    def numbers(self, rows: Sequence[Row], places: Sequence[int], names: Sequence[str]) -> Array:
        """The cells at these `places` of the `rows`, with the shape (rows, places).

        A cell that is blank, N/A or out of range is NaN. `names` are what messages call the columns.
        """
        columns = []
        for place, name in zip(places, names, strict=True):
            columns.append(SourceColumn(name, [row.cell(place) for row in rows]))
        lines = np.array([row.line for row in rows])
        table = Table(self.request, tuple(columns), lines, separator=self.separator)
        values = np.empty((len(rows), len(columns)))
        for number, column in enumerate(columns):
            read = read_numbers(table, column)
            bad_rows = [row for row in read.unreadable if not _UNMEASURED.fullmatch(str(column.cells[row]))]
            bad_rows.extend(np.flatnonzero(np.isinf(read.values)))
            if bad_rows:
                cell = quoted(str(column.cells[bad_rows[0]]))
                problem = f"{quoted(column.name)} must be a number or blank, not {cell}."
                raise self.error(problem, rows[bad_rows[0]])
            values[:, number] = read.values
            self.findings.extend(read.findings)
        return values


class _Evidence(NamedTuple):
    """How well a separator splits the top of a text. These compare by their fields in order."""

    #: Two for each cell that names an isotope.
    points: int
    #: Whether a line begins with a heading for times or samples.
    has_first_heading: bool


def grids_in(file: File, request: Request) -> list[Grid]:
    """One for each sheet. A text without an isotope's name near its top gives none."""
    file = unpack(file)
    if is_workbook(file):
        sheets = sheet_rows(file, request)
        return [Grid(rows, replace(request, row_word="row")) for rows in sheets.values() if rows]
    lines = split_lines(decode(file, request.options.encoding)[0])
    head = [line[:_CHARACTERS_JUDGED] for line in lines[:_LINES_JUDGED]]
    if request.options.separator:
        separator = named_separator(request.options.separator, request)
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _evidence_for(candidate, head))
    evidence = _evidence_for(separator, head)
    if not (evidence.points or evidence.has_first_heading):
        return []
    check_size(request.label, rows=len(lines), columns=max(line.count(separator) for line in head))
    return [Grid(list(split_rows(lines, separator, request)), request, separator)]


def _evidence_for(separator: str, lines: list[str]) -> _Evidence:
    isotopes = 0
    has_first_heading = False
    for line in lines:
        cells = split_cells(line, separator)
        if len(cells) > 1:
            isotopes += sum(channel_named(cell) is not None for cell in cells if not is_number(cell))
            has_first_heading |= bool(_FIRST_HEADING.match(cells[0]))
    if separator == SPACES:
        # Spaces split any heading, so they get one point at most, and serve only if nothing else does.
        return _Evidence(points=min(isotopes, 1), has_first_heading=False)
    return _Evidence(points=2 * isotopes, has_first_heading=has_first_heading)


def grid_of(frame: pd.DataFrame, request: Request) -> Grid:
    """A DataFrame as rows of cells. Its index becomes a column, unless it only counts the rows."""
    if frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=frame.index.name or "sample", allow_duplicates=True)
    rows = [Row(0, list(map(str, frame.columns)))]
    for number, values in enumerate(frame.itertuples(index=False)):
        rows.append(Row(number, list(map(_cell_text, values))))
    return Grid(rows, replace(request, row_word="row"))


def _cell_text(value: object) -> str:
    if isinstance(value, int | float | np.number):
        is_nan = value != value
        return "" if is_nan else StoredNumber(value)
    return "" if value is None else str(value).strip()
