"""Read the tables of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import repeat
from typing import Any

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File
from spectrakit.core.wording import quoted, suggestion
from spectrakit.io.files.formats import SAVE_AS
from spectrakit.io.files.limits import MAX_WORKBOOK_BYTES, check_size
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import StoredNumber, tidy
from spectrakit.io.tables.layout.assembly import assemble
from spectrakit.io.tables.layout.sorting import find_layout, no_rows
from spectrakit.io.tables.table import Table
from spectrakit.io.tables.text.rows import Row, is_comment_cell

_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ESCAPED_CHARACTER = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_", re.IGNORECASE)


def sheet_rows(file: File, request: Request) -> dict[str, list[Row]]:
    """The rows of the sheet asked for, or else of every visible sheet."""
    try:
        return _load(file, request)
    except InputError:
        raise
    except Exception as error:
        # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(
            f"{file.name} is damaged or is not an Excel workbook ({quoted(str(error), 100)}). {SAVE_AS}"
        ) from error


def read_sheets(file: File, request: Request) -> list[Table]:
    """The table of each of those sheets that has one."""
    sheets = sheet_rows(file, request)
    tables, failures = [], []
    for name, rows in sheets.items():
        label = file.name if len(sheets) == 1 else f"{file.name}, sheet {name!r}"
        of_sheet = replace(request, label=label, row_word="row")
        try:
            layout = find_layout(_as_rectangle(rows, of_sheet), of_sheet, None)
        except InputError as error:
            failures.append(error)
            continue
        tables.append(assemble(layout, of_sheet, method={"Format": "Excel", "Sheet": name}, part=name))
    if not tables:
        raise failures[0] if failures else no_rows(request)
    return tables


def _load(file: File, request: Request) -> dict[str, list[Row]]:
    # Imported here because it takes a quarter of a second, and most tables are text.
    from openpyxl import load_workbook

    lacks_values = _inspect_archive(file)
    with ExitStack() as stack, warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it would lose in saving.
        warnings.simplefilter("ignore", UserWarning)

        def open_book(*, data_only: bool) -> Any:
            book = load_workbook(io.BytesIO(file.content), read_only=True, data_only=data_only)
            return stack.enter_context(closing(book))

        values = open_book(data_only=True)
        formulas = open_book(data_only=False) if lacks_values else None
        return {
            name: list(_rows(values[name], formulas[name] if formulas else None, request))
            for name in _sheet_names(values, request)
        }


def _inspect_archive(file: File) -> bool:
    """Refuse what is no workbook or is too large. Return whether a formula may lack its stored value."""
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        names = archive.namelist()
        if not any(name.endswith("workbook.xml") for name in names):
            raise InputError(
                f"{file.name} is a zip archive, or a document other than an .xlsx workbook. {SAVE_AS}"
            )
        if sum(entry.file_size for entry in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{file.name} unpacks to more than {MAX_WORKBOOK_BYTES / 1e6:.0f} MB, which is the limit. "
                "Save the sheet as CSV."
            )
        sheets = (name for name in names if "/worksheets/" in name and name.endswith(".xml"))
        return any(_FORMULA_WITHOUT_VALUE.search(archive.read(name)) for name in sheets)


def _sheet_names(book: Any, request: Request) -> list[str]:
    names: list[str] = [sheet.title for sheet in book.worksheets]
    wanted = request.options.sheet
    if wanted is None:
        return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if isinstance(wanted, int) and 0 <= wanted < len(names):
        return [names[wanted]]
    if found := [name for name in names if name.strip().casefold() == str(wanted).strip().casefold()]:
        return found[:1]
    if str(wanted) in map(str, range(len(names))):
        return [names[int(wanted)]]
    raise InputError(f"{request.label} has no sheet {quoted(wanted)}. {suggestion(wanted, names)}")


def _rows(sheet: Any, with_formulas: Any, request: Request) -> Iterator[Row]:
    # Many programs store a wrong size, and openpyxl would stop reading there.
    for view in filter(None, (sheet, with_formulas)):
        view.reset_dimensions()
    formula_rows = with_formulas.iter_rows() if with_formulas else repeat(())
    count = 0
    for number, (row, formulas) in enumerate(zip(sheet.iter_rows(), formula_rows, strict=False), 1):
        count += len(row)
        check_size(request.label, rows=number, cells=count)
        cells = [_text(cell.value) for cell in row]
        for at, formula in enumerate(formulas):
            # A formula that a script wrote has no value until a spreadsheet has calculated it.
            if formula.data_type == "f" and row[at].value is None and row[at].data_type == "n":
                cells[at] = formula.value if isinstance(formula.value, str) else "=…"
        if any(cells):
            yield Row(number, cells)


def _as_rectangle(rows: list[Row], request: Request) -> list[Row]:
    """Rows of one length, without the empty columns to the left and right of everything."""
    margin = min((row.cells.index(row.filled[0]) for row in rows), default=0)
    width = max((row.width for row in rows), default=0)
    check_size(request.label, rows=len(rows), columns=width - margin)
    for row in rows:
        row.cells = [row.cell(at) for at in range(margin, width)]
        row.is_comment = is_comment_cell(row.cells[0])
    return rows


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value))
    return tidy(_ESCAPED_CHARACTER.sub(lambda code: chr(int(code[1], 16)), str(value)))
