"""Sort the constants into free, fixed and tied, as p = offset + matrix @ θ for the free ones θ."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.bandfit.linelists.line_table import Lines
from spectrakit.analyses.bandfit.rotors.constants import Constant, expand, parse, table_order
from spectrakit.analyses.bandfit.rotors.levels import Scheme
from spectrakit.analyses.bandfit.settings import MAX_ENERGY, split_quantity
from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted
from spectrakit.numerics.arrays import Array
from spectrakit.units import frequency_factor, frequency_unit

MAX_CONSTANTS = 500
_NUMBER = r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_TERM = re.compile(rf"([-+]?)\s*{_NUMBER}?\s*\*?\s*(.*?)(?:\s*([*/])\s*{_NUMBER})?")


@dataclass(frozen=True)
class Roles:
    """What the settings say about the constants. `free` is None if they are to be chosen."""

    free: Sequence[str] | None
    fixed: Mapping[str, float | str]
    ties: Mapping[str, str]
    priors: Mapping[str, Sequence[float | str]]
    start: Mapping[str, float | str]
    separate: bool


@dataclass(frozen=True, eq=False)
class Constraints:
    """`start` and the keys of `priors` (a value and its standard deviation) follow `free`."""

    constants: tuple[Constant, ...]
    status: list[str]
    free: list[Constant]
    offset: Array
    matrix: Array
    priors: dict[int, tuple[float, float]]
    start: dict[int, float]

    def values(self, free: Array) -> Array:
        return self.offset + self.matrix @ free

    def reduced(self, design: Array) -> Array:
        """The design of the free constants."""
        reduced = design @ self.matrix
        if "tied" in self.status:
            # Scaling would blow up the rounding error of a column that a tie cancels.
            reduced[abs(reduced) < 1e-13 * (abs(design) @ abs(self.matrix))] = 0
        return reduced


def claims(scheme: Scheme, separate: bool, **names: Iterable[str]) -> dict[Constant, tuple[str, str]]:
    """For each constant, the role and the name that decide it. The more specific name wins."""
    best: dict[Constant, tuple[tuple[bool, bool], str, str]] = {}
    for role, listed in names.items():
        for name in listed:
            given = parse(name, scheme)
            for constant in expand(given, scheme, separate):
                rank, other, _ = best.setdefault(constant, (given.precedence, role, name))
                if rank == given.precedence and other != role and {other, role} != {"free", "prior"}:
                    raise InputError(f"{constant.name} is both {other} and {role}. Take it out of one.")
                if given.precedence >= rank and (other, role) != ("prior", "free"):
                    best[constant] = (given.precedence, role, name)
    return {constant: (role, name) for constant, (_, role, name) in best.items()}


def constraints_of(lines: Lines, roles: Roles, chosen: Sequence[Constant] = ()) -> Constraints:
    """The `chosen` constants are free as well, unless the settings give them a role."""
    scheme = lines.scheme
    names = {"fixed": roles.fixed, "tied": roles.ties, "prior": roles.priors, "free": roles.free or ()}
    decided = dict.fromkeys(chosen, ("free", "")) | claims(scheme, roles.separate, **names)
    if len(decided) > MAX_CONSTANTS:
        raise InputError(f"The model has {len(decided)} constants, and the limit is {MAX_CONSTANTS}.")

    def number(given: float | str) -> float:
        value, unit = split_quantity(given)
        return value * frequency_factor(unit or lines.input_unit, lines.unit)

    constants = tuple(sorted(decided, key=lambda constant: table_order(constant, scheme)))
    status = [decided[constant][0] for constant in constants]
    free = [constant for constant in constants if decided[constant][0] in ("free", "prior")]
    # Each row holds the coefficients of the free constants, and then the offset.
    rows = dict(zip(free, np.eye(len(free), len(free) + 1), strict=True))
    one = np.append(np.zeros(len(free)), 1)

    def row_of(constant: Constant, path: tuple[Constant, ...] = ()) -> Array:
        if constant in path:
            raise InputError(f"The ties of {listing(each.name for each in path)} go round in a circle.")
        if constant not in rows:
            role, name = decided[constant]
            terms = [(number(roles.fixed[name]), "")] if role == "fixed" else _terms(roles.ties[name], number)
            parts = [
                share
                * (row_of(_partner(other, constant, scheme, decided), (*path, constant)) if other else one)
                for share, other in terms
            ]
            rows[constant] = np.sum(parts, axis=0)
        return np.asarray(rows[constant])

    table = np.array([row_of(constant) for constant in constants]).reshape(len(constants), len(one))
    priors = {}
    for place, (role, name) in enumerate(decided[constant] for constant in free):
        if role == "prior":
            priors[place] = number(roles.priors[name][0]), number(roles.priors[name][1])
            if priors[place][1] < 1e-60:
                raise InputError(f"The prior of {name} needs a standard deviation above 0. Or make it fixed.")
    guesses = claims(scheme, roles.separate, start=roles.start)
    start = {
        place: number(roles.start[guesses[each][1]]) for place, each in enumerate(free) if each in guesses
    }
    return Constraints(constants, status, free, table[:, -1], table[:, :-1], priors, start)


def _terms(expression: str, number: Callable[[str], float]) -> list[tuple[float, str]]:
    """Each term's coefficient and name. An energy has no name, and `number` converts it."""
    terms = []
    for text in re.split(r"\s+(?=[-+]\s)", expression.replace("−", "-").strip()):
        match = _TERM.fullmatch(" ".join(text.split()))
        sign, before, name, operator, after = match.groups("") if match else [""] * 5
        size, scale = float(before or 1), float(after or 1)
        if not (before or name) or size > MAX_ENERGY or not 1 / MAX_ENERGY < scale < MAX_ENERGY:
            raise InputError(f"The tie {quoted(expression)} cannot be read. Write it as '2*alphaB - 1e-5'.")
        size *= (-1 if sign == "-" else 1) * (1 / scale if operator == "/" else scale)
        is_energy = not name or (before and frequency_unit(name))
        terms.append((number(f"{size!r} {name}"), "") if is_energy else (size, name))
    return terms


def _partner(name: str, tied: Constant, scheme: Scheme, known: Mapping[Constant, object]) -> Constant:
    """The constant that `name` means in a tie: that of the same isotopologue, and perhaps the same state."""
    try:
        given = parse(name, scheme)
    except InputError as error:
        raise InputError(f"In the tie of {tied.name}: {error} Put spaces round + and −.") from None
    isotope = (given.isotope or tied.isotope) if len(scheme.isotopes) > 1 else ""
    for state in (given.state, given.state or tied.state):
        if (partner := Constant(given.base, state, isotope)) in known:
            return partner
    raise InputError(f"{tied.name} is tied to {name}, which is neither free nor fixed.")
