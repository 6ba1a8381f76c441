"""Send a file to the reader for its format, and choose among the tables that it holds."""

from collections.abc import Sequence
from dataclasses import replace

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.store.files import File
from spectrakit.core.wording import listing
from spectrakit.io.files.formats import is_workbook, unpack
from spectrakit.io.files.request import Request
from spectrakit.io.tables.table import Table
from spectrakit.io.tables.text.reading import read_text_table
from spectrakit.io.tables.workbooks import read_sheets


def read_file(file: File, request: Request) -> list[Table]:
    """The file's table, or one for each sheet that the options leave open."""
    file = unpack(file)
    return read_sheets(file, request) if is_workbook(file) else [read_text_table(file, request)]


def with_numbers(tables: Sequence[Table]) -> list[Table]:
    """The tables that are more than notes, or all of them if none is."""
    found = [table for table in tables if any(column.is_mostly_numbers for column in table.columns)]
    return found or list(tables)


def only_sheet(fitting: Sequence[Table], among: Sequence[Table], request: Request) -> Table:
    """The one sheet that is `fitting`, with a finding if there were others."""
    if len(among) == 1:
        return among[0]
    table = fitting[0]
    if len(fitting) > 1:
        raise InputError(
            f"{request.label} has tables on the sheets {listing(repr(each.part) for each in fitting)}. "
            f"Choose one, as in {request.override(sheet=table.part)}."
        )
    others = [other.part for other in among if other is not table]
    message = (
        f"{request.label}: read the sheet {table.part!r}, not {listing(map(repr, others), last='or')}. "
        f"To choose another, pass {request.override(sheet=others[0])}."
    )
    return replace(table, findings=(Finding("info", "sheet_inferred", message), *table.findings))
