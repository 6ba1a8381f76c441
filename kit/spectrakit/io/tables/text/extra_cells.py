"""Deal with rows that have more cells than the table has columns."""

from collections import Counter
from collections.abc import Sequence

from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, quoted
from spectrakit.io.files.limits import SAMPLE_ROWS
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import is_number
from spectrakit.io.tables.layout.shape import number_places
from spectrakit.io.tables.layout.sorting import Layout
from spectrakit.io.tables.text.rows import Row


def drop_padding_tabs(layout: Layout) -> None:
    """Remove the empty cells of a table in which runs of tabs only line the columns up.

    That is so if the rows differ in width, yet all have as many values as the header has names, with their
    numbers in the same places. In any other table an empty cell is a missing value, and stays.
    """
    rows = [layout.header, *layout.body] if layout.header else layout.body
    if len({row.width for row in rows}) == 1:
        return
    if len({len(row.filled) for row in rows}) > 1:
        return
    patterns = {tuple(map(is_number, row.filled)) for row in layout.body[:SAMPLE_ROWS]}
    if len(patterns) == 1:
        for row in (*layout.heading_rows, *layout.body):
            row.cells = row.filled


def check_extra_cells(layout: Layout, separator: str, request: Request) -> None:
    """Refuse a row in which a stray separator has moved the cells after it under the wrong names.

    An example is ``CF3,68,995,100`` under ``label,mz,height``. If every row is one cell too long because R
    has numbered the rows, the header gains a blank name instead.
    """
    header = layout.header
    if header is None:
        if separator == ",":
            _check_against_other_rows(layout, request)
    elif _has_row_numbers_of_r(header, layout.body, separator):
        header.cells.insert(0, "")
    else:
        for row in layout.body:
            if len(row.cells) > len(header.cells) and row.width > header.width:
                raise _extra_cells_error(
                    row, f"the header on line {header.line} names {header.width}", request
                )


def _check_against_other_rows(layout: Layout, request: Request) -> None:
    """Without a header, a row may be longer than most by a remark, but not by a number out of place."""
    lengths = Counter(len(row.cells) for row in layout.body)
    [(usual_length, _)] = lengths.most_common(1)
    expected_places = {at for at in layout.shape.number_columns if at < usual_length}
    for row in layout.body:
        if row.width > usual_length and not expected_places.issuperset(number_places(row)):
            raise _extra_cells_error(row, f"other lines have {usual_length}", request)


def _has_row_numbers_of_r(header: Row, body: Sequence[Row], separator: str) -> bool:
    """Whether the rows are numbered 1, 2, 3… in a first column that the header leaves out, as R does it."""
    first_row = body[0]
    ends_in_separator = not first_row.cells[-1]
    # R quotes the numbers. Unquoted, "1,5" may be a decimal.
    may_be_decimal_comma = separator == "," and not first_row.text.startswith('"')
    if ends_in_separator or may_be_decimal_comma:
        return False
    length = len(header.cells) + 1
    return all(len(row.cells) == length and row.cells[0] == str(number) for number, row in enumerate(body, 1))


def _extra_cells_error(row: Row, expected: str, request: Request) -> InputError:
    return InputError(
        f"{request.locate([row.line])} has {counted(row.width, 'cell')}, but {expected}: "
        f"{quoted(row.text.strip())}. "
        "Put quotes around a value that holds the separator, such as a number with a decimal comma, "
        f"or name every column. If no line names the columns, pass {request.override(header=0)}."
    )
