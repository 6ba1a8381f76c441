"""The line list as arrays: quantum numbers, positions, weights, blends and subbands.

A *line* is one row of the list. A line in which the isotopologues overlap has a *component* for each.
An *observation* is one measured position: a single line, or all the lines of a blend.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.levels import (
    MAX_QUANTUM,
    UNRESOLVED,
    Integers,
    Scheme,
    Transitions,
    is_allowed,
)
from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.units import frequency_factor

Texts = NDArray[np.str_]


class Groups(NamedTuple):
    """The `first` member of each group, and the `group` of each member."""

    first: Integers
    group: Integers


def groups_of(*keys: Integers) -> Groups:
    """Group the rows that agree in all `keys`. The groups are numbered in rising order of the keys."""
    code = np.zeros(len(keys[0]), dtype=np.int64)
    if len(code):
        for key in keys:
            code = code * (np.ptp(key) + 1) + key - key.min()
    _, first, group = np.unique(code, return_index=True, return_inverse=True)
    return Groups(first=first, group=group)


class Components(NamedTuple):
    """Transitions of single isotopologues, each with its `line` and its `share` in that line."""

    transitions: Transitions
    line: Integers
    share: Array


def split_isotopes(scheme: Scheme, lines: Transitions) -> Components:
    """Split each unresolved line by the isotopologues' abundances. Any other line is its own component."""
    is_unresolved = lines.isotope == UNRESOLVED
    line = np.repeat(np.arange(len(lines)), np.where(is_unresolved, len(scheme.isotopes), 1))
    place_in_line = np.arange(len(line)) - np.searchsorted(line, line)
    isotope = np.where(is_unresolved[line], place_in_line, lines.isotope[line])
    share = np.where(is_unresolved[line], np.array(scheme.abundances)[isotope], 1.0)
    return Components(transitions=replace(lines.take(line), isotope=isotope), line=line, share=share)


@dataclass(frozen=True, eq=False)
class ListedLines:
    """The lines as they were given. Every array lies over line, and energies are in `unit`.

    Attributes
    ----------
    input_unit
        The unit of the numbers that the settings give without one.
    locate_rows
        Says where rows are in the user's table, for messages.
    row
        The place in that table, or −1 for an accepted assignment.
    weight
        The given weight, over the squared uncertainty if `has_uncertainties`.
    is_head
        Whether the line is a whole unresolved Q branch, which is taken at J = 0.
    observation, share
        Lines of one blend have the same number, and shares that sum to 1.
    """

    scheme: Scheme
    unit: str
    input_unit: str
    has_uncertainties: bool
    locate_rows: Callable[[Integers], str]
    transitions: Transitions
    row: Integers
    position: Array
    weight: Array
    is_head: Mask
    observation: Integers
    share: Array

    def in_unit(self, energy: float) -> float:
        """An energy from the settings, converted to `unit`."""
        return energy * frequency_factor(self.input_unit, self.unit)


@dataclass(frozen=True, eq=False)
class Lines(ListedLines):
    """The listed lines, with what follows from them.

    Attributes
    ----------
    labels, names
        Such as ``nu5 RP3(10)``. In the names, a repeat is numbered: ``nu5 RP3(10) #2``.
    is_replaced
        Whether a later assignment took the line's place.
    is_possible
        Whether both levels exist, and the selection rules join them.
    leaders
        The first line of each observation.
    mixing : (observations, components)
        Each observation as a weighted mean of components.
    """

    labels: list[str]
    names: Texts
    is_replaced: Mask
    is_possible: Mask
    subbands: Groups
    subband_names: Texts
    leaders: Integers
    components: Components
    mixing: sparse.csr_array

    def locate(self, lines: Integers | Mask) -> str:
        """Name lines with their rows, such as ``"nu5 RP0(1) (lines.csv, line 84)"``."""
        text = listing(self.names[lines].tolist(), limit=4)
        rows = self.row[lines]
        table_rows = rows[rows >= 0]
        if len(table_rows):
            text += f" ({self.locate_rows(table_rows)})"
        return text


def describe_lines(listed: ListedLines) -> Lines:
    """Name the lines, and sort them into subbands, observations and components."""
    scheme = listed.scheme
    transitions = listed.transitions
    line_labels = labels.line_names(scheme, transitions, (~listed.is_head).tolist())
    last_assigned = {line_labels[line]: line for line in np.flatnonzero(listed.row < 0).tolist()}
    is_replaced = [last_assigned.get(label, line) != line for line, label in enumerate(line_labels)]
    # A Q branch is possible if its line with J = K + 1 is.
    as_single_lines = replace(transitions, J=np.where(listed.is_head, transitions.K + 1, transitions.J))
    # The sign of m already tells ΔK = +1 from −1.
    kind = np.where(abs(transitions.delta_K) == 1, 1, transitions.delta_K)
    subbands = groups_of(transitions.band, transitions.isotope, transitions.ell, kind, transitions.m)
    components = split_isotopes(scheme, transitions)
    shares = components.share * listed.share[components.line]
    places = (listed.observation[components.line], np.arange(len(shares)))
    return Lines(
        **vars(listed),
        labels=line_labels,
        names=_with_repeats_numbered(line_labels),
        is_replaced=np.array(is_replaced),
        is_possible=is_allowed(scheme, as_single_lines),
        subbands=subbands,
        subband_names=np.array(labels.subband_names(scheme, transitions.take(subbands.first))),
        leaders=np.unique(listed.observation, return_index=True)[1],
        components=components,
        mixing=sparse.csr_array((shares, places)),
    )


def _with_repeats_numbered(line_labels: list[str]) -> Texts:
    seen: Counter[str] = Counter()
    names = []
    for label in line_labels:
        seen[label] += 1
        names.append(label if seen[label] == 1 else f"{label} #{seen[label]}")
    return np.array(names)


def with_assigned(lines: ListedLines, steps: Sequence[Mapping[str, float]]) -> ListedLines:
    """Append the accepted assignments, whose positions are in the input unit."""
    names = []
    positions = []
    for step in steps:
        # YAML sorts the keys of a dict, so their order must decide nothing.
        for position, name in sorted((position, name) for name, position in step.items()):
            names.append(name)
            positions.append(lines.in_unit(position))
    if not names:
        return lines
    added = labels.parse_lines(names, lines.scheme)
    lower_ell = lines.scheme.ell(lines.scheme.ends(added.band).lower)
    is_wrong = (abs(added.ell) != lower_ell) | (added.J > MAX_QUANTUM)
    if is_wrong.any():
        name = names[is_wrong.argmax()]
        raise InputError(f"The assignment {quoted(name)} has an l or a J that its lower state cannot have.")
    count = len(added)
    return replace(
        lines,
        transitions=Transitions.joined(lines.transitions, added),
        row=np.append(lines.row, np.full(count, -1)),
        position=np.append(lines.position, positions),
        weight=np.append(lines.weight, _median_weights(lines, added.band)),
        is_head=np.append(lines.is_head, np.zeros(count, dtype=bool)),
        observation=np.append(lines.observation, lines.observation.max() + 1 + np.arange(count)),
        share=np.append(lines.share, np.ones(count)),
    )


def _median_weights(lines: ListedLines, bands: Integers) -> Array:
    """The median weight in each of the `bands`, or in the whole list for a band with no weighted line."""
    has_weight = lines.weight > 0
    overall = np.median(lines.weight[has_weight]) if has_weight.any() else 1.0
    weights = np.full(len(bands), overall)
    for band in np.intersect1d(bands, lines.transitions.band[has_weight]):
        weights[bands == band] = np.median(lines.weight[has_weight & (lines.transitions.band == band)])
    return weights
