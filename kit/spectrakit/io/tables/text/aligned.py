"""Recover the cells of text that is lined up with spaces, where a cell may be empty or hold spaces."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, quoted
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import is_number
from spectrakit.io.tables.columns.names import unit_in_cell
from spectrakit.io.tables.layout.sorting import Layout, Shape
from spectrakit.io.tables.text.rows import Row

_WIDE_GAP = re.compile(r"\s{2,}|\t")
_WIDEST_LINE = 5000


def align(layout: Layout, request: Request) -> None:
    """Make the cells of `layout`, so far cut at every space, agree with its columns."""
    body, header = layout.body, layout.header
    widths = {len(row.cells) for row in body}
    if len(widths) == 1 and (header is None or _name_columns(header, body, request)):
        if layout.units and len(layout.units.cells) != len(body[0].cells):
            _place_units(layout.units, body)
        return
    rows = [*filter(None, (header, layout.units)), *body]
    if _cut_at_gutters(rows, header) or _cut_at_wide_gaps(rows):
        layout.shape = Shape.of(body)
        return
    if header and not any(_name_columns(header, [row], request) for row in _one_of_each_width(layout)):
        _demote_header(layout, header, request)
    _check_ragged_rows(layout, request)


def _name_columns(header: Row, body: Sequence[Row], request: Request) -> bool:
    """Cut the header into as many names as the rows have cells, if there is a plain way to."""
    with_units: list[str] = []
    for word in header.cells:
        is_open = bool(with_units) and with_units[-1].count("(") > with_units[-1].count(")")
        if with_units and (word[:1] in "([/" or is_open or with_units[-1].endswith(" /")):
            with_units[-1] += f" {word}"
        else:
            with_units.append(word)
    ways = [with_units, _WIDE_GAP.split(header.text.strip()), re.split(r"\s*[;,]\s*", header.text.strip())]
    if request.is_wanted:
        ways.append(_join_wanted(with_units, request.is_wanted))
    if len(body) > 1 and [row.cells[0] for row in body[:2]] in (["0", "1"], ["1", "2"]):
        # R and pandas leave the column of row numbers without a name.
        ways.append(["", *with_units])
    for names in ways:
        if len(names) == len(body[0].cells):
            header.cells = names
            return True
    return False


def _join_wanted(words: Sequence[str], is_wanted: Callable[[str], bool]) -> list[str]:
    """Join neighbours such as ``Flight`` and ``time`` that together are a wanted name."""
    names, at = [], 0
    while at < len(words):
        count = next((count for count in (3, 2) if is_wanted(" ".join(words[at : at + count]))), 1)
        names.append(" ".join(words[at : at + count]))
        at += count
    return names


def _place_units(units: Row, body: Sequence[Row]) -> None:
    """A line of units has nothing under the columns of text."""
    words = iter(units.cells)
    numeric = [is_number(cell) for cell in body[0].cells]
    fits = sum(numeric) == len(units.cells)
    units.cells = [next(words) if fits and is_numeric else "" for is_numeric in numeric]


def _cut_at_gutters(rows: Sequence[Row], header: Row | None) -> bool:
    """Cut where every line has spaces, if that leaves a name over each column and no two numbers together."""
    lines = [row.text.expandtabs().rstrip() for row in rows]
    length = max(map(len, lines))
    if length > _WIDEST_LINE or not any("  " in line for line in lines):
        return False
    inked = np.zeros(length, dtype=bool)
    for line in lines:
        inked[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), dtype=np.uint32) != ord(" ")
    ink = "".join("x" if is_inked else " " for is_inked in inked)
    for column in (r"x+(?: x+)*", r"x+"):
        spans = [match.span() for match in re.finditer(column, ink)]
        cut = [[line[start:end].strip() for start, end in spans] for line in lines]
        is_named = header is None or all(cut[0][1:])
        if len(spans) > 1 and is_named and not any(map(_holds_several, cut[1:] if header else cut)):
            for row, cells in zip(rows, cut, strict=True):
                row.cells = cells
            return True
    return False


def _holds_several(cells: Sequence[str]) -> bool:
    return any(" " in cell and _is_several(cell) for cell in cells)


def _is_several(cell: str) -> bool:
    words = cell.split()
    has_decimal = any(is_number(word) and not word.isdigit() for word in words)
    return "  " in cell or all(map(is_number, words)) or (has_decimal and not unit_in_cell(words[-1]))


def _cut_at_wide_gaps(rows: Sequence[Row]) -> bool:
    cut = [_WIDE_GAP.split(row.text.strip()) for row in rows]
    if len(cut[0]) < 2 or any(len(cells) != len(cut[0]) or _holds_several(cells) for cells in cut):
        return False
    for row, cells in zip(rows, cut, strict=True):
        row.cells = cells
    return True


def _one_of_each_width(layout: Layout) -> list[Row]:
    """Rows that are at least as wide as is typical, the widest first."""
    by_width = {len(row.cells): row for row in layout.body if len(row.cells) >= layout.shape.width}
    return [by_width[width] for width in sorted(by_width, reverse=True)]


def _demote_header(layout: Layout, header: Row, request: Request) -> None:
    """Words that cannot be shared out among the columns are a title, unless they are all wanted names."""
    is_stated = request.options.header is not None
    if is_stated or (request.is_wanted and all(map(request.is_wanted, header.cells))):
        return
    layout.titles += filter(None, (header, layout.units))
    layout.header = layout.units = None


def _check_ragged_rows(layout: Layout, request: Request) -> None:
    """Only text at the end of a line may be missing or have several words. Anything else could shift."""
    shape = layout.shape
    width = len(layout.header.cells) if layout.header else shape.width
    last_number = max(shape.numeric, default=-1)
    if layout.header is None and last_number == width - 1:
        width += 1
    for row in layout.body:
        if len(row.cells) > width > last_number + 1 and not is_number(row.cells[width - 1]):
            row.cells[width - 1 :] = [" ".join(row.cells[width - 1 :])]
        has_extra_number = layout.header is None and is_number(row.cell(shape.width))
        if not last_number < len(row.cells) <= width or has_extra_number:
            raise InputError(
                f"{request.locate([row.line])} has {counted(len(row.cells), 'cell')}, unlike the other "
                f"lines: {quoted(row.text.strip())}. With only spaces between cells there is no telling "
                "which is which. Write NA for a missing number and quote text that has spaces, or save "
                "the table as CSV."
            )
