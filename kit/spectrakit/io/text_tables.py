"""Read a table from a text file."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.files import File
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, quoted
from spectrakit.io.aligned import align
from spectrakit.io.assembly import assemble
from spectrakit.io.cells import PADDING, is_number
from spectrakit.io.decoding import decode
from spectrakit.io.formats import SAVE_AS
from spectrakit.io.formula_guard import unguard
from spectrakit.io.layout import Layout, find_layout
from spectrakit.io.limits import MAX_COLUMNS, SAMPLE_ROWS, check_size
from spectrakit.io.request import Request
from spectrakit.io.rows import NO_SEPARATOR, SPACES, split_lines, split_rows
from spectrakit.io.separators import SEPARATOR_NAMES, infer_separator, named_separator
from spectrakit.io.table import SourceColumn, Table

# The first line of a file that is read with no inference: names, units, and then only data.
VERBATIM_MARK = "# spectrakit table: names, units, rows"

_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_MARKUP = re.compile(r'\s*(?:<\?xml|<!doctype|<html|<table|\{\s*"|\[\s*[\[{])', re.IGNORECASE)


def read_text_table(file: File, request: Request) -> Table:
    text, encoding = decode(file, request.options.encoding)
    _check_text(text, request)
    if text.startswith((f"{VERBATIM_MARK}\r\n", f"{VERBATIM_MARK}\n")):
        return _read_verbatim(text, request)
    lines = split_lines(text)
    _check_width(max(lines, key=len), request)
    separator = _choose_separator(lines, request)
    rows = list(split_rows(lines, separator, request))
    layout = find_layout(rows, request, separator)
    if separator == "\t" and _is_padded_with_tabs(layout):
        for row in (*filter(None, (layout.header, layout.units)), *layout.body):
            row.cells = row.filled
    elif separator == SPACES:
        align(layout, request)
    if separator != NO_SEPARATOR:
        _check_extra_cells(layout, separator, request)
    method = {"Format": f"text, {encoding}", "Separator": SEPARATOR_NAMES.get(separator, separator)}
    findings = [*_doubt_about_encoding(lines, encoding, request), *_doubt_about_quotes(layout, request)]
    return assemble(layout, request, method=method, separator=separator, findings=findings)


def _check_text(text: str, request: Request) -> None:
    if not text.strip(PADDING):
        raise InputError(f"{request.label} is empty. Check that it was saved in full.")
    if _MARKUP.match(text):
        raise InputError(f"{request.label} holds XML, HTML or JSON, not a table of text. {SAVE_AS}")
    lines = text.count("\n") or text.count("\r")
    check_size(request.label, rows=lines - SAMPLE_ROWS, cells=max(map(text.count, ",;\t|")))


def _check_width(line: str, request: Request) -> None:
    words = len(line.split(maxsplit=MAX_COLUMNS))
    check_size(request.label, columns=max(words, *map(line.count, ",;\t|")))


def _choose_separator(lines: list[str], request: Request) -> str:
    """The separator asked for, or else declared by Excel's ``sep=;`` line, which is then blanked."""
    if declared := _DECLARED_SEPARATOR.fullmatch(lines[0]):
        lines[0] = ""
    if name := request.options.separator or (declared and declared[1]):
        return named_separator(name, request)
    return infer_separator(lines, request)


def _is_padded_with_tabs(layout: Layout) -> bool:
    """Whether runs of tabs only line the columns up, so that every row has the same values to give."""
    rows = [*filter(None, [layout.header]), *layout.body]
    if len({row.width for row in rows}) == 1:
        return False
    count = len(rows[0].filled)
    return all(len(row.filled) == count and row.cells[0] for row in rows) or (
        layout.header is not None and all(len(row.filled) == count == layout.header.width for row in rows)
    )


def _check_extra_cells(layout: Layout, separator: str, request: Request) -> None:
    """A stray separator moves the cells after it under the wrong names."""
    header, body = layout.header, layout.body
    if header is None:
        width = layout.shape.width
        if separator == ",":
            wide = (row for row in body if len(row.cells) > width and row.width > width)
            typical_length = len(next(row for row in body if row.width >= width).cells)
            for row in wide:
                if len(row.cells) > typical_length and any(map(is_number, row.cells[width:])):
                    raise _extra_cells(row.line, row.text, row.width, f"other lines have {width}", request)
        return
    length = len(header.cells)
    numbered = all(len(row.cells) == length + 1 and row.cells[0].isdigit() for row in body)
    if numbered and [row.cells[0] for row in body[:3]] == ["1", "2", "3"][: len(body)] and body[0].cells[-1]:
        header.cells.insert(0, "")  # R leaves the column of row numbers out of the header.
        return
    for row in body:
        if len(row.cells) > length and row.width > header.width:
            expected = f"the header on line {header.line} names {header.width}"
            raise _extra_cells(row.line, row.text, row.width, expected, request)


def _extra_cells(line: int, text: str, width: int, expected: str, request: Request) -> InputError:
    return InputError(
        f"{request.locate([line])} has {counted(width, 'cell')}, but {expected}: {quoted(text.strip())}. "
        "Put quotes around a value that holds the separator, such as a number with a decimal comma, "
        f"or name every column. If no line names the columns, pass {request.override(header=0)}."
    )


def _doubt_about_encoding(lines: Sequence[str], encoding: str, request: Request) -> Iterator[Finding]:
    if request.options.encoding or encoding.startswith("utf"):
        return
    number, line = next((at, line) for at, line in enumerate(lines, 1) if not line.isascii())
    yield Finding(
        "info",
        "encoding_assumed",
        f"{request.label} is not UTF-8 and was read as {encoding}. If line {number} should not read "
        f"{quoted(line.strip())}, name the encoding, as in {request.override(encoding='cp1251')}.",
    )


def _doubt_about_quotes(layout: Layout, request: Request) -> Iterator[Finding]:
    """Two stray quotation marks, such as ditto marks, make one cell of the rows between them."""
    joined = (row for row in layout.body if row.span > 1)
    if lines := [row.line for row in joined if any(map(_holds_row, row.cells))]:
        yield Finding(
            "warning",
            "lines_joined",
            f"{request.locate(lines)}: a quoted cell runs on over what looks like another row. "
            "If it is one, remove the quotation marks.",
        )


def _holds_row(cell: str) -> bool:
    return bool(re.search(r"(?:^|[,;\t\n])[-+]?[\d.]+[,;\t]", cell))


def _read_verbatim(text: str, request: Request) -> Table:
    reader = csv.reader(io.StringIO(text, newline=""), strict=True)
    try:
        records = [(reader.line_num, [unguard(cell) for cell in cells]) for cells in reader if cells][1:]
        (_, names), (_, units), *body = records
        by_column = zip(*(cells for _, cells in body), strict=True)
        parts = list(zip(names, by_column, units, strict=True))
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"{request.label} starts with {VERBATIM_MARK!r}, but its lines differ in their number of cells "
            "or are missing. Mend it, or remove that line."
        ) from error
    return Table(
        request,
        tuple(SourceColumn(name, cells, unit or None) for name, cells, unit in parts),
        np.array([line for line, _ in body], dtype=np.int64),
        separator=",",
        method={"Format": "text, written by spectrakit"},
    )
