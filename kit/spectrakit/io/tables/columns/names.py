"""Take a column's name apart into what it measures and its unit."""

import re
import unicodedata
from functools import lru_cache

_SPELLINGS = """
    m cm mm µm um nm px pixel pixels s sec ms µs us usec ns ps min seconds minutes mHz Hz kHz MHz GHz THz
    u amu Da kDa mDa mu Th V mV kV eV meV K °C mA nA pA cm-1 cm1 cm^-1 cm⁻¹ 1/cm
    % percent pct ppm counts cts cps a.u. au arb
"""
_UNITS = frozenset(_SPELLINGS.split())
# Where two units differ only in case, the later one above is the more usual.
_UNIT_BY_FOLDED = {unit.casefold(): unit for unit in _SPELLINGS.split()}
#: The seconds in each unit of time.
SECONDS = {
    **dict.fromkeys(["min", "minutes"], 60.0),
    **dict.fromkeys(["s", "sec", "seconds"], 1.0),
    **dict.fromkeys(["µs", "μs", "us", "usec"], 1e-6),
    **{"h": 3600.0, "ms": 1e-3, "ns": 1e-9, "ps": 1e-12},
}
_RELATIVE_UNITS = frozenset({"%", "percent", "pct", "ppm"})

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
        return match[1], _known_unit(unit) or unit or None
    for gap in _BEFORE_SUFFIX.finditer(name):
        if gap.start() and (suffix := _known_unit(name[gap.end() :])):
            return name[: gap.start()], suffix
    return name, None


def unit_in_cell(cell: str) -> str | None:
    """The unit in a cell under a column's name: ``""`` if it says there is none, None if it is no unit."""
    if cell in ("", "-", "–", "—"):
        return ""
    if cell[0] + cell[-1] in ("()", "[]"):
        inside = cell[1:-1].strip()
        return "" if inside == "-" else _known_unit(inside) or inside
    return cell if cell.casefold() in ("m/z", "arb. units", "arb. u.") else _known_unit(cell)


def is_relative(unit: str | None) -> bool:
    return unit in _RELATIVE_UNITS


def _known_unit(text: str) -> str | None:
    return text if text in _UNITS else _UNIT_BY_FOLDED.get(text.casefold())
