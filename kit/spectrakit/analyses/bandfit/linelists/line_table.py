"""The line list as arrays: quantum numbers, positions, weights, blends and subbands."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from spectrakit.analyses.bandfit.inputs import column_unit
from spectrakit.analyses.bandfit.linelists import quanta, schemes
from spectrakit.analyses.bandfit.linelists.quanta import Quanta, Texts, refuse, texts
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.levels import (
    UNRESOLVED,
    Integers,
    Scheme,
    Transitions,
    is_allowed,
    upper_ell,
)
from spectrakit.analyses.bandfit.settings import MAX_ENERGY, MAX_QUANTUM, CouplingSetting, StateSetting
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import listing, quoted, suggestion
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.units import IN_WAVENUMBERS, WAVENUMBER, frequency_factor, frequency_unit

# Rotation-vibration lines lie well below this many cm⁻¹, and microwave lines reach above it in MHz.
_HIGHEST_WAVENUMBER = 30_000


@dataclass(frozen=True, eq=False)
class Lines:
    """Every array lies over line, and energies are in `unit`.

    Attributes
    ----------
    row
        The place in `table`, or −1 for an accepted assignment.
    weight
        The given weight, over the squared uncertainty if `has_uncertainties`.
    observation, share
        Lines of one blend have the same number, and shares that sum to 1.
    """

    table: InputData
    scheme: Scheme
    unit: str
    input_unit: str
    has_uncertainties: bool
    findings: tuple[Finding, ...]
    transitions: Transitions
    row: Integers
    position: Array
    weight: Array
    is_head: Mask
    observation: Integers
    share: Array

    @cached_property
    def labels(self) -> list[str]:
        return labels.line_names(self.scheme, self.transitions, (~self.is_head).tolist())

    @cached_property
    def names(self) -> Texts:
        """The labels, with a number after each repeat."""
        seen: Counter[str] = Counter()
        names = []
        for label in self.labels:
            seen[label] += 1
            names.append(label if seen[label] == 1 else f"{label} #{seen[label]}")
        return np.array(names)

    @cached_property
    def is_replaced(self) -> Mask:
        """Whether a later assignment took the line's place."""
        last = {self.labels[at]: at for at in np.flatnonzero(self.row < 0).tolist()}
        return np.array([last.get(label, at) != at for at, label in enumerate(self.labels)])

    @cached_property
    def is_possible(self) -> Mask:
        lines = self.transitions
        at_rest = replace(lines, J=np.where(self.is_head, lines.K + 1, lines.J))
        return is_allowed(self.scheme, at_rest)

    @cached_property
    def subbands(self) -> tuple[Integers, Integers]:
        """The first line of each subband, and each line's subband."""
        lines = self.transitions
        kind = np.where(abs(lines.delta_K) == 1, 1, lines.delta_K)
        return groups_of(lines.band, lines.isotope, lines.ell, kind, lines.m)

    @cached_property
    def subband_names(self) -> Texts:
        return np.array(labels.subband_names(self.scheme, self.transitions.take(self.subbands[0])))

    @cached_property
    def leaders(self) -> Integers:
        """The first line of each observation."""
        return np.unique(self.observation, return_index=True)[1]

    @cached_property
    def components(self) -> tuple[Transitions, Integers, Array]:
        """The lines with each unresolved one split by isotopologue, with their line and their share in it."""
        return split_isotopes(self.scheme, self.transitions)

    @cached_property
    def mixing(self) -> sparse.csr_array:
        """From components to observations."""
        _, line, share = self.components
        return sparse.csr_array((share * self.share[line], (self.observation[line], np.arange(len(line)))))

    def locate(self, lines: Integers | Mask) -> str:
        """Name lines with their rows, such as ``"nu5 RP0(1) (lines.csv, line 84)"``."""
        rows = self.row[lines]
        where = f" ({self.table.locate(rows[rows >= 0])})" if (rows >= 0).any() else ""
        return listing(self.names[lines].tolist(), limit=4) + where


def groups_of(*keys: Integers) -> tuple[Integers, Integers]:
    """The first member of each distinct combination of `keys`, in rising order, and each member's group."""
    code = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        code = code * (np.ptp(key) + 1) + key - key.min() if len(key) else code
    _, first, group = np.unique(code, return_index=True, return_inverse=True)
    return first, group


def split_isotopes(scheme: Scheme, lines: Transitions) -> tuple[Transitions, Integers, Array]:
    unresolved = lines.isotope == UNRESOLVED
    line = np.repeat(np.arange(len(lines)), np.where(unresolved, len(scheme.isotopes), 1))
    isotope = np.where(
        unresolved[line], np.arange(len(line)) - np.searchsorted(line, line), lines.isotope[line]
    )
    share = np.where(unresolved[line], np.array(scheme.abundances)[isotope], 1.0)
    return replace(lines.take(line), isotope=isotope), line, share


def read_lines(
    table: InputData,
    bands: schemes.Bands | None,
    states: Mapping[str, StateSetting],
    couplings: Mapping[str, CouplingSetting],
    abundances: Mapping[str, float],
    units: tuple[str | None, str | None],
    spfit_settings: tuple[list[str] | None, list[str] | None],
) -> Lines:
    """`units` are the settings input_unit and unit; `spfit_settings` are spfit_quanta and spfit_states."""
    scheme = schemes.scheme_of(bands, states, couplings) if bands else None
    if "spfit_numbers" in table.data.variables:
        named = scheme and schemes.with_isotopes(scheme, [], abundances)
        given = quanta.from_spfit(table, *spfit_settings, named)
    else:
        given = quanta.from_table(table)
    findings = list(given.findings)
    input_unit, position, uncertainty = _measurements(table, given.rows, units[0], findings)
    if scheme is None:
        kinds = schemes.guess_bands(given, position * IN_WAVENUMBERS[input_unit])
        scheme = schemes.scheme_of(kinds, states, couplings)
        guesses = listing(f"{name} as {kind}" for name, kind in kinds.items())
        findings.append(Finding("info", "bands_inferred", f"Took {guesses}. To change that, set bands."))
    scheme = schemes.with_isotopes(scheme, np.unique(given.isotope).tolist(), abundances)

    unit = units[1] or input_unit
    position, weight = (
        position * frequency_factor(input_unit, unit),
        _numbers(table, "weight", 1.0)[given.rows],
    )
    refuse(table, given.rows[(weight < 0) | (weight > 1e30)], "a weight cannot be negative, or above 1e30.")
    if uncertainty is not None:
        weight = weight / (uncertainty * frequency_factor(input_unit, unit)) ** 2
    return Lines(
        *(table, scheme, unit, input_unit, uncertainty is not None, tuple(findings)),
        *(_transitions(table, given, scheme), given.rows, position, weight, given.is_head),
        *_blends(table, given.rows, position),
    )


def _numbers(table: InputData, name: str, default: float) -> Array:
    given = table.data.variables.get(name)
    return np.full(table.data.sizes["row"], default) if given is None else given.values


def _measurements(
    table: InputData, rows: Integers, input_unit: str | None, findings: list[Finding]
) -> tuple[str, Array, Array | None]:
    """The input unit, and the positions and uncertainties in it."""
    cells, index = np.unique(texts(table, "unit")[rows], return_inverse=True)
    heading, position = column_unit(table, "position"), _numbers(table, "position", np.nan)[rows]
    own = [frequency_unit(cell) if cell else heading for cell in cells.tolist()]
    unreadable = np.array([bool(cell) and not unit for cell, unit in zip(cells, own, strict=True)])
    refuse(table, rows[unreadable[index]], f"the unit must be {listing(IN_WAVENUMBERS, last='or')}.")
    refuse(
        table,
        rows[(position == 0) | (abs(position) > MAX_ENERGY)],
        "the position is 0 or too large to be one.",
    )
    if input_unit is None:
        input_unit = "MHz" if all(unit not in (None, WAVENUMBER) for unit in own) else WAVENUMBER
        if not any(own) and np.median(position) > _HIGHEST_WAVENUMBER:
            input_unit = "MHz"
            message = (
                "The positions are too high for cm⁻¹, so they were taken as MHz. To choose, set input_unit."
            )
            findings.append(Finding("info", "unit_inferred", message))
    factors = np.array([frequency_factor(unit or input_unit, input_unit) for unit in own])[index]
    if "uncertainty" not in table.data.variables:
        return input_unit, position * factors, None
    uncertainty = _numbers(table, "uncertainty", np.nan)[rows]
    refuse(table, rows[(uncertainty < 1e-30) | (uncertainty > 1e30)], "an uncertainty must be above 0.")
    its_own = column_unit(table, "uncertainty")
    return (
        input_unit,
        position * factors,
        uncertainty * (frequency_factor(its_own, input_unit) if its_own else factors),
    )


def _transitions(table: InputData, given: Quanta, scheme: Scheme) -> Transitions:
    names = [each.name for each in scheme.bands]
    cells, index = np.unique(given.band, return_inverse=True)
    numbers = {name.casefold(): at for at, name in enumerate(names)} | {
        name: at for at, name in enumerate(names)
    }
    numbers |= {"": 0} if len(names) == 1 else {}
    band = np.array([numbers.get(cell, numbers.get(cell.casefold(), -1)) for cell in cells.tolist()])[index]
    if (band < 0).any():
        cell = str(given.band[band < 0][0])
        problem = f"the band {quoted(cell)} is not in bands." if cell else "the band is not given."
        refuse(table, given.rows[given.band == cell], f"{problem} {suggestion(cell, names)}")
    cells, index = np.unique(given.isotope, return_inverse=True)
    otherwise = UNRESOLVED if len(scheme.isotopes) > 1 else 0
    isotope = [
        scheme.isotopes.index(cell) if cell in scheme.isotopes else otherwise for cell in cells.tolist()
    ]

    upper, size = (scheme.ell(end) for end in scheme.ends(band))
    plus, minus = (upper_ell(upper, given.delta_K, sign * size)[1] for sign in (1, -1))
    blank = np.isnan(given.ell)
    is_open = blank & (size > 0) & plus & minus & ((given.K > 0) | (given.delta_K != 0))
    refuse(table, given.rows[is_open], "the lower state has l > 0, so give the sign of its l in a column l.")
    ell = np.where(blank, np.where(minus & ~plus, -size, size), given.ell).astype(np.int64)
    refuse(table, given.rows[(abs(ell) != size) & (size > 0)], "l is not that of the band's lower state.")
    numbers_of = (given.delta_K, given.delta_J, given.K, given.J)
    return Transitions(
        band, np.array(isotope)[index], *numbers_of, ell * (size > 0), given.parity * (size > 0)
    )


def _blends(table: InputData, rows: Integers, position: Array) -> tuple[Integers, Array]:
    """Rows with the same mark and position are one observation. So one mark may serve every blend."""
    marks = texts(table, "blend")[rows]
    marked = ~np.isin(marks, ["", "0", "no", "False", "false", "FALSE"])
    if not marked.any():
        return np.arange(len(rows)), np.ones(len(rows))
    mark, place = (np.unique(each, return_inverse=True)[1] for each in (marks, position))
    first, group = groups_of(mark, place, np.where(marked, -1, np.arange(len(rows))))
    observation = np.argsort(np.argsort(first))[group]
    share = np.where(marked, np.nan_to_num(_numbers(table, "blend_weight", 1.0)[rows], nan=1.0), 1.0)
    refuse(table, rows[share <= 0], "a blend weight must be above 0.")
    return observation, share / np.bincount(observation, share)[observation]


def with_assigned(lines: Lines, steps: Sequence[Mapping[str, float]]) -> Lines:
    """Append the accepted assignments, each with the median weight of its band's lines."""
    entries = [entry for step in steps for entry in sorted(step.items(), key=lambda entry: entry[::-1])]
    if not entries:
        return lines
    added = Transitions(*np.array([labels.parse_name(name, lines.scheme) for name, _ in entries]).T)
    size = lines.scheme.ell(lines.scheme.ends(added.band)[1])
    for (name, _), wrong in zip(entries, (abs(added.ell) != size) | (added.J > MAX_QUANTUM), strict=True):
        if wrong:
            raise InputError(
                f"The assignment {quoted(name)} has an l or a J that its lower state cannot have."
            )
    count, has_weight = len(added), lines.weight > 0
    weights = np.full(count, np.median(lines.weight[has_weight]) if has_weight.any() else 1.0)
    for band in np.intersect1d(added.band, lines.transitions.band[has_weight]):
        weights[added.band == band] = np.median(lines.weight[has_weight & (lines.transitions.band == band)])
    endings = {
        "row": np.full(count, -1),
        "position": np.array([position for _, position in entries])
        * frequency_factor(lines.input_unit, lines.unit),
        "weight": weights,
        "is_head": np.zeros(count, dtype=bool),
        "observation": lines.observation.max() + 1 + np.arange(count),
        "share": np.ones(count),
    }
    longer: dict[str, Any] = {
        name: np.append(getattr(lines, name), ending) for name, ending in endings.items()
    }
    return replace(lines, transitions=Transitions.joined(lines.transitions, added), **longer)
