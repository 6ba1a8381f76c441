"""What one cell holds: a number in one of its spellings, a mark for no value, or text."""

import re
import unicodedata
from typing import Literal

DecimalMark = Literal[".", ","]

ODD_SPACES = "\u00a0\u2007\u2009\u202f\u3000"
PADDING = " \t\r\n\f\v\ufeff\u200b\u200e\u200f" + ODD_SPACES


class StoredNumber(str):
    """The text of a value that a workbook or an object holds as a number. Its point is never in doubt."""

    __slots__ = ()


_MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", "?", "."}
    | {"na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "nan", "-nan", "null", "none", "nd", "n.d.", "n/d"}
)
_ASCII = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\uff0d", "-")
    | dict.fromkeys(ODD_SPACES + "'\u2019", " ")
    | dict.fromkeys("DdE", "e")
    | dict(zip("０１２３４５６７８９．＋", "0123456789.+", strict=True))
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_TIMES_TEN = re.compile(r" ?[×x*·] ?10(?:\^([-+−]?[0-9]+)|([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+))$")
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_COULD_BE_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_STARTS_AS_NUMBER = re.compile(r"[-+−<>~≈]? ?[.,]?\d")


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{group}][0-9]{{3}})+|(?: [0-9]{{3}})+)"
    # SI style groups the decimals too: 84.965 11.
    fraction = r"(?:(?:[0-9]{3} )+[0-9]{1,4}|[0-9]*)"
    return re.compile(
        rf"[-+]?(?:(?:{grouped}|[0-9]+)(?:[{decimal}]{fraction})?|[{decimal}][0-9]+)(?:e[-+]?[0-9]+)?"
    )


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", "), ",": str.maketrans(",", ".", ". ")}


def _plain(cell: str) -> str:
    """`cell` with typographic signs, spaces and exponents in their ASCII form."""
    cell = cell.partition(" #")[0]
    if "10" in cell:
        cell = _TIMES_TEN.sub(lambda power: "e" + (power[1] or power[2].translate(_SUPERSCRIPTS)), cell)
    return cell.translate(_ASCII).strip()


def composed(text: str) -> str:
    """`text` with each accent joined to its letter. macOS often stores them apart."""
    return unicodedata.normalize("NFC", text)


def tidy(text: str) -> str:
    """`text` as a file would give it back. No file keeps padding, a zero or half a surrogate pair."""
    return composed(text.replace("\x00", "").encode("utf-8", "replace").decode("utf-8")).strip(PADDING)


def to_number(cell: str, decimal: DecimalMark) -> float | None:
    """The cell's value, or None if it is no number with this decimal mark."""
    if isinstance(cell, StoredNumber) or _INFINITY.fullmatch(cell):
        return float(cell)
    text = _plain(cell)
    return float(text.translate(_TO_PYTHON[decimal])) if _NUMBER[decimal].fullmatch(text) else None


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    text = _plain(cell)
    return bool(_NUMBER["."].fullmatch(text) or _NUMBER[","].fullmatch(text) or _INFINITY.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Whether the cell, in a column of numbers, says that there is no value."""
    return cell.lower() in _MISSING


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def starts_as_number(cell: str) -> bool:
    """Whether the cell could be a number with a slip in it, such as ``17.2x``."""
    return bool(_STARTS_AS_NUMBER.match(cell))


def is_ambiguous(cell: str) -> bool:
    """Whether the cell's one mark may be decimal or may group thousands, as in ``1,234``."""
    return not isinstance(cell, StoredNumber) and bool(_COULD_BE_EITHER.fullmatch(_plain(cell)))


def proven_mark(cell: str) -> DecimalMark | None:
    """The only decimal mark with which the cell is a number."""
    if isinstance(cell, StoredNumber):
        return None
    text = _plain(cell)
    with_point, with_comma = bool(_NUMBER["."].fullmatch(text)), bool(_NUMBER[","].fullmatch(text))
    if with_point == with_comma:
        return None
    return "." if with_point else ","
