"""Make a `Table` from a layout."""

import re
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from spectrakit.core.findings import Finding
from spectrakit.io.files.limits import check_size
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.names import unit_in_cell
from spectrakit.io.tables.layout.accounting import account_for_rows
from spectrakit.io.tables.layout.sorting import Layout
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.io.writing.formula_guard import unguard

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
        has_header=layout.header is not None,
        separator=separator,
        part=part,
        findings=(*findings, *account_for_rows(layout, request)),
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
