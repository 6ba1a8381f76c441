"""Work out what separates the cells of a text table."""

import re
from collections import Counter
from collections.abc import Sequence

from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import is_number, starts_as_number
from spectrakit.io.tables.columns.names import split_unit, unit_in_cell
from spectrakit.io.tables.text.decimal_commas import commas_are_in_numbers
from spectrakit.io.tables.text.rows import NO_SEPARATOR, SPACES, split_cells, split_words
from spectrakit.io.tables.text.sample import Line, sample_lines

SEPARATOR_NAMES = {
    "\t": "tab",
    ";": "semicolon",
    ",": "comma",
    SPACES: "space",
    NO_SEPARATOR: "none (one column)",
}
_SEPARATOR_BY_NAME = {name: separator for separator, name in SEPARATOR_NAMES.items()}
_SEPARATOR_BY_NAME |= {"\\t": "\t", "whitespace": SPACES}

# These seldom stand in a table for any other reason, unlike commas and spaces.
_DELIBERATE = ("\t", ";", "|")
_ALL_BUT_SPACES = (*_DELIBERATE, ",")
_CELLS_EXAMINED = 50

_QUOTED_TEXT = re.compile(r'"[^"]*"')
# Such as "17.2,", "17.2,85" or "17.2 85.1".
_HOLDS_OTHER_SEPARATOR = re.compile(r"\d[,;]$|^[-+]?\d*\.\d+(?:[eE][-+]?\d+)?(?:,| +[-+]?\d*\.\d)")
# Such as "3.000,25".
_GROUPED_WITH_DECIMAL_COMMA = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+,\d+")
# A number and then a comma, or a space and another number.
_ROW_WITH_COMMAS_OR_SPACES = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?(?:,| +[-+]?\d)")
# One word and perhaps its unit: "Position" or "Position (mm)".
_ONE_NAME = re.compile(r"[^\s,;]+(?: [(\[]\S+[)\]])?")


def named_separator(name: str, request: Request) -> str:
    """The character that the option `separator` stands for, such as a tab for ``"tab"``."""
    separator = _SEPARATOR_BY_NAME.get(name.lower(), name)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(
            f"Cannot read {request.label} with the separator {quoted(name)}. "
            "Give one character, or 'tab' or 'space'."
        )
    return separator


def infer_separator(lines: Sequence[str], request: Request) -> str:
    """The character between the cells, `SPACES`, or `NO_SEPARATOR` for a single column.

    Each separator scores the lines in which it leaves a number standing alone. Several may score alike, as
    the semicolon and the comma do on ``17,2;85,1``, so any with at least half the best score is taken, in
    this order:

    1. a tab, semicolon or bar, unless as many lines are rows of numbers that lack it;
    2. the comma, unless the commas are decimal marks;
    3. spaces, unless there is only one column.
    """
    sample = sample_lines(lines)
    scores = {separator: _count_lines_with_number(sample, separator) for separator in _ALL_BUT_SPACES}
    best_score = max(*scores.values(), _count_lines_with_number(sample, SPACES))
    if best_score == 0:
        return _separator_of_text_table(sample)

    deliberate = max(_DELIBERATE, key=lambda separator: scores[separator])
    if scores[deliberate] >= best_score / 2 and scores[deliberate] > _count_rows_without(sample, deliberate):
        return deliberate
    if scores[","] >= best_score / 2 and not commas_are_in_numbers(sample, request):
        return ","
    if _is_one_named_column(sample, request):
        return NO_SEPARATOR
    return _spaces_or_one_column(sample)


def _count_lines_with_number(sample: Sequence[Line], separator: str) -> int:
    """In how many lines this separator leaves a number as a cell.

    A line that it does not cut counts only for spaces, which thereby stand for a single column too.
    """
    count = 0
    for line in sample:
        cells = split_cells(line.text, separator)[:_CELLS_EXAMINED]
        if separator != SPACES and (len(cells) < 2 or _is_split_wrongly(cells)):
            continue
        if any(map(is_number, cells)):
            count += 1
    return count


def _is_split_wrongly(cells: Sequence[str]) -> bool:
    """Whether a first cell such as ``17.2,85`` or ``17.2 85.1`` shows that something else separates.

    A cell such as ``3.000,25`` is one number, if anything follows it.
    """
    if not _HOLDS_OTHER_SEPARATOR.search(cells[0]):
        return False
    return not (_GROUPED_WITH_DECIMAL_COMMA.fullmatch(cells[0]) and any(cells[1:]))


def _count_rows_without(sample: Sequence[Line], separator: str) -> int:
    """How many lines lack `separator`, start with a number and are plainly cut by commas or spaces."""
    others = [line.text.strip() for line in sample if separator not in line.text]
    return sum(1 for text in others if _ROW_WITH_COMMAS_OR_SPACES.match(text) and not is_number(text))


def _separator_of_text_table(sample: Sequence[Line]) -> str:
    """With no numbers to go by, the first separator that most lines have outside quotes. Never spaces."""
    outside_quotes = [_QUOTED_TEXT.sub("", line.text) for line in sample]
    for separator in _ALL_BUT_SPACES:
        if sum(separator in text for text in outside_quotes) > len(sample) / 2:
            return separator
    return NO_SEPARATOR


def _is_one_named_column(sample: Sequence[Line], request: Request) -> bool:
    """Whether one name stands above values such as ``1 234.5`` or ``17.2 mm``, which may hold spaces.

    If every value is like ``1 234.5``, and the name has no unit and is not a wanted one, it might as well be
    a title above two columns. That raises `InputError`.
    """
    texts = [line.text.strip() for line in sample]
    first_value = next((at for at, text in enumerate(texts) if starts_as_number(text)), 0)
    if first_value == 0:
        return False
    name = texts[first_value - 1]
    values = texts[first_value:]
    if not _ONE_NAME.fullmatch(name):
        return False
    if not all(is_number(split_unit(value)[0]) for value in values):
        return False

    _, unit = split_unit(name)
    may_be_title = not unit and not request.wants(name)
    if may_be_title and all(" " in value and is_number(value) for value in values):
        raise InputError(
            f"{request.locate([sample[first_value].number])}: {quoted(values[0])} is ambiguous, because its "
            f"space may group thousands or separate two numbers. Pass {request.override(separator=';')} for "
            f"one column, or {request.override(separator='space')} for two."
        )
    return True


def _spaces_or_one_column(sample: Sequence[Line]) -> str:
    """Spaces if most lines with a number have several words. Otherwise most of them are a lone number.

    Lone numbers are one column, unless there are signs of a second one that is mostly blank: a labelled row
    such as ``69.0 CF3``, or a header such as ``mz,label`` whose separator recurs below.
    """
    rows = [split_words(line.text) for line in sample]
    has_several_words = Counter(len(words) > 1 for words in rows if any(map(is_number, words)))
    if has_several_words[True] > has_several_words[False]:
        return SPACES

    first_lone = next(at for at, words in enumerate(rows) if len(words) == 1 and is_number(words[0]))
    # The last line is passed over, since it may be a footer such as "12 peaks".
    if any(map(_is_number_and_label, rows[first_lone:-1])):
        return SPACES

    header = sample[first_lone - 1].text if first_lone > 0 else ""
    for separator in _ALL_BUT_SPACES:
        cuts_header = len(split_cells(header, separator)) > 1
        cuts_data = any(separator in line.text and not is_number(line.text) for line in sample[first_lone:])
        if cuts_header and cuts_data:
            return separator
    return NO_SEPARATOR


def _is_number_and_label(words: Sequence[str]) -> bool:
    """True of ``69.0 CF3``, but not of ``17.2 mm`` or ``1 234.5``."""
    if len(words) < 2 or not is_number(words[0]):
        return False
    return not any(map(is_number, words[1:])) and unit_in_cell(words[1]) is None
