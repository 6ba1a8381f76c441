"""What one cell holds: a number in one of its spellings, a mark for no value, or text.

A number may have a decimal point or comma, grouped digits (``1,234.5``, ``1.234,5``, ``1 234``, ``1'234``),
an exponent (``1e-3``, Fortran's ``1D-3``, ``1×10⁻³``), a typographic minus, and a closing ``# comment``.
"""

import re
import unicodedata
from typing import Literal

DecimalMark = Literal[".", ","]

#: No-break, figure, thin, narrow no-break and ideographic spaces.
ODD_SPACES = "\u00a0\u2007\u2009\u202f\u3000"
#: What is stripped from around a cell: spaces, byte-order marks and other invisible characters.
PADDING = " \t\r\n\f\v\ufeff\u200b\u200e\u200f" + ODD_SPACES


class StoredNumber(str):
    """The text of a value that a workbook or an object holds as a number. Its point is never in doubt."""

    __slots__ = ()


# fmt: off
_MISSING = frozenset({
    "", "-", "--", "---", "–", "—", "?", ".",
    "na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "nan", "-nan", "null", "none", "nd", "n.d.", "n/d",
})
# fmt: on

_MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013\uff0d"
_APOSTROPHES = "'\u2019"
_FULL_WIDTH_TO_ASCII = dict(zip("０１２３４５６７８９．＋", "0123456789.+", strict=True))
_TO_ASCII = str.maketrans(
    dict.fromkeys(_MINUS_SIGNS, "-")
    | dict.fromkeys(ODD_SPACES + _APOSTROPHES, " ")
    | dict.fromkeys("DdE", "e")
    | _FULL_WIDTH_TO_ASCII
)
_FROM_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
# The end of "1.5 x 10^-3" or of "1.5×10⁻³".
_TIMES_TEN = re.compile(r" ?[×x*·] ?10(?:\^(?P<typed>[-+−]?[0-9]+)|(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+))$")
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_ONE_MARK_BEFORE_THREE_DIGITS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_START_OF_NUMBER = re.compile(r"[-+−<>~≈]? ?[.,]?\d")


def _number_pattern(*, decimal: str, thousands: str) -> re.Pattern[str]:
    """Matches a number in its ASCII form. Spaces may group its thousands as well as `thousands` may."""
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{thousands}][0-9]{{3}})+|(?: [0-9]{{3}})+)"
    whole_part = rf"(?:{grouped}|[0-9]+)"
    # SI style groups the decimals too: 84.965 11.
    fraction = rf"[{decimal}](?:(?:[0-9]{{3}} )+[0-9]{{1,4}}|[0-9]*)"
    fraction_alone = rf"[{decimal}][0-9]+"
    exponent = r"e[-+]?[0-9]+"
    return re.compile(rf"[-+]?(?:{whole_part}(?:{fraction})?|{fraction_alone})(?:{exponent})?")


_NUMBER = {
    ".": _number_pattern(decimal=".", thousands=","),
    ",": _number_pattern(decimal=",", thousands="."),
}
# For each decimal mark, the table that makes it a point and deletes the marks between groups.
_TO_PYTHON = {".": str.maketrans("", "", ", "), ",": str.maketrans(",", ".", ". ")}


def composed(text: str) -> str:
    """`text` with each accent joined to its letter. macOS often stores them apart."""
    return unicodedata.normalize("NFC", text)


def tidy(text: str) -> str:
    """`text` as a file would give it back. No file keeps padding, a zero or half a surrogate pair."""
    without_zeros = text.replace("\x00", "")
    encodable = without_zeros.encode("utf-8", "replace").decode("utf-8")
    return composed(encodable).strip(PADDING)


def to_number(cell: str, decimal: DecimalMark) -> float | None:
    """The cell's value, or None if it is no number with this decimal mark."""
    if isinstance(cell, StoredNumber) or _INFINITY.fullmatch(cell):
        return float(cell)
    text = _ascii_form(cell)
    if not _NUMBER[decimal].fullmatch(text):
        return None
    return float(text.translate(_TO_PYTHON[decimal]))


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    text = _ascii_form(cell)
    return bool(_NUMBER["."].fullmatch(text) or _NUMBER[","].fullmatch(text) or _INFINITY.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Whether the cell, in a column of numbers, says that there is no value, as a blank or ``NA`` does."""
    return cell.lower() in _MISSING


def is_text(cell: str) -> bool:
    """Whether the cell is neither a number nor a mark for a missing one."""
    return not is_missing(cell) and not is_number(cell)


def starts_as_number(cell: str) -> bool:
    """Whether the cell could be a number with a slip or a qualifier in it, such as ``17.2x`` or ``<0.1``."""
    return bool(_START_OF_NUMBER.match(cell))


def is_ambiguous(cell: str) -> bool:
    """Whether the cell's one mark may be decimal or may group thousands, as in ``1,234`` or ``1.234``."""
    if isinstance(cell, StoredNumber):
        return False
    return bool(_ONE_MARK_BEFORE_THREE_DIGITS.fullmatch(_ascii_form(cell)))


def proven_mark(cell: str) -> DecimalMark | None:
    """The only decimal mark with which the cell is a number.

    ``17,25`` and ``1.234.567`` prove a comma. ``17``, ``1,234`` and text prove nothing, and give None.
    """
    if isinstance(cell, StoredNumber):
        return None
    text = _ascii_form(cell)
    reads_with_point = bool(_NUMBER["."].fullmatch(text))
    reads_with_comma = bool(_NUMBER[","].fullmatch(text))
    if reads_with_point == reads_with_comma:
        return None
    return "." if reads_with_point else ","


def _ascii_form(cell: str) -> str:
    """`cell` without a closing comment, and with plain signs and exponents: ``−1×10³`` becomes ``-1e3``."""
    cell = cell.partition(" #")[0]
    if "10" in cell:
        cell = _TIMES_TEN.sub(_as_exponent, cell)
    return cell.translate(_TO_ASCII).strip()


def _as_exponent(times_ten: re.Match[str]) -> str:
    return "e" + (times_ten["typed"] or times_ten["raised"].translate(_FROM_SUPERSCRIPTS))
