"""Tell a table's header and body from the titles, comments and footers around them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from spectrakit.core.errors import InputError
from spectrakit.io.files.limits import SAMPLE_ROWS
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import is_missing, is_number, is_text, starts_as_number
from spectrakit.io.tables.columns.names import unit_in_cell
from spectrakit.io.tables.text.rows import SPACES, Row, uncommented

_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|gesamt)\W*", re.IGNORECASE)
_SUMMARY = re.compile(r"\W*(?:mean|average|median|min|max|count|sd|std|stdev|end|eof)\W*", re.IGNORECASE)
_PROSE = re.compile(r"[^\W\d]{2}[:.,]? +\S|\S +[^\W\d]{3}|:$")
_SHAPE_CELLS = 50_000


@dataclass(frozen=True)
class Shape:
    """What a typical row of the body looks like: its width, and which of its cells are numbers."""

    width: int
    numeric: tuple[int, ...]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Shape":
        each_end = max(5, min(SAMPLE_ROWS // 2, _SHAPE_CELLS // len(rows[-1].cells)))
        sample = rows if len(rows) <= 2 * each_end else [*rows[:each_end], *rows[-each_end:]]
        patterns = [tuple(at for at, cell in enumerate(row.cells) if is_number(cell)) for row in sample]
        counts = Counter(reversed(patterns))
        numeric = max(counts, key=lambda pattern: counts[pattern] * len(pattern))
        widths = Counter(row.width for row, found in zip(sample, patterns, strict=True) if found == numeric)
        return cls(max(widths, key=lambda width: (widths[width], -width)), numeric)

    def numbers_in(self, row: Row) -> int:
        return sum(is_number(row.cell(at)) for at in self.numeric)

    def texts_in(self, row: Row) -> list[str]:
        """The text that stands where numbers are expected."""
        return [row.cell(at) for at in self.numeric if is_text(row.cell(at))]

    def is_typical(self, row: Row) -> bool:
        return 2 * self.numbers_in(row) > len(self.numeric) and not self.texts_in(row)

    def could_be_data(self, row: Row) -> bool:
        numbers = self.numbers_in(row)
        return 2 * numbers > len(self.numeric) or (numbers > 0 and not self.texts_in(row))

    def could_be_header(self, row: Row) -> bool:
        if self.numbers_in(row) or (row.width != self.width and any(map(is_number, row.cells))):
            return False
        if self.numeric and all(map(starts_as_number, self.texts_in(row))):
            return False
        return len(row.filled) > 1 or row.width >= self.width or (self.width == 2 and row.text[:1] == '"')


@dataclass
class Layout:
    """Where everything is. Each row of the source is in exactly one place."""

    shape: Shape
    body: list[Row]
    header: Row | None = None
    units: Row | None = None
    titles: list[Row] = field(default_factory=list)
    comments: list[Row] = field(default_factory=list)
    repeats: list[Row] = field(default_factory=list)
    footers: list[Row] = field(default_factory=list)


def find_layout(rows: Sequence[Row], request: Request, separator: str | None) -> Layout:
    """Sort the rows. A doubtful row stays in the body, where it gives an error rather than vanish."""
    content = [row for row in rows if not row.is_comment]
    comments = [row for row in rows if row.is_comment]
    stated = request.options.header
    header = _stated_header(rows, stated, request, separator) if stated else None
    candidates = [row for row in content if header is None or row.line > header.line]
    if not candidates:
        raise no_rows(request)
    shape = Shape.of(candidates)
    start = next((at for at, row in enumerate(candidates) if shape.is_typical(row)), None)
    if stated is None:
        header = _find_header(content, start, shape, request)
        header = _commented_header(comments, content, header, start, shape, request, separator) or header
        header = header or _header_with_numbers(content, start, shape)
    first_line = header.line + 1 if header else _first_line_without_header(content, start or 0, shape)

    layout = Layout(shape, [row for row in content if row.line >= first_line], header)
    header_line = header.line if header else None
    layout.titles = [row for row in content if row.line < first_line and row.line != header_line]
    layout.comments = [row for row in comments if row.line != header_line]
    if header:
        if layout.body and _is_units_row(layout.body[0], shape):
            layout.units = layout.body.pop(0)
        _take_repeats(layout, header)
    _take_footers(layout, separator)
    if not layout.body:
        raise no_rows(request)
    return layout


def no_rows(request: Request) -> InputError:
    return InputError(f"{request.label} has no rows of data. Check that it is the table you meant.")


def _stated_header(rows: Sequence[Row], line: int, request: Request, separator: str | None) -> Row:
    for row in rows:
        if row.line == line:
            return uncommented(row, separator) if row.is_comment else row
    raise InputError(
        f"{request.locate([line])} should name the columns, but it is blank or past the end. "
        f"Count from 1, or pass {request.override(header=0)} if the columns have no names."
    )


def _wanted_names(row: Row, request: Request) -> int:
    return sum(map(request.is_wanted, row.filled)) if request.is_wanted else 0


def _find_header(rows: Sequence[Row], start: int | None, shape: Shape, request: Request) -> Row | None:
    if start is None:
        return _header_of_text(rows, shape, request)
    above = [
        at
        for at in range(max(0, start - SAMPLE_ROWS), start)
        if shape.could_be_header(rows[at]) or _wanted_names(rows[at], request) > 1
    ]
    if len(above) > 1 and above[-2] == above[-1] - 1 and _holds_only_units(rows[above[-1]], shape):
        above.pop()
    best = max(reversed(above), key=lambda at: _wanted_names(rows[at], request), default=None)
    wanted = 0 if best is None else _wanted_names(rows[best], request)
    if not wanted and (later := _header_below_settings(rows, start, shape, request)):
        return later
    if best is None:
        return None
    between = rows[best + 1 : start]
    adjoins = all(len(row.cells) >= shape.width or shape.numbers_in(row) for row in between)
    return rows[best] if wanted or adjoins else None


def _header_below_settings(rows: Sequence[Row], start: int, shape: Shape, request: Request) -> Row | None:
    """The header under lines such as ``Voltage,70``, which have the shape of the table's own rows."""
    for above, row in pairwise(rows[start : start + SAMPLE_ROWS]):
        if is_number(above.filled[0]) and not request.is_wanted:
            break
        if shape.could_be_header(row) and row.width >= shape.width and row.line < rows[-1].line:
            stands_apart = row.line > above.line + above.span and not is_number(rows[start].filled[0])
            is_repeat = start > 0 and row.cells == rows[start - 1].cells
            if _wanted_names(row, request) or (stands_apart and not is_repeat and not request.is_wanted):
                return row
    return None


def _header_of_text(rows: Sequence[Row], shape: Shape, request: Request) -> Row | None:
    """With no numbers to go by, the first full row is the header, unless wanted names say otherwise."""
    if request.is_wanted is None:
        return next((row for row in rows if row.width >= shape.width), None)
    best = max(rows[:SAMPLE_ROWS], key=lambda row: _wanted_names(row, request))
    if _wanted_names(best, request):
        return best
    return next((row for row in rows if row.width >= shape.width > 1), None)


def _commented_header(
    comments: Sequence[Row],
    rows: Sequence[Row],
    header: Row | None,
    start: int | None,
    shape: Shape,
    request: Request,
    separator: str | None,
) -> Row | None:
    """A header behind a comment mark, as `numpy.savetxt` writes it, or one whose first name is ``#``."""
    if header and (request.is_wanted is None or _wanted_names(header, request)):
        return None
    first_line = rows[start or 0].line
    nearest = [row for row in comments if row.line < first_line and any(map(str.isalpha, "".join(row.cells)))]
    for comment in reversed(nearest[-2:]):
        names = uncommented(comment, separator)
        if separator == SPACES and names.width == shape.width - 1 and comment.text.lstrip()[:2] == "# ":
            names.cells.insert(0, "#")
        if not shape.could_be_header(names) or _holds_only_units(names, shape):
            continue
        if request.is_wanted is None:
            return names if names.width == shape.width else None
        if _wanted_names(names, request) and (names.width >= shape.width or separator != SPACES):
            return names
    return None


def _header_with_numbers(rows: Sequence[Row], start: int | None, shape: Shape) -> Row | None:
    """A header such as ``mz,1,2,3`` or ``,0,1``."""
    if start is None:
        return None
    for row in rows[max(0, start - 1) : start + 1]:
        if row.width > 1 and row.cells[: row.width] == ["", *map(str, range(row.width - 1))]:
            return row
    if start == 0 or (row := rows[start - 1]).width != shape.width:
        return None
    texts = shape.texts_in(row)
    return row if texts and not any(map(starts_as_number, texts)) else None


def _first_line_without_header(rows: Sequence[Row], start: int, shape: Shape) -> int:
    while start and _belongs_to_body(rows[start - 1], shape):
        start -= 1
    return rows[start].line


def _belongs_to_body(row: Row, shape: Shape) -> bool:
    texts = shape.texts_in(row)
    if len(row.cells) < shape.width:
        return shape.could_be_data(row)
    is_damaged = all(starts_as_number(text) and not _PROSE.search(text) for text in texts)
    is_padded_title = len(row.filled) == 1 and bool(_PROSE.search(row.filled[0]))
    return shape.could_be_data(row) or (is_damaged and not is_padded_title)


def _is_units_row(row: Row, shape: Shape) -> bool:
    units = [unit_in_cell(row.cell(at)) for at in shape.numeric]
    if len(row.filled) > 1 and set(row.filled) == {"-"}:
        return True
    if not any(units) or any(map(is_number, row.cells)):
        return False
    return 2 * units.count(None) < len(units) and not any(map(starts_as_number, shape.texts_in(row)))


def _holds_only_units(row: Row, shape: Shape) -> bool:
    """Whether a row that might be the header is the units under it. ``m/z`` is more often a name."""
    units = [unit_in_cell(cell) for cell in row.cells]
    is_mostly_units = 2 * units.count(None) < len(units) and "m/z" not in map(str.lower, row.cells)
    return is_mostly_units and _is_units_row(row, shape)


def _take_repeats(layout: Layout, header: Row) -> None:
    """Files that were joined, or printed in pages, repeat the header."""
    repeated = [header.cells, *([layout.units.cells] if layout.units else [])]
    layout.repeats = [row for row in layout.body if row.cells in repeated]
    if layout.repeats:
        layout.body = [row for row in layout.body if row.cells not in repeated]


def _take_footers(layout: Layout, separator: str | None) -> None:
    body, shape = layout.body, layout.shape
    if not shape.numeric:
        return
    end = len(body)
    while end > 1 and (_is_summary(body[end - 1], shape) or not shape.could_be_data(body[end - 1])):
        end -= 1
    first_footer, stands_apart = end, False
    for at in range(end, len(body)):
        stands_apart |= body[at].line > body[at - 1].line + body[at - 1].span
        if not _is_footer(body[at], shape, stands_apart, separator):
            first_footer = at + 1
    layout.body, layout.footers = body[:first_footer], body[first_footer:]


def _is_summary(row: Row, shape: Shape) -> bool:
    first = row.filled[0]
    return bool(_TOTAL.fullmatch(first) or (_SUMMARY.fullmatch(first) and first in shape.texts_in(row)))


def _is_footer(row: Row, shape: Shape, stands_apart: bool, separator: str | None) -> bool:
    if _is_summary(row, shape):
        return True
    first = row.cell(0)
    is_alone = len(row.filled) == 1 and shape.width > 1
    if _PROSE.search(row.text.strip() if separator == SPACES and len(row.cells) != shape.width else first):
        return (
            stands_apart or len(row.cells) < shape.width or (0 in shape.numeric and not shape.numbers_in(row))
        )
    is_word_among_numbers = 0 in shape.numeric and not is_missing(first) and not starts_as_number(first)
    return is_word_among_numbers and (stands_apart or is_alone)
