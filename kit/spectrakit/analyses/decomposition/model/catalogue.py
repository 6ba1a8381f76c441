"""From a component's name to its isotope pattern."""

import functools
import re
from collections.abc import Hashable, Mapping

import numpy as np

from spectrakit.analyses.decomposition.model.component import BACKGROUND, Component, is_background
from spectrakit.chem.formulae import Formula, parse_nominal
from spectrakit.chem.isotopes import natural_elements
from spectrakit.chem.patterns import Pattern
from spectrakit.core.errors import InputError
from spectrakit.core.wording import nearest_name, quoted

_MOST_ATOMS = 24
_MOST_CHARGES = 2


class Catalogue:
    """Every component that can be named: a library's own, and any ion made of its or of natural elements."""

    def __init__(self, library: Mapping[str, Component]) -> None:
        self.library = library
        self._patterns: dict[str, Pattern | None] = {name: entry.pattern() for name, entry in library.items()}

    def pattern(self, name: str) -> Pattern | None:
        """None for the background, which is the same at every mass."""
        if name not in self._patterns:
            self._patterns[name] = None if is_background(name) else self._pattern_from_formula(name)
        return self._patterns[name]

    def identity(self, name: str) -> Hashable:
        """The same for two spellings of one ion, such as CuAr and ArCu."""
        formula = self.formula(name)
        if formula is None:
            return BACKGROUND if is_background(name) else name
        return formula.atoms, abs(formula.charge or 1)

    def formula(self, name: str) -> Formula | None:
        """None for the background, and for a library's name that is no formula."""
        if is_background(name):
            return None
        try:
            return parse_nominal(name)
        except InputError:
            if name in self.library:
                return None
        message = (
            f"The component {quoted(name)} is an unknown formula, and not in the library. "
            "Write it like Ba, BaOH, Pb++ or [206Pb]."
        )
        if nearest := nearest_name(name, [*self.library, *natural_elements(), BACKGROUND]):
            message += f" Did you mean {nearest!r}?"
        raise InputError(message)

    def element(self, name: str) -> str | None:
        """The symbol, if `name` is a singly charged atom."""
        formula = self.formula(name)
        if formula is None or len(formula.atoms) > 1 or abs(formula.charge or 1) > 1:
            return None
        symbol, count = formula.atoms[0]
        return symbol if count == 1 and symbol.isalpha() else None

    def can_bond(self, element: str) -> bool:
        """Whether molecules can be made of an element, which a library may have given a half mass."""
        return element not in self.library or not any(mass % 1 for mass in self.library[element].abundances)

    def _pattern_from_formula(self, name: str) -> Pattern:
        """The convolution of the atoms' patterns, with the masses divided by the charge."""
        formula = self.formula(name)
        assert formula is not None
        if ambiguous := re.fullmatch(r"([A-Z][a-z]?)2\+", name):
            element = ambiguous[1]
            raise InputError(
                f"{name} is ambiguous. Write {element}++ for two charges, or {element}2 for two atoms."
            )
        charge = formula.charge or 1
        if abs(charge) > _MOST_CHARGES:
            raise InputError(f"{quoted(name)} has {charge} charges, and a component may have 1 or 2.")
        if sum(count for _, count in formula.atoms) > _MOST_ATOMS:
            raise InputError(
                f"{quoted(name)} has over {_MOST_ATOMS} atoms. Write a single isotope as [206Pb]."
            )
        atoms = [self._pattern_of_atom(symbol) for symbol, count in formula.atoms for _ in range(count)]
        return functools.reduce(Pattern.joined, atoms).charged(abs(charge))

    def _pattern_of_atom(self, symbol: str) -> Pattern:
        """`symbol` is an element, or one isotope such as 206Pb."""
        if mass_number := re.match(r"\d+", symbol):
            return Pattern(mz=np.array([float(mass_number[0])]), abundance=np.ones(1))
        pattern = self._patterns[symbol] if symbol in self.library else natural_elements().get(symbol)
        if pattern is None:
            raise InputError(f"{symbol} has no natural abundances. Give its own in component_library.")
        if not self.can_bond(symbol):
            raise InputError(f"The library's {symbol} has a half mass, so no other ion can be made from it.")
        return pattern


#: Every analysis without a library shares it, so that each molecule's pattern is built once.
NATURAL_CATALOGUE = Catalogue({})
