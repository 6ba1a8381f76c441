"""Sort the constants into free, fixed and tied, as p = offset + matrix @ θ for the free ones θ."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.rotors.constants import Constant, expand, parse, table_order
from spectrakit.analyses.bandfit.rotors.levels import Scheme
from spectrakit.analyses.bandfit.rotors.lines import Lines
from spectrakit.analyses.bandfit.settings import MAX_ENERGY, split_quantity
from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted
from spectrakit.numerics.arrays import Array
from spectrakit.units import frequency_factor, frequency_unit

MAX_CONSTANTS = 500
_NUMBER = r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
#: One term of a tie, such as ``- 2*alphaB/3``.
_TERM = re.compile(rf"([-+]?)\s*{_NUMBER}?\s*\*?\s*(.*?)(?:\s*([*/])\s*{_NUMBER})?")
#: A prior's weight is 1/sd², which must stay far from overflow.
_LEAST_PRIOR_SD = 1e-60
#: What is left of a sum, as a share of its terms' sizes, is rounding error below this.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Roles:
    """What the settings say about the constants, by name. `free` is None if they are to be chosen."""

    free: Sequence[str] | None
    fixed: Mapping[str, float | str]
    ties: Mapping[str, str]
    priors: Mapping[str, Sequence[float | str]]
    start: Mapping[str, float | str]
    separate: bool


class Prior(NamedTuple):
    """An earlier measurement of a constant, with its standard deviation."""

    value: float
    sd: float


@dataclass(frozen=True, eq=False)
class Constraints:
    """All the constants p in terms of the free ones θ. Energies are in the unit of the lines.

    Attributes
    ----------
    status
        For each of the `constants`: free, fixed, tied or prior. One with a prior is among the `free`.
    offset : (constants,)
    matrix : (constants, free)
    priors, start
        Earlier measurements and first guesses, by the place in `free`.
    """

    constants: tuple[Constant, ...]
    status: list[str]
    free: list[Constant]
    offset: Array
    matrix: Array
    priors: dict[int, Prior]
    start: dict[int, float]

    def values(self, free: Array) -> Array:
        """p for the values θ of the free constants."""
        return self.offset + self.matrix @ free

    def reduced(self, design: Array) -> Array:
        """The design of the free constants, from that of them all."""
        reduced = design @ self.matrix
        if "tied" in self.status:
            # Scaling would blow up the rounding error of a column that a tie cancels.
            reduced[abs(reduced) < ROUNDING * (abs(design) @ abs(self.matrix))] = 0
        return reduced

    def has(self, base: str) -> bool:
        """Whether the model has a constant of this kind, for any state or isotopologue."""
        return any(each.base == base for each in self.constants)


class _Claim(NamedTuple):
    """A constant's role, and the name under which the settings list it, with that name's precedence."""

    role: str
    name: str = ""
    precedence: tuple[bool, bool] = (False, False)


def _claims(scheme: Scheme, separate: bool, **names_by_role: Iterable[str]) -> dict[Constant, _Claim]:
    """The claim that decides each constant. The more specific name wins, and a prior wins over free."""
    claims: dict[Constant, _Claim] = {}
    for role, names in names_by_role.items():
        for name in names:
            given = parse(name, scheme)
            claim = _Claim(role=role, name=name, precedence=given.precedence)
            for constant in expand(given, scheme, separate):
                earlier = claims.setdefault(constant, claim)
                roles_agree = earlier.role == role or {earlier.role, role} == {"free", "prior"}
                if earlier.precedence == claim.precedence and not roles_agree:
                    raise InputError(
                        f"{constant.name} is both {earlier.role} and {role}. Take it out of one."
                    )
                keeps_prior = earlier.role == "prior" and role == "free"
                if claim.precedence >= earlier.precedence and not keeps_prior:
                    claims[constant] = claim
    return claims


def constraints_of(lines: Lines, roles: Roles, chosen: Sequence[Constant] = ()) -> Constraints:
    """Resolve the names in `roles`. The `chosen` constants are free as well, unless they have a role."""
    scheme = lines.scheme
    claims = dict.fromkeys(chosen, _Claim("free"))
    claims |= _claims(
        scheme, roles.separate, fixed=roles.fixed, tied=roles.ties, prior=roles.priors, free=roles.free or ()
    )
    if len(claims) > MAX_CONSTANTS:
        raise InputError(f"The model has {len(claims)} constants, and the limit is {MAX_CONSTANTS}.")

    def energy(given: float | str) -> float:
        value, unit = split_quantity(given)
        return value * frequency_factor(unit or lines.input_unit, lines.unit)

    constants = tuple(sorted(claims, key=lambda constant: table_order(constant, scheme)))
    free = [constant for constant in constants if claims[constant].role in ("free", "prior")]
    # Each row holds the coefficients of the free constants, and then the offset.
    rows: dict[Constant, Array] = dict(zip(free, np.eye(len(free), len(free) + 1), strict=True))
    offset_row = np.append(np.zeros(len(free)), 1)

    def row_of(constant: Constant, followers: tuple[Constant, ...] = ()) -> Array:
        """`followers` are the tied constants that wait for this one's row."""
        if constant in followers:
            raise InputError(f"The ties of {listing(each.name for each in followers)} go round in a circle.")
        if constant in rows:
            return rows[constant]
        claim = claims[constant]
        if claim.role == "fixed":
            terms = [_TieTerm(energy(roles.fixed[claim.name]))]
        else:
            terms = _tie_terms(roles.ties[claim.name], energy)
        parts = []
        for term in terms:
            row = offset_row
            if term.name:
                partner = _partner(term.name, constant, scheme, claims)
                row = row_of(partner, (*followers, constant))
            parts.append(term.coefficient * row)
        rows[constant] = np.sum(parts, axis=0)
        return rows[constant]

    table = np.array([row_of(constant) for constant in constants]).reshape(len(constants), len(offset_row))
    priors = {
        place: _prior(claims[constant].name, roles, energy)
        for place, constant in enumerate(free)
        if claims[constant].role == "prior"
    }
    guesses = _claims(scheme, roles.separate, start=roles.start)
    start = {
        place: energy(roles.start[guesses[constant].name])
        for place, constant in enumerate(free)
        if constant in guesses
    }
    return Constraints(
        constants=constants,
        status=[claims[constant].role for constant in constants],
        free=free,
        offset=table[:, -1],
        matrix=table[:, :-1],
        priors=priors,
        start=start,
    )


def _prior(name: str, roles: Roles, energy: Callable[[float | str], float]) -> Prior:
    value, sd = roles.priors[name]
    prior = Prior(value=energy(value), sd=energy(sd))
    if prior.sd < _LEAST_PRIOR_SD:
        raise InputError(f"The prior of {name} needs a standard deviation above 0. Or make it fixed.")
    return prior


class _TieTerm(NamedTuple):
    """A multiple of the constant `name`. Without a name it is a plain energy."""

    coefficient: float
    name: str = ""


def _tie_terms(expression: str, energy: Callable[[str], float]) -> list[_TieTerm]:
    """Split ``2*alphaB - 3 MHz`` into its terms. `energy` converts a number with or without a unit."""
    terms = []
    for text in re.split(r"\s+(?=[-+]\s)", expression.replace("−", "-").strip()):
        match = _TERM.fullmatch(" ".join(text.split()))
        sign, before, name, operator, after = match.groups("") if match else [""] * 5
        coefficient = float(before or 1)
        scale = float(after or 1)
        if not (before or name) or coefficient > MAX_ENERGY or not 1 / MAX_ENERGY < scale < MAX_ENERGY:
            raise InputError(f"The tie {quoted(expression)} cannot be read. Write it as '2*alphaB - 1e-5'.")
        coefficient *= 1 / scale if operator == "/" else scale
        if sign == "-":
            coefficient = -coefficient
        if not name or (before and frequency_unit(name)):
            terms.append(_TieTerm(energy(f"{coefficient!r} {name}")))
        else:
            terms.append(_TieTerm(coefficient, name))
    return terms


def _partner(name: str, tied: Constant, scheme: Scheme, claims: Mapping[Constant, _Claim]) -> Constant:
    """The constant that `name` means in a tie: that of the same isotopologue, and perhaps the same state."""
    try:
        given = parse(name, scheme)
    except InputError as error:
        raise InputError(f"In the tie of {tied.name}: {error} Put spaces round + and −.") from None
    isotope = (given.isotope or tied.isotope) if scheme.has_isotopes else ""
    for state in (given.state, given.state or tied.state):
        partner = Constant(given.base, state, isotope)
        if partner in claims:
            return partner
    raise InputError(f"{tied.name} is tied to {name}, which is neither free nor fixed.")
