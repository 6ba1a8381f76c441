"""The design matrix A, whose element (i, j) is the fraction of component j that is counted at mass i.

The amounts x predict the spectrum p = A·x. All the patterns' peaks are kept in one flat list. A *placement*
puts a share of one peak on one measured mass: a peak has none if its mass was not measured, and up to two
if it lies at a half mass and is split.
"""

import functools
from collections.abc import Sequence

import numpy as np

from spectrakit.chem.patterns import Pattern
from spectrakit.numerics.arrays import Array, Mask

_NO_PEAKS = Pattern(mz=np.empty(0), abundance=np.empty(0))


class Design:
    """Patterns laid on a spectrum's masses.

    Parameters
    ----------
    patterns
        One for each component. None is a flat background.
    masses : (masses,)
        Rising whole or half masses. A pattern is never renormalised to them.
    exposure : (masses,)
        Each mass's relative counting time, which multiplies its row.
    split_halves
        Share a peak at a half mass that has no channel between its neighbours, instead of dropping it.
    """

    def __init__(
        self, patterns: Sequence[Pattern | None], masses: Array, exposure: Array, split_halves: bool
    ) -> None:
        self.shape = (len(masses), len(patterns))
        self._background = np.outer(exposure, [pattern is None for pattern in patterns])
        self._patterns = [pattern or _NO_PEAKS for pattern in patterns]

        # Over the peaks.
        peak_counts = [len(pattern.mz) for pattern in self._patterns]
        self._component = np.repeat(np.arange(len(patterns)), peak_counts)
        with_empty = [_NO_PEAKS, *self._patterns]  # numpy cannot concatenate an empty list
        mz = np.concatenate([pattern.mz for pattern in with_empty])
        self._abundance = np.concatenate([pattern.abundance for pattern in with_empty])
        self._log_mz = np.log(mz)

        # Over the placements: every peak at its own mass, then the lower and the upper half of split ones.
        peaks = np.arange(len(mz))
        split = peaks[(mz % 1 != 0) & ~np.isin(mz, masses)] if split_halves else peaks[:0]
        placed_peak = np.concatenate([peaks, split, split])
        placed_mz = np.concatenate([mz, mz[split] - 0.5, mz[split] + 0.5])
        share = np.where(np.arange(len(placed_peak)) < len(mz), 1, 0.5)
        is_measured = np.isin(placed_mz, masses)
        self._placed_peak = placed_peak[is_measured]
        self._placed_row = np.searchsorted(masses, placed_mz[is_measured])
        self._placed_weight = share[is_measured] * exposure[self._placed_row]

    def matrix(self, bias: float) -> Array:
        """A, of shape (masses, components), at the mass bias β.

        An abundance a at the mass m becomes b = a·m^β · Σa / Σ(a·m^β), with sums over its own pattern.
        """
        return self._on_masses(self._abundance * self._bias_factor(bias)) + self._background

    def bias_derivative(self, bias: float) -> Array:
        """∂A/∂β, of shape (masses, components). For one peak, ∂b/∂β = b·(ln m − Σ(b·ln m)/Σb)."""
        biased = self._abundance * self._bias_factor(bias)
        mean_log_mz = self._pattern_sums(biased * self._log_mz) / self._pattern_sums(biased)
        return self._on_masses(biased * (self._log_mz - mean_log_mz))

    def spread(self, bias: float, amounts: Array) -> Array:
        """F, where F·Fᵀ is the covariance that uncertain abundances give the predicted spectrum.

        Its shape is (masses, independent errors), and its unit is that of the `amounts`.
        """
        spread: Array = self._abundance_jacobian(bias, amounts) @ self._spread_of_peaks
        return spread

    def spread_of_others(self, bias: float, amounts: Array, gain: Array, is_left_out: Mask) -> Array:
        """``gain @ spread``, in which each row of `gain` leaves out the components that are marked for it.

        `gain` has the shape (rows, masses), and `is_left_out` (rows, components).
        """
        jacobian = gain @ self._abundance_jacobian(bias, amounts)
        spread: Array = (jacobian * ~is_left_out[:, self._component]) @ self._spread_of_peaks
        return spread

    def _abundance_jacobian(self, bias: float, amounts: Array) -> Array:
        """∂p/∂a, of shape (masses, peaks), with the factors of the mass bias held constant."""
        signal_per_abundance = amounts[self._component] * self._bias_factor(bias)
        jacobian = np.zeros((self.shape[0], len(self._component)))
        jacobian[self._placed_row, self._placed_peak] = (
            self._placed_weight * signal_per_abundance[self._placed_peak]
        )
        return jacobian

    @functools.cached_property
    def _spread_of_peaks(self) -> Array:
        """The patterns' spreads in one matrix of shape (peaks, independent errors).

        Patterns with a common source share its columns, so the errors of Ba and BaO are correlated.
        It is built on first use, since the large designs of a search for components never need it.
        """
        first_column: dict[str, int] = {}
        width = 0
        for pattern in self._patterns:
            for source, block in pattern.spread.items():
                if source not in first_column:
                    first_column[source] = width
                    width += block.shape[1]
        spread = np.zeros((len(self._component), width))
        top = 0
        for pattern in self._patterns:
            for source, block in pattern.spread.items():
                left = first_column[source]
                spread[top : top + len(block), left : left + block.shape[1]] = block
            top += len(pattern.mz)
        return spread

    def _bias_factor(self, bias: float) -> Array:
        """For each peak, m^β · Σa / Σ(a·m^β)."""
        if bias == 0:
            return np.ones(len(self._component))
        factor: Array = np.exp(bias * self._log_mz)
        factor *= self._pattern_sums(self._abundance) / self._pattern_sums(self._abundance * factor)
        return factor

    def _pattern_sums(self, over_peaks: Array) -> Array:
        """For each peak, the sum over its pattern."""
        return np.bincount(self._component, over_peaks).astype(float)[self._component]

    def _on_masses(self, over_peaks: Array) -> Array:
        """Add each placement's share of its peak's value into a matrix of shape (masses, components)."""
        masses, components = self.shape
        cell = self._placed_row * components + self._component[self._placed_peak]
        placed = over_peaks[self._placed_peak] * self._placed_weight
        return np.bincount(cell, placed, masses * components).astype(float).reshape(self.shape)
