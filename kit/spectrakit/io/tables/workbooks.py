"""Read the tables of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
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
from spectrakit.io.tables.layout.sorting import find_layout
from spectrakit.io.tables.table import Table, no_rows_error
from spectrakit.io.tables.text.rows import Row, is_comment_cell

# In a sheet's XML: a cell (c) whose formula (f) is followed by no value (v), or by an empty one.
_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
# Excel writes a character that XML cannot hold by its code, as in _x000D_.
_ESCAPED_CHARACTER = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_", re.IGNORECASE)


def read_sheets(file: File, request: Request) -> list[Table]:
    """The table of the sheet asked for, or else of every visible sheet that has one.

    A sheet without a table is an error only if no sheet has one.
    """
    sheets = sheet_rows(file, request)
    tables = []
    failures = []
    for name, rows in sheets.items():
        label = file.name if len(sheets) == 1 else f"{file.name}, sheet {name!r}"
        sheet_request = replace(request, label=label, row_word="row")
        try:
            layout = find_layout(_as_rectangle(rows, sheet_request), sheet_request, separator=None)
        except InputError as error:
            failures.append(error)
            continue
        method = {"Format": "Excel", "Sheet": name}
        tables.append(assemble(layout, sheet_request, method=method, part=name))
    if not tables:
        raise failures[0] if failures else no_rows_error(request)
    return tables


def sheet_rows(file: File, request: Request) -> dict[str, list[Row]]:
    """The rows of the sheet asked for, or else of every visible sheet, by the sheet's name."""
    try:
        return _load_sheets(file, request)
    except InputError:
        raise
    except Exception as error:
        # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(
            f"{file.name} is damaged or is not an Excel workbook ({quoted(str(error), 100)}). {SAVE_AS}"
        ) from error


def _load_sheets(file: File, request: Request) -> dict[str, list[Row]]:
    """openpyxl gives either values or formulas, so the file is opened twice if a formula lacks its value."""
    # Imported here because it takes a quarter of a second, and most tables are text.
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        _check_archive(archive, file.name)
        needs_formulas = _has_formula_without_value(archive)

    with ExitStack() as stack, warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it would lose in saving.
        warnings.simplefilter("ignore", UserWarning)

        def open_book(*, data_only: bool) -> Any:
            book = load_workbook(io.BytesIO(file.content), read_only=True, data_only=data_only)
            return stack.enter_context(closing(book))

        value_book = open_book(data_only=True)
        formula_book = open_book(data_only=False) if needs_formulas else None
        sheets = {}
        for name in _chosen_sheets(value_book, request):
            formula_sheet = formula_book[name] if formula_book else None
            sheets[name] = list(_filled_rows(value_book[name], formula_sheet, request))
        return sheets


def _check_archive(archive: zipfile.ZipFile, file_name: str) -> None:
    """Refuse a zip that is no workbook, or that is too large."""
    if not any(name.endswith("workbook.xml") for name in archive.namelist()):
        raise InputError(
            f"{file_name} is a zip archive, or a document other than an .xlsx workbook. {SAVE_AS}"
        )
    if sum(entry.file_size for entry in archive.infolist()) > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{file_name} unpacks to more than {MAX_WORKBOOK_BYTES / 1e6:.0f} MB, which is the limit. "
            "Save the sheet as CSV."
        )


def _has_formula_without_value(archive: zipfile.ZipFile) -> bool:
    """A formula that a script wrote has no value until a spreadsheet has calculated it."""
    sheets = [name for name in archive.namelist() if "/worksheets/" in name and name.endswith(".xml")]
    return any(_FORMULA_WITHOUT_VALUE.search(archive.read(name)) for name in sheets)


def _chosen_sheets(book: Any, request: Request) -> list[str]:
    """The name of the sheet that the option `sheet` chooses, or of every visible one if it is not given.

    Case and surrounding spaces do not count. The text ``"1"``, as a command line gives it, means the sheet
    of that name if there is one, and otherwise the second sheet.
    """
    choice = request.options.sheet
    if choice is None:
        return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]

    names: list[str] = [sheet.title for sheet in book.worksheets]
    if isinstance(choice, int) and 0 <= choice < len(names):
        return [names[choice]]
    for name in names:
        if name.strip().casefold() == str(choice).strip().casefold():
            return [name]
    for number, name in enumerate(names):
        if str(number) == choice:
            return [name]
    raise InputError(
        f"{request.label} has no sheet {quoted(choice)}. {suggestion(choice, names)}",
        fix=request.fix(sheet=names[0]) if len(names) == 1 else None,
    )


def _filled_rows(value_sheet: Any, formula_sheet: Any, request: Request) -> Iterator[Row]:
    """The rows that hold something. A formula without a value is given as its text, so it is no blank."""
    # Many programs store a wrong size, and openpyxl would stop reading there.
    value_sheet.reset_dimensions()
    formula_rows: Iterable[Any] = repeat(())
    if formula_sheet:
        formula_sheet.reset_dimensions()
        formula_rows = formula_sheet.iter_rows()

    cells_seen = 0
    both_views = zip(value_sheet.iter_rows(), formula_rows, strict=False)
    for number, (values, formulas) in enumerate(both_views, 1):
        cells_seen += len(values)
        check_size(request.label, rows=number, cells=cells_seen)
        cells = [_cell_text(cell.value) for cell in values]
        for at, formula in enumerate(formulas):
            # openpyxl's type "f" is a formula. An empty value of a type other than "n" is a calculated "".
            if formula.data_type == "f" and values[at].value is None and values[at].data_type == "n":
                cells[at] = formula.value if isinstance(formula.value, str) else "=…"
        if any(cells):
            yield Row(number, cells)


def _as_rectangle(rows: list[Row], request: Request) -> list[Row]:
    """Give the rows one length, without the empty columns to the left and right, and mark the comments."""
    left = min((row.cells.index(row.filled[0]) for row in rows), default=0)
    right = max((row.width for row in rows), default=0)
    check_size(request.label, rows=len(rows), columns=right - left)
    for row in rows:
        row.cells = [row.cell(at) for at in range(left, right)]
        row.is_comment = is_comment_cell(row.cells[0])
    return rows


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value))
    return tidy(_ESCAPED_CHARACTER.sub(_unescaped, str(value)))


def _unescaped(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 16))
