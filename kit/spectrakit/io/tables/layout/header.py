"""Find the row that names the columns, and the row of units under it.

A *wanted name* is the name of a column that the analysis asks for. Wanted names are the best evidence of a
header. `read_table` has none, and goes by the look of the rows alone.
"""

from collections.abc import Sequence
from itertools import pairwise

from spectrakit.core.errors import InputError
from spectrakit.io.files.limits import SAMPLE_ROWS
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import is_number, starts_as_number
from spectrakit.io.tables.columns.names import unit_in_cell
from spectrakit.io.tables.layout.shape import Shape
from spectrakit.io.tables.text.rows import SPACES, Row, uncommented


def stated_header(rows: Sequence[Row], line: int, request: Request, separator: str | None) -> Row:
    """The row on the `line` that the user gave as the header, without any comment mark."""
    for row in rows:
        if row.line == line:
            return uncommented(row, separator) if row.is_comment else row
    raise InputError(
        f"{request.locate([line])} should name the columns, but it is blank or past the end. "
        f"Count from 1, or pass {request.override(header=0)} if the columns have no names."
    )


def infer_header(
    rows: Sequence[Row],
    comments: Sequence[Row],
    data_start: int | None,
    shape: Shape,
    request: Request,
    separator: str | None,
) -> Row | None:
    """The row that names the columns, or None if there is none.

    A row of words is sought first. A comment may serve instead if there is no such row, or if that row
    lacks the wanted names. The last resort is a row that has numbers among its names.

    `rows` are those that are no comments. `data_start` is the place among them of the first typical row of
    data, and is None if the table holds only text.
    """
    if data_start is None:
        header = _header_of_text_table(rows, shape, request)
    else:
        header = _header_of_words(rows, data_start, shape, request)
    if header and (request.is_wanted is None or _count_wanted(header, request)):
        return header

    first_data_line = rows[data_start or 0].line
    comments_above = [row for row in comments if row.line < first_data_line]
    header = _header_in_comment(comments_above, shape, request, separator) or header
    if header is None and data_start is not None:
        header = _header_with_numbers(rows, data_start, shape)
    return header


def is_units_row(row: Row, shape: Shape) -> bool:
    """Whether a row under the header gives the units, as ``mm,counts`` or ``(mm),-`` does.

    It holds no number. Most of its cells over numbers are units or blank, and at least one is a unit.
    A row of several dashes counts too: it says that no column has a unit.
    """
    if len(row.filled) > 1 and set(row.filled) == {"-"}:
        return True
    units = [unit_in_cell(row.cell(at)) for at in shape.number_columns]
    if not any(units) or any(map(is_number, row.cells)):
        return False
    has_damaged_number = any(map(starts_as_number, shape.texts_for_numbers(row)))
    return _are_mostly_units(units) and not has_damaged_number


def _is_units_rather_than_names(row: Row, shape: Shape) -> bool:
    """Whether a row that might be the header is the units under it. ``m/z`` is more often a name."""
    if "m/z" in map(str.lower, row.cells):
        return False
    units = [unit_in_cell(cell) for cell in row.cells]
    return _are_mostly_units(units) and is_units_row(row, shape)


def _are_mostly_units(units: list[str | None]) -> bool:
    """`units` has None for each cell that is neither a unit nor blank."""
    return units.count(None) < len(units) / 2


def _count_wanted(row: Row, request: Request) -> int:
    """How many of the row's cells are wanted names."""
    if request.is_wanted is None:
        return 0
    return sum(map(request.is_wanted, row.filled))


def _header_of_words(rows: Sequence[Row], data_start: int, shape: Shape, request: Request) -> Row | None:
    """The header of a table that has numbers.

    Of the rows above the data that could be a header, it is the one with the most wanted names, and among
    equals the nearest to the data. With no wanted name it counts only if no title stands between it and the
    data: in the lines ``Sample,Benzene``, ``Run A`` and ``17.2,85.1``, the first is not a header.
    """
    candidates = [
        at
        for at in range(max(0, data_start - SAMPLE_ROWS), data_start)
        if shape.could_be_header(rows[at]) or _count_wanted(rows[at], request) > 1
    ]
    last_two_adjoin = len(candidates) > 1 and candidates[-1] == candidates[-2] + 1
    if last_two_adjoin and _is_units_rather_than_names(rows[candidates[-1]], shape):
        candidates.pop()

    best = max(reversed(candidates), key=lambda at: _count_wanted(rows[at], request), default=None)
    if best is not None and _count_wanted(rows[best], request):
        return rows[best]
    if lower_header := _header_below_settings(rows, data_start, shape, request):
        return lower_header
    if best is None:
        return None

    for row in rows[best + 1 : data_start]:
        is_title = len(row.cells) < shape.width and not shape.count_numbers(row)
        if is_title:
            return None
    return rows[best]


def _header_below_settings(
    rows: Sequence[Row], data_start: int, shape: Shape, request: Request
) -> Row | None:
    """The header under lines such as ``Voltage,70``, which have the shape of the table's own rows.

    Such lines make the data seem to start too early. A full row of words further down is the header if it
    has a wanted name. Where no names are wanted, a blank line must stand above it, no row before it may
    start with a number, and it must not merely repeat a header at the top.
    """
    names_are_wanted = request.is_wanted is not None
    for above, row in pairwise(rows[data_start : data_start + SAMPLE_ROWS]):
        if not names_are_wanted and is_number(above.filled[0]):
            return None
        has_rows_below = row.line < rows[-1].line
        if not (shape.could_be_header(row) and row.width >= shape.width and has_rows_below):
            continue
        if names_are_wanted:
            if _count_wanted(row, request):
                return row
        else:
            labels_rows = data_start > 0 and row.cells == rows[data_start - 1].cells
            if row.line > above.next_line and not labels_rows:
                return row
    return None


def _header_of_text_table(rows: Sequence[Row], shape: Shape, request: Request) -> Row | None:
    """With no numbers to go by, the header is the row with the most wanted names, or the first full row.

    A single column that lacks the wanted name has no header: it is a bare list, such as ``CF3``, ``C2F5``.
    """
    if request.is_wanted is not None:
        best = max(rows[:SAMPLE_ROWS], key=lambda row: _count_wanted(row, request))
        if _count_wanted(best, request):
            return best
        if shape.width <= 1:
            return None
    return next((row for row in rows if row.width >= shape.width), None)


def _header_in_comment(
    comments_above: Sequence[Row], shape: Shape, request: Request, separator: str | None
) -> Row | None:
    """A header behind a comment mark, such as the ``# mz intensity`` that `numpy.savetxt` writes.

    Only the last two comments with letters are tried, since the very last may hold the units. The header
    must have a wanted name, or, where none are wanted, exactly one name for each column.
    """
    with_letters = [row for row in comments_above if any(map(str.isalpha, "".join(row.cells)))]
    for comment in reversed(with_letters[-2:]):
        names = uncommented(comment, separator)
        lacks_one_name = separator == SPACES and names.width == shape.width - 1
        if lacks_one_name and comment.text.lstrip().startswith("# "):
            # In "# mz intensity" over three columns, the mark is itself the name of the peaks' numbers.
            names.cells.insert(0, "#")
        if not shape.could_be_header(names) or _is_units_rather_than_names(names, shape):
            continue
        if request.is_wanted is None:
            return names if names.width == shape.width else None
        has_too_few_words = separator == SPACES and names.width < shape.width
        if _count_wanted(names, request) and not has_too_few_words:
            return names
    return None


def _header_with_numbers(rows: Sequence[Row], data_start: int, shape: Shape) -> Row | None:
    """A header such as ``mz,1,2,3``, or the ``,0,1`` that pandas writes for columns without names.

    The first kind stands directly above the data, is as wide, and has a word over some column of numbers.
    The second may itself have passed for the first row of data.
    """
    for row in rows[max(0, data_start - 1) : data_start + 1]:
        column_numbers = [str(number) for number in range(row.width - 1)]
        if row.width > 1 and row.cells[: row.width] == ["", *column_numbers]:
            return row
    if data_start == 0:
        return None
    above = rows[data_start - 1]
    texts = shape.texts_for_numbers(above)
    if above.width == shape.width and texts and not any(map(starts_as_number, texts)):
        return above
    return None
