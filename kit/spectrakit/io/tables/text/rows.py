"""Cut text into rows of cells at a given separator."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from spectrakit.core.errors import InputError
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import ODD_SPACES, PADDING

SPACES = " "
# A separator that no text holds, for a table of one column.
NO_SEPARATOR = "\x1f"

# A CSV file written without care on Windows ends its lines with two returns.
_LINE_END = re.compile(r"\r\r\n|\r\n|[\r\n\u2028]")
_COMMENT_MARK = re.compile(r"\s*(?:#+|//+|%+|!|;+(?= ?[^\W\d][^;]*$))")
# Peak numbers and Excel's error values start with # too.
_NOT_COMMENT = re.compile(r"#(?:\d+|N/A|[A-Z/0]+[!?]|#{3,})")
_RULE = re.compile(r"[\s|+:,;]*[-=_*─═]{3}[-=_*─═\s|+:,;]*|```\w*")
# A non-breaking space between digits groups thousands. Anywhere else it separates.
_WORD = re.compile(rf'"((?:[^"]|"")*)"(?!\S)|((?:\S|(?<=\d)[{ODD_SPACES}](?=\d{{3}}(?!\d)))+)')


@dataclass(slots=True)
class Row:
    """A line of text or a row of a sheet that is not blank.

    `text` is the line as written, and is empty for a sheet. `span` counts the lines that quotes joined.
    """

    line: int
    cells: list[str]
    text: str = ""
    is_comment: bool = False
    span: int = 1

    @property
    def width(self) -> int:
        """The number of cells up to the last that holds something."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def cell(self, at: int) -> str:
        return self.cells[at] if at < len(self.cells) else ""


def split_lines(text: str) -> list[str]:
    return _LINE_END.split(text)


def split_rows(lines: Sequence[str], separator: str, request: Request) -> Iterator[Row]:
    """The rows that hold something. A quoted cell may run over several lines."""
    at = 0
    while at < len(lines):
        text, span = lines[at], 1
        cells = split_cells(text, separator)
        is_comment = _is_comment(text, cells, separator)
        if '"' in text and not is_comment and separator != SPACES and _leaves_quote_open(text, separator):
            cells, span = _join_quoted_lines(lines, at, separator, request)
        if any(cells) or (is_comment and text.strip(PADDING + separator)):
            yield Row(at + 1, cells, text, is_comment, span)
        at += span


def split_cells(text: str, separator: str) -> list[str]:
    if separator == SPACES:
        return split_words(text)
    cells = text.split(separator)
    if '"' in text:
        # A cell too long for the csv module is reported once the rows are read.
        with suppress(csv.Error):
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [cell.strip(PADDING) for cell in cells]


def split_words(text: str) -> list[str]:
    """Cells between runs of white space, up to a closing ``# comment``."""
    if text.isascii() and '"' not in text and "#" not in text:
        return text.split()
    words: list[str] = []
    for in_quotes, bare in _WORD.findall(text):
        if bare == "#" and words:
            break
        words.append((bare or in_quotes.replace('""', '"')).strip(PADDING))
    return words


def uncommented(row: Row, separator: str | None) -> Row:
    """A comment as the row that it would be without its mark."""
    if separator is None:
        return Row(row.line, [row.cells[0].lstrip("# "), *row.cells[1:]])
    text = _COMMENT_MARK.sub(lambda mark: " " * len(mark[0]), row.text, count=1)
    return Row(row.line, split_cells(text, separator), text)


def is_comment_cell(cell: str) -> bool:
    return cell.startswith("#") and not _NOT_COMMENT.fullmatch(cell)


def _is_comment(text: str, cells: list[str], separator: str) -> bool:
    if not cells or text[:1].isalnum():
        return False
    if _RULE.fullmatch(text):
        return True
    mark = _COMMENT_MARK.match(text)
    if mark is None or (separator != SPACES and separator in mark[0]):
        return False
    return not _NOT_COMMENT.fullmatch(cells[0])


def _leaves_quote_open(text: str, separator: str) -> bool:
    reader = csv.reader([text, ""], delimiter=separator, skipinitialspace=True)
    try:
        next(reader)
    except csv.Error:
        return True
    return reader.line_num > 1


def _join_quoted_lines(
    lines: Sequence[str], start: int, separator: str, request: Request
) -> tuple[list[str], int]:
    following = (lines[at] + "\n" for at in range(start, len(lines)))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        (cells,) = islice(reader, 1)
    except csv.Error as error:
        raise InputError(
            f'{request.locate([start + 1])} opens a quotation mark (") that is not properly closed within '
            f"{csv.field_size_limit():,} characters. Close it or remove it."
        ) from error
    return [cell.strip(PADDING) for cell in cells], reader.line_num
