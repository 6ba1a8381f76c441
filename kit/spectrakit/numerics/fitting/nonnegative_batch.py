"""Non-negative least squares for very many right-hand sides of one sparse design.

With unit columns B and the unconstrained solution z₀, χ² exceeds its least value by |B·(z − z₀)|². So the
non-negative solution follows from z₀ alone: it minimises zᵀ·G·z − 2·f·z, where G = BᵀB and f = G·z₀.

Coordinate descent settles most problems in a few sweeps, and pivoting finishes the rest. If G is nearly
singular, neither is safe, and each problem is solved by itself from B.
"""

import numpy as np
from scipy.optimize import nnls

from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.fitting.identifiability import unit_columns
from spectrakit.numerics.fitting.nonnegative import MAX_ROUNDS_PER_UNKNOWN, solve_by_pivoting

#: How far from the optimum a solution may be left, in standard deviations.
_TOLERANCE = 1e-4
_MOST_SWEEPS = 30
#: Up to this eigenvalue, G counts as nearly singular.
_SMALLEST_EIGENVALUE = 1e-8
#: Dropping the settled problems copies the arrays, so it waits until less than this share is still moving.
_SHARE_MOVING_TO_DROP = 0.7


class NonnegativeBatch:
    """A solver for one (n, p) design of full rank, whose rows are already divided by their errors."""

    def __init__(self, weighted_design: Array) -> None:
        unit_design, lengths = unit_columns(weighted_design)
        groups = _independent_groups(unit_design)
        # The unknowns are reordered so that each group is a slice.
        self._order = np.concatenate(groups)
        stops = np.cumsum([len(group) for group in groups])
        self._groups = [slice(stop - len(group), stop) for group, stop in zip(groups, stops, strict=True)]
        self._design = unit_design[:, self._order]
        self._lengths = lengths[self._order]
        self._gram = self._design.T @ self._design
        self._off_diagonal = self._gram - np.diag(np.diag(self._gram))
        self._smallest_eigenvalue = max(float(np.linalg.eigvalsh(self._gram)[0]), 0)

    def nearest(self, unconstrained: Array) -> Array:
        """The non-negative solutions, from the unconstrained ones. Both have the shape (problems, p)."""
        # From here on each problem is a column, so that one unknown's values lie together in memory.
        z0 = np.ascontiguousarray((unconstrained[:, self._order] * self._lengths).T)
        z = np.maximum(z0, 0)
        pending = np.flatnonzero((z0 < 0).any(axis=0))
        if self._smallest_eigenvalue > _SMALLEST_EIGENVALUE:
            f = self._gram @ z0
            slow = self._descend(z, f, pending)
            z[:, slow] = solve_by_pivoting(self._gram, f[:, slow].T, z[:, slow].T > 0).T
        else:
            for problem in pending:
                fitted = self._design @ z0[:, problem]
                z[:, problem] = nnls(self._design, fitted, maxiter=MAX_ROUNDS_PER_UNKNOWN * len(z))[0]
        solutions = np.empty_like(unconstrained)
        solutions[:, self._order] = z.T / self._lengths
        return solutions

    def _descend(self, z: Array, f: Array, pending: Indices) -> Indices:
        """Coordinate descent on the `pending` columns of z, in place. Returns those that may not be done."""
        pending_z = z.take(pending, axis=1)
        pending_f = f.take(pending, axis=1)
        for _ in range(_MOST_SWEEPS // 2):
            if not len(pending):
                break
            self._sweep(pending_z, pending_f)
            change = pending_z.copy()
            self._sweep(pending_z, pending_f)
            change -= pending_z
            # A small step means a near optimum only as far as the columns are independent.
            is_moving = np.einsum("ij,ij->j", change, change) > _TOLERANCE**2 * self._smallest_eigenvalue
            if is_moving.mean() < _SHARE_MOVING_TO_DROP:
                z[:, pending] = pending_z
                pending = pending[is_moving]
                pending_z = pending_z.compress(is_moving, axis=1)
                pending_f = pending_f.compress(is_moving, axis=1)
        z[:, pending] = pending_z
        return pending

    def _sweep(self, z: Array, f: Array) -> None:
        """Give each unknown its best value with the others held: zᵢ = max(fᵢ − Σ Gᵢⱼ·zⱼ, 0) over j ≠ i."""
        for group in self._groups:
            np.maximum(f[group] - self._off_diagonal[group] @ z, 0, out=z[group])


def _independent_groups(design: Array) -> list[list[int]]:
    """Groups of unknowns that share no row. They do not affect each other, so a group moves in one step."""
    is_entry = design != 0
    overlaps = is_entry.T @ is_entry
    groups: list[list[int]] = []
    for unknown in range(len(overlaps)):
        for group in groups:
            if not overlaps[unknown, group].any():
                group.append(unknown)
                break
        else:
            groups.append([unknown])
    return groups
