"""Report every row that did not become data: as a warning if it might have been data."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from spectrakit.core.findings import Finding
from spectrakit.core.wording import quoted
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import is_number
from spectrakit.io.tables.layout.sorting import Layout
from spectrakit.io.tables.text.rows import Row


def account_for_rows(layout: Layout, request: Request) -> Iterator[Finding]:
    shape = layout.shape
    if layout.titles:
        yield _titles(layout, request)
    if layout.units:
        message = f"{request.locate([layout.units.line])}: read as the units of the columns."
        yield Finding("info", "units_row", message)
    if comments := layout.comments:
        # A row whose label merely starts with # cannot be told from one that was commented out.
        doubt = bool(shape.numeric) and 0 not in shape.numeric and any(map(shape.is_typical, comments))
        yield _skipped(comments, request, "comment_skipped", "as a comment", doubt)
    if layout.repeats:
        yield _skipped(layout.repeats, request, "header_repeated", "as a repeat of the header", False)
    if footers := layout.footers:
        doubt = any(shape.is_typical(row) or len(row.filled) == shape.width > 1 for row in footers)
        yield _skipped(footers, request, "footer_skipped", "below the table", doubt)
    if blanks := _blank_lines(layout):
        yield Finding("info", "blank_skipped", f"{request.locate(blanks)}: skipped as blank.")
    if request.options.header is None:
        yield from _doubts_about_header(layout, request)


def _skipped(
    rows: Sequence[Row], request: Request, code: str, what: str, doubt: bool, advice: str = ""
) -> Finding:
    sample = quoted(rows[0].text.strip() or " ".join(rows[0].filled)) + " and so on" * (len(rows) > 1)
    message = f"{request.locate(row.line for row in rows)}: skipped {what} ({sample}).{advice}"
    return Finding("warning" if doubt else "info", code, message)


def _titles(layout: Layout, request: Request) -> Finding:
    titles, last = layout.titles, layout.titles[-1]
    if request.options.header:
        return _skipped(titles, request, "title_skipped", "above the header", False)
    # Without a header, a skipped line may have named the columns in another order.
    may_be_names = len(last.filled) >= layout.shape.width > 1 and not any(map(is_number, last.cells))
    doubt = any(_is_numbers(row, layout) for row in titles) or (layout.header is None and may_be_names)
    advice = f" If that is wrong, give the header's {request.row_word}, as in {request.override(header=1)}."
    return _skipped(titles, request, "title_skipped", "above the table", doubt, advice)


def _is_numbers(row: Row, layout: Layout) -> bool:
    """Whether the row starts as data does, even if it has another separator."""
    pieces = re.split(r"[,;\s]+", " ".join(row.filled))
    is_data = layout.shape.is_typical(row) or sum(map(is_number, pieces)) > 1 or not pieces[0].isdigit()
    return is_number(pieces[0]) and is_data


def _blank_lines(layout: Layout) -> list[int]:
    """Gaps within the body. In a table of one column, a gap under the header may be a missing value too."""
    top = layout.units or layout.header
    rows = [top, *layout.body] if top and layout.shape.width == 1 else layout.body
    taken = {row.line for row in (*layout.comments, *layout.repeats)}
    gaps = (range(above.line + above.span, below.line) for above, below in pairwise(rows))
    return [line for gap in gaps for line in gap if line not in taken]


def _doubts_about_header(layout: Layout, request: Request) -> Iterator[Finding]:
    header, body = layout.header, layout.body
    if header and header.cell(0) and layout.shape.numbers_in(header):
        message = (
            f"{request.locate([header.line])}: read as the column names, although it holds numbers. "
            f"If it is data, correct it and pass {request.override(header=0)}."
        )
        yield Finding("info", "header_has_numbers", message)
    is_counting = body[0].cells == [str(number) for number in range(len(body[0].cells))]
    if header is None and is_counting and len(body) > 1 and not body[1].cell(0).isdigit():
        message = (
            f"{request.locate([body[0].line])}: read as data, but it is also what pandas writes for columns "
            f"without names. If it is that, remove it. If it is data, pass {request.override(header=0)}."
        )
        yield Finding("warning", "header_doubtful", message)
