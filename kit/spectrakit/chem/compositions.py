"""List the formulae that have a given mass.

Every combination of the heavier atoms is made once and sorted by its mass modulo that of the lightest atom.
A window of mass is then a window in that order, and the lightest atom's count follows by rounding.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spectrakit.chem.element_limits import Atom
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Indices, ranges

MAX_COMBINATIONS = 10_000_000
MAX_TRIALS = 300_000_000
_TRIALS_AT_ONCE = 2_000_000
Counts = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Compositions:
    """A row for each formula: its window, its atoms, its mass, and its rings and double bonds."""

    window: Indices
    counts: Counts
    mass: Array
    dbe: Array


def within(atoms: Sequence[Atom], low: Array, high: Array, least_dbe: float) -> Iterator[Compositions]:
    """The neutral formulae in windows of mass, which are under 0.5 u wide, some windows at a time."""
    if not len(low):
        return
    light = min(range(len(atoms)), key=lambda at: atoms[at].mass)
    filler, heavy = atoms[light], [*atoms[:light], *atoms[light + 1 :]]
    counts, mass = _combinations(heavy, float(high.max()))
    dbe = 1 + counts @ np.array([atom.valence / 2 - 1 for atom in heavy])
    order = np.argsort(mass % filler.mass)
    counts, mass, dbe = counts[order], mass[order], dbe[order]
    # Twice round, for the windows that straddle a multiple.
    remainders = np.concatenate([mass % filler.mass, mass % filler.mass + filler.mass])
    start = np.searchsorted(remainders, low % filler.mass)
    stop = np.searchsorted(remainders, low % filler.mass + (high - low), "right")
    if (trials := np.cumsum(stop - start))[-1] > MAX_TRIALS:
        raise InputError(
            f"These elements and windows need {trials[-1]:.2g} trials, and the limit is {MAX_TRIALS:.0e}. "
            "Narrow the elements, or the range of masses."
        )
    for part in np.split(np.arange(len(low)), np.flatnonzero(np.diff(trials // _TRIALS_AT_ONCE)) + 1):
        at, owner = ranges(start[part], stop[part])
        at, window = at % len(mass), part[owner]
        number = np.rint((low[window] - mass[at]) / filler.mass)
        rings = dbe[at] + number * (filler.valence / 2 - 1)
        kept = (number >= filler.least) & (number <= filler.most) & (rings >= least_dbe)
        at, number = at[kept], number[kept]
        whole = np.insert(counts[at], light, number, axis=1)
        yield Compositions(window[kept], whole, mass[at] + number * filler.mass, rings[kept])


def _combinations(atoms: Sequence[Atom], heaviest: float) -> tuple[Counts, Array]:
    counts, mass = np.zeros((1, 0), np.int32), np.zeros(1)
    for atom in atoms:
        most = np.minimum((heaviest - mass) // atom.mass, atom.most).astype(np.intp)
        if np.maximum(most - atom.least + 1, 0).sum() > MAX_COMBINATIONS:
            raise InputError(
                f"Up to a mass of {heaviest:.0f}, these elements make over {MAX_COMBINATIONS:,} "
                "combinations, which is the limit. Give each a largest number, as in 'C60 H120 N5 O20 S2'."
            )
        number, parent = ranges(np.full(len(mass), atom.least), most + 1)
        counts, mass = (
            np.column_stack([counts[parent], number.astype(np.int32)]),
            mass[parent] + number * atom.mass,
        )
    return counts, mass


def written(atoms: Sequence[Atom], counts: Counts) -> list[str]:
    parts = [
        np.array(
            ["", atom.symbol, *(f"{atom.symbol}{n}" for n in range(2, column.max(initial=0) + 1))], object
        )[column]
        for atom, column in zip(atoms, counts.T, strict=True)
    ]
    return list(map("".join, zip(*parts, strict=True)))
