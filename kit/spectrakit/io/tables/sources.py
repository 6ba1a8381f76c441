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
    if is_workbook(file):
        return read_sheets(file, request)
    return [read_text_table(file, request)]


def with_numbers(tables: Sequence[Table]) -> list[Table]:
    """The tables that have a column of numbers, and so are more than notes; or all of them if none has."""
    numeric = [table for table in tables if any(column.is_mostly_numbers for column in table.columns)]
    return numeric or list(tables)


def only_sheet(fitting: Sequence[Table], among: Sequence[Table], request: Request) -> Table:
    """The one table that is `fitting`, with a finding if it was chosen from `among` several.

    If more than one fits, the user must choose, and an `InputError` names them.
    """
    if len(among) == 1:
        return among[0]
    chosen = fitting[0]
    if len(fitting) > 1:
        raise InputError(
            f"{request.label} has tables on the sheets {listing(repr(table.part) for table in fitting)}. "
            f"Choose one, as in {request.override(sheet=chosen.part)}."
        )
    other_sheets = [table.part for table in among if table is not chosen]
    message = (
        f"{request.label}: read the sheet {chosen.part!r}, "
        f"not {listing(map(repr, other_sheets), last='or')}. "
        f"To choose another, pass {request.override(sheet=other_sheets[0])}."
    )
    return replace(chosen, findings=(Finding("info", "sheet_inferred", message), *chosen.findings))
