"""Take a column's name apart into what it measures and its unit."""

import re
import unicodedata
from functools import lru_cache

from spectrakit.units import heading_unit

_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\(([^()]*)\)|\[([^\[\]]*)\]|\{([^{}]*)\})", re.DOTALL)
_BEFORE_SUFFIX = re.compile(r"[\s_]+in[\s_]+|[\s_,/.\-]+|(?<=[a-z])(?=[A-Z])|(?=%)", re.ASCII)
_FULL_WIDTH_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_PRIMED = re.compile(r"\s*([jkl])\s*(?:(['′’])|['′’]{2}|[\"”])\s*")
_LONGEST_NAME = 200


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """`name` without case, spaces or punctuation. J′ and J″ are the upper and the lower J."""
    name = unicodedata.normalize("NFKC", name).casefold()
    if primed := _PRIMED.fullmatch(name):
        return primed[1] + ("upper" if primed[2] else "lower")
    return "".join(filter(str.isalnum, name))


@lru_cache(maxsize=4096)
def split_unit(name: str) -> tuple[str, str | None]:
    """``("Position", "mm")`` from ``Position (mm)``, ``Position / mm`` or ``Position_mm``.

    Anything in closing brackets counts as the unit. Without brackets it must be a known one.
    """
    if len(name) > _LONGEST_NAME:
        return name, None
    name = " ".join(name.translate(_FULL_WIDTH_BRACKETS).split())
    if (match := _BRACKETED.fullmatch(name)) and match[1]:
        unit = (match[2] or match[3] or match[4] or "").strip()
        return match[1], heading_unit(unit) or unit or None
    for gap in _BEFORE_SUFFIX.finditer(name):
        if gap.start() and (suffix := heading_unit(name[gap.end() :])):
            return name[: gap.start()], suffix
    return name, None


def unit_in_cell(cell: str) -> str | None:
    """The unit in a cell under a column's name: ``""`` if it says there is none, None if it is no unit."""
    if cell in ("", "-", "–", "—"):
        return ""
    if cell[0] + cell[-1] in ("()", "[]"):
        inside = cell[1:-1].strip()
        return "" if inside == "-" else heading_unit(inside) or inside
    return cell if cell.casefold() in ("m/z", "arb. units", "arb. u.") else heading_unit(cell)
