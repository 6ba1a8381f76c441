"""Turn a layout's rows into the columns of a `Table`."""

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
    """The table in `layout`. A text file gives its `separator`, and a sheet gives its name as `part`.

    `method` and `findings` are what the format's reader has to say. What the layout shows is added.
    """
    is_text_file = separator is not None
    columns = _columns(layout, request, is_text_file=is_text_file)
    has_header = layout.header is not None
    row_word = request.row_word
    method = method | {
        "Header": f"{row_word} {layout.header.line}" if layout.header else "none",
        "Data": f"{row_word}s {layout.body[0].line} to {layout.body[-1].line}",
    }
    return Table(
        request=request,
        columns=columns,
        rows=np.array([row.line for row in layout.body], dtype=np.int64),
        origin="text" if is_text_file else "sheet",
        index=_index_column(columns, has_header=has_header),
        has_header=has_header,
        separator=separator,
        part=part,
        findings=(*findings, *account_for_rows(layout, request)),
        method=method,
    )


def _index_column(columns: Sequence[SourceColumn], *, has_header: bool) -> SourceColumn | None:
    """The first of several columns, if it only numbers the rows and has no name but ``#``.

    A name left blank in a header is good evidence, so there the numbers may have gaps, as they do in a
    filtered DataFrame. Without a header they must run 0, 1, 2… or 1, 2, 3….
    """
    first = columns[0]
    is_nameless = not first.name.strip("#")
    if len(columns) > 1 and is_nameless and first.counts_rows(gaps=has_header):
        return first
    return None


def _columns(layout: Layout, request: Request, *, is_text_file: bool) -> tuple[SourceColumn, ...]:
    """The columns that have a name or a value. Short rows are filled with blanks."""
    names = layout.header.cells if layout.header else []
    width = max(len(names), *(len(row.cells) for row in layout.body))
    check_size(request.label, rows=len(layout.body), columns=width)
    if _are_pandas_column_numbers(names):
        names = []

    cells_by_column = zip_longest(*(row.cells for row in layout.body), fillvalue="")
    blank_cells = ("",) * len(layout.body)
    columns = []
    for at, (heading, column_cells) in enumerate(zip_longest(names, cells_by_column)):
        name = heading or ""
        cells = column_cells or blank_cells
        if is_text_file:
            # Our own CSV files put an apostrophe before text that Excel would run as a formula.
            name = unguard(name)
            if "'" in "".join(cells):
                cells = [unguard(cell) for cell in cells]
        name = "" if _PANDAS_PLACEHOLDER.fullmatch(name) else " ".join(name.split())
        if name or any(cells):
            columns.append(SourceColumn(name=name, cells=cells, unit=_stated_unit(layout, at)))
    return tuple(columns)


def _are_pandas_column_numbers(names: Sequence[str]) -> bool:
    """Whether the header is ``,0,1,2…``, which pandas writes for columns without names."""
    column_numbers = [str(number) for number in range(len(names) - 1)]
    return len(names) > 1 and names == ["", *column_numbers]


def _stated_unit(layout: Layout, column_number: int) -> str | None:
    """A column's entry in the row of units. One that is not known as a unit is kept as it is written."""
    if layout.units is None:
        return None
    cell = layout.units.cell(column_number)
    unit = unit_in_cell(cell)
    if unit is None:
        return cell
    return unit or None
