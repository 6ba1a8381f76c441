"""Take a column's name apart into what it measures and its unit."""

import re
import unicodedata
from functools import lru_cache

from spectrakit.units import heading_unit

_UNIT_IN_BRACKETS = re.compile(
    r"""
    (?P<quantity> .*? ) [\s_]*
    (?: \( (?P<round> [^()]* ) \) | \[ (?P<square> [^\[\]]* ) \] | \{ (?P<curly> [^{}]* ) \} )
    """,
    re.DOTALL | re.VERBOSE,
)
_GAP_BEFORE_UNIT = re.compile(
    r"""
      [\s_]+ in [\s_]+          # "Position in mm"
    | [\s_,/.\-]+               # "Position_mm", "Position / mm"
    | (?<=[a-z]) (?=[A-Z])      # "PositionMm"
    | (?=%)                     # "Intensity%"
    """,
    re.ASCII | re.VERBOSE,
)
_FULL_WIDTH_BRACKETS = str.maketrans("（）［］【】", "()[][]")
# A quantum number with one prime or two.
_PRIMED = re.compile(r"\s*(?P<letter>[jkl])\s*(?:(?P<one_prime>['′’])|['′’]{2}|[\"”])\s*")
_LONGEST_NAME = 200
_NO_UNIT = ("", "-", "–", "—")
# These are units in a cell of their own, but not at the end of a name.
_UNITS_ONLY_ALONE = ("m/z", "arb. units", "arb. u.")


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """What names are compared by: `name` without case, spaces or punctuation.

    ``Flight time`` and ``flight_time`` both give ``flighttime``. Primes do count: J′ gives ``jupper``, for
    the upper state, and J″ gives ``jlower``.
    """
    folded = unicodedata.normalize("NFKC", name).casefold()
    if primed := _PRIMED.fullmatch(folded):
        state = "upper" if primed["one_prime"] else "lower"
        return primed["letter"] + state
    return "".join(filter(str.isalnum, folded))


@lru_cache(maxsize=4096)
def split_unit(name: str) -> tuple[str, str | None]:
    """``("Position", "mm")`` from ``Position (mm)``, ``Position / mm`` or ``Position_mm``.

    Anything in brackets at the end counts as the unit. Without brackets it must be a known one, so that
    ``peak_height`` gives ``("peak_height", None)``.
    """
    if len(name) > _LONGEST_NAME:
        return name, None
    name = " ".join(name.translate(_FULL_WIDTH_BRACKETS).split())

    bracketed = _UNIT_IN_BRACKETS.fullmatch(name)
    if bracketed and bracketed["quantity"]:
        written = (bracketed["round"] or bracketed["square"] or bracketed["curly"] or "").strip()
        return bracketed["quantity"], heading_unit(written) or written or None

    for gap in _GAP_BEFORE_UNIT.finditer(name):
        quantity = name[: gap.start()]
        unit = heading_unit(name[gap.end() :])
        if quantity and unit:
            return quantity, unit
    return name, None


def unit_in_cell(cell: str) -> str | None:
    """The unit in a cell under a column's name, such as ``mm`` or ``(mm)``.

    Anything in brackets counts, but a bare unit must be a known one. A blank or a dash says that the column
    has no unit, and gives ``""``. A cell that is no unit gives None.
    """
    if cell in _NO_UNIT:
        return ""
    if cell[0] + cell[-1] in ("()", "[]"):
        inside = cell[1:-1].strip()
        if inside == "-":
            return ""
        return heading_unit(inside) or inside
    if cell.casefold() in _UNITS_ONLY_ALONE:
        return cell
    return heading_unit(cell)
