"""Recover the cells of text that is lined up with spaces, where a cell may be empty or hold spaces."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, quoted
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import is_number
from spectrakit.io.tables.columns.names import unit_in_cell
from spectrakit.io.tables.layout.shape import Shape
from spectrakit.io.tables.layout.sorting import Layout
from spectrakit.io.tables.text.rows import Row

_WIDE_GAP = re.compile(r"\s{2,}|\t")
_COMMA_OR_SEMICOLON = re.compile(r"\s*[;,]\s*")
_WIDEST_LINE = 5000
# A column in the picture that `_ink` draws. Gutters of two spaces are tried before gutters of one.
_COLUMN_PATTERNS = (re.compile(r"x+(?: x+)*"), re.compile(r"x+"))


def align(layout: Layout, request: Request) -> None:
    """Make the cells of `layout`, so far cut at every space, agree with its columns. It changes in place.

    The first of these that works is taken:

    1. Every row of data has the same number of words, and the header can be cut into as many names.
    2. The lines are cut where all of them have spaces, as in a printed table.
    3. The lines are cut at each run of two spaces or more.
    4. The rows stay cut at every space, if they differ only in the text at their ends.

    If none does, values could end up in the wrong column, which raises `InputError`.
    """
    body = layout.body
    header = layout.header
    rows_agree = len({len(row.cells) for row in body}) == 1
    if rows_agree and (header is None or _try_naming_columns(header, body, request)):
        if layout.units and len(layout.units.cells) != len(body[0].cells):
            _spread_units(layout.units, body[0])
        return

    rows = [*layout.heading_rows, *body]
    cells_by_row = _cut_at_gutters(rows, has_header=header is not None) or _cut_at_wide_gaps(rows)
    if cells_by_row:
        for row, cells in zip(rows, cells_by_row, strict=True):
            row.cells = cells
        layout.shape = Shape.of(body)
        return

    if header:
        _fit_header_to_ragged_rows(layout, header, request)
    _mend_ragged_rows(layout, request)


def _try_naming_columns(header: Row, body: Sequence[Row], request: Request) -> bool:
    """Cut the header into as many names as the first row has cells, and say whether there was a way to."""
    text = header.text.strip()
    with_units = _join_units(header.cells)
    ways = [with_units, _WIDE_GAP.split(text), _COMMA_OR_SEMICOLON.split(text)]
    if request.is_wanted:
        ways.append(_join_wanted(with_units, request.is_wanted))
    first_cells = [row.cells[0] for row in body[:2]]
    if first_cells in (["0", "1"], ["1", "2"]):
        # R and pandas leave the column of row numbers without a name.
        ways.append(["", *with_units])

    for names in ways:
        if len(names) == len(body[0].cells):
            header.cells = names
            return True
    return False


def _join_units(words: Sequence[str]) -> list[str]:
    """Join each unit to the name before it: ``Time (µs) Signal / V`` has two names."""
    names: list[str] = []
    for word in words:
        if names and _continues_name(names[-1], word):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _continues_name(name: str, word: str) -> bool:
    starts_unit = word[:1] in "([/"
    has_open_bracket = name.count("(") > name.count(")")
    return starts_unit or has_open_bracket or name.endswith(" /")


def _join_wanted(words: Sequence[str], is_wanted: Callable[[str], bool]) -> list[str]:
    """Join two or three neighbours, such as ``Flight`` and ``time``, that together are a wanted name."""
    names = []
    at = 0
    while at < len(words):
        if is_wanted(" ".join(words[at : at + 3])):
            length = 3
        elif is_wanted(" ".join(words[at : at + 2])):
            length = 2
        else:
            length = 1
        names.append(" ".join(words[at : at + length]))
        at += length
    return names


def _spread_units(units: Row, first_row: Row) -> None:
    """Put the units over the columns of numbers, since text has none. If they do not fit, drop them."""
    number_places = [at for at, cell in enumerate(first_row.cells) if is_number(cell)]
    cells = [""] * len(first_row.cells)
    if len(number_places) == len(units.cells):
        for at, unit in zip(number_places, units.cells, strict=True):
            cells[at] = unit
    units.cells = cells


def _cut_at_gutters(rows: Sequence[Row], *, has_header: bool) -> list[list[str]] | None:
    """The cells of each row when cut at the gutters: the places where every line has spaces.

    This keeps a blank cell and a cell of two words in their columns::

        mz      label      height
        69.0    base peak  100
        119.0              27

    It gives None if a column other than the first would have no name, or a cell would hold two values.
    """
    lines = [row.text.expandtabs().rstrip() for row in rows]
    if max(map(len, lines)) > _WIDEST_LINE or not any("  " in line for line in lines):
        return None
    ink = _ink(lines)
    for pattern in _COLUMN_PATTERNS:
        spans = [column.span() for column in pattern.finditer(ink)]
        if len(spans) < 2:
            continue
        cells_by_row = [[line[start:end].strip() for start, end in spans] for line in lines]
        if has_header and not all(cells_by_row[0][1:]):
            continue
        below_header = cells_by_row[1:] if has_header else cells_by_row
        if not any(map(_has_merged_cell, below_header)):
            return cells_by_row
    return None


def _ink(lines: Sequence[str]) -> str:
    """The lines printed on top of each other: ``x`` wherever any has a character, and a space elsewhere."""
    is_inked = np.zeros(max(map(len, lines)), dtype=bool)
    for line in lines:
        code_points = np.frombuffer(line.encode("utf-32-le"), dtype=np.uint32)
        is_inked[: len(line)] |= code_points != ord(" ")
    return "".join("x" if inked else " " for inked in is_inked)


def _cut_at_wide_gaps(rows: Sequence[Row]) -> list[list[str]] | None:
    """The cells of each row when cut at tabs and at runs of spaces, or None if that makes no even table."""
    cells_by_row = [_WIDE_GAP.split(row.text.strip()) for row in rows]
    width = len(cells_by_row[0])
    if width < 2 or any(len(cells) != width or _has_merged_cell(cells) for cells in cells_by_row):
        return None
    return cells_by_row


def _has_merged_cell(cells: Sequence[str]) -> bool:
    return any(" " in cell and _is_several_values(cell) for cell in cells)


def _is_several_values(cell: str) -> bool:
    """True of ``69 100``, ``CF3 68.995`` and a cell with a wide gap, but not of ``Run 2`` or ``17.2 mm``."""
    words = cell.split()
    if "  " in cell or all(map(is_number, words)):
        return True
    has_fraction = any(is_number(word) and not word.isdigit() for word in words)
    return has_fraction and not unit_in_cell(words[-1])


def _fit_header_to_ragged_rows(layout: Layout, header: Row, request: Request) -> None:
    """Cut the header to match the widest rows that it can, among those of at least the typical width.

    Words that cannot be shared out among the columns are a title, unless the user gave them as the header
    or they are all wanted names.
    """
    row_of_width = {len(row.cells): row for row in layout.body if len(row.cells) >= layout.shape.width}
    for width in sorted(row_of_width, reverse=True):
        if _try_naming_columns(header, [row_of_width[width]], request):
            return

    is_stated = request.options.header is not None
    if is_stated or (request.is_wanted and all(map(request.is_wanted, header.cells))):
        return
    layout.titles += layout.heading_rows
    layout.header = None
    layout.units = None


def _mend_ragged_rows(layout: Layout, request: Request) -> None:
    """Join the words of a last column of text, and refuse rows that differ in any other way.

    Only text at the end of a line may be missing or have several words, as in ``69.0 100 base peak``.
    Anything else could have shifted.
    """
    shape = layout.shape
    # Every row must reach as far as the last column of numbers.
    fewest_cells = max(shape.number_columns, default=-1) + 1
    if layout.header:
        most_cells = len(layout.header.cells)
    elif fewest_cells == shape.width:
        most_cells = shape.width + 1  # Some rows may add a remark.
    else:
        most_cells = shape.width
    ends_in_text = most_cells > fewest_cells
    last = most_cells - 1

    for row in layout.body:
        if ends_in_text and len(row.cells) > most_cells and not is_number(row.cells[last]):
            row.cells[last:] = [" ".join(row.cells[last:])]
        has_extra_number = layout.header is None and is_number(row.cell(shape.width))
        if has_extra_number or not fewest_cells <= len(row.cells) <= most_cells:
            raise InputError(
                f"{request.locate([row.line])} has {counted(len(row.cells), 'cell')}, unlike the other "
                f"lines: {quoted(row.text.strip())}. With only spaces between cells there is no telling "
                "which is which. Write NA for a missing number and quote text that has spaces, or save "
                "the table as CSV."
            )
