"""Read a table from a text file."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.store.files import File
from spectrakit.core.wording import counted, quoted
from spectrakit.io.files.decoding import GUESSED_ENCODINGS, decode
from spectrakit.io.files.formats import SAVE_AS
from spectrakit.io.files.limits import MAX_COLUMNS, SAMPLE_ROWS, check_size
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import PADDING, composed, is_number
from spectrakit.io.tables.layout.assembly import assemble
from spectrakit.io.tables.layout.sorting import Layout, find_layout
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.io.tables.text.aligned import align
from spectrakit.io.tables.text.rows import NO_SEPARATOR, SPACES, Row, split_lines, split_rows
from spectrakit.io.tables.text.separators import SEPARATOR_NAMES, infer_separator, named_separator
from spectrakit.io.writing.formula_guard import unguard

# The first line of a file that is read with no inference: names, units, and then only data.
VERBATIM_MARK = "# spectrakit table: names, units, rows"

_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_MARKUP = re.compile(r'\s*(?:<\?xml|<!doctype|<html|<table|\{\s*"|\[\s*[\[{])', re.IGNORECASE)


def read_text_table(file: File, request: Request) -> Table:
    text, encoding = decode(file, request.options.encoding)
    _check_text(text, request)
    if text.startswith((f"{VERBATIM_MARK}\r\n", f"{VERBATIM_MARK}\n")):
        return _read_verbatim(text, request)
    lines = split_lines(composed(text))
    _check_width(lines, request)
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
    lines = max(map(text.count, "\n\r\u2028"))
    check_size(request.label, rows=lines - SAMPLE_ROWS, cells=max(map(text.count, ",;\t|")))


def _check_width(lines: Sequence[str], request: Request) -> None:
    longest = max(lines, key=len)
    words = len(longest.split(maxsplit=MAX_COLUMNS))
    check_size(request.label, columns=max(words, *map(longest.count, ",;\t|")))
    check_size(request.label, cells=len(lines) * len(lines[len(lines) // 2].split()))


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
    if len({len(row.filled) for row in rows}) > 1:
        return False
    return len({tuple(map(is_number, row.filled)) for row in layout.body[:SAMPLE_ROWS]}) == 1


def _check_extra_cells(layout: Layout, separator: str, request: Request) -> None:
    """A stray separator moves the cells after it under the wrong names."""
    header, body = layout.header, layout.body
    if header is None:
        length = Counter(len(row.cells) for row in body).most_common(1)[0][0]
        for row in body:
            if separator == "," and row.width > length and _is_shifted(row, length, layout):
                raise _extra_cells(row, f"other lines have {length}", request)
        return
    if _has_row_names(header, body, separator):
        header.cells.insert(0, "")
        return
    for row in body:
        if len(row.cells) > len(header.cells) and row.width > header.width:
            raise _extra_cells(row, f"the header on line {header.line} names {header.width}", request)


def _is_shifted(row: Row, length: int, layout: Layout) -> bool:
    """Whether a row that is longer than the rest has more than a remark added at its end."""
    numbers = [at for at, cell in enumerate(row.cells) if is_number(cell)]
    return any(at >= length or at not in layout.shape.numeric for at in numbers)


def _has_row_names(header: Row, body: Sequence[Row], separator: str) -> bool:
    """R numbers its rows in a column that the header leaves out. Unquoted, ``1,5`` may be a decimal."""
    if not body[0].cells[-1] or (separator == "," and not body[0].text.startswith('"')):
        return False
    width = len(header.cells) + 1
    return all(len(row.cells) == width and row.cells[0] == str(at) for at, row in enumerate(body, 1))


def _extra_cells(row: Row, expected: str, request: Request) -> InputError:
    return InputError(
        f"{request.locate([row.line])} has {counted(row.width, 'cell')}, but {expected}: "
        f"{quoted(row.text.strip())}. "
        "Put quotes around a value that holds the separator, such as a number with a decimal comma, "
        f"or name every column. If no line names the columns, pass {request.override(header=0)}."
    )


def _doubt_about_encoding(lines: Sequence[str], encoding: str, request: Request) -> Iterator[Finding]:
    if request.options.encoding or encoding not in GUESSED_ENCODINGS:
        return
    # Western words seldom have three accented letters in a row. Cyrillic or Chinese read as them do.
    garbled = [at for at, line in enumerate(lines, 1) if re.search(r"[^\x00-\x7f]{3}", line)]
    number = garbled[0] if garbled else next(at for at, line in enumerate(lines, 1) if not line.isascii())
    line = lines[number - 1]
    yield Finding(
        "warning" if garbled else "info",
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
