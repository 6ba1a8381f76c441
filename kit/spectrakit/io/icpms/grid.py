"""An export as rows of cells, before its layout is known."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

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
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
#: Agilent's "overrange", and an RSD too large to print.
_UNMEASURED = re.compile(r"O[/.]?R\.?|> ?100(\.0*)?", re.IGNORECASE)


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
        return InputError(f"{self.request.locate([row.line]) if row else self.request.label}: {problem}")

    def numbers(self, rows: Sequence[Row], places: Sequence[int], names: Sequence[str]) -> Array:
        """The cells at these `places` of the `rows`, with NaN where one is blank or N/A."""
        columns = [
            SourceColumn(name, [row.cell(at) for row in rows]) for at, name in zip(places, names, strict=True)
        ]
        table = Table(
            self.request, tuple(columns), np.array([row.line for row in rows]), separator=self.separator
        )
        values = np.empty((len(rows), len(columns)))
        for at, column in enumerate(columns):
            read = read_numbers(table, column)
            wrong = [each for each in read.unreadable if not _UNMEASURED.fullmatch(str(column.cells[each]))]
            for each in [*wrong, *np.flatnonzero(np.isinf(read.values))][:1]:
                cell = quoted(str(column.cells[each]))
                raise self.error(f"{quoted(column.name)} must be a number or blank, not {cell}.", rows[each])
            values[:, at] = read.values
            self.findings.extend(read.findings)
        return values


def grids_in(file: File, request: Request) -> list[Grid]:
    """One for each sheet. A text without an isotope's name near its top gives none."""
    file = unpack(file)
    if is_workbook(file):
        sheets = sheet_rows(file, request)
        return [Grid(rows, replace(request, row_word="row")) for rows in sheets.values() if rows]
    lines = split_lines(decode(file, request.options.encoding)[0])
    chosen = request.options.separator
    head = [line[:20_000] for line in lines[: 3 * HEAD_ROWS]]
    separator = (
        named_separator(chosen, request) if chosen else max(_SEPARATORS, key=lambda each: _score(head, each))
    )
    if not any(_score(head, separator)):
        return []
    check_size(request.label, rows=len(lines), columns=max(line.count(separator) for line in head))
    return [Grid(list(split_rows(lines, separator, request)), request, separator)]


def _score(lines: list[str], separator: str) -> tuple[int, bool]:
    """How many cells name an isotope, and whether a line begins with a time or a sample."""
    rows = [cells for line in lines if len(cells := split_cells(line, separator)) > 1]
    names = sum(channel_named(cell) is not None for cells in rows for cell in cells if not is_number(cell))
    starts = any(re.match(r"(?i)(cycle )?time|sample|spot", cells[0]) for cells in rows)
    # Spaces split any heading, so they serve only if nothing else does.
    return (min(names, 1), False) if separator == SPACES else (2 * names, starts)


def grid_of(frame: pd.DataFrame, request: Request) -> Grid:
    if frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=frame.index.name or "sample", allow_duplicates=True)

    def text(value: object) -> str:
        if isinstance(value, int | float | np.number):
            return "" if value != value else StoredNumber(value)
        return "" if value is None else str(value).strip()

    body = (Row(at, list(map(text, cells))) for at, cells in enumerate(frame.itertuples(index=False)))
    return Grid([Row(0, list(map(str, frame.columns))), *body], replace(request, row_word="row"))
