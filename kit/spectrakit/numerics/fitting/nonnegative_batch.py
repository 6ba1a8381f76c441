"""Non-negative least squares for many right-hand sides at once."""

import numpy as np
from scipy.optimize import nnls

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.identifiability import unit_columns
from spectrakit.numerics.fitting.nonnegative import pivoted

#: How far from the optimum a solution may be left, in standard deviations.
_TOLERANCE = 1e-4
_MOST_SWEEPS = 30
_SMALLEST_EIGENVALUE = 1e-8


class Nonnegative:
    """For one weighted system of full rank."""

    def __init__(self, weighted: Array) -> None:
        b, lengths = unit_columns(weighted)
        # Unknowns that share no mass do not affect each other, so each group of them moves in one step.
        overlaps, groups = (b != 0).T @ (b != 0), list[list[int]]()
        for unknown in range(len(overlaps)):
            if (group := next((each for each in groups if not overlaps[unknown, each].any()), None)) is None:
                groups.append(group := [])
            group.append(unknown)
        self._order = np.concatenate(groups)
        stops = np.cumsum(list(map(len, groups)))
        self._groups = [slice(stop - len(group), stop) for group, stop in zip(groups, stops, strict=True)]
        self._b, self._lengths = b[:, self._order], lengths[self._order]
        self._h = self._b.T @ self._b
        self._coupling = self._h - np.diag(np.diag(self._h))
        self._smallest = max(float(np.linalg.eigvalsh(self._h)[0]), 0)

    def nearest(self, linear: Array) -> Array:
        """The solutions, from the unconstrained ones. Each is a row."""
        unconstrained = np.ascontiguousarray((linear[:, self._order] * self._lengths).T)
        z, f = np.maximum(unconstrained, 0), self._h @ unconstrained
        open_ones = np.flatnonzero((unconstrained < 0).any(axis=0))
        if self._smallest > _SMALLEST_EIGENVALUE:
            slow = self._descend(z, f, open_ones)
            z[:, slow] = pivoted(self._h, f[:, slow].T, z[:, slow].T > 0).T
            open_ones = slow[:0]
        for at in open_ones:
            z[:, at] = nnls(self._b, self._b @ unconstrained[:, at], maxiter=50 * len(z))[0]
        solved = np.empty_like(linear)
        solved[:, self._order] = z.T / self._lengths
        return solved

    def _descend(self, z: Array, f: Array, open_ones: np.ndarray) -> np.ndarray:
        """Coordinate descent, in place. Returns the spectra that have not settled."""
        own, pull = z.take(open_ones, axis=1), f.take(open_ones, axis=1)
        for _ in range(_MOST_SWEEPS // 2):
            if not len(open_ones):
                break
            self._sweep(own, pull)
            before = own.copy()
            self._sweep(own, pull)
            before -= own
            # A small step means a near optimum only as far as the columns are independent.
            moving = np.einsum("ij,ij->j", before, before) > _TOLERANCE**2 * self._smallest
            if moving.mean() < 0.7:
                z[:, open_ones] = own
                open_ones, own, pull = open_ones[moving], own.compress(moving, 1), pull.compress(moving, 1)
        z[:, open_ones] = own
        return open_ones

    def _sweep(self, z: Array, f: Array) -> None:
        for group in self._groups:
            np.maximum(f[group] - self._coupling[group] @ z, 0, out=z[group])
