"""Which atoms a formula may have, and how many."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import molmass

from spectrakit.chem.formulae import parse_formula
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted

UNLIMITED = 100_000
_MOST_KINDS = 20
_ITEM = re.compile(r"(\[\d{1,3}[A-Z][a-z]?\]|[A-Z][a-z]?)[:=]?\s*(?:(\d{1,5})\s*[-–]\s*)?(\d{1,5})?[\s,;]*")
#: The usual valence in organic ions. Any other element counts as 2, which leaves the rings unchanged.
_VALENCES = {
    **dict.fromkeys(["C", "Si", "Ge", "Sn"], 4),
    **dict.fromkeys(["N", "P", "B", "As", "Al"], 3),
    **dict.fromkeys(["H", "F", "Cl", "Br", "I", "Li", "Na", "K", "Rb", "Cs", "Ag"], 1),
}


@dataclass(frozen=True)
class Atom:
    """An element, which stands for its most abundant isotope, or a named isotope such as ``[13C]``."""

    symbol: str
    element: str
    mass: float
    least: int
    most: int

    @property
    def valence(self) -> int:
        return _VALENCES.get(self.element, 2)


def parse_limits(given: str | Mapping[str, Any]) -> tuple[Atom, ...]:
    """Read ``"C1-40 H N3 [13C]1"``: a range, any number, or at most so many. The order is Hill's.

    A mapping gives each symbol its most, or its least and most.
    """
    text = (
        given if isinstance(given, str) else " ".join(f"{key}{_span(value)}" for key, value in given.items())
    )
    text, atoms, done = text.strip(), dict[str, Atom](), 0
    while done < len(text) and len(atoms) <= _MOST_KINDS:
        item = _ITEM.match(text, done)
        element = item[1].strip("[]0123456789") if item else ""
        if item is None or (element not in molmass.ELEMENTS and element != "D"):
            raise InputError(
                f"elements cannot be read at {quoted(text[done:], 20)}. Write it like 'CHNO', 'C6F14' (at "
                "most so many) or 'C1-40 H0-80 N0-3 [13C]0-1'."
            )
        least, most = int(item[2] or 0), int(item[3] or UNLIMITED)
        if item[1] in atoms or least > most:
            raise InputError(f"elements must name {item[1]} once, with its least number before its most.")
        mass = parse_formula(item[1]).neutral_mass
        atoms[item[1]], done = (
            Atom(item[1], "H" if element == "D" else element, mass, least, most),
            item.end(),
        )
    if not 0 < len(atoms) <= _MOST_KINDS:
        raise InputError(f"elements must name from 1 to {_MOST_KINDS} kinds of atom, as in 'CHNO'.")
    first = {"C": "0", "H": "1"} if "C" in atoms else {}
    return tuple(sorted(atoms.values(), key=lambda atom: (first.get(atom.element, atom.element), -atom.mass)))


def _span(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "-".join(map(str, value))
    return "" if value is None else str(value)
