"""Solve many spectra with one set of weights."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from spectrakit.analyses.decomposition.model.problem import Problem
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import entangled_unknowns, unit_columns
from spectrakit.numerics.fitting.linear import linear_estimator
from spectrakit.numerics.fitting.nonnegative_batch import NonnegativeBatch

_MOST_REMEMBERED = 200


@dataclass(frozen=True, eq=False)
class Reduced:
    """The system without the masses that a spectrum lacks. `lost` marks the unknowns that needed them."""

    weighted: Array
    gain: Array
    lost: Mask

    @cached_property
    def nonnegative(self) -> NonnegativeBatch:
        """Over the unknowns that are not lost, whatever the lost ones are."""
        own, others = self.weighted[:, ~self.lost], self.weighted[:, self.lost]
        return NonnegativeBatch(own - others @ np.linalg.lstsq(others, own)[0] if others.any() else own)


@dataclass(frozen=True, eq=False)
class Solver:
    """`variance` and `rows`, which marks the equations to solve on, lie over the equations of `problem`."""

    problem: Problem
    system: Array
    variance: Array
    rows: Mask
    is_nonnegative: bool
    _reduced: dict[bytes, Reduced] = field(default_factory=dict)

    @property
    def masses(self) -> int:
        return len(self.problem.counts)

    def reduced(self, present: Mask) -> Reduced:
        if (known := self._reduced.get(key := present.tobytes())) is not None:
            return known
        rows = self.rows & np.append(present, np.ones(len(self.rows) - self.masses, bool))
        root = np.sqrt(self.variance[rows])[:, None]
        weighted, gain = self.system[rows] / root, np.zeros(self.system.T.shape)
        lost = np.ones(len(gain), bool)
        if rows.any():
            lost = np.isin(np.arange(len(gain)), entangled_unknowns(weighted))
            b, lengths = unit_columns(weighted)
            gain[:, rows] = (
                np.linalg.pinv(b, 1e-9) / lengths[:, None] / root.T
                if lost.any()
                else linear_estimator(self.system[rows], self.variance[rows]).gain
            )
        found = Reduced(weighted, gain, lost)
        if len(self._reduced) < _MOST_REMEMBERED:
            self._reduced[key] = found
        return found

    def gain(self, present: Mask) -> Array:
        """G, from the equations to the amounts. A row is NaN if the `present` masses do not determine it."""
        reduced, expand = self.reduced(present), self.problem.ties.expand
        return np.where((expand @ reduced.lost > 0)[:, None], np.nan, expand @ reduced.gain)

    def solve(self, counts: Array) -> Array:
        """For each row of counts on the used masses: the amounts, and then χ²."""
        if not np.isnan(counts.min(initial=0)):
            return self._solve(counts, np.ones(self.masses, bool))
        present = ~np.isnan(counts)
        solved = np.empty((len(counts), len(self.problem.ties.expand) + 1))
        packed = np.ascontiguousarray(np.packbits(present, axis=1))
        _, first, kind = np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True, return_inverse=True)
        for number, at in enumerate(first):
            same = kind.ravel() == number
            solved[same] = self._solve(np.where(present[at], counts[same], 0), present[at])
        return solved

    def _solve(self, counts: Array, present: Mask) -> Array:
        reduced, masses, expand = self.reduced(present), self.masses, self.problem.ties.expand
        solved = np.full((len(counts), len(expand) + 1), np.nan)
        if reduced.lost.all():
            return solved
        unknowns = counts @ reduced.gain[:, :masses].T
        if self.is_nonnegative:
            unknowns[:, ~reduced.lost] = reduced.nonnegative.nearest(unknowns[:, ~reduced.lost])
        predicted = unknowns @ self.system[:masses].T
        # Each spectrum's own variance, or χ² would only show which are bright.
        variance = self.problem.noise.total(predicted)
        misfit = np.square(np.subtract(counts, predicted, out=predicted), out=predicted)
        solved[:, -1] = np.divide(misfit, variance, out=misfit) @ present.astype(float)
        solved[:, :-1] = unknowns if expand.shape[0] == expand.shape[1] else unknowns @ expand.T
        if reduced.lost.any():
            solved[:, np.flatnonzero(expand @ reduced.lost)] = np.nan
        return solved
