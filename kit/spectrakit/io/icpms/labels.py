"""What a channel's heading says: its mass, and perhaps its element, cell mode and unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import molmass

from spectrakit.units import COUNTS_OR_RATE_PATTERN, COUNTS_PER_SECOND

_LONGEST_LABEL = 120
_SYMBOL = r"(?P<symbol>[A-Za-z]{1,2})"
_MASS = r"(?P<mass>\d{1,3})"
_MASS_THEN_SYMBOL = re.compile(rf"{_MASS}[\s_\-]*{_SYMBOL}")
_SYMBOL_THEN_MASS = re.compile(rf"{_SYMBOL}[\s_\-/(\[]*{_MASS}[)\]]?")
#: Nu gives a mass and a segment, as in ``106.905 - seg Full mass spectrum``.
_NU_LABEL = re.compile(r"(?P<mz>\d+[.,]\d+) - seg (?P<segment>.*)")
_INTERNAL = re.compile(r"\s*\(\s*ISTD\s*\)", re.IGNORECASE)
_UNIT = re.compile(
    rf"[\s_/]*[(\[]?\s*(?P<net>net[\s_]*)?(?P<unit>{COUNTS_OR_RATE_PATTERN})\s*[)\]]?$", re.IGNORECASE
)
#: A last pair of brackets with a letter between them.
_MODE = re.compile(
    r"(?P<rest>.*\S)\s*(?:\[(?P<square>[^\[\]]*[A-Za-z][^\[\]]*)\]|\((?P<round>[^()]*[A-Za-z][^()]*)\))"
)
_ARROW = re.compile(r"\s*(?:->|→)\s*(?P<mass>\d+)")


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


class _Ion(NamedTuple):
    mz: float
    #: Empty unless the ion is one atom with one charge.
    element: str


@lru_cache(maxsize=4096)
def channel_named(label: str) -> Channel | None:
    """The channel that a heading names, or None if it names no ion.

    It may be written ``Mg24``, ``24Mg``, ``Mg(24)``, ``[24Mg]+``, ``Na23(LR)``, ``24 Mg [ He ]`` or
    ``P31 -> 47``. The mark of an internal standard, the unit, the mode and the reaction are taken off in
    turn, and what remains must be the ion.
    """
    if len(label) > _LONGEST_LABEL:
        return None
    label = " ".join(unicodedata.normalize("NFKC", label).split())
    if nu := _NU_LABEL.fullmatch(label):
        return Channel(label, float(nu["mz"].replace(",", ".")), mode=nu["segment"], unit="counts")
    text, internal_marks = _INTERNAL.subn("", label)

    unit = ""
    is_net = False
    if ending := _UNIT.search(text):
        unit = "cps" if ending["unit"].casefold() in COUNTS_PER_SECOND else "counts"
        is_net = bool(ending["net"])
        text = text[: ending.start()]

    mode = ""
    bracketed = _MODE.fullmatch(text)
    if bracketed and not _isotope(text):
        mode = (bracketed["square"] or bracketed["round"]).strip()
        text = bracketed["rest"]

    arrow = _ARROW.search(text)
    # Qtegra writes a reaction as "32S | 32S.16O".
    reactant, _, product = (part.strip() for part in _ARROW.sub("", text).partition("|"))
    ion = _ion(reactant)
    if ion is None:
        return None
    arrow_changes_mass = arrow is not None and float(arrow["mass"]) != ion.mz
    return Channel(
        label=label,
        mz=ion.mz,
        element=ion.element,
        mode=mode,
        unit=unit,
        is_net=is_net,
        is_shifted=arrow_changes_mass or product not in ("", reactant),
        is_internal=bool(internal_marks),
    )


def _ion(text: str) -> _Ion | None:
    """From isotopes joined by full stops, perhaps in brackets and with charges, as in ``[40Ar.16O]+``."""
    formula = text.rstrip("+")
    charge = max(len(text) - len(formula), 1)
    parts = formula.removeprefix("[").removesuffix("]").split(".")
    if not any(map(_isotope, parts)):
        parts = [formula]  # The brackets may be the isotope's own.
    atoms = list(filter(None, map(_isotope, parts)))
    if len(atoms) < len(parts):
        return None
    is_plain_atom = len(atoms) == 1 and charge == 1
    return _Ion(mz=sum(atom.mz for atom in atoms) / charge, element=atoms[0].element if is_plain_atom else "")


def _isotope(text: str) -> _Ion | None:
    """From a symbol and a mass number that the element could have."""
    match = _MASS_THEN_SYMBOL.fullmatch(text) or _SYMBOL_THEN_MASS.fullmatch(text)
    if not match:
        return None
    symbol = match["symbol"].capitalize()
    if symbol not in molmass.ELEMENTS:
        return None
    element = molmass.ELEMENTS[symbol]
    mass = float(match["mass"])
    # S1 and B2 are samples, and N2 is a molecule. So the mass must be near the atomic weight.
    is_plausible = abs(mass - element.mass) <= max(3, element.mass / 5)
    is_beyond_helium = element.number > 2
    return _Ion(mass, symbol) if is_plausible and is_beyond_helium else None


def nameless(label: str) -> Channel:
    """A heading that is only a number is a mass, and any other has none."""
    number = re.fullmatch(r"(?:m/?z?\s*)?(\d{1,3}(?:\.\d+)?)", label.strip(), re.IGNORECASE)
    return Channel(label, float(number[1]) if number else float("nan"))
