"""A table as it was found, before any cell is taken for a number."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from spectrakit.core.findings import Finding
from spectrakit.io.files.limits import SAMPLE_ROWS
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import DecimalMark, is_number, is_text, proven_mark
from spectrakit.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class SourceColumn:
    """One column of a source: text cells, or an array if the source holds only numbers there.

    `name` is empty if the source gives none. `unit` is set if it was given apart from the name.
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
        if isinstance(self.cells, np.ndarray):
            return True
        sample = [cell for cell in self.cells if cell][:SAMPLE_ROWS]
        numbers = sum(map(is_number, sample))
        return numbers > 0 and numbers >= sum(map(is_text, sample))

    @cached_property
    def marks(self) -> Counter[DecimalMark]:
        """How many cells are numbers with only this decimal mark."""
        if isinstance(self.cells, np.ndarray):
            return Counter()
        return Counter(filter(None, map(proven_mark, self.cells)))

    def counts_rows(self, *, gaps: bool) -> bool:
        """Whether the cells are 0, 1, 2… or 1, 2, 3…; with `gaps`, any distinct whole numbers will do."""
        if isinstance(self.cells, np.ndarray):
            return False
        if not all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in self.cells):
            return False
        numbers = [int(cell) for cell in self.cells]
        if gaps:
            return len(set(numbers)) == len(numbers)
        return len(numbers) > 1 and numbers[0] <= 1 and all(b == a + 1 for a, b in pairwise(numbers))


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, and how they were found.

    Attributes
    ----------
    rows
        Each row's line in the file, row in the sheet, or place from 0 in an object.
    index
        The column that only numbers the rows, if there is one.
    part
        The sheet or dimension that holds the table, where a source may have several.
    method
        How a file was read, as phrases for a person. Empty for an object in memory.
    """

    request: Request
    columns: tuple[SourceColumn, ...]
    rows: NDArray[np.int64]
    index: SourceColumn | None = None
    has_header: bool = True
    separator: str | None = None
    part: str = ""
    findings: tuple[Finding, ...] = ()
    method: dict[str, str] = field(default_factory=dict)

    @property
    def is_in_memory(self) -> bool:
        return not self.method

    @property
    def has_names(self) -> bool:
        return any(column.name for column in self.columns)

    @cached_property
    def labels(self) -> dict[SourceColumn, str]:
        """A distinct name for each column. Repeats are numbered as pandas does it: ``mz``, ``mz.1``."""
        given = {column.name for column in self.columns}
        repeats: Counter[str] = Counter()
        labels = {}
        for number, column in enumerate(self.columns):
            label = stem = column.name or f"column {number}"
            while repeats[label] or (label != column.name and label in given):
                label = f"{stem}.{max(repeats[stem], 1)}"
                repeats[stem] += 1
            repeats[label] += 1
            labels[column] = label
        return labels

    @cached_property
    def decimal(self) -> DecimalMark | None:
        """The decimal mark, if the columns of numbers agree on one."""
        marks = {mark for column in self.columns if column.is_mostly_numbers for mark in column.marks}
        return marks.pop() if len(marks) == 1 else None
