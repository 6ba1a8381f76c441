"""Learn what a row of data looks like, and judge other rows by it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from spectrakit.io.files.limits import SAMPLE_ROWS
from spectrakit.io.tables.columns.cells import is_number, is_text, starts_as_number
from spectrakit.io.tables.text.rows import Row

# A very wide table is sampled in fewer rows, which bounds the time that it takes.
_CELLS_AT_EACH_END = 50_000
_FEWEST_ROWS_AT_EACH_END = 5


@dataclass(frozen=True)
class Shape:
    """What a typical row of data looks like.

    For rows such as ``CF3,68.995,100`` the `width` is 3 and the `number_columns` are (1, 2).
    """

    width: int
    number_columns: tuple[int, ...]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Shape":
        """The shape of the data among `rows`, which may include titles and footers.

        A row's pattern is the places of its numbers. The pattern that accounts for the most numbers wins,
        so three rows like ``17.2,85.1`` outweigh five like ``Voltage,70``. In a tie the later one wins.
        The width is the commonest among the rows of that pattern, and in a tie the narrower.
        """
        sample = _rows_at_both_ends(rows)
        patterns = [number_places(row) for row in sample]
        rows_with_pattern = Counter(reversed(patterns))
        number_columns = max(rows_with_pattern, key=lambda pattern: rows_with_pattern[pattern] * len(pattern))

        rows_with_width = Counter(
            row.width for row, pattern in zip(sample, patterns, strict=True) if pattern == number_columns
        )
        commonest_width = max(rows_with_width, key=lambda width: (rows_with_width[width], -width))
        return cls(width=commonest_width, number_columns=number_columns)

    @property
    def starts_with_number(self) -> bool:
        return 0 in self.number_columns

    def count_numbers(self, row: Row) -> int:
        """How many numbers the row has where numbers are expected."""
        return sum(is_number(row.cell(at)) for at in self.number_columns)

    def texts_for_numbers(self, row: Row) -> list[str]:
        """The text that stands where numbers are expected. A blank or ``NA`` is not text."""
        return [row.cell(at) for at in self.number_columns if is_text(row.cell(at))]

    def is_typical(self, row: Row) -> bool:
        """Whether the row has most of the expected numbers, and no text in the place of the others."""
        has_most_numbers = self.count_numbers(row) > len(self.number_columns) / 2
        return has_most_numbers and not self.texts_for_numbers(row)

    def could_be_data(self, row: Row) -> bool:
        """Whether the row has most of the expected numbers, or else some and only gaps for the others.

        Among rows of three numbers, ``1,2,oops`` and ``1,,NA`` could be data, but ``1,of,two`` could not.
        """
        numbers = self.count_numbers(row)
        if numbers > len(self.number_columns) / 2:
            return True
        return numbers > 0 and not self.texts_for_numbers(row)

    def could_be_header(self, row: Row) -> bool:
        """Whether the row could name the columns.

        It needs a word over some column of numbers, and a number over none. ``17.2x`` is a damaged number
        rather than a word. A lone cell over several columns is a title.
        """
        if self.count_numbers(row):
            return False
        if row.width != self.width and any(map(is_number, row.cells)):
            return False
        has_word = any(not starts_as_number(text) for text in self.texts_for_numbers(row))
        if self.number_columns and not has_word:
            return False
        if len(row.filled) > 1 or row.width >= self.width:
            return True
        # R writes one quoted name over two columns, of which the first numbers the rows.
        return self.width == 2 and row.text.startswith('"')


def number_places(row: Row) -> tuple[int, ...]:
    """The places, from 0, of the row's cells that are numbers."""
    return tuple(at for at, cell in enumerate(row.cells) if is_number(cell))


def _rows_at_both_ends(rows: Sequence[Row]) -> Sequence[Row]:
    affordable = _CELLS_AT_EACH_END // len(rows[-1].cells)
    at_each_end = max(_FEWEST_ROWS_AT_EACH_END, min(SAMPLE_ROWS // 2, affordable))
    if len(rows) <= 2 * at_each_end:
        return rows
    return [*rows[:at_each_end], *rows[-at_each_end:]]
