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
from spectrakit.numerics.arrays import Array

UNNAMED_BAND = "band"
UNRESOLVED_WORDS = ("", "unresolved", "both", "all", "mixed", "blend", "blended")
MAX_NAMES = 60
#: The quanta and the l of each kind's upper state.
_UPPER = {"fundamental": (1, 1), "overtone": (2, 2), "parallel": (1, 0), "parallel-overtone": (2, 0)}

Bands = Mapping[str, str | BandSetting]


def scheme_of(
    bands: Bands, states: Mapping[str, StateSetting], couplings: Mapping[str, CouplingSetting]
) -> Scheme:
    for noun, given in {"band": bands, "state": states, "coupling": couplings}.items():
        _check_names(noun, list(given))
    made = {GROUND: (0, 0)}
    for name, kind in bands.items():
        if kind in _UPPER and made.setdefault(name, _UPPER[str(kind)]) != _UPPER[str(kind)]:
            raise InputError(f"{GROUND!r} is the ground state. Give the {kind} band another name.")
    for name, state in states.items():
        if made.setdefault(name, (state.v, state.l)) != (state.v, state.l):
            v, ell = made[name]
            raise InputError(
                f"The state {quoted(name)} already has v = {v} and l = {ell}. Take it out of states."
            )
    # YAML sorts the keys of a dict, so their order must decide nothing.
    order = sorted(made, key=lambda name: (made[name][0], name))

    def place(state: str, owner: str) -> int:
        if state not in made:
            advice = (
                f"{suggestion(state, made)} Or describe it in states, as {{{state!r}: {{'v': 1, 'l': 1}}}}."
            )
            raise InputError(f"{quoted(owner)} names the state {quoted(state)}, which is unknown. {advice}")
        return order.index(state)

    def band(name: str, kind: str | BandSetting) -> Band:
        if isinstance(kind, BandSetting):
            return Band(name, place(kind.upper, name), place(kind.lower, name))
        return Band(name, 0 if kind == "rotation" else order.index(name), 0)

    scheme = Scheme(
        tuple(VibrationalState(name, *made[name]) for name in order),
        tuple(sorted(map(band, bands, bands.values()), key=lambda each: (each.lower, each.upper, each.name))),
        tuple(
            Coupling(name, each.kind, *(place(state, name) for state in each.states))
            for name, each in sorted(couplings.items())
        ),
    )
    for coupling in scheme.couplings:
        _check_coupling(scheme, coupling)
    return scheme


def _check_names(noun: str, names: Sequence[str]) -> None:
    if len(names) > MAX_NAMES:
        raise InputError(
            f"There are {len(names)} {noun}s, and the limit is {MAX_NAMES}. Check the {noun} names."
        )
    for name in names:
        if not name.strip() or "@" in name or len(name) > 100:
            raise InputError(f"A {noun} cannot be called {quoted(name)}. Give it a short name without @.")


def _check_coupling(scheme: Scheme, coupling: Coupling) -> None:
    if not re.fullmatch(r"[^\W\dxK][^\W_]*(_(?!x$)\w+)?", coupling.name) or coupling.name.split("_")[0] in (
        *USUAL,
        "origin",
        "A",
        "B",
    ):
        raise InputError(
            f"A coupling cannot be called {quoted(coupling.name)}. Choose a new name, such as 'Wxy'."
        )
    first, second = scheme.states[coupling.first], scheme.states[coupling.second]
    if first == second:
        raise InputError(f"{coupling.name} must join two different states.")
    if not block_of(replace(scheme, couplings=(coupling,)), coupling.first, first.ell)[1]:
        raise InputError(
            f"{coupling.name} joins no levels: symmetry forbids a {coupling.kind} coupling between "
            f"l = {first.ell} ({first.name}) and l = {second.ell} ({second.name})."
        )


def guess_bands(quanta: Quanta, position: Array) -> dict[str, str]:
    """Each band's kind, from its ΔK, from whether it starts at zero, and from a name that begins with 2."""
    spellings = list(dict.fromkeys(quanta.band.tolist()))
    _check_names("band", [name or UNNAMED_BAND for name in spellings])
    folded = np.char.lower(quanta.band)
    names = sorted({name.lower(): name for name in reversed(spellings)}.values(), key=spellings.index)
    kinds = {}
    for name in [name for name in names if name] or names:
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


def _is_rotation(quanta: Quanta, position: Array, members: np.ndarray) -> bool:
    """Whether the lines are at about 2B(J + 1)."""
    rising = members & (quanta.delta_J == 1) & (quanta.delta_K == 0)
    if rising.sum() < 0.8 * members.sum():
        return False
    spacing = position[rising] / (quanta.J[rising] + 1)
    low, high = np.quantile(spacing, [0.1, 0.9])
    is_even = high - low < 0.05 * high
    # No symmetric top has 2B above 25 cm⁻¹.
    if is_even and high >= 25 and np.ptp(np.log(np.quantile(quanta.J[rising] + 1, [0.1, 0.9]))) > 0.2:
        raise InputError(
            "These look like pure rotation lines, but are too high to be in cm⁻¹. "
            "Set input_unit to 'MHz' or 'GHz', or name the unit in the table."
        )
    return bool(is_even and high < 25)


def with_isotopes(scheme: Scheme, named: Sequence[str], abundances: Mapping[str, float]) -> Scheme:
    """The scheme with every isotopologue that the lines or the abundances name."""
    in_lines = sorted(name for name in set(named) if name.casefold() not in UNRESOLVED_WORDS)
    _check_names("isotope", [*in_lines, *abundances.keys() - set(in_lines)])
    for name in in_lines if abundances else ():
        if name not in abundances:
            raise InputError(f"abundances has no share for {quoted(name)}. {suggestion(name, abundances)}")
    shares = dict(sorted(abundances.items())) or dict.fromkeys(in_lines or [""], 1.0)
    total = sum(shares.values())
    return replace(scheme, isotopes=tuple(shares), abundances=tuple(each / total for each in shares.values()))
