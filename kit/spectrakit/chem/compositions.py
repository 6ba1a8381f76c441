"""List the formulae that have a given mass.

The lightest kind of atom, usually hydrogen, is the *filler*, of mass f. Every combination of the other atoms,
a *skeleton* of mass s, is made once. A skeleton can be filled up to a mass between `low` and `high` only if

    (s − low) mod f ≤ high − low.

So the skeletons are sorted by s mod f. Those that suit a window of mass are then neighbours in that order,
and are found by bisection. The number of filler atoms is (low − s) / f, rounded.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spectrakit.chem.element_limits import Atom
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Indices, ranges

MAX_COMBINATIONS = 10_000_000
#: A trial is one skeleton in one window.
MAX_TRIALS = 300_000_000
_TRIALS_AT_ONCE = 2_000_000

#: Numbers of atoms, with a row for each formula and a column for each kind of atom.
Counts = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Compositions:
    """Formulae that were found in windows of mass. Every field has a row for each formula.

    Attributes
    ----------
    window
        The place of its window among those given.
    counts
        Its number of each kind of atom.
    mass
        Its neutral mass, in u.
    dbe
        Its rings plus double bonds, or double-bond equivalents: 1 + Σ n·(valence/2 − 1) over its atoms.
    """

    window: Indices
    counts: Counts
    mass: Array
    dbe: Array


@dataclass(frozen=True, eq=False)
class _Skeletons:
    """Formulae without their filler atoms. The fields are those of `Compositions`."""

    counts: Counts
    mass: Array
    dbe: Array


def within(atoms: Sequence[Atom], low: Array, high: Array, least_dbe: float) -> Iterator[Compositions]:
    """The neutral formulae of these `atoms` in each window of mass, with at least `least_dbe`.

    `low` and `high` are the windows' ends in u, of shape (windows,), and must be under 0.5 u apart. The
    formulae come in batches to bound the memory used, but all those of one window come together.
    """
    if not len(low):
        return
    filler_column = min(range(len(atoms)), key=lambda column: atoms[column].mass)
    filler = atoms[filler_column]
    others = [atom for column, atom in enumerate(atoms) if column != filler_column]
    skeletons = _sorted_skeletons(others, heaviest=float(high.max()), modulus=filler.mass)

    # The order is gone through twice, for the windows that straddle a multiple of the filler's mass.
    remainders = skeletons.mass % filler.mass
    twice_round = np.concatenate([remainders, remainders + filler.mass])
    low_remainder = low % filler.mass
    start = np.searchsorted(twice_round, low_remainder)
    stop = np.searchsorted(twice_round, low_remainder + (high - low), side="right")

    for batch in _batches_of_windows(trials=stop - start):
        # From here on, each array has an entry for each trial.
        place_in_order, place_in_batch = ranges(start[batch], stop[batch])
        skeleton = place_in_order % len(remainders)
        window = batch[place_in_batch]
        fillers = np.rint((low[window] - skeletons.mass[skeleton]) / filler.mass)
        dbe = skeletons.dbe[skeleton] + fillers * filler.dbe_share

        is_allowed = (fillers >= filler.least) & (fillers <= filler.most) & (dbe >= least_dbe)
        skeleton = skeleton[is_allowed]
        fillers = fillers[is_allowed]
        yield Compositions(
            window=window[is_allowed],
            counts=np.insert(skeletons.counts[skeleton], filler_column, fillers, axis=1),
            mass=skeletons.mass[skeleton] + fillers * filler.mass,
            dbe=dbe[is_allowed],
        )


def as_formulae(atoms: Sequence[Atom], counts: Counts) -> list[str]:
    """Each row of `counts` as text, such as ``"CF3"``, with the atoms in the order given."""
    parts_by_atom = []
    for atom, numbers in zip(atoms, counts.T, strict=True):
        # Looking up "", "C", "C2", "C3"… is much quicker than formatting every row.
        several = [f"{atom.symbol}{number}" for number in range(2, numbers.max(initial=0) + 1)]
        part_for_number = np.array(["", atom.symbol, *several], dtype=object)
        parts_by_atom.append(part_for_number[numbers])
    return list(map("".join, zip(*parts_by_atom, strict=True)))


def _sorted_skeletons(atoms: Sequence[Atom], *, heaviest: float, modulus: float) -> _Skeletons:
    """Every combination of `atoms` up to the mass `heaviest`, in order of its mass modulo `modulus`.

    Starting from the empty formula, each kind of atom in turn extends every combination so far, its parent,
    by each number of that atom that is allowed and still fits.
    """
    counts: Counts = np.zeros((1, 0), np.int32)
    mass = np.zeros(1)
    for atom in atoms:
        most = np.minimum((heaviest - mass) // atom.mass, atom.most).astype(np.intp)
        extensions = np.maximum(most - atom.least + 1, 0)
        if extensions.sum() > MAX_COMBINATIONS:
            raise InputError(
                f"Up to a mass of {heaviest:.0f}, these elements make over {MAX_COMBINATIONS:,} "
                "combinations, which is the limit. Give each a largest number, as in 'C60 H120 N5 O20 S2'."
            )
        number, parent = ranges(np.full(len(mass), atom.least), most + 1)
        counts = np.column_stack([counts[parent], number.astype(np.int32)])
        mass = mass[parent] + number * atom.mass

    dbe = 1 + counts @ np.array([atom.dbe_share for atom in atoms])
    order = np.argsort(mass % modulus)
    return _Skeletons(counts=counts[order], mass=mass[order], dbe=dbe[order])


def _batches_of_windows(trials: Indices) -> list[Indices]:
    """The windows' places, in runs of about `_TRIALS_AT_ONCE`. `trials` has the number for each window."""
    running_total = np.cumsum(trials)
    total = running_total[-1]
    if total > MAX_TRIALS:
        raise InputError(
            f"These elements and windows need {total:.2g} trials, and the limit is {MAX_TRIALS:.0e}. "
            "Narrow the elements, or the range of masses."
        )
    batch_number = running_total // _TRIALS_AT_ONCE
    batch_starts = np.flatnonzero(np.diff(batch_number)) + 1
    return np.split(np.arange(len(trials)), batch_starts)
