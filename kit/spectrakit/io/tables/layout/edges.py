"""Find where the data start in a table without a header, and where any table's data end.

A doubtful row is counted as data, so that it gives an error rather than vanish.
"""

import re
from collections.abc import Sequence

from spectrakit.io.tables.columns.cells import is_missing, starts_as_number
from spectrakit.io.tables.layout.shape import Shape
from spectrakit.io.tables.text.rows import SPACES, Row

_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|gesamt)\W*", re.IGNORECASE)
_STATISTIC_OR_END = re.compile(
    r"\W*(?:mean|average|median|min|max|count|sd|std|stdev|end|eof)\W*", re.IGNORECASE
)
_PROSE = re.compile(
    r"""
      [^\W\d]{2} [:.,]? \ + \S      # a word and then more: "Run 2"
    | \S \ + [^\W\d]{3}             # something and then a word: "12 peaks", but not "12 mm"
    | :$                            # a label: "Notes:"
    """,
    re.VERBOSE,
)


def first_data_line(rows: Sequence[Row], first_typical: int, shape: Shape) -> int:
    """The line on which the data start, where no header marks it.

    From the first typical row it goes upwards, over rows that have gaps or slips, until it meets a title.
    """
    start = first_typical
    while start > 0 and _is_imperfect_data(rows[start - 1], shape):
        start -= 1
    return rows[start].line


def first_footer(body: Sequence[Row], shape: Shape, separator: str | None) -> int:
    """The place in `body` at which the footers start, which is its length if there are none.

    The rows after the last one that could be data are examined. Only an unbroken run of footers at the very
    end is cut off, and never the first row. A table of text has no footers, since nothing tells them apart.
    """
    if not shape.number_columns:
        return len(body)
    data_end = len(body)
    while data_end > 1:
        last = body[data_end - 1]
        if not _is_summary(last, shape) and shape.could_be_data(last):
            break
        data_end -= 1

    footers_start = data_end
    is_below_gap = False
    for at in range(data_end, len(body)):
        if body[at].line > body[at - 1].next_line:
            is_below_gap = True
        if not _is_footer(body[at], shape, separator, is_below_gap=is_below_gap):
            footers_start = at + 1
    return footers_start


def _is_imperfect_data(row: Row, shape: Shape) -> bool:
    """Whether a row above the typical ones is data, such as ``17.2x,85.1``, and not a title: ``3 runs,``."""
    if shape.could_be_data(row):
        return True
    if len(row.cells) < shape.width:
        return False
    is_padded_title = len(row.filled) == 1 and _is_prose(row.filled[0])
    has_only_slips = all(
        starts_as_number(text) and not _is_prose(text) for text in shape.texts_for_numbers(row)
    )
    return has_only_slips and not is_padded_title


def _is_summary(row: Row, shape: Shape) -> bool:
    """Whether the row is labelled ``Total``, ``Mean``, ``END`` or the like.

    A total always counts. The other words count only in the place of a number, because in a column of text
    ``Max`` may be the name of a sample.
    """
    label = row.filled[0]
    if _TOTAL.fullmatch(label):
        return True
    return bool(_STATISTIC_OR_END.fullmatch(label)) and label in shape.texts_for_numbers(row)


def _is_footer(row: Row, shape: Shape, separator: str | None, *, is_below_gap: bool) -> bool:
    """Whether a row below the data is plainly no part of them.

    Prose, such as ``Printed on Monday``, is a footer if a blank line stands somewhere above it, if it is
    short of cells, or if it stands in the place of a number and has none. A single word is a footer only in
    the place of a number, and then only below a blank line or alone in its row.
    """
    if _is_summary(row, shape):
        return True
    first = row.cell(0)
    # Cutting at spaces has broken any sentence into cells.
    is_cut_into_words = separator == SPACES and len(row.cells) != shape.width
    if _is_prose(row.text.strip() if is_cut_into_words else first):
        is_short = len(row.cells) < shape.width
        replaces_numbers = shape.starts_with_number and not shape.count_numbers(row)
        return is_below_gap or is_short or replaces_numbers

    is_word_among_numbers = shape.starts_with_number and not is_missing(first) and not starts_as_number(first)
    is_alone = len(row.filled) == 1 and shape.width > 1
    return is_word_among_numbers and (is_below_gap or is_alone)


def _is_prose(text: str) -> bool:
    return bool(_PROSE.search(text))
