"""The constants' names, and the term of the energy that each one multiplies in each state."""

import re
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.bandfit.rotors.levels import Levels, Scheme, is_doublet
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted, suggestion
from spectrakit.numerics.arrays import Array

#: A term's sign, and its powers of x = J(J+1) and of K².
_POWERS = {
    **{"origin": (1, 0, 0), "A": (1, 0, 1), "DJ": (-1, 2, 0), "DJK": (-1, 1, 1), "DK": (-1, 0, 2)},
    **{"HJ": (1, 3, 0), "HJK": (1, 2, 1), "HKJ": (1, 1, 2), "HK": (1, 0, 3)},
}
#: The same for the terms that K·l multiplies.
_L_POWERS = {"Azeta": (-2, 0, 0), "etaJ": (1, 1, 0), "etaK": (1, 0, 1)}
#: Constants of the ground state that every state inherits, with their terms.
_INHERITED = {"A0": "A", "B0": "B"} | {name: name for name in ("DJ", "DJK", "DK", "HJ", "HJK", "HKJ", "HK")}
#: The fall of a term with each quantum of vibration.
_CHANGES = {"alphaA": "A", "alphaB": "B", "betaJ": "DJ", "betaJK": "DJK", "betaK": "DK"}
_OF_L = (*_L_POWERS, "q")
_EXTRA = re.compile(r"(x([1-9])?)?(K([2468]|1[0246]))?")
_OBLATE = {"C0": "A0", "Czeta": "Azeta", "alphaC": "alphaA", "C": "A"}

#: The shared constants, in the order of a paper's table.
USUAL = ("A0", "Azeta", "B0", *list(_INHERITED)[2:], *_CHANGES, "etaJ", "etaK", "q")


@dataclass(frozen=True)
class Constant:
    """With `state` or `isotope` left empty, it holds for all of them."""

    base: str
    state: str = ""
    isotope: str = ""

    @property
    def name(self) -> str:
        return self.base + (f"_{self.state}" if self.state else "") + (self.isotope and f"@{self.isotope}")

    @property
    def term(self) -> str:
        return _INHERITED.get(self.base) or _CHANGES.get(self.base) or self.base

    @property
    def precedence(self) -> tuple[bool, bool]:
        return bool(self.isotope), bool(self.state)


def coupling_names(scheme: Scheme) -> list[str]:
    """A Fermi element is W + W_x·J(J+1)."""
    return [
        each.name + suffix
        for each in scheme.couplings
        for suffix in (("", "_x") if each.kind == "fermi" else ("",))
    ]


def parse(name: str, scheme: Scheme) -> Constant:
    """Read a name such as ``alphaB``, ``origin_nu5`` or ``B_nu4@79Br``."""
    stem, _, isotope = name.partition("@")
    if isotope and isotope not in scheme.isotopes:
        known = suggestion(isotope, filter(None, scheme.isotopes))
        raise InputError(f"The constant {quoted(name)} names no isotopologue of these lines. {known}")
    if stem in USUAL or stem in coupling_names(scheme) or _is_extra(stem):
        return Constant(stem, "", isotope)
    base, _, state = stem.partition("_")
    excited = [each.name for each in scheme.states[1:]]
    is_own = base in (*_POWERS, "B", *_CHANGES, *_OF_L) or _is_extra(base)
    if is_own and state in excited:
        return Constant(base, state, isotope)
    if is_own and state:
        raise InputError(f"The constant {quoted(name)} names no excited state. {suggestion(state, excited)}")
    if base in _OBLATE:
        raise InputError(f"There is no constant {quoted(name)}. For an oblate top, A stands for C.")
    usual = [*(f"origin_{each}" for each in excited), *USUAL, *coupling_names(scheme)]
    advice = f"Did you mean '{stem}0'?" if stem in ("A", "B") else suggestion(stem, usual)
    raise InputError(f"There is no constant called {quoted(name)}. {advice}")


def _is_extra(name: str) -> bool:
    return bool(name and _EXTRA.fullmatch(name))


def expand(constant: Constant, scheme: Scheme, separate: bool) -> list[Constant]:
    """One constant for each isotopologue, and with `separate` for each state that would share it."""
    states = [constant.state]
    if separate and not constant.state and constant.base in (*_CHANGES, *_OF_L):
        states = [each.name for each in scheme.states[1:] if _applies(constant.base, each.ell)]
    isotopes = [constant.isotope] if constant.isotope else scheme.isotopes
    several = len(scheme.isotopes) > 1
    return [
        replace(constant, state=state, isotope=isotope if several else "")
        for isotope in isotopes
        for state in states
    ]


def _applies(base: str, ell: int) -> bool:
    return ell == 1 if base == "q" else base not in _OF_L or ell > 0


def table_order(constant: Constant, scheme: Scheme) -> tuple[int, int, int, str]:
    terms = ["origin", *USUAL[:2], "A", "B0", "B", *USUAL[3:]]
    states = [each.name for each in scheme.states]
    return (
        scheme.isotopes.index(constant.isotope) if constant.isotope else 0,
        terms.index(constant.base) if constant.base in terms else len(terms),
        states.index(constant.state) if constant.state else 0,
        constant.base,
    )


def multipliers(constants: tuple[Constant, ...], scheme: Scheme) -> Array:
    """How many times each constant counts, over state, isotopologue and constant.

    A state's own constant takes the place of the shared ones.
    """
    named, couplings = set(constants), coupling_names(scheme)
    table = np.zeros((len(scheme.states), len(scheme.isotopes), len(constants)))
    for column, constant in enumerate(constants):
        if constant.base in couplings:
            continue
        isotope = scheme.isotopes.index(constant.isotope) if constant.isotope else 0
        for row, state in enumerate(scheme.states):
            rivals = {Constant(base, state.name, constant.isotope) for base in (constant.term, constant.base)}
            if constant.state in ("", state.name) and not (rivals - {constant}) & named:
                table[row, isotope, column] = -state.v if constant.base in _CHANGES else 1
    return table


def term_values(term: str, levels: Levels) -> Array:
    """What a term's constant multiplies, for each level."""
    x: Array = levels.x
    K2: Array = levels.K.astype(float) ** 2
    if term == "B":
        return x - K2
    if term == "q":
        return 0.5 * x * levels.parity * is_doublet(levels.K, levels.ell)
    if extra := _EXTRA.fullmatch(term):
        return x ** int(extra[2] or bool(extra[1])) * K2 ** (int(extra[4] or 0) // 2)
    sign, of_x, of_K2 = _POWERS.get(term) or _L_POWERS[term]
    values: Array = sign * x**of_x * K2**of_K2
    return values * (levels.K * levels.ell) if term in _L_POWERS else values
