"""Write rows as an Excel workbook in which text is never a formula and numbers keep every digit."""

import errno
import io
import math
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, Literal

from spectrakit.core.errors import InputError
from spectrakit.core.store.writing import write_error
from spectrakit.core.wording import quoted

MAX_SHEET_ROWS = 1_048_576
MAX_SHEET_COLUMNS = 16_384
MAX_CELL_CHARACTERS = 32_767

_LONGEST_TITLE = 31
_NOT_IN_TITLE = re.compile(r"[\\/?*:\[\]\x00-\x1f\ud800-\udfff\ufffe\uffff]")
# XML cannot hold these, so the format spells them _x0001_. Text that looks like that is escaped too.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
# A column's width, in characters, is set by its first rows.
_ROWS_MEASURED = 200
_NARROWEST_CONTENT = 8
_MARGIN = 2
_WIDEST_COLUMN = 60
# Excel shows at most 11 characters of a number in its General format.
_WIDEST_NUMBER = 12

Rows = Sequence[Sequence[object]]
#: A cell's value, and its type in the file: number, boolean or string.
_Content = tuple[Any, Literal["n", "b", "s"]]


def check_fits_sheet(name: str, rows: int, columns: int) -> None:
    if rows > MAX_SHEET_ROWS or columns > MAX_SHEET_COLUMNS:
        raise InputError(
            f"The table {quoted(name)} has {rows:,} rows and {columns:,} columns, and an Excel sheet holds "
            f"{MAX_SHEET_ROWS:,} and {MAX_SHEET_COLUMNS:,}. Export it as .csv."
        )


def sheets_to_xlsx(sheets: Mapping[str, Rows]) -> bytes:
    """One sheet for each entry, whose first row is the header."""
    # Imported here because it takes a quarter of a second.
    from openpyxl import Workbook

    contents = [_sheet_contents(rows, name) for name, rows in sheets.items()]
    book = Workbook(write_only=True)
    stream = io.BytesIO()
    try:
        for title, rows in zip(_titles(list(sheets)), contents, strict=True):
            _fill(book.create_sheet(title), rows)
        book.save(stream)
    except Exception as error:
        _abandon(book)
        if cause := _as_os_error(error):
            raise write_error(f"the workbook's draft in {tempfile.gettempdir()}", cause) from error
        raise
    return stream.getvalue()


def _abandon(book: Any) -> None:
    """Close and remove the temporary file in which openpyxl drafts each sheet."""
    for sheet in book.worksheets:
        for part in (sheet._rows, sheet._writer):
            with suppress(Exception):
                part.close()
        with suppress(Exception):
            sheet._writer.cleanup()


def _as_os_error(error: Exception) -> OSError | None:
    """Where lxml is installed openpyxl writes through it, and lxml reports ENOSPC as ``IO_ENOSPC``."""
    if isinstance(error, OSError):
        return error
    if type(error).__name__ != "SerialisationError":
        return None
    number = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
    return OSError(number, os.strerror(number))


def _fill(sheet: Any, rows: list[list[_Content]]) -> None:
    """Write the rows, of which the first is bold and stays in view."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A2"
    measured_columns = zip(*rows[:_ROWS_MEASURED], strict=True)
    for number, column in enumerate(measured_columns, 1):
        sheet.column_dimensions[get_column_letter(number)].width = _width(column)
    bold = Font(bold=True)
    for number, row in enumerate(rows):
        cells = []
        for value, data_type in row:
            cell = WriteOnlyCell(sheet, value)
            cell.data_type = data_type
            if number == 0:
                cell.font = bold
            if data_type == "s" and value.startswith(("=", "+", "-", "@")):
                cell.quotePrefix = True  # It stays text when someone edits the cell.
            cells.append(cell)
        sheet.append(cells)


def _sheet_contents(rows: Rows, table: str) -> list[list[_Content]]:
    return [[_content(value, table) for value in row] for row in rows]


def _content(value: object, table: str) -> _Content:
    if value is None or value == "" or (isinstance(value, float) and math.isnan(value)):
        return None, "n"
    if isinstance(value, bool):
        return value, "b"
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        # Given as text, because openpyxl would round a number to 16 digits and a float needs 17.
        return repr(value), "n"
    text = str(value).encode("utf-8", "replace").decode("utf-8")
    text = _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    if len(text) > MAX_CELL_CHARACTERS:
        raise InputError(
            f"The table {quoted(table)} has a text of {len(text):,} characters ({quoted(text)}), and an "
            f"Excel cell holds {MAX_CELL_CHARACTERS:,}. Export it as .csv."
        )
    return text, "s"


def _width(column: Sequence[_Content]) -> int:
    longest = _NARROWEST_CONTENT
    for value, data_type in column:
        length = len(value) if data_type == "s" else min(len(str(value or "")), _WIDEST_NUMBER)
        longest = max(longest, length)
    return min(longest + _MARGIN, _WIDEST_COLUMN)


def _titles(names: Sequence[str]) -> list[str]:
    """Titles that Excel accepts: short, distinct whatever their case, and not its reserved "History"."""
    titles = []
    taken = {"history"}
    for name in names:
        title = stem = _NOT_IN_TITLE.sub("_", name)[:_LONGEST_TITLE].strip("' ") or "table"
        number = 1
        while title.casefold() in taken:
            number += 1
            ending = f"_{number}"
            title = stem[: _LONGEST_TITLE - len(ending)] + ending
        taken.add(title.casefold())
        titles.append(title)
    return titles
