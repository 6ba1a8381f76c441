"""Which atoms a formula may have, and how many."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import molmass

from spectrakit.chem.formulae import parse_formula
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted

UNLIMITED = 100_000
_MOST_KINDS = 20
_LIMIT = re.compile(
    r"""
    (?P<symbol> \[ \d{1,3} [A-Z][a-z]? \] | [A-Z][a-z]? )       # "[13C]" or "Cl"
    [:=]? \s*
    (?: (?P<least> \d{1,5} ) \s* [-–] \s* )?
    (?P<most> \d{1,5} )?
    [\s,;]*
    """,
    re.VERBOSE,
)
#: The usual valence in organic ions. Any other element counts as 2, which leaves the rings unchanged.
_VALENCES = {
    **dict.fromkeys(["C", "Si", "Ge", "Sn"], 4),
    **dict.fromkeys(["N", "P", "B", "As", "Al"], 3),
    **dict.fromkeys(["H", "F", "Cl", "Br", "I", "Li", "Na", "K", "Rb", "Cs", "Ag"], 1),
}


@dataclass(frozen=True)
class Atom:
    """One kind of atom that a formula may have.

    Attributes
    ----------
    symbol
        As a formula writes it: an element, which stands for its most abundant isotope, or a named isotope
        such as ``[13C]`` or ``D``.
    element
        The element's own symbol, such as ``C`` for ``[13C]``.
    mass
        The isotope's mass, in u.
    least, most
        How many of it a formula may have.
    """

    symbol: str
    element: str
    mass: float
    least: int
    most: int

    @property
    def valence(self) -> int:
        return _VALENCES.get(self.element, 2)

    @property
    def dbe_share(self) -> float:
        """What one such atom adds to a formula's rings plus double bonds: 1 for C, 0 for O and −½ for H."""
        return self.valence / 2 - 1


def parse_limits(given: str | Mapping[str, object]) -> tuple[Atom, ...]:
    """The atoms that `given` allows, in the order in which a formula lists them.

    ``"C1-40 H N3 [13C]1"`` allows from 1 to 40 carbons, any number of hydrogens, at most three nitrogens and
    at most one carbon-13. So does ``{"C": (1, 40), "H": None, "N": 3, "[13C]": 1}``.
    """
    text = given if isinstance(given, str) else _as_text(given)
    text = text.strip()
    atoms: dict[str, Atom] = {}
    position = 0
    while position < len(text) and len(atoms) <= _MOST_KINDS:
        limit = _LIMIT.match(text, position)
        element = _element_of(limit["symbol"]) if limit else None
        if limit is None or element is None:
            raise InputError(
                f"elements cannot be read at {quoted(text[position:], 20)}. Write it like 'CHNO', 'C6F14' "
                "(at most so many) or 'C1-40 H0-80 N0-3 [13C]0-1'."
            )
        symbol = limit["symbol"]
        least = int(limit["least"] or 0)
        most = int(limit["most"] or UNLIMITED)
        if symbol in atoms or least > most:
            raise InputError(f"elements must name {symbol} once, with its least number before its most.")
        mass = parse_formula(symbol).neutral_mass
        atoms[symbol] = Atom(symbol=symbol, element=element, mass=mass, least=least, most=most)
        position = limit.end()

    if not 0 < len(atoms) <= _MOST_KINDS:
        raise InputError(f"elements must name from 1 to {_MOST_KINDS} kinds of atom, as in 'CHNO'.")
    return _in_hill_order(atoms.values(), has_carbon="C" in atoms)


def _as_text(limits: Mapping[str, object]) -> str:
    words = []
    for symbol, limit in limits.items():
        if limit is None:
            numbers = ""
        elif isinstance(limit, list | tuple):
            numbers = "-".join(map(str, limit))
        else:
            numbers = str(limit)
        words.append(f"{symbol}{numbers}")
    return " ".join(words)


def _element_of(symbol: str) -> str | None:
    """``"C"`` for ``[13C]``, ``"H"`` for ``D``, and None if there is no such element."""
    element = symbol.strip("[]0123456789")
    if element == "D":
        return "H"
    return element if element in molmass.ELEMENTS else None


def _in_hill_order(atoms: Iterable[Atom], *, has_carbon: bool) -> tuple[Atom, ...]:
    """By the alphabet, but with carbon and then hydrogen first if there is carbon. Heavy isotopes lead."""

    def place(atom: Atom) -> tuple[bool, str, float]:
        is_leading = has_carbon and atom.element in ("C", "H")
        return not is_leading, atom.element, -atom.mass

    return tuple(sorted(atoms, key=place))
