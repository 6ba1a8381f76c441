"""Make a `Table` from a layout, and account for every row that is left out."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, zip_longest

import numpy as np

from spectrakit.core.findings import Finding
from spectrakit.core.wording import quoted
from spectrakit.io.cells import is_number
from spectrakit.io.formula_guard import unguard
from spectrakit.io.layout import Layout
from spectrakit.io.limits import check_size
from spectrakit.io.names import unit_in_cell
from spectrakit.io.request import Request
from spectrakit.io.rows import Row
from spectrakit.io.table import SourceColumn, Table

_PANDAS_PLACEHOLDER = re.compile(r"Unnamed: \d+")


def assemble(
    layout: Layout,
    request: Request,
    *,
    method: dict[str, str],
    separator: str | None = None,
    part: str = "",
    findings: Sequence[Finding] = (),
) -> Table:
    columns = _columns(layout, request, is_text_file=separator is not None)
    first = columns[0]
    is_index = len(columns) > 1 and not first.name.strip("#") and first.counts_rows(gaps=bool(layout.header))
    word = request.row_word
    method = method | {
        "Header": f"{word} {layout.header.line}" if layout.header else "none",
        "Data": f"{word}s {layout.body[0].line} to {layout.body[-1].line}",
    }
    return Table(
        request,
        columns,
        np.array([row.line for row in layout.body], dtype=np.int64),
        index=first if is_index else None,
        separator=separator,
        part=part,
        findings=(*findings, *_left_out(layout, request)),
        method=method,
    )


def _columns(layout: Layout, request: Request, *, is_text_file: bool) -> tuple[SourceColumn, ...]:
    names = layout.header.cells if layout.header else []
    width = max(len(names), *(len(row.cells) for row in layout.body))
    check_size(request.label, rows=len(layout.body), columns=width)
    if names[:2] == ["", "0"] and names[1:] == [str(number) for number in range(len(names) - 1)]:
        names = []  # What pandas writes for columns without names.
    by_column = zip_longest(*(row.cells for row in layout.body), fillvalue="")
    blank = ("",) * len(layout.body)
    columns = []
    for at, (name, cells) in enumerate(zip_longest(names, by_column)):
        name, cells = name or "", cells or blank
        if is_text_file:
            name = unguard(name)
            cells = [unguard(cell) for cell in cells] if "'" in "".join(cells) else cells
        name = "" if _PANDAS_PLACEHOLDER.fullmatch(name) else " ".join(name.split())
        unit = layout.units.cell(at) if layout.units else ""
        known_unit = unit_in_cell(unit)
        if name or any(cells):
            columns.append(SourceColumn(name, cells, (unit if known_unit is None else known_unit) or None))
    return tuple(columns)


def _left_out(layout: Layout, request: Request) -> Iterator[Finding]:
    shape, word = layout.shape, request.row_word

    def skipped(rows: list[Row], code: str, what: str, advice: str = "", doubt: bool = False) -> Finding:
        text = rows[0].text.strip() or " ".join(rows[0].filled)
        sample = quoted(text) + (" and so on" if len(rows) > 1 else "")
        message = f"{request.locate(row.line for row in rows)}: skipped {what} ({sample}).{advice}"
        return Finding("warning" if doubt else "info", code, message)

    if titles := layout.titles:
        # Without a header, a skipped line may have named the columns in another order.
        doubt = any(shape.is_typical(row) and is_number(row.filled[0]) for row in titles)
        doubt |= layout.header is None and len(titles[-1].filled) >= shape.width > 1
        doubt |= sum(is_number(row.filled[0]) for row in titles) > 2
        advice = f" If the table starts there, give its header's {word}, as in {request.override(header=1)}."
        is_inferred = request.options.header is None
        yield skipped(titles, "title_skipped", "above the table", advice * is_inferred, doubt and is_inferred)
    if comments := layout.comments:
        # A row whose label merely starts with # cannot be told from one that was commented out.
        doubt = bool(shape.numeric) and 0 not in shape.numeric and any(map(shape.is_typical, comments))
        yield skipped(comments, "comment_skipped", "as a comment", doubt=doubt)
    if layout.repeats:
        yield skipped(layout.repeats, "header_repeated", "as a repeat of the header")
    if footers := layout.footers:
        doubt = any(map(shape.is_typical, footers))
        yield skipped(footers, "footer_skipped", "below the table", doubt=doubt)
    taken = {row.line for row in (*layout.comments, *layout.repeats)}
    gaps = (range(above.line + above.span, below.line) for above, below in pairwise(layout.body))
    blanks = (line for gap in gaps for line in gap if line not in taken)
    if lines := list(islice(blanks, len(layout.body) + 1000)):
        yield Finding("info", "blank_skipped", f"{request.locate(lines)}: skipped as blank.")
