"""Write rows as an Excel workbook in which text is never a formula and numbers keep every digit."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted

MAX_SHEET_ROWS = 1_048_576
MAX_SHEET_COLUMNS = 16_384
MAX_CELL_CHARACTERS = 32_767

_LONGEST_TITLE = 31
_NOT_IN_TITLE = re.compile(r"[\\/?*:\[\]\x00-\x1f\ud800-\udfff\ufffe\uffff]")
# XML cannot hold these, so the format spells them _x0001_. Text that looks like that is escaped too.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_ROWS_MEASURED = 200

Rows = Sequence[Sequence[object]]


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
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    # Everything that can be refused comes first: an abandoned workbook leaves temporary files open.
    contents = [[[_content(value, name) for value in row] for row in rows] for name, rows in sheets.items()]
    book, bold = Workbook(write_only=True), Font(bold=True)
    for title, rows in zip(_titles(list(sheets)), contents, strict=True):
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*rows[:_ROWS_MEASURED], strict=True), 1):
            sheet.column_dimensions[get_column_letter(number)].width = _width(column)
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
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _content(value: object, table: str) -> tuple[Any, Any]:
    """A cell's value and its type in the file."""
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


def _width(column: Sequence[tuple[Any, Any]]) -> int:
    # Excel shows at most 11 characters of a number in its General format.
    lengths = (len(value) if kind == "s" else min(len(str(value or "")), 12) for value, kind in column)
    return min(max(8, *lengths) + 2, 60)


def _titles(names: Sequence[str]) -> list[str]:
    """Titles that Excel accepts: short, distinct whatever their case, and not its reserved "History"."""
    titles, taken = [], {"history"}
    for name in names:
        title = stem = _NOT_IN_TITLE.sub("_", name)[:_LONGEST_TITLE].strip("' ") or "table"
        number = 1
        while title.casefold() in taken:
            number += 1
            title = f"{stem[: _LONGEST_TITLE - len(str(number)) - 1]}_{number}"
        taken.add(title.casefold())
        titles.append(title)
    return titles
