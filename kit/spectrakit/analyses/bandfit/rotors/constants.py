"""The constants' names, and the term of the energy that each one multiplies in each state.

With x = J(J+1), a level of a state with vibrational angular momentum l has the energy

    E = origin + B·(x − K²) + A·K² − DJ·x² − DJK·x·K² − DK·K⁴ + HJ·x³ + HJK·x²·K² + HKJ·x·K⁴ + HK·K⁶
        + (−2·Azeta + etaJ·x + etaK·K²)·K·l ± q·x/2

The last term is for the e (+) and f (−) levels with K = l = 1. After Bardin, a state with v quanta has
A = A0 − v·alphaA and B = B0 − v·alphaB, and DJ, DJK and DK fall likewise by v·betaJ, v·betaJK and v·betaK.
"""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.rotors.levels import Levels, Scheme, is_doublet
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted, suggestion
from spectrakit.numerics.arrays import Array


class _Term(NamedTuple):
    """factor · x^x_power · (K²)^K2_power."""

    factor: int
    x_power: int = 0
    K2_power: int = 0


_TERMS = {
    "origin": _Term(1),
    "A": _Term(1, K2_power=1),
    "DJ": _Term(-1, x_power=2),
    "DJK": _Term(-1, x_power=1, K2_power=1),
    "DK": _Term(-1, K2_power=2),
    "HJ": _Term(1, x_power=3),
    "HJK": _Term(1, x_power=2, K2_power=1),
    "HKJ": _Term(1, x_power=1, K2_power=2),
    "HK": _Term(1, K2_power=3),
}
#: The terms that K·l multiplies.
_L_TERMS = {"Azeta": _Term(-2), "etaJ": _Term(1, x_power=1), "etaK": _Term(1, K2_power=1)}
#: The constants that only states with l > 0 have.
_OF_L = (*_L_TERMS, "q")
_DISTORTION = ("DJ", "DJK", "DK", "HJ", "HJK", "HKJ", "HK")
#: The terms of the ground state's rotational constants.
_GROUND_TERMS = {"A0": "A", "B0": "B"}
#: The constants by which a term falls with each quantum of vibration.
_CHANGES = {"alphaA": "A", "alphaB": "B", "betaJ": "DJ", "betaJK": "DJK", "betaK": "DK"}
#: Any further term, named after its powers of x and K, as x3K2 is.
_EXTRA = re.compile(r"(?P<x>x(?P<x_power>[1-9])?)?(K(?P<K_power>[2468]|1[0246]))?")
_OBLATE_NAMES = ("C0", "Czeta", "alphaC", "C")

#: The shared constants, in the order of a paper's table.
USUAL = ("A0", "Azeta", "B0", *_DISTORTION, *_CHANGES, "etaJ", "etaK", "q")
_TABLE_ORDER = ("origin", "A0", "Azeta", "A", "B0", "B", *_DISTORTION, *_CHANGES, "etaJ", "etaK", "q")


@dataclass(frozen=True)
class Constant:
    """With `state` or `isotope` left empty, it holds for all of them."""

    base: str
    state: str = ""
    isotope: str = ""

    @property
    def name(self) -> str:
        """Such as ``B_nu4@79Br``."""
        name = self.base
        if self.state:
            name += f"_{self.state}"
        if self.isotope:
            name += f"@{self.isotope}"
        return name

    @property
    def term(self) -> str:
        """The term of the energy that it adds to: B for both B0 and alphaB."""
        return _GROUND_TERMS.get(self.base) or _CHANGES.get(self.base) or self.base

    @property
    def precedence(self) -> tuple[bool, bool]:
        """It sorts higher for a more specific name. An isotopologue counts for more than a state."""
        return bool(self.isotope), bool(self.state)


def coupling_names(scheme: Scheme) -> list[str]:
    """The constants of the couplings. A Fermi element W + W_x·J(J+1) has two."""
    names = []
    for coupling in scheme.couplings:
        names.append(coupling.name)
        if coupling.kind == "fermi":
            names.append(f"{coupling.name}_x")
    return names


def origins_of(scheme: Scheme) -> list[Constant]:
    """The origin of each excited state."""
    return [Constant("origin", state.name) for state in scheme.states[1:]]


def parse(name: str, scheme: Scheme) -> Constant:
    """Read a name such as ``alphaB``, ``origin_nu5`` or ``B_nu4@79Br``."""
    stem, _, isotope = name.partition("@")
    if isotope and isotope not in scheme.isotopes:
        advice = suggestion(isotope, filter(None, scheme.isotopes))
        raise InputError(f"The constant {quoted(name)} names no isotopologue of these lines. {advice}")
    if stem in USUAL or stem in coupling_names(scheme) or _is_extra(stem):
        return Constant(stem, isotope=isotope)
    base, _, state = stem.partition("_")
    excited = [each.name for each in scheme.states[1:]]
    may_have_state = base in (*_TERMS, "B", *_CHANGES, *_OF_L) or _is_extra(base)
    if may_have_state and state in excited:
        return Constant(base, state, isotope)
    if may_have_state and state:
        raise InputError(f"The constant {quoted(name)} names no excited state. {suggestion(state, excited)}")
    if base in _OBLATE_NAMES:
        raise InputError(f"There is no constant {quoted(name)}. For an oblate top, A stands for C.")
    origins = [each.name for each in origins_of(scheme)]
    usual = [*origins, *USUAL, *coupling_names(scheme)]
    advice = f"Did you mean '{stem}0'?" if stem in ("A", "B") else suggestion(stem, usual)
    raise InputError(f"There is no constant called {quoted(name)}. {advice}")


def _is_extra(name: str) -> bool:
    return bool(name and _EXTRA.fullmatch(name))


def expand(constant: Constant, scheme: Scheme, separate: bool) -> list[Constant]:
    """One constant for each isotopologue, and with `separate` for each state that would share it."""
    states = [constant.state]
    if separate and not constant.state and constant.base in (*_CHANGES, *_OF_L):
        states = [each.name for each in scheme.states[1:] if _applies(constant.base, each.ell)]
    isotopes = [""]
    if scheme.has_isotopes:
        isotopes = [constant.isotope] if constant.isotope else list(scheme.isotopes)
    return [replace(constant, state=state, isotope=isotope) for isotope in isotopes for state in states]


def _applies(base: str, ell: int) -> bool:
    if base == "q":
        return ell == 1
    return base not in _OF_L or ell > 0


def table_order(constant: Constant, scheme: Scheme) -> tuple[int, int, int, str]:
    """A key that sorts constants by isotopologue, then as a paper lists them, then by state."""
    states = [each.name for each in scheme.states]
    return (
        scheme.isotope_number(constant.isotope),
        _TABLE_ORDER.index(constant.base) if constant.base in _TABLE_ORDER else len(_TABLE_ORDER),
        states.index(constant.state) if constant.state else 0,
        constant.base,
    )


def multipliers(constants: tuple[Constant, ...], scheme: Scheme) -> Array:
    """How many times each constant counts in its term, of shape (states, isotopologues, constants).

    That is −v for an alpha or a beta, and otherwise 1. It is 0 where a state's own constant takes the place
    of the shared ones: B_nu5 displaces both B0 and alphaB in that state.
    """
    in_model = set(constants)
    couplings = coupling_names(scheme)
    table = np.zeros((len(scheme.states), len(scheme.isotopes), len(constants)))
    for column, constant in enumerate(constants):
        if constant.base in couplings:
            continue
        isotope = scheme.isotope_number(constant.isotope)
        for row, state in enumerate(scheme.states):
            rivals = {Constant(base, state.name, constant.isotope) for base in (constant.term, constant.base)}
            is_displaced = bool((rivals - {constant}) & in_model)
            if constant.state in ("", state.name) and not is_displaced:
                table[row, isotope, column] = -state.v if constant.base in _CHANGES else 1
    return table


def term_values(term: str, levels: Levels) -> Array:
    """What a term's constant multiplies in the energy above, for each level. It has no unit."""
    x: Array = levels.x
    K2: Array = levels.K.astype(float) ** 2
    if term == "B":
        return x - K2
    if term == "q":
        return 0.5 * x * levels.parity * is_doublet(levels.K, levels.ell)
    powers = _TERMS.get(term) or _L_TERMS.get(term) or _extra_term(term)
    values: Array = powers.factor * x**powers.x_power * K2**powers.K2_power
    return values * (levels.K * levels.ell) if term in _L_TERMS else values


def _extra_term(name: str) -> _Term:
    match = _EXTRA.fullmatch(name)
    if match is None:
        raise KeyError(name)
    x_power = int(match["x_power"] or 1) if match["x"] else 0
    return _Term(1, x_power=x_power, K2_power=int(match["K_power"] or 0) // 2)
