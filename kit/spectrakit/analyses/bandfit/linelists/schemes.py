"""Make the scheme of states, bands and isotopologues from the settings and the lines."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from spectrakit.analyses.bandfit.linelists.quanta import Quanta
from spectrakit.analyses.bandfit.rotors.constants import USUAL
from spectrakit.analyses.bandfit.rotors.couplings import block_of
from spectrakit.analyses.bandfit.rotors.levels import GROUND, Band, Coupling, Scheme, VibrationalState
from spectrakit.analyses.bandfit.settings import BandSetting, CouplingSetting, StateSetting
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted, suggestion
from spectrakit.numerics.arrays import Array, Mask

UNNAMED_BAND = "band"
UNRESOLVED_WORDS = ("", "unresolved", "both", "all", "mixed", "blend", "blended")
MAX_NAMES = 60
#: The quanta and the l of each kind's upper state.
_UPPER = {"fundamental": (1, 1), "overtone": (2, 2), "parallel": (1, 0), "parallel-overtone": (2, 0)}
#: A letter, but not the x or K of an extra term, and no ending _x, which a Fermi coupling adds itself.
_COUPLING_NAME = re.compile(r"[^\W\dxK][^\W_]*(_(?!x$)\w+)?")
#: No symmetric top has 2B above this many cm⁻¹.
_LARGEST_SPACING = 25

Bands = Mapping[str, str | BandSetting]


def scheme_of(
    bands: Bands, states: Mapping[str, StateSetting], couplings: Mapping[str, CouplingSetting]
) -> Scheme:
    """The states, bands and couplings that the settings name, with one isotopologue."""
    _check_names("band", list(bands))
    _check_names("state", list(states))
    _check_names("coupling", list(couplings))
    by_name = _states_by_name(bands, states)
    # YAML sorts the keys of a dict, so their order must decide nothing.
    ordered = sorted(by_name.values(), key=lambda state: (state.v, state.name))

    def place(state: str, owner: str) -> int:
        if state not in by_name:
            advice = (
                f"{suggestion(state, by_name)} Or describe it in states, as "
                f"{{{state!r}: {{'v': 1, 'l': 1}}}}."
            )
            raise InputError(f"{quoted(owner)} names the state {quoted(state)}, which is unknown. {advice}")
        return ordered.index(by_name[state])

    def band(name: str, kind: str | BandSetting) -> Band:
        if isinstance(kind, BandSetting):
            return Band(name, upper=place(kind.upper, name), lower=place(kind.lower, name))
        return Band(name, upper=0 if kind == "rotation" else place(name, name), lower=0)

    def coupling(name: str, given: CouplingSetting) -> Coupling:
        first, second = given.states
        return Coupling(name, given.kind, first=place(first, name), second=place(second, name))

    all_bands = [band(name, kind) for name, kind in bands.items()]
    scheme = Scheme(
        states=tuple(ordered),
        bands=tuple(sorted(all_bands, key=lambda each: (each.lower, each.upper, each.name))),
        couplings=tuple(coupling(name, couplings[name]) for name in sorted(couplings)),
    )
    for each in scheme.couplings:
        _check_coupling(scheme, each)
    return scheme


def _states_by_name(bands: Bands, states: Mapping[str, StateSetting]) -> dict[str, VibrationalState]:
    """The ground state, the upper state that each band's kind implies, and those that are described."""
    by_name = {GROUND: VibrationalState(GROUND, v=0, ell=0)}
    for name, kind in bands.items():
        if isinstance(kind, str) and kind in _UPPER:
            if name == GROUND:
                raise InputError(f"{GROUND!r} is the ground state. Give the {kind} band another name.")
            v, ell = _UPPER[kind]
            by_name[name] = VibrationalState(name, v=v, ell=ell)
    for name, given in states.items():
        state = VibrationalState(name, v=given.v, ell=given.l)
        earlier = by_name.setdefault(name, state)
        if earlier != state:
            raise InputError(
                f"The state {quoted(name)} already has v = {earlier.v} and l = {earlier.ell}. "
                "Take it out of states."
            )
    return by_name


def _check_names(noun: str, names: Sequence[str]) -> None:
    if len(names) > MAX_NAMES:
        raise InputError(
            f"There are {len(names)} {noun}s, and the limit is {MAX_NAMES}. Check the {noun} names."
        )
    for name in names:
        if not name.strip() or "@" in name or len(name) > 100:
            raise InputError(f"A {noun} cannot be called {quoted(name)}. Give it a short name without @.")


def _check_coupling(scheme: Scheme, coupling: Coupling) -> None:
    is_taken = coupling.name.split("_")[0] in (*USUAL, "origin", "A", "B")
    if is_taken or not _COUPLING_NAME.fullmatch(coupling.name):
        raise InputError(
            f"A coupling cannot be called {quoted(coupling.name)}. Choose a new name, such as 'Wxy'."
        )
    first = scheme.states[coupling.first]
    second = scheme.states[coupling.second]
    if first == second:
        raise InputError(f"{coupling.name} must join two different states.")
    if not block_of(replace(scheme, couplings=(coupling,)), coupling.first, first.ell).links:
        raise InputError(
            f"{coupling.name} joins no levels: symmetry forbids a {coupling.kind} coupling between "
            f"l = {first.ell} ({first.name}) and l = {second.ell} ({second.name})."
        )


def guess_bands(quanta: Quanta, position: Array) -> dict[str, str]:
    """Each band's kind, from its ΔK, from whether it starts at zero, and from a name that begins with 2."""
    spellings = list(dict.fromkeys(quanta.band.tolist()))
    _check_names("band", [name or UNNAMED_BAND for name in spellings])
    folded = np.char.lower(quanta.band)
    # Spellings that differ only in case are one band, which keeps the first of them.
    first_spellings: dict[str, str] = {}
    for name in spellings:
        first_spellings.setdefault(name.lower(), name)
    named = [name for name in first_spellings.values() if name]
    kinds = {}
    for name in named or [""]:
        members = folded == name.lower()
        is_overtone = bool(re.match(r"2\s*[*·]?\s*(nu|v|ν)|overtone", name, re.IGNORECASE))
        if np.mean(abs(quanta.delta_K[members]) == 1) > 0.5:
            kind = "overtone" if is_overtone else "fundamental"
        elif name == "rotation" or _is_rotation(quanta, position, members):
            kind = "rotation"
        else:
            kind = "parallel-overtone" if is_overtone else "parallel"
        kinds[name or UNNAMED_BAND] = kind
    return kinds


def _is_rotation(quanta: Quanta, position: Array, members: Mask) -> bool:
    """Whether the lines are at about 2B(J + 1)."""
    rising = members & (quanta.delta_J == 1) & (quanta.delta_K == 0)
    if rising.sum() < 0.8 * members.sum():
        return False
    spacing = position[rising] / (quanta.J[rising] + 1)
    low, high = np.quantile(spacing, [0.1, 0.9])
    is_even = high - low < 0.05 * high
    spans_several_J = np.ptp(np.log(np.quantile(quanta.J[rising] + 1, [0.1, 0.9]))) > 0.2
    if is_even and high >= _LARGEST_SPACING and spans_several_J:
        raise InputError(
            "These look like pure rotation lines, but are too high to be in cm⁻¹. "
            "Set input_unit to 'MHz' or 'GHz', or name the unit in the table."
        )
    return bool(is_even and high < _LARGEST_SPACING)


def with_isotopes(scheme: Scheme, named: Sequence[str], abundances: Mapping[str, float]) -> Scheme:
    """The scheme with every isotopologue that the lines or the abundances name."""
    in_lines = sorted(name for name in set(named) if name.casefold() not in UNRESOLVED_WORDS)
    _check_names("isotope", [*in_lines, *abundances.keys() - set(in_lines)])
    for name in in_lines:
        if abundances and name not in abundances:
            raise InputError(f"abundances has no share for {quoted(name)}. {suggestion(name, abundances)}")
    shares = dict(sorted(abundances.items())) or dict.fromkeys(in_lines or [""], 1.0)
    total = sum(shares.values())
    return replace(scheme, isotopes=tuple(shares), abundances=tuple(each / total for each in shares.values()))
