"""The model signal = b + Σ c·F(E − E₀), with one term for each onset, as a problem of least squares.

F is one of the blurred laws of `laws`. Energies are in eV.
"""

from typing import NamedTuple

import numpy as np

from spectrakit.analyses.appearance.methods.laws import Law, Spread
from spectrakit.numerics.arrays import Array

#: The step of the forward differences, in eV and in the exponent.
_DIFFERENCE_STEP = 1e-6


class Parameters(NamedTuple):
    """The `linear` coefficients (b, and then each c), the `onsets` E₀, and their shared exponent p."""

    linear: Array
    onsets: Array
    exponent: float

    @property
    def background(self) -> float:
        return float(self.linear[0])

    @property
    def strengths(self) -> Array:
        return self.linear[1:]


def design_matrix(spread: Spread, energy: Array, onsets: Array, exponent: float) -> Array:
    """A column of ones, and F for each onset. Its shape is (energies, 1 + onsets)."""
    terms = spread.blurred(energy[:, None] - onsets, exponent)
    return np.column_stack([np.ones(len(energy)), terms])


class ThresholdModel:
    """The model at some points, as a function of the solver's vector: b, each c, each E₀ and, if free, p.

    So that a wandering fit cannot overflow, an onset acts as if it were at most `span` outside the points,
    and p as if it were from 0.05 to 8. Those limits are far beyond what is accepted in the end.
    """

    def __init__(self, energy: Array, signal: Array, law: Law, onset_count: int, span: float) -> None:
        self._energy = energy
        self._signal = signal
        self._law = law
        self._count = onset_count
        self._lowest_onset = energy[0] - span
        self._highest_onset = energy[-1] + span

    def pack(self, parameters: Parameters) -> Array:
        free_exponent = [parameters.exponent] if self._law.exponent is None else []
        return np.concatenate([parameters.linear, parameters.onsets, free_exponent])

    def unpack(self, vector: Array) -> Parameters:
        first_onset = self._count + 1
        return Parameters(
            linear=vector[:first_onset],
            onsets=vector[first_onset : first_onset + self._count],
            exponent=vector[-1] if self._law.exponent is None else self._law.exponent,
        )

    def signal_at(self, energy: Array, parameters: Parameters) -> Array:
        return np.asarray(self._design(energy, parameters) @ parameters.linear)

    def residuals(self, vector: Array, weights: Array) -> Array:
        """(calculated − observed) × weights."""
        return np.asarray((self.signal_at(self._energy, self.unpack(vector)) - self._signal) * weights)

    def jacobian(self, vector: Array, weights: Array) -> Array:
        """The derivatives of the `residuals`, with the shape (points, parameters)."""
        parameters = self.unpack(vector)
        design = self._design(self._energy, parameters)
        # Raising an onset is the same as lowering the energy, so one evaluation serves all onsets.
        at_higher_energy = self._design(self._energy + _DIFFERENCE_STEP, parameters)
        by_onsets = (design - at_higher_energy)[:, 1:] * parameters.strengths / _DIFFERENCE_STEP
        columns = [design, by_onsets]
        if self._law.exponent is None:
            steeper = parameters._replace(exponent=parameters.exponent + _DIFFERENCE_STEP)
            change = self._design(self._energy, steeper) - design
            columns.append(change[:, 1:] @ parameters.strengths / _DIFFERENCE_STEP)
        return np.asarray(np.column_stack(columns) * weights[:, None])

    def _design(self, energy: Array, parameters: Parameters) -> Array:
        onsets = np.clip(parameters.onsets, self._lowest_onset, self._highest_onset)
        exponent = min(max(parameters.exponent, 0.05), 8)
        return design_matrix(self._law.spread, energy, onsets, exponent)


def standard_errors(jacobian: Array, variance: float) -> Array:
    """√diag(variance·(JᵀJ)⁻¹), from the SVD of J with its columns scaled to unit length."""
    norms = np.linalg.norm(jacobian, axis=0)
    if not norms.all():
        return np.full(len(norms), np.inf)
    _, singular, right_transposed = np.linalg.svd(jacobian / norms, full_matrices=False)
    unscaled = np.linalg.norm(right_transposed / np.maximum(singular, 1e-15)[:, None], axis=0)
    return np.asarray(unscaled / norms * np.sqrt(variance))
