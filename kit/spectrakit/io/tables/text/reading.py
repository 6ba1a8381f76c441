"""Read a table from a text file."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.store.files import File
from spectrakit.core.wording import quoted
from spectrakit.io.files.decoding import GUESSED_ENCODINGS, decode
from spectrakit.io.files.formats import SAVE_AS
from spectrakit.io.files.limits import MAX_COLUMNS, SAMPLE_ROWS, check_size
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import PADDING, composed
from spectrakit.io.tables.layout.assembly import assemble
from spectrakit.io.tables.layout.sorting import Layout, find_layout
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.io.tables.text.aligned import align
from spectrakit.io.tables.text.extra_cells import check_extra_cells, drop_padding_tabs
from spectrakit.io.tables.text.rows import NO_SEPARATOR, SPACES, split_lines, split_rows
from spectrakit.io.tables.text.separators import SEPARATOR_NAMES, infer_separator, named_separator
from spectrakit.io.writing.formula_guard import unguard

#: The first line of a file that is read with no inference: names, units, and then only data.
VERBATIM_MARK = "# spectrakit table: names, units, rows"

# Excel's way to declare the separator, in a first line such as "sep=;".
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_XML_HTML_OR_JSON = re.compile(r'\s*(?:<\?xml|<!doctype|<html|<table|\{\s*"|\[\s*[\[{])', re.IGNORECASE)
# Western words seldom have three accented letters in a row. Cyrillic or Chinese, read as western text, do.
_GARBLED = re.compile(r"[^\x00-\x7f]{3}")
_NUMBER_BETWEEN_SEPARATORS = re.compile(r"(?:^|[,;\t\n])[-+]?[\d.]+[,;\t]")
_LINE_ENDS = "\n\r\u2028"
_SEPARATORS = ",;\t|"


def read_text_table(file: File, request: Request) -> Table:
    """Decode the file, cut it into rows, and find the table among them."""
    text, encoding = decode(file, request.options.encoding)
    _check_text(text, request)
    if text.startswith((f"{VERBATIM_MARK}\r\n", f"{VERBATIM_MARK}\n")):
        return _read_verbatim(text, request)

    lines = split_lines(composed(text))
    _check_size_of_lines(lines, request)
    separator = _choose_separator(lines, request)
    rows = list(split_rows(lines, separator, request))
    layout = find_layout(rows, request, separator)
    if separator == "\t":
        drop_padding_tabs(layout)
    elif separator == SPACES:
        align(layout, request)
    if separator != NO_SEPARATOR:
        check_extra_cells(layout, separator, request)

    method = {"Format": f"text, {encoding}", "Separator": SEPARATOR_NAMES.get(separator, separator)}
    findings = [*_doubt_about_encoding(lines, encoding, request), *_doubt_about_quotes(layout, request)]
    return assemble(layout, request, method=method, separator=separator, findings=findings)


def _check_text(text: str, request: Request) -> None:
    """Refuse text that is empty, is markup, or is too large by a count of its line ends and separators."""
    if not text.strip(PADDING):
        raise InputError(f"{request.label} is empty. Check that it was saved in full.")
    if _XML_HTML_OR_JSON.match(text):
        raise InputError(f"{request.label} holds XML, HTML or JSON, not a table of text. {SAVE_AS}")
    line_ends = max(map(text.count, _LINE_ENDS))
    separators = max(map(text.count, _SEPARATORS))
    # Some of the lines may be titles rather than rows.
    check_size(request.label, rows=line_ends - SAMPLE_ROWS, cells=separators)


def _check_size_of_lines(lines: Sequence[str], request: Request) -> None:
    """Refuse too many columns in the longest line, or too many cells if every line is like the middle one."""
    longest = max(lines, key=len)
    words = len(longest.split(maxsplit=MAX_COLUMNS))
    separators = max(map(longest.count, _SEPARATORS))
    check_size(request.label, columns=max(words, separators))

    middle = lines[len(lines) // 2]
    check_size(request.label, cells=len(lines) * len(middle.split()))


def _choose_separator(lines: list[str], request: Request) -> str:
    """The separator that is asked for, or else declared by the file, or else inferred.

    A declaration is blanked in `lines`, so that it is no row and the other lines keep their numbers.
    """
    declared = _DECLARED_SEPARATOR.fullmatch(lines[0])
    if declared:
        lines[0] = ""
    if request.options.separator:
        return named_separator(request.options.separator, request)
    if declared:
        return named_separator(declared[1], request)
    return infer_separator(lines, request)


def _doubt_about_encoding(lines: Sequence[str], encoding: str, request: Request) -> Iterator[Finding]:
    """Show a line by which to check a guessed encoding. It is a warning if a line looks garbled."""
    if request.options.encoding or encoding not in GUESSED_ENCODINGS:
        return
    garbled = [number for number, line in enumerate(lines, 1) if _GARBLED.search(line)]
    if garbled:
        number = garbled[0]
    else:
        number = next(number for number, line in enumerate(lines, 1) if not line.isascii())
    example = lines[number - 1].strip()
    yield Finding(
        "warning" if garbled else "info",
        "encoding_assumed",
        f"{request.label} is not UTF-8 and was read as {encoding}. If line {number} should not read "
        f"{quoted(example)}, name the encoding, as in {request.override(encoding='cp1251')}.",
    )


def _doubt_about_quotes(layout: Layout, request: Request) -> Iterator[Finding]:
    """Warn of a cell of several lines that has a number between separators, as a row would.

    Two stray quotation marks, such as ditto marks, make one cell of the rows between them.
    """
    joined = [row for row in layout.body if row.span > 1]
    lines = [row.line for row in joined if any(map(_NUMBER_BETWEEN_SEPARATORS.search, row.cells))]
    if lines:
        yield Finding(
            "warning",
            "lines_joined",
            f"{request.locate(lines)}: a quoted cell runs on over what looks like another row. "
            "If it is one, remove the quotation marks.",
        )


def _read_verbatim(text: str, request: Request) -> Table:
    """Read a file that starts with `VERBATIM_MARK`, in which no row may be taken for a title or a footer."""
    reader = csv.reader(io.StringIO(text, newline=""), strict=True)
    line_numbers = []
    rows = []
    try:
        for cells in reader:
            if cells:
                line_numbers.append(reader.line_num)
                rows.append([unguard(cell) for cell in cells])
        _mark, names, units, *body = rows
        cells_by_column = zip(*body, strict=True)
        columns = tuple(
            SourceColumn(name=name, cells=cells, unit=unit or None)
            for name, cells, unit in zip(names, cells_by_column, units, strict=True)
        )
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"{request.label} starts with {VERBATIM_MARK!r}, but its lines differ in their number of cells "
            "or are missing. Mend it, or remove that line."
        ) from error
    return Table(
        request=request,
        columns=columns,
        rows=np.array(line_numbers[-len(body) :], dtype=np.int64),
        origin="text",
        separator=",",
        method={"Format": "text, written by spectrakit"},
    )
