"""What a channel's heading says: its mass, and perhaps its element, cell mode and unit."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

import molmass

from spectrakit.units import COUNTS_OR_RATE_PATTERN, COUNTS_PER_SECOND

_LONGEST = 120
_SYMBOL, _MASS = r"(?P<symbol>[A-Za-z]{1,2})", r"(?P<mass>\d{1,3})"
_ISOTOPES = [
    re.compile(rf"{_MASS}[\s_\-]*{_SYMBOL}"),
    re.compile(rf"{_SYMBOL}[\s_\-/(\[]*{_MASS}[)\]]?"),
]
_NU = re.compile(r"(\d+[.,]\d+) - seg (.*)")
_INTERNAL = re.compile(r"\s*\(\s*ISTD\s*\)", re.IGNORECASE)
_UNIT = re.compile(rf"[\s_/]*[(\[]?\s*(net[\s_]*)?({COUNTS_OR_RATE_PATTERN})\s*[)\]]?$", re.IGNORECASE)
_MODE = re.compile(r"(.*\S)\s*(?:\[([^\[\]]*[A-Za-z][^\[\]]*)\]|\(([^()]*[A-Za-z][^()]*)\))")
_ARROW = re.compile(r"\s*(?:->|→)\s*(\d+)")


@dataclass(frozen=True)
class Channel:
    """`mz` is NaN if the heading names no mass. A channel `is_shifted` if a reaction gas changed its mass."""

    label: str
    mz: float
    element: str = ""
    mode: str = ""
    unit: str = ""
    is_net: bool = False
    is_shifted: bool = False
    is_internal: bool = False


@lru_cache(maxsize=4096)
def channel_named(label: str) -> Channel | None:
    """From ``Mg24``, ``24Mg``, ``Mg(24)``, ``[24Mg]+``, ``Na23(LR)``, ``24 Mg [ He ]`` or ``P31 -> 47``."""
    if len(label) > _LONGEST:
        return None
    label = " ".join(unicodedata.normalize("NFKC", label).split())
    if nu := _NU.fullmatch(label):
        return Channel(label, float(nu[1].replace(",", ".")), mode=nu[2], unit="counts")
    text, marks = _INTERNAL.subn("", label)
    found = Channel(label, 0, is_internal=bool(marks))
    if unit := _UNIT.search(text):
        text = text[: unit.start()]
        is_rate = unit[2].casefold() in COUNTS_PER_SECOND
        found = replace(found, unit="cps" if is_rate else "counts", is_net=bool(unit[1]))
    if (mode := _MODE.fullmatch(text)) and not _isotope(text):
        text, found = mode[1], replace(found, mode=(mode[2] or mode[3]).strip())
    arrow = _ARROW.search(text)
    # Qtegra writes a reaction as "32S | 32S.16O".
    text, _, product = (part.strip() for part in _ARROW.sub("", text).partition("|"))
    if not (ion := _ion(text)):
        return None
    is_shifted = bool(arrow and float(arrow[1]) != ion[0]) or product not in ("", text)
    return replace(found, mz=ion[0], element=ion[1], is_shifted=is_shifted)


def _ion(text: str) -> tuple[float, str] | None:
    """Its m/z, and its element if it is one singly charged atom."""
    bare = text.rstrip("+")
    charge = max(len(text) - len(bare), 1)
    atoms = [_isotope(part) for part in bare.removeprefix("[").removesuffix("]").split(".")]
    if known := [atom for atom in atoms if atom]:
        if len(known) == len(atoms):
            return sum(mass for mass, _ in known) / charge, known[0][1] if len(known) == charge == 1 else ""
    elif atom := _isotope(bare):
        return atom[0] / charge, atom[1] if charge == 1 else ""
    return None


def _isotope(text: str) -> tuple[float, str] | None:
    for pattern in _ISOTOPES:
        if (match := pattern.fullmatch(text)) and (
            symbol := match["symbol"].capitalize()
        ) in molmass.ELEMENTS:
            mass, element = int(match["mass"]), molmass.ELEMENTS[symbol]
            # S1 and B2 are samples, and N2 is a molecule.
            if element.number > 2 and abs(mass - element.mass) <= max(3, element.mass / 5):
                return float(mass), symbol
    return None


def nameless(label: str) -> Channel:
    """A heading that is only a number is a mass, and any other has none."""
    number = re.fullmatch(r"(?:m/?z?\s*)?(\d{1,3}(?:\.\d+)?)", label.strip(), re.IGNORECASE)
    return Channel(label, float(number[1]) if number else float("nan"))
