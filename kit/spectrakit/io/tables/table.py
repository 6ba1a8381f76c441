"""A table as it was found, before any cell is taken for a number."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.io.files.limits import SAMPLE_ROWS
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import DecimalMark, is_number, is_text, proven_mark
from spectrakit.numerics.arrays import Array

_MOST_DIGITS_OF_ROW_NUMBER = 9


@dataclass(frozen=True, eq=False)
class SourceColumn:
    """One column of a source.

    Attributes
    ----------
    name
        Its heading, which is empty if the source gives none.
    cells
        Its cells as text, or an array if an object in memory holds only numbers there.
    unit
        Its unit, if that was given apart from the name.
    """

    name: str
    cells: Sequence[str] | Array
    unit: str | None = None

    @cached_property
    def is_blank(self) -> bool:
        if isinstance(self.cells, np.ndarray):
            return bool(np.isnan(self.cells).all())
        return not any(self.cells)

    @cached_property
    def is_mostly_numbers(self) -> bool:
        """Whether the first cells hold a number, and no more texts than numbers. ``NA`` is neither."""
        if isinstance(self.cells, np.ndarray):
            return True
        sample = [cell for cell in self.cells if cell][:SAMPLE_ROWS]
        numbers = sum(map(is_number, sample))
        return numbers > 0 and numbers >= sum(map(is_text, sample))

    @cached_property
    def proven_marks(self) -> Counter[DecimalMark]:
        """For each decimal mark, how many cells are numbers with that mark alone, as ``17,25`` is."""
        if isinstance(self.cells, np.ndarray):
            return Counter()
        return Counter(filter(None, map(proven_mark, self.cells)))

    def counts_rows(self, *, gaps: bool) -> bool:
        """Whether the cells are 0, 1, 2… or 1, 2, 3…. With `gaps`, any distinct whole numbers do."""
        if isinstance(self.cells, np.ndarray):
            return False
        for cell in self.cells:
            if not (cell.isascii() and cell.isdigit() and len(cell) <= _MOST_DIGITS_OF_ROW_NUMBER):
                return False
        numbers = [int(cell) for cell in self.cells]
        if gaps:
            return len(set(numbers)) == len(numbers)
        if len(numbers) < 2 or numbers[0] > 1:
            return False
        return all(below == above + 1 for above, below in pairwise(numbers))


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, and how they were found.

    Attributes
    ----------
    request
        What was asked of the reader.
    columns
        The columns, from left to right.
    rows
        Each row's line in the file, row in the sheet, or place from 0 in an object.
    origin
        Whether the source is a text file, a sheet of a workbook or an object in memory.
    index
        The one of `columns` that only numbers the rows, if there is one.
    has_header
        Whether a row was read as the header. The names in it may still be blank.
    separator
        The character between the cells of a text file.
    part
        The sheet or dimension that holds the table, where a source may have several.
    findings
        What was inferred or left out so far.
    method
        How a file was read, as phrases for a person, such as ``{"Separator": "comma"}``.
    """

    request: Request
    columns: tuple[SourceColumn, ...]
    rows: NDArray[np.int64]
    index: SourceColumn | None = None
    has_header: bool = True
    separator: str | None = None
    part: str = ""
    findings: tuple[Finding, ...] = ()
    origin: Literal["text", "sheet", "memory"] = "memory"
    method: dict[str, str] = field(default_factory=dict)

    @property
    def is_in_memory(self) -> bool:
        return self.origin == "memory"

    @property
    def has_names(self) -> bool:
        return any(column.name for column in self.columns)

    @cached_property
    def labels(self) -> dict[SourceColumn, str]:
        """A distinct name for each column.

        A nameless one is called ``column 2``, by its number. Repeats are numbered as pandas does it: ``mz``,
        ``mz.1``. A label that is made up never takes the name of another column.
        """
        written_names = {column.name for column in self.columns}
        times_used: Counter[str] = Counter()
        labels = {}
        for number, column in enumerate(self.columns):
            stem = column.name or f"column {number}"
            label = stem
            while times_used[label] or (label != column.name and label in written_names):
                label = f"{stem}.{max(times_used[stem], 1)}"
                times_used[stem] += 1
            times_used[label] += 1
            labels[column] = label
        return labels

    @cached_property
    def decimal(self) -> DecimalMark | None:
        """The decimal mark, if the columns of numbers prove one and only one."""
        marks: set[DecimalMark] = set()
        for column in self.columns:
            if column.is_mostly_numbers:
                marks.update(column.proven_marks)
        return marks.pop() if len(marks) == 1 else None


def no_rows_error(request: Request) -> InputError:
    return InputError(f"{request.label} has no rows of data. Check that it is the table you meant.")
