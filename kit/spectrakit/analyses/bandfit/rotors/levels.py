"""The states and bands of a symmetric top, and the two levels that a line joins."""

from dataclasses import dataclass, fields
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from spectrakit.numerics.arrays import Array, Mask

Integers = NDArray[np.int64]

GROUND = "ground"
#: In place of an isotopologue's number, for a line in which all of them overlap.
UNRESOLVED = -1


@dataclass(frozen=True)
class VibrationalState:
    """`v` counts the quanta, and `ell` is the size of the vibrational angular momentum l."""

    name: str
    v: int
    ell: int


@dataclass(frozen=True)
class Band:
    name: str
    upper: int
    lower: int


@dataclass(frozen=True)
class Coupling:
    name: str
    kind: Literal["coriolis", "coriolis-z", "fermi"]
    first: int
    second: int


@dataclass(frozen=True)
class Scheme:
    """What is being modelled. Bands and couplings refer to states by their place; the ground state is 0."""

    states: tuple[VibrationalState, ...]
    bands: tuple[Band, ...]
    couplings: tuple[Coupling, ...] = ()
    isotopes: tuple[str, ...] = ("",)
    abundances: tuple[float, ...] = (1.0,)

    def ends(self, band: Integers) -> tuple[Integers, Integers]:
        """The upper and the lower state of each band number."""
        table = np.array([(each.upper, each.lower) for each in self.bands])
        return table[band, 0], table[band, 1]

    def ell(self, state: Integers) -> Integers:
        return np.array([each.ell for each in self.states])[state]

    @property
    def dark_states(self) -> list[int]:
        """The states that are seen only through a coupling."""
        seen = {end for band in self.bands for end in (band.upper, band.lower)}
        coupled = {end for each in self.couplings for end in (each.first, each.second)}
        return sorted(coupled - seen)


@dataclass(frozen=True, eq=False)
class _Columns:
    """Arrays of one length."""

    def take(self, index: Integers | Mask) -> Self:
        return type(self)(*(getattr(self, each.name)[index] for each in fields(self)))

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))


@dataclass(frozen=True, eq=False)
class Levels(_Columns):
    """`ell` is signed with K taken as positive. `parity` is +1 for e, −1 for f and 0 for their mean."""

    state: Integers
    isotope: Integers
    J: Integers
    K: Integers
    ell: Integers
    parity: Integers

    @property
    def x(self) -> Array:
        return self.J * (self.J + 1.0)


@dataclass(frozen=True, eq=False)
class Transitions(_Columns):
    """K, J, `ell` and `parity` belong to the lower level."""

    band: Integers
    isotope: Integers
    delta_K: Integers
    delta_J: Integers
    K: Integers
    J: Integers
    ell: Integers
    parity: Integers

    def __len__(self) -> int:
        return len(self.J)

    @property
    def m(self) -> Integers:
        """What numbers the subbands: K·ΔK, or K itself where ΔK is 0."""
        return np.where(self.delta_K == 0, self.K, self.K * np.sign(self.delta_K))


def upper_ell(size: Integers, delta_K: Integers, lower_ell: Integers) -> tuple[Integers, Mask]:
    """The upper level's l, and whether it lets k − l change by a multiple of 3."""
    plus, minus = (delta_K - (sign * size - lower_ell) for sign in (1, -1))
    # Where both signs obey the rule, as for l = ±3, the smaller change is the strong line.
    takes_plus = (plus % 3 == 0) & ((minus % 3 != 0) | (abs(plus) <= abs(minus)))
    return np.where(takes_plus, size, -size), takes_plus | (minus % 3 == 0)


def levels_of(scheme: Scheme, lines: Transitions) -> tuple[Levels, Levels]:
    """The upper and the lower level of each line."""
    upper, lower = scheme.ends(lines.band)
    ell, obeys = upper_ell(scheme.ell(upper), lines.delta_K, lines.ell)
    parity = np.where((lines.K == 0) & (lines.ell == 0), 1, lines.parity)
    return (
        Levels(
            upper,
            lines.isotope,
            lines.J + lines.delta_J,
            lines.K + lines.delta_K,
            ell * obeys,
            np.where(lines.delta_J == 0, -parity, parity),
        ),
        Levels(lower, lines.isotope, lines.J, lines.K, lines.ell, parity),
    )


def is_allowed(scheme: Scheme, lines: Transitions) -> Mask:
    """Whether both levels exist and the selection rules join them."""
    upper, lower = scheme.ends(lines.band)
    _, obeys = upper_ell(scheme.ell(upper), lines.delta_K, lines.ell)
    J, K = lines.J + lines.delta_J, lines.K + lines.delta_K
    exists = (lines.J >= lines.K) & (J >= K) & (K >= 0)
    still = (lines.delta_K == 0) & (lines.delta_J == 0)
    # Within one state, ΔK = 3 differences are real data, and a Q line can only cross an l doublet.
    within = (abs(lines.delta_K) == 3) | ((lines.delta_K == 0) & (lines.delta_J == 1))
    within |= still & (lines.parity == 1) & is_doublet(lines.K, lines.ell)
    between = (abs(lines.delta_K) <= 1) & ~(still & (lines.K == 0))
    return np.asarray(exists & obeys & (abs(lines.delta_J) <= 1) & np.where(upper == lower, within, between))


def is_doublet(K: Integers, ell: Integers) -> Mask:
    """The levels that q splits."""
    return np.asarray((K * ell == 1) & (abs(ell) == 1))
