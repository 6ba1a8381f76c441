"""The states and bands of a symmetric top, and the two levels that a line joins."""

from dataclasses import dataclass, fields
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spectrakit.numerics.arrays import Array, Mask

Integers = NDArray[np.int64]

GROUND = "ground"
#: In place of an isotopologue's number, for a line in which all of them overlap.
UNRESOLVED = -1
#: The highest J, K or l that a line may have.
MAX_QUANTUM = 999


@dataclass(frozen=True)
class VibrationalState:
    """`v` counts the quanta, and `ell` is the size of the vibrational angular momentum l."""

    name: str
    v: int
    ell: int


@dataclass(frozen=True)
class Band:
    """The lines between two states, which are given by their places in the scheme."""

    name: str
    upper: int
    lower: int


@dataclass(frozen=True)
class Coupling:
    """An interaction between two states. `name` is that of its constant."""

    name: str
    kind: Literal["coriolis", "coriolis-z", "fermi"]
    first: int
    second: int


class BandEnds(NamedTuple):
    """The places in the scheme of some bands' upper and lower states."""

    upper: Integers
    lower: Integers


@dataclass(frozen=True)
class Scheme:
    """What is being modelled. Bands and couplings refer to states by their place; the ground state is 0."""

    states: tuple[VibrationalState, ...]
    bands: tuple[Band, ...]
    couplings: tuple[Coupling, ...] = ()
    isotopes: tuple[str, ...] = ("",)
    abundances: tuple[float, ...] = (1.0,)

    def ends(self, band: Integers) -> BandEnds:
        """The upper and the lower state of each band number."""
        upper = np.array([each.upper for each in self.bands])
        lower = np.array([each.lower for each in self.bands])
        return BandEnds(upper=upper[band], lower=lower[band])

    def ell(self, state: Integers) -> Integers:
        """The size of l in each of these states."""
        return np.array([each.ell for each in self.states])[state]

    def isotope_number(self, name: str) -> int:
        """The place of an isotopologue. A model with only one leaves its name empty."""
        return self.isotopes.index(name) if name else 0

    @property
    def has_isotopes(self) -> bool:
        """Whether there are several isotopologues, so that names must tell them apart."""
        return len(self.isotopes) > 1

    @property
    def band_names(self) -> list[str]:
        return [band.name for band in self.bands]

    @property
    def seen_states(self) -> set[int]:
        """The states in which some band begins or ends."""
        return {end for band in self.bands for end in (band.upper, band.lower)}

    @property
    def coupled_states(self) -> set[int]:
        return {end for each in self.couplings for end in (each.first, each.second)}

    @property
    def dark_states(self) -> list[int]:
        """The states that are seen only through a coupling."""
        return sorted(self.coupled_states - self.seen_states)


@dataclass(frozen=True, eq=False)
class _Columns:
    """Arrays of one length."""

    def columns(self) -> list[Integers]:
        return [getattr(self, each.name) for each in fields(self)]

    def take(self, index: Integers | Mask) -> Self:
        """Only the rows that `index` lists or flags."""
        return type(self)(*[column[index] for column in self.columns()])

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        """The rows of all `parts`, one after another."""
        pieces_by_column = zip(*[part.columns() for part in parts], strict=True)
        return cls(*map(np.concatenate, pieces_by_column))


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
        """J(J + 1)."""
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


class UpperEll(NamedTuple):
    """The upper level's signed l, and whether the line obeys the rule for a threefold axis with it."""

    ell: Integers
    obeys_rule: Mask


def upper_ell(size: Integers, delta_K: Integers, lower_ell: Integers) -> UpperEll:
    """Choose between l = +`size` and −`size` by the rule that k − l changes by a multiple of 3.

    From the ground state this gives l = ΔK in a fundamental, and l = −2ΔK in an overtone.
    """
    change_if_plus = delta_K - (size - lower_ell)
    change_if_minus = delta_K - (-size - lower_ell)
    plus_obeys = change_if_plus % 3 == 0
    minus_obeys = change_if_minus % 3 == 0
    # Where both signs obey the rule, as for l = ±3, the smaller change is the strong line.
    takes_plus = plus_obeys & (~minus_obeys | (abs(change_if_plus) <= abs(change_if_minus)))
    return UpperEll(ell=np.where(takes_plus, size, -size), obeys_rule=takes_plus | minus_obeys)


class LineLevels(NamedTuple):
    upper: Levels
    lower: Levels


def levels_of(scheme: Scheme, lines: Transitions) -> LineLevels:
    """The two levels of each line. A level with K = l = 0 is e, and only a Q line joins e to f."""
    states = scheme.ends(lines.band)
    ell, obeys_rule = upper_ell(scheme.ell(states.upper), lines.delta_K, lines.ell)
    parity = np.where((lines.K == 0) & (lines.ell == 0), 1, lines.parity)
    upper = Levels(
        state=states.upper,
        isotope=lines.isotope,
        J=lines.J + lines.delta_J,
        K=lines.K + lines.delta_K,
        ell=np.where(obeys_rule, ell, 0),
        parity=np.where(lines.delta_J == 0, -parity, parity),
    )
    lower = Levels(
        state=states.lower, isotope=lines.isotope, J=lines.J, K=lines.K, ell=lines.ell, parity=parity
    )
    return LineLevels(upper=upper, lower=lower)


def is_allowed(scheme: Scheme, lines: Transitions) -> Mask:
    """Whether both levels exist (J ≥ K ≥ 0) and the selection rules join them."""
    states = scheme.ends(lines.band)
    obeys_rule = upper_ell(scheme.ell(states.upper), lines.delta_K, lines.ell).obeys_rule
    upper_J = lines.J + lines.delta_J
    upper_K = lines.K + lines.delta_K
    levels_exist = (lines.J >= lines.K) & (upper_J >= upper_K) & (upper_K >= 0)
    is_parallel_Q = (lines.delta_K == 0) & (lines.delta_J == 0)
    # Within one state, ΔK = 3 differences are real data, and a Q line can only cross an l doublet.
    within_state = (abs(lines.delta_K) == 3) | ((lines.delta_K == 0) & (lines.delta_J == 1))
    within_state |= is_parallel_Q & (lines.parity == 1) & is_doublet(lines.K, lines.ell)
    between_states = (abs(lines.delta_K) <= 1) & ~(is_parallel_Q & (lines.K == 0))
    suits_band = np.where(states.upper == states.lower, within_state, between_states)
    return np.asarray(levels_exist & obeys_rule & (abs(lines.delta_J) <= 1) & suits_band)


def is_doublet(K: Integers, ell: Integers) -> Mask:
    """Whether a level has K = l = ±1, so that the constant q splits it into e and f."""
    return np.asarray((K * ell == 1) & (abs(ell) == 1))
