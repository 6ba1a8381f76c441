"""The matrix A, whose element (i, j) is the fraction of component j that is counted at mass i."""

import functools
from collections.abc import Sequence

import numpy as np

from spectrakit.chem.patterns import Pattern
from spectrakit.numerics.arrays import Array, Mask


class Design:
    """Patterns laid on a spectrum's masses. A pattern of None is a flat background.

    Parameters
    ----------
    masses
        Rising whole or half masses. A pattern is never renormalised to them.
    exposure
        Each mass's relative counting time.
    split_halves
        Share a peak at a half mass that has no channel between its neighbours, instead of dropping it.
    """

    def __init__(
        self, patterns: Sequence[Pattern | None], masses: Array, exposure: Array, split_halves: bool
    ) -> None:
        self.shape = (len(masses), len(patterns))
        self._background = np.outer(exposure, [pattern is None for pattern in patterns])
        self._patterns = [pattern or Pattern(np.empty(0), np.empty(0)) for pattern in patterns]
        self._owner = np.repeat(np.arange(len(patterns)), [len(pattern.mz) for pattern in self._patterns])
        mz = np.concatenate([np.empty(0), *(pattern.mz for pattern in self._patterns)])
        self._abundance = np.concatenate([np.empty(0), *(pattern.abundance for pattern in self._patterns)])
        self._log_mz = np.log(mz)

        peaks = np.arange(len(mz))
        halves = peaks[(mz % 1 != 0) & ~np.isin(mz, masses)] if split_halves else peaks[:0]
        peak = np.concatenate([peaks, halves, halves])
        target = np.concatenate([mz, mz[halves] - 0.5, mz[halves] + 0.5])
        share = np.where(np.arange(len(peak)) < len(mz), 1, 0.5)
        seen = np.isin(target, masses)
        self._peak, self._row = peak[seen], np.searchsorted(masses, target[seen])
        self._weight = share[seen] * exposure[self._row]

    def matrix(self, bias: float) -> Array:
        """A, with each pattern weighted by m to the power `bias` and rescaled to its former sum."""
        return self._placed(self._abundance * self._gain(bias)) + self._background

    def slope(self, bias: float) -> Array:
        """∂A/∂bias."""
        biased = self._abundance * self._gain(bias)
        centre = self._totals(biased * self._log_mz) / self._totals(biased)
        return self._placed(biased * (self._log_mz - centre))

    def spread(self, bias: float, amounts: Array) -> Array:
        """F, where F·Fᵀ is the covariance that uncertain abundances give the predicted spectrum."""
        spread: Array = self._placement(bias, amounts) @ self._spread_by_peak
        return spread

    def spread_of_others(self, bias: float, amounts: Array, rows: Array, own: Mask) -> Array:
        """``rows @ spread``, in which each row leaves out the components that `own` marks for it."""
        spread: Array = (rows @ self._placement(bias, amounts) * ~own[:, self._owner]) @ self._spread_by_peak
        return spread

    def _placement(self, bias: float, amounts: Array) -> Array:
        placement = np.zeros((self.shape[0], len(self._owner)))
        placement[self._row, self._peak] = (
            self._weight * (amounts[self._owner] * self._gain(bias))[self._peak]
        )
        return placement

    @functools.cached_property
    def _spread_by_peak(self) -> Array:
        first_column: dict[str, int] = {}
        width = 0
        for pattern in self._patterns:
            for source, block in pattern.spread.items():
                if source not in first_column:
                    first_column[source], width = width, width + block.shape[1]
        by_peak, top = np.zeros((len(self._owner), width)), 0
        for pattern in self._patterns:
            for source, block in pattern.spread.items():
                left = first_column[source]
                by_peak[top : top + len(block), left : left + block.shape[1]] = block
            top += len(pattern.mz)
        return by_peak

    def _gain(self, bias: float) -> Array:
        if bias == 0:
            return np.ones(len(self._owner))
        gain: Array = np.exp(bias * self._log_mz)
        gain *= self._totals(self._abundance) / self._totals(self._abundance * gain)
        return gain

    def _totals(self, values: Array) -> Array:
        """For each peak, the sum of `values` over its pattern."""
        return np.bincount(self._owner, values).astype(float)[self._owner]

    def _placed(self, values: Array) -> Array:
        cell = self._row * self.shape[1] + self._owner[self._peak]
        sums = np.bincount(cell, values[self._peak] * self._weight, self.shape[0] * self.shape[1])
        return sums.astype(float).reshape(self.shape)
