"""Work out what separates the cells of a text table."""

import re
from collections import Counter
from collections.abc import Sequence

from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import is_number, is_text, starts_as_number
from spectrakit.io.tables.columns.names import split_unit, unit_in_cell
from spectrakit.io.tables.text.rows import NO_SEPARATOR, SPACES, split_cells, split_words

SEPARATOR_NAMES = {
    "\t": "tab",
    ";": "semicolon",
    ",": "comma",
    SPACES: "space",
    NO_SEPARATOR: "none (one column)",
}

# These seldom stand in a table for any other reason, unlike commas and spaces.
_DELIBERATE = ("\t", ";", "|")
_QUOTED = re.compile(r'"[^"]*"')
# A first cell such as "17.2," or "17.2 85.1" shows that something else separates the cells.
_SPLIT_WRONGLY = re.compile(r"\d[,;]$|^[-+]?\d*\.\d+(?:[eE][-+]?\d+)?(?:,| +[-+]?\d*\.\d)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+,\d+")
_STARTS_ROW = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?(?:,| +[-+]?\d)")
_ONE_NAME = re.compile(r"[^\s,;]+(?: [(\[]\S+[)\]])?")
_LINES_AT_EACH_END = 150


def named_separator(name: str, request: Request) -> str:
    """The character that the option `separator` stands for."""
    by_name = {word: character for character, word in SEPARATOR_NAMES.items()}
    separator = (by_name | {"\\t": "\t", "whitespace": SPACES}).get(name.lower(), name)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(
            f"Cannot read {request.label} with the separator {quoted(name)}. "
            "Give one character, or 'tab' or 'space'."
        )
    return separator


def infer_separator(lines: Sequence[str], request: Request) -> str:
    """The separator that leaves numbers standing alone in the most lines."""
    sample = _sample(lines)
    scores = {separator: _score(sample, separator) for separator in (*_DELIBERATE, ",", SPACES)}
    best = max(scores.values())
    if best == 0:
        return _separator_of_text(sample)
    deliberate = max(_DELIBERATE, key=scores.__getitem__)
    if 2 * scores[deliberate] >= best and scores[deliberate] > _rows_without(deliberate, sample):
        return deliberate
    if 2 * scores[","] >= best and not _commas_are_in_numbers(sample, request):
        return ","
    return NO_SEPARATOR if _is_one_named_column(sample, request) else _spaces_or_none(sample)


def _sample(lines: Sequence[str]) -> list[tuple[int, str]]:
    """Numbered lines from both ends, so that a long preamble cannot outvote the table."""
    used = [at for at, line in enumerate(lines) if line.strip() and not _is_remark(line)]
    if len(used) > 3 * _LINES_AT_EACH_END:
        used = used[:_LINES_AT_EACH_END] + used[-2 * _LINES_AT_EACH_END :]
    return [(at + 1, lines[at]) for at in used]


def _is_remark(line: str) -> bool:
    return bool(re.match(r"\s*(?:#(?!\d)|//|%)", line))


def _score(sample: list[tuple[int, str]], separator: str) -> int:
    score = 0
    for _, line in sample:
        cells = split_cells(line, separator)[:50]
        if separator != SPACES and (len(cells) < 2 or _is_split_wrongly(cells)):
            continue
        score += any(map(is_number, cells))
    return score


def _is_split_wrongly(cells: Sequence[str]) -> bool:
    """A cell such as ``3.000,25`` is one number, if anything follows it."""
    return bool(_SPLIT_WRONGLY.search(cells[0])) and not (_GROUPED.fullmatch(cells[0]) and any(cells[1:]))


def _rows_without(separator: str, sample: list[tuple[int, str]]) -> int:
    """How many lines start with a number and are plainly separated by something else."""
    others = (line.strip() for _, line in sample if separator not in line)
    return sum(bool(_STARTS_ROW.match(line)) and not is_number(line) for line in others)


def _separator_of_text(sample: list[tuple[int, str]]) -> str:
    bare = [_QUOTED.sub("", line) for _, line in sample]
    for separator in (*_DELIBERATE, ","):
        if 2 * sum(separator in line for line in bare) > len(bare):
            return separator
    return NO_SEPARATOR


def _spaces_or_none(sample: list[tuple[int, str]]) -> str:
    rows = [split_words(line) for _, line in sample]
    widths = Counter(len(words) > 1 for words in rows if any(map(is_number, words)))
    if widths[True] > widths[False]:
        return SPACES
    # Mostly lone numbers. A column beside them may be sparse, and its name or its commas give it away.
    first = next(at for at, words in enumerate(rows) if len(words) == 1 and is_number(words[0]))
    labelled = [words for words in rows[first:-1] if len(words) > 1 and is_number(words[0])]
    if any(not any(map(is_number, words[1:])) and unit_in_cell(words[1]) is None for words in labelled):
        return SPACES
    heading = sample[first - 1][1] if first else ""
    for separator in (*_DELIBERATE, ","):
        names = split_cells(heading, separator)
        has_more = any(separator in line and not is_number(line) for _, line in sample[first:])
        if len(names) > 1 and has_more:
            return separator
    return NO_SEPARATOR


def _is_one_named_column(sample: list[tuple[int, str]], request: Request) -> bool:
    """Whether one name stands above values such as ``1 234.5`` or ``17.2 mm``, which hold spaces."""
    lines = [line.strip() for _, line in sample]
    first = next((at for at, line in enumerate(lines) if starts_as_number(line)), 0)
    if first == 0 or not _ONE_NAME.fullmatch(name := lines[first - 1]):
        return False
    values = lines[first:]
    if not all(is_number(split_unit(value)[0]) for value in values):
        return False
    is_title_possible = not split_unit(name)[1] and not (request.is_wanted and request.is_wanted(name))
    if is_title_possible and all(" " in value and is_number(value) for value in values):
        raise InputError(
            f"{request.locate([sample[first][0]])}: {quoted(values[0])} is ambiguous, because its space may "
            f"group thousands or separate two numbers. Pass {request.override(separator=';')} for one "
            f"column, or {request.override(separator='space')} for two."
        )
    return True


def _commas_are_in_numbers(sample: list[tuple[int, str]], request: Request) -> bool:
    """Whether lines such as ``17,25`` or ``17,25 85,1`` hold decimal commas rather than separators."""
    data = [(number, line) for number, line in sample if any(map(is_number, split_cells(line, ",")))]
    in_numbers = [(number, line) for number, line in data if _has_commas_only_in_numbers(line)]
    with_commas = [(number, line) for number, line in in_numbers if "," in line]
    if (
        not with_commas
        or any(line.rstrip().endswith(",") for _, line in data)
        or 2 * len(in_numbers) <= len(data)
    ):
        return False
    first, example = with_commas[0]
    above = [line for number, line in sample if number < in_numbers[0][0]]
    names = split_cells(above[-1], ",") if above else []
    is_header = bool(names) and all(is_text(name) and not starts_as_number(name) for name in names if name)
    if is_header and len(names) == len(split_cells(example, ",")):
        # "Position, mm" may be one name or two.
        is_second_column = request.is_wanted and request.is_wanted(names[-1])
        if len(names) > 2 or ", " not in above[-1] or not unit_in_cell(names[-1]) or is_second_column:
            return False
        is_header = False
    if request.options.decimal:
        return request.options.decimal == "," or is_header
    if is_header or len(split_words(example)) > 1:
        return True
    # A whole number does not start with a zero.
    if any(re.search(r",0\d", line) for _, line in with_commas):
        return True
    if any(line.count(",") > 1 or "." in line for number, line in data if number >= first):
        return False
    raise InputError(
        f"{request.locate([first])}: {quoted(example.strip())} is ambiguous, because it may be one number "
        f"with a decimal comma or two whole numbers. Pass {request.override(decimal=',')} for one column, "
        f"or {request.override(separator=',')} for two."
    )


def _has_commas_only_in_numbers(line: str) -> bool:
    # "124," would do for a number, but far more often ends a cell.
    return not re.search(r'"|,(?!\d)', line) and all(
        is_number(word) for word in split_words(line) if "," in word
    )
