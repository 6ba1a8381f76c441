"""Report every row that did not become data: as a warning if it might have been data."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from spectrakit.core.findings import Finding
from spectrakit.core.wording import quoted
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import is_number
from spectrakit.io.tables.layout.shape import Shape
from spectrakit.io.tables.layout.sorting import Layout
from spectrakit.io.tables.text.rows import Row

_ANY_SEPARATOR = re.compile(r"[,;\s]+")


def account_for_rows(layout: Layout, request: Request) -> Iterator[Finding]:
    """A finding for each kind of row that was left out, and for a header that was inferred with doubt."""
    if layout.titles:
        yield _titles_finding(layout, request)
    if layout.units:
        message = f"{request.locate([layout.units.line])}: read as the units of the columns."
        yield Finding("info", "units_row", message)
    if layout.comments:
        yield _comments_finding(layout, request)
    if layout.repeats:
        message = _skipped_message(layout.repeats, "as a repeat of the header", request)
        yield Finding("info", "header_repeated", message)
    if layout.footers:
        yield _footers_finding(layout, request)
    if blank_lines := _blank_lines(layout):
        yield Finding("info", "blank_skipped", f"{request.locate(blank_lines)}: skipped as blank.")
    if request.options.header is None:
        yield from _doubts_about_header(layout, request)


def _skipped_message(rows: Sequence[Row], reason: str, request: Request) -> str:
    """Such as ``peaks.csv, lines 1 and 2: skipped above the table ('Run A' and so on).``"""
    example = quoted(rows[0].text.strip() or " ".join(rows[0].filled))
    if len(rows) > 1:
        example += " and so on"
    return f"{request.locate(row.line for row in rows)}: skipped {reason} ({example})."


def _titles_finding(layout: Layout, request: Request) -> Finding:
    """It is a warning if a title looks like data, or like the header of a table that was given none."""
    titles = layout.titles
    if request.options.header:
        return Finding("info", "title_skipped", _skipped_message(titles, "above the header", request))

    # Without a header, a skipped line may have named the columns in another order.
    last = titles[-1]
    fills_the_columns = len(last.filled) >= layout.shape.width > 1
    may_be_header = layout.header is None and fills_the_columns and not any(map(is_number, last.cells))
    is_doubtful = may_be_header or any(_starts_like_data(row, layout.shape) for row in titles)
    message = (
        f"{_skipped_message(titles, 'above the table', request)} "
        f"If that is wrong, give the header's {request.row_word}, as in {request.override(header=1)}."
    )
    return Finding("warning" if is_doubtful else "info", "title_skipped", message)


def _starts_like_data(row: Row, shape: Shape) -> bool:
    """Whether the row starts with a number, whatever its separator, and is more than a count: ``3 runs``."""
    pieces = _ANY_SEPARATOR.split(" ".join(row.filled))
    if not is_number(pieces[0]):
        return False
    is_only_a_count = pieces[0].isdigit() and sum(map(is_number, pieces)) == 1
    return shape.is_typical(row) or not is_only_a_count


def _comments_finding(layout: Layout, request: Request) -> Finding:
    """It is a warning for a row such as ``#A,17.2``, whose label may merely start with the mark."""
    shape = layout.shape
    rows_have_labels = bool(shape.number_columns) and not shape.starts_with_number
    may_be_data = rows_have_labels and any(map(shape.is_typical, layout.comments))
    message = _skipped_message(layout.comments, "as a comment", request)
    return Finding("warning" if may_be_data else "info", "comment_skipped", message)


def _footers_finding(layout: Layout, request: Request) -> Finding:
    """It is a warning if a footer has the numbers of a row of data, or fills every one of several columns."""
    shape = layout.shape
    may_be_data = any(shape.is_typical(row) or len(row.filled) == shape.width > 1 for row in layout.footers)
    message = _skipped_message(layout.footers, "below the table", request)
    return Finding("warning" if may_be_data else "info", "footer_skipped", message)


def _blank_lines(layout: Layout) -> list[int]:
    """Gaps within the body. In a table of one column, a gap under the header may be a missing value too."""
    rows = layout.body
    last_heading = layout.units or layout.header
    if last_heading and layout.shape.width == 1:
        rows = [last_heading, *rows]
    reported_elsewhere = {row.line for row in (*layout.comments, *layout.repeats)}
    skipped: list[int] = []
    for above, below in pairwise(rows):
        if below.line > above.line + 1:
            skipped += range(above.next_line, below.line)
    return [line for line in skipped if line not in reported_elsewhere]


def _doubts_about_header(layout: Layout, request: Request) -> Iterator[Finding]:
    """Point out a header that may be data (``mz,1,2``), and data that may be a header (``0,1,2``)."""
    header = layout.header
    if header and header.cell(0) and layout.shape.count_numbers(header):
        message = (
            f"{request.locate([header.line])}: read as the column names, although it holds numbers. "
            f"If it is data, correct it and pass {request.override(header=0)}."
        )
        yield Finding("info", "header_has_numbers", message)

    body = layout.body
    numbers_the_columns = body[0].cells == [str(number) for number in range(len(body[0].cells))]
    is_unlike_next_row = len(body) > 1 and not body[1].cell(0).isdigit()
    if header is None and numbers_the_columns and is_unlike_next_row:
        message = (
            f"{request.locate([body[0].line])}: read as data, but it is also what pandas writes for columns "
            f"without names. If it is that, remove it. If it is data, pass {request.override(header=0)}."
        )
        yield Finding("warning", "header_doubtful", message)
