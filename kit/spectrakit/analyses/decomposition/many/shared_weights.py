"""Solve many spectra with one set of weights, so that each takes one product with the gain matrix."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from spectrakit.analyses.decomposition.model.problem import Problem
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import entangled_unknowns, unit_columns
from spectrakit.numerics.fitting.linear import linear_estimator
from spectrakit.numerics.fitting.nonnegative_batch import NonnegativeBatch

_MOST_REMEMBERED = 200
#: The pseudo-inverse takes a singular value below this share of the largest as zero.
_SINGULAR = 1e-9


@dataclass(frozen=True, eq=False)
class ReducedSystem:
    """The system without the masses that a spectrum lacks.

    Attributes
    ----------
    weighted : (remaining equations, unknowns)
        The equations over their standard deviations.
    gain : (unknowns, equations)
        G, which is zero on the equations that are left out.
    is_lost : (unknowns,)
        Those that the remaining equations do not determine.
    """

    weighted: Array
    gain: Array
    is_lost: Mask

    @cached_property
    def nonnegative(self) -> NonnegativeBatch:
        """A solver for the determined unknowns. The lost ones may be anything, so are projected out."""
        determined = self.weighted[:, ~self.is_lost]
        lost = self.weighted[:, self.is_lost]
        if lost.any():
            determined = determined - lost @ np.linalg.lstsq(lost, determined)[0]
        return NonnegativeBatch(determined)


@dataclass(frozen=True, eq=False)
class Solver:
    """Weighted least squares with fixed weights, for spectra that may lack some masses.

    Attributes
    ----------
    system : (equations, unknowns)
    variance : (equations,)
        The inverse of the weights.
    is_solved_on : (equations,)
        All are, except in the exact method.
    is_nonnegative
        Whether the amounts are kept from going below zero.
    """

    problem: Problem
    system: Array
    variance: Array
    is_solved_on: Mask
    is_nonnegative: bool
    _reduced: dict[bytes, ReducedSystem] = field(default_factory=dict)

    @property
    def mass_count(self) -> int:
        return self.problem.mass_count

    def reduced(self, present: Mask) -> ReducedSystem:
        """The system on those of the used masses that are `present`."""
        key = present.tobytes()
        if key in self._reduced:
            return self._reduced[key]
        reduced = self._reduce(present)
        if len(self._reduced) < _MOST_REMEMBERED:
            self._reduced[key] = reduced
        return reduced

    def gain(self, present: Mask) -> Array:
        """G, from the equations to the amounts. A row is NaN if the `present` masses do not determine it."""
        reduced = self.reduced(present)
        expand = self.problem.ties.expand
        is_lost = expand @ reduced.is_lost > 0
        return np.where(is_lost[:, None], np.nan, expand @ reduced.gain)

    def solve(self, counts: Array) -> Array:
        """Solve `counts` of shape (spectra, used masses), which are NaN where not measured.

        Each row of the answer holds a spectrum's amounts and then its χ². They share an array because dask
        maps a block to a single one.
        """
        has_gaps = np.isnan(counts.min(initial=0))
        if not has_gaps:
            return self._solve_alike(counts, np.ones(self.mass_count, bool))
        present = ~np.isnan(counts)
        # Each spectrum's flags become one string of bytes, so that those with the same gaps can be grouped.
        packed = np.ascontiguousarray(np.packbits(present, axis=1))
        as_bytes = packed.view(f"V{packed.shape[1]}")
        _, first_of_groups, group_of_spectrum = np.unique(as_bytes, return_index=True, return_inverse=True)
        solved = np.empty((len(counts), len(self.problem.ties.expand) + 1))
        for group, first in enumerate(first_of_groups):
            in_group = group_of_spectrum.ravel() == group
            solved[in_group] = self._solve_alike(
                np.where(present[first], counts[in_group], 0), present[first]
            )
        return solved

    def _reduce(self, present: Mask) -> ReducedSystem:
        rows = self.is_solved_on & np.append(present, np.ones(self.problem.ties.soft_count, bool))
        sd = np.sqrt(self.variance[rows])
        weighted = self.system[rows] / sd[:, None]
        gain = np.zeros(self.system.T.shape)
        if not rows.any():
            return ReducedSystem(weighted=weighted, gain=gain, is_lost=np.ones(len(gain), bool))
        is_lost = np.isin(np.arange(len(gain)), entangled_unknowns(weighted))
        if is_lost.any():
            unit_design, lengths = unit_columns(weighted)
            gain[:, rows] = np.linalg.pinv(unit_design, _SINGULAR) / lengths[:, None] / sd
        else:
            gain[:, rows] = linear_estimator(self.system[rows], self.variance[rows]).gain
        return ReducedSystem(weighted=weighted, gain=gain, is_lost=is_lost)

    def _solve_alike(self, counts: Array, present: Mask) -> Array:
        """`solve` for spectra that all have the masses `present`: x = G·y, and χ² = Σ (y − p)²/v(p).

        The variances v are each spectrum's own, or χ² would only show which are bright.
        """
        reduced = self.reduced(present)
        expand = self.problem.ties.expand
        component_count, unknown_count = expand.shape
        solved = np.full((len(counts), component_count + 1), np.nan)
        if reduced.is_lost.all():
            return solved

        unknowns = counts @ reduced.gain[:, : self.mass_count].T
        if self.is_nonnegative:
            unknowns[:, ~reduced.is_lost] = reduced.nonnegative.nearest(unknowns[:, ~reduced.is_lost])
        has_fixed_ties = unknown_count < component_count
        solved[:, :-1] = unknowns @ expand.T if has_fixed_ties else unknowns
        if reduced.is_lost.any():
            solved[:, np.flatnonzero(expand @ reduced.is_lost)] = np.nan

        predicted = unknowns @ self.system[: self.mass_count].T
        variance = self.problem.noise.total(predicted)
        # In place, so that the block stays in the cache.
        terms = np.subtract(counts, predicted, out=predicted)
        terms **= 2
        terms /= variance
        solved[:, -1] = terms @ present.astype(float)
        return solved
