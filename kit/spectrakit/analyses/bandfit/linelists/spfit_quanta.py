"""What the integers of a SPFIT file mean, for reading and for writing.

A level has J, a signed K and a state number. A state with l > 0 takes two numbers, one for each sign of l.
The sign of K tells the two levels of an l doublet apart.
"""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.bandfit.linelists.cells import refuse, texts
from spectrakit.analyses.bandfit.linelists.quanta import Quanta
from spectrakit.analyses.bandfit.rotors.levels import (
    GROUND,
    MAX_QUANTUM,
    Integers,
    Levels,
    Scheme,
    is_doublet,
    upper_ell,
)
from spectrakit.analyses.bandfit.rotors.lines import Texts
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, listing, quoted
from spectrakit.numerics.arrays import Mask

#: The integers in a row, for both levels together.
FIELDS = 12
_SKIP = "skip"


@dataclass(frozen=True, eq=False)
class SpfitLevels:
    """Arrays over row. K is signed, and `number` is the state number."""

    J: Integers
    K: Integers
    number: Integers

    def take(self, rows: Integers) -> "SpfitLevels":
        return SpfitLevels(J=self.J[rows], K=self.K[rows], number=self.number[rows])

    @property
    def is_too_large(self) -> Mask:
        return np.asarray((np.abs([self.J, self.K, self.number]) > MAX_QUANTUM).any(axis=0))


def quanta_from_spfit(
    table: InputData, layout: list[str] | None, states: list[str] | None, scheme: Scheme | None
) -> Quanta:
    """Interpret the table that `read_lin` made.

    `layout` names a level's quanta, and `states` what each state number stands for, as ``nu4@79Br``.
    `scheme` holds the bands that the settings name, if they name any.
    """
    upper, lower = _split_levels(texts(table, "spfit_numbers").tolist(), layout, table.label)
    refuse(table, (upper.J < 0) | (lower.J < 0), "J cannot be negative.")
    refuse(table, upper.is_too_large | lower.is_too_large, "a quantum number is too large.")
    names = states or (_usual_states(scheme) if scheme else [GROUND])
    numbers = np.union1d(upper.number, lower.number).tolist()
    _require_named(table.label, numbers, len(names))
    is_skipped = np.array(names) == _SKIP
    rows = np.flatnonzero(~is_skipped[upper.number] & ~is_skipped[lower.number])
    if not len(rows):
        raise InputError(f"spfit_states skips every line of {table.label}.")
    findings = []
    if states is None:
        meanings = listing(f"{number} as {name}" for number, name in enumerate(names[: max(numbers) + 1]))
        message = f"{table.label}: took state {meanings}. To change that, set spfit_states."
        findings.append(Finding("info", "spfit_states", message))
    skipped = len(upper.J) - len(rows)
    if skipped:
        message = f"{table.label}: skipped {counted(skipped, 'line')}."
        findings.append(Finding("info", "lines_skipped", message))

    upper = upper.take(rows)
    lower = lower.take(rows)
    isotopes = np.array([name.partition("@")[2] for name in names])
    quanta = Quanta(
        rows=rows,
        band=_bands(table, rows, upper, lower, names, scheme),
        isotope=isotopes[lower.number],
        delta_K=abs(upper.K) - abs(lower.K),
        delta_J=upper.J - lower.J,
        K=abs(lower.K),
        J=lower.J,
        ell=np.full(len(rows), np.nan),
        parity=np.zeros(len(rows), dtype=np.int64),
        is_head=np.zeros(len(rows), dtype=bool),
        findings=tuple(findings),
    )
    if scheme is None:
        return quanta
    ell_of_number = _ell_of_numbers(names, scheme)
    ell = ell_of_number[lower.number].astype(float)
    return replace(quanta, ell=ell, parity=_lower_parity(upper, lower, ell_of_number))


def _split_levels(cells: list[str], layout: list[str] | None, label: str) -> tuple[SpfitLevels, SpfitLevels]:
    """The upper and the lower levels. Without a `layout`, the longest row shows how many quanta each has."""
    try:
        rows = [[int(word) for word in cell.split()] for cell in cells]
        table = np.array([(row + [0] * FIELDS)[:FIELDS] for row in rows], dtype=np.int64)
    except (ValueError, OverflowError):
        raise InputError(f"{label}: spfit_numbers must hold whole numbers.") from None
    if layout is None:
        filled = max(map(len, rows))
        may_be_padded = filled == FIELDS and not table[:, -1].any()
        if filled < 4 or filled % 2 or may_be_padded:
            raise InputError(
                f"{label} does not show how many quanta a level has. Name them, as in "
                "spfit_quanta=['J', 'K', 'v']."
            )
        layout = ["J", "K", "v", "F", "F", "F"][: filled // 2]
    # SPFIT calls the rotational quantum number N.
    names = [name.casefold().replace("n", "j") for name in layout]
    if not {"j", "k"} <= set(names) or len(names) > FIELDS // 2:
        raise InputError(f"spfit_quanta must name 2 to 6 quanta, among them J and K, not {quoted(layout)}.")

    def levels_in(columns: Integers) -> SpfitLevels:
        J = columns[:, names.index("j")]
        number = columns[:, names.index("v")] if "v" in names else np.zeros_like(J)
        return SpfitLevels(J=J, K=columns[:, names.index("k")], number=number)

    return levels_in(table), levels_in(table[:, len(names) :])


def _require_named(label: str, numbers: list[int], named: int) -> None:
    missing = [number for number in numbers if not 0 <= number < named]
    if missing:
        noun = "numbers" if len(missing) > 1 else "number"
        raise InputError(
            f"{label} does not say what its states are, and nothing names the {noun} {listing(missing)}. "
            "List them from 0, as in spfit_states=['ground', 'nu5', 'nu5']: a perpendicular state takes two "
            f"numbers (ΔK = +1, then −1), and {_SKIP!r} leaves lines out. If that number is no state, set "
            "spfit_quanta."
        )


def _bands(
    table: InputData,
    rows: Integers,
    upper: SpfitLevels,
    lower: SpfitLevels,
    names: list[str],
    scheme: Scheme | None,
) -> Texts:
    """The name of the band that joins each row's two states."""
    states = [name.partition("@")[0] for name in names]
    bands = np.zeros(len(rows), dtype=object)
    for upper_number, lower_number in set(zip(upper.number.tolist(), lower.number.tolist(), strict=True)):
        members = (upper.number == upper_number) & (lower.number == lower_number)
        name = _band_between(scheme, states[upper_number], states[lower_number])
        if not name:
            problem = f"no band leads from {quoted(states[lower_number])} to {quoted(states[upper_number])}."
            refuse(table, rows[members], f"{problem} Name it in bands, or check spfit_states.")
        bands[members] = name
    return bands.astype(str)


def _band_between(scheme: Scheme | None, upper: str, lower: str) -> str:
    """Its name, or an empty one. Without a scheme, a band from the ground state has its upper state's."""
    if scheme is not None:
        for band in scheme.bands:
            if scheme.states[band.upper].name == upper and scheme.states[band.lower].name == lower:
                return band.name
    elif lower == GROUND:
        return "rotation" if upper == GROUND else upper
    return ""


def _ell_of_numbers(names: list[str], scheme: Scheme) -> Integers:
    """The signed l of each state number. A state's second number has the opposite sign to its first."""
    size_of_state = {state.name: state.ell for state in scheme.states}
    ell = _first_ell(np.array([size_of_state.get(name.partition("@")[0], 0) for name in names]))
    is_first = [names.index(name) == number for number, name in enumerate(names)]
    return np.where(is_first, ell, -ell)


def _lower_parity(upper: SpfitLevels, lower: SpfitLevels, ell_of_number: Integers) -> Integers:
    """+1 for e and −1 for f, from whichever level is in an l doublet. Otherwise it is 0."""

    def doublet_parity(levels: SpfitLevels) -> Integers:
        is_split = is_doublet(abs(levels.K), ell_of_number[levels.number])
        return np.where(is_split, np.sign(levels.K) * _sign_of_e(levels.J), 0)

    upper_parity = doublet_parity(upper)
    lower_parity = doublet_parity(lower)
    # Only a Q line joins e to f. A level with K = l = 0 has no choice of parity.
    from_upper = np.where(upper.J == lower.J, -upper_parity, upper_parity)
    from_upper[(lower.K == 0) & (ell_of_number[lower.number] == 0)] = 0
    return np.where(lower_parity != 0, lower_parity, from_upper)


def _usual_states(scheme: Scheme) -> list[str]:
    """What each state number stands for unless the user says otherwise, and in the files that we write."""
    states = [scheme.states[place] for place in sorted({0} | scheme.seen_states)]
    names = []
    for isotope in scheme.isotopes:
        for state in states:
            name = f"{state.name}@{isotope}" if scheme.has_isotopes else state.name
            names += [name, name] if state.ell else [name]
    return names


def _first_ell(size: Integers) -> Integers:
    """The l of a state's first number: the one that ΔK = +1 reaches from the ground state."""
    return upper_ell(size, delta_K=np.ones_like(size), lower_ell=np.zeros_like(size)).ell


def _sign_of_e(J: Integers) -> Integers:
    """The sign of K that stands for the e level of an l doublet."""
    return np.where(J % 2 == 1, 1, -1)


def spfit_levels(scheme: Scheme, levels: Levels) -> SpfitLevels:
    """The integers to write for some levels."""
    order = _usual_states(replace(scheme, isotopes=("",)))
    first_number = np.array([order.index(each.name) if each.name in order else 0 for each in scheme.states])
    takes_second = levels.ell != _first_ell(abs(levels.ell))
    is_split = is_doublet(levels.K, levels.ell) & (levels.parity != 0)
    return SpfitLevels(
        J=levels.J,
        K=levels.K * np.where(is_split, levels.parity * _sign_of_e(levels.J), 1),
        number=first_number[levels.state] + takes_second + len(order) * levels.isotope,
    )
