"""Cut text into rows of cells at a given separator."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from spectrakit.core.errors import InputError
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import ODD_SPACES, PADDING

#: As a separator, this stands for any run of white space.
SPACES = " "
#: A separator that no text holds, for a table of one column.
NO_SEPARATOR = "\x1f"

# A CSV file written without care on Windows ends its lines with two returns.
_LINE_END = re.compile(r"\r\r\n|\r\n|[\r\n\u2028]")
# A semicolon is a mark only before a word and with no other after it: "; a note", but not ";name;mz".
_COMMENT_MARK = re.compile(r"\s*(?:#+|//+|%+|!|;+(?= ?[^\W\d][^;]*$))")
# Peak numbers (#12) and Excel's error values (#N/A, #DIV/0!, #####) start with # too.
_NOT_COMMENT = re.compile(r"#(?:\d+|N/A|[A-Z/0]+[!?]|#{3,})")
# A ruled line, such as "-----" or "|---|---|", or the fence of a block of Markdown.
_RULED_LINE = re.compile(r"[\s|+:,;]*[-=_*─═]{3}[-=_*─═\s|+:,;]*|```\w*")
_QUOTED_WORD = r'"((?:[^"]|"")*)"(?!\S)'
# A non-breaking space between digits groups thousands. Anywhere else it separates.
_BARE_WORD = rf"((?:\S|(?<=\d)[{ODD_SPACES}](?=\d{{3}}(?!\d)))+)"
_WORD = re.compile(f"{_QUOTED_WORD}|{_BARE_WORD}")


@dataclass(slots=True)
class Row:
    """A line of text or a row of a sheet that is not blank.

    Attributes
    ----------
    line
        Its number in the file or sheet, from 1.
    cells
        Its cells, without padding or quotes.
    text
        The line as written. It is empty for a sheet.
    is_comment
        Whether it starts with a comment mark, or is a ruled line.
    span
        How many lines it takes, which is more than one if a quoted cell holds a line break.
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
        """The cells that are not blank."""
        return [cell for cell in self.cells if cell]

    @property
    def next_line(self) -> int:
        """The line on which the next row stands if no line is skipped."""
        return self.line + self.span

    def cell(self, at: int) -> str:
        """The cell at this place, which is blank past the end of the row."""
        return self.cells[at] if at < len(self.cells) else ""


def split_lines(text: str) -> list[str]:
    """The lines, whichever system's line ends the text has. A form feed does not end a line."""
    return _LINE_END.split(text)


def split_rows(lines: Sequence[str], separator: str, request: Request) -> Iterator[Row]:
    """The rows that hold something. A quoted cell may run over several lines, except between spaces."""
    at = 0
    while at < len(lines):
        text = lines[at]
        span = 1
        cells = split_cells(text, separator)
        is_comment = _is_comment(text, cells, separator)
        may_run_on = '"' in text and not is_comment and separator != SPACES
        if may_run_on and _leaves_quote_open(text, separator):
            cells, span = _join_quoted_lines(lines, at, separator, request)
        if any(cells) or (is_comment and text.strip(PADDING + separator)):
            yield Row(at + 1, cells, text, is_comment, span)
        at += span


def split_cells(text: str, separator: str) -> list[str]:
    """The cells of one line, without padding. A separator within quotes does not cut."""
    if separator == SPACES:
        return split_words(text)
    cells = text.split(separator)
    if '"' in text:
        # A cell too long for the csv module is reported once the rows are read.
        with suppress(csv.Error):
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [cell.strip(PADDING) for cell in cells]


def split_words(text: str) -> list[str]:
    """The cells between runs of white space: ``69 "a b" # note`` has two, ``69`` and ``a b``."""
    if text.isascii() and '"' not in text and "#" not in text:
        return text.split()
    words: list[str] = []
    for in_quotes, bare in _WORD.findall(text):
        starts_closing_comment = bare == "#" and len(words) > 0
        if starts_closing_comment:
            break
        word = bare or in_quotes.replace('""', '"')
        words.append(word.strip(PADDING))
    return words


def uncommented(row: Row, separator: str | None) -> Row:
    """A comment as the row that it would be without its mark. `separator` is None for a sheet."""
    if separator is None:
        return Row(row.line, [row.cells[0].lstrip("# "), *row.cells[1:]])
    # Spaces take the mark's place, so that aligned names stay over their columns.
    text = _COMMENT_MARK.sub(lambda mark: " " * len(mark[0]), row.text, count=1)
    return Row(row.line, split_cells(text, separator), text)


def is_comment_cell(cell: str) -> bool:
    """Whether this first cell makes its row of a sheet a comment: ``# note`` does, and ``#12`` does not."""
    return cell.startswith("#") and not _NOT_COMMENT.fullmatch(cell)


def _is_comment(text: str, cells: list[str], separator: str) -> bool:
    """Whether the line is a ruled line, or starts with ``#``, ``//``, ``%``, ``!`` or ``;``.

    The file's own separator is no comment mark: before it stands an empty cell.
    """
    if not cells or text[:1].isalnum():
        return False
    if _RULED_LINE.fullmatch(text):
        return True
    mark = _COMMENT_MARK.match(text)
    if mark is None:
        return False
    if separator != SPACES and separator in mark[0]:
        return False
    return not _NOT_COMMENT.fullmatch(cells[0])


def _leaves_quote_open(text: str, separator: str) -> bool:
    """Whether the csv module would go on to the next line to finish this row."""
    reader = csv.reader([text, ""], delimiter=separator, skipinitialspace=True)
    try:
        next(reader)
    except csv.Error:
        return True
    return reader.line_num > 1


def _join_quoted_lines(
    lines: Sequence[str], start: int, separator: str, request: Request
) -> tuple[list[str], int]:
    """The cells of the row that begins at ``lines[start]``, and the number of lines that it takes."""
    following = (lines[at] + "\n" for at in range(start, len(lines)))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error as error:
        raise InputError(
            f'{request.locate([start + 1])} opens a quotation mark (") that is not properly closed within '
            f"{csv.field_size_limit():,} characters. Close it or remove it."
        ) from error
    return [cell.strip(PADDING) for cell in cells], reader.line_num
