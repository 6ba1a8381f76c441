"""Tell whether the commas of a text file separate cells or are part of its numbers."""

import re
from collections.abc import Sequence
from typing import Literal

from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import is_number, is_text, starts_as_number
from spectrakit.io.tables.columns.names import unit_in_cell
from spectrakit.io.tables.text.rows import split_cells, split_words
from spectrakit.io.tables.text.sample import Line

# "124," would do for a number, but far more often ends a cell.
_QUOTE_OR_LOOSE_COMMA = re.compile(r'"|,(?!\d)')
# A whole number does not start with a zero, so "17,05" is not 17 and 05.
_ZERO_AFTER_COMMA = re.compile(r",0\d")


def commas_are_in_numbers(sample: Sequence[Line], request: Request) -> bool:
    """Whether lines such as ``17,25`` or ``17,25 85,1`` hold decimal commas rather than separators.

    The question arises only if most lines of data can be read that way, and none ends in a comma. The first
    of these signs then decides it:

    1. A header with a name for each piece, as ``mz,count`` above ``17,25``: separators.
    2. A header with another number of names, as ``Position`` above ``17,25``: decimal commas.
    3. The option `decimal`.
    4. Several words in a line (``17,25 85,1``), or a zero after a comma (``17,05``): decimal commas.
    5. A line with a second comma or with a point: separators.

    With none of them the file is ambiguous, which raises `InputError`.
    """
    data = [line for line in sample if any(map(is_number, split_cells(line.text, ",")))]
    readable = [line for line in data if _has_commas_only_in_numbers(line.text)]
    with_commas = [line for line in readable if "," in line.text]
    if not with_commas or len(readable) <= len(data) / 2:
        return False
    if any(line.text.rstrip().endswith(",") for line in data):
        return False

    example = with_commas[0]
    only_numbers = [line for line in data if all(map(is_number, split_cells(line.text, ",")))]
    first_row = min(line.number for line in [readable[0], *only_numbers])
    above = [line for line in sample if line.number < first_row]
    if above:
        meaning = _commas_by_header(above[-1].text, example.text, request)
        if meaning != "unknown":
            return meaning == "decimal"
    if request.options.decimal:
        return request.options.decimal == ","
    if len(split_words(example.text)) > 1:
        return True
    if any(_ZERO_AFTER_COMMA.search(line.text) for line in with_commas):
        return True
    from_example_on = [line for line in data if line.number >= example.number]
    if any(line.text.count(",") > 1 or "." in line.text for line in [*from_example_on, *only_numbers]):
        return False
    raise InputError(
        f"{request.locate([example.number])}: {quoted(example.text.strip())} is ambiguous, because it may be "
        f"one number with a decimal comma or two whole numbers. Pass {request.override(decimal=',')} for one "
        f"column, or {request.override(separator=',')} for two."
    )


def _commas_by_header(
    header: str, example: str, request: Request
) -> Literal["decimal", "separator", "unknown"]:
    """What the line above the data says of the commas in an `example` of them. It may be no header."""
    names = split_cells(header, ",")
    if not all(is_text(name) and not starts_as_number(name) for name in names if name):
        return "unknown"
    if len(names) != len(split_cells(example, ",")):
        return "decimal"
    # "Position, mm" may be one name or two.
    may_be_name_and_unit = len(names) <= 2 and ", " in header and bool(unit_in_cell(names[-1]))
    if may_be_name_and_unit and not request.wants(names[-1]):
        return "unknown"
    return "separator"


def _has_commas_only_in_numbers(text: str) -> bool:
    """True of ``CF3 68,995`` and of a line without commas, but not of ``CF3,69`` or ``17, 25``."""
    if _QUOTE_OR_LOOSE_COMMA.search(text):
        return False
    return all(is_number(word) for word in split_words(text) if "," in word)
