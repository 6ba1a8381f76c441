"""The model signal = b + m·(E − E₁) + Σ c·F(E − E₀), with a term for each onset, for least squares.

F is one of the blurred laws of `laws`. E₁ is the curve's first energy, and m is 0 unless the background
slopes. Energies are in eV.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.appearance.methods.laws import Law, Spread
from spectrakit.numerics.arrays import Array, Mask

#: The step of the forward differences, in eV, in the exponent, and as a share of the squared width.
_DIFFERENCE_STEP = 1e-6
#: The limits of a fitted width of the spread, in eV.
NARROWEST_EV = 0.005
WIDEST_EV = 2.0


class Parameters(NamedTuple):
    """The `linear` coefficients (b, and then each c), the `onsets` E₀, and their shared exponent p.

    `width` is that of the spread, and `slope` is m.
    """

    linear: Array
    onsets: Array
    exponent: float
    width: float
    slope: float = 0.0

    @property
    def background(self) -> float:
        return float(self.linear[0])

    @property
    def strengths(self) -> Array:
        return self.linear[1:]


class ParameterErrors(NamedTuple):
    """Standard deviations, which are 0 for what is held.

    A narrow spread changes a curve in proportion to its squared width, so that has the symmetric error.
    """

    onsets: Array
    exponent: float
    squared_width: float
    slope: float


def design_matrix(spread: Spread, energy: Array, onsets: Array, exponent: float) -> Array:
    """A column of ones, and F for each onset. Its shape is (energies, 1 + onsets)."""
    terms = spread.blurred(energy[:, None] - onsets, exponent)
    return np.column_stack([np.ones(len(energy)), terms])


class ThresholdModel:
    """The model at the `used` points of a curve, as a function of the solver's vector.

    That holds b, each c and each E₀, and then whichever of p, v and m are free. The spread's width is
    √(`NARROWEST_EV`² + v²), which keeps it positive without a bound.

    So that a wandering fit cannot overflow, an onset acts as if it were at most the curve's span outside the
    points, and p as if it were from 0.05 to 8. Those limits are far beyond what is accepted in the end.
    """

    def __init__(self, energy: Array, signal: Array, used: Mask, law: Law, onset_count: int) -> None:
        self._energy = energy[used]
        self._signal = signal[used]
        self._law = law
        self._count = onset_count
        self._first_energy = energy[0]
        self._lowest_onset = self._energy[0] - np.ptp(energy)
        self._highest_onset = self._energy[-1] + np.ptp(energy)
        is_free = {"exponent": law.exponent is None, "v": law.is_width_free, "slope": law.is_sloping}
        self._optional = [name for name in is_free if is_free[name]]

    def pack(self, parameters: Parameters) -> Array:
        # At v = 0 the model does not change with v, so a fit could never leave it.
        v = math.sqrt(max(parameters.width**2 - NARROWEST_EV**2, NARROWEST_EV**2))
        values = {"exponent": parameters.exponent, "v": v, "slope": parameters.slope}
        optional = [values[name] for name in self._optional]
        return np.concatenate([parameters.linear, parameters.onsets, optional])

    def unpack(self, vector: Array) -> Parameters:
        optional = self._optional_in(vector)
        width = math.hypot(NARROWEST_EV, optional["v"]) if "v" in optional else self._law.spread.width
        return Parameters(
            linear=vector[: self._count + 1],
            onsets=self._onsets_in(vector),
            exponent=optional["exponent"] if self._law.exponent is None else self._law.exponent,
            width=width,
            slope=optional.get("slope", 0.0),
        )

    def errors(self, vector: Array, jacobian: Array, variance: float) -> ParameterErrors:
        """At the solution `vector`, for the weighted `jacobian` and χ² per degree of freedom."""
        errors = standard_errors(jacobian, variance)
        optional = self._optional_in(errors)
        v = self._optional_in(vector).get("v", 0.0)
        return ParameterErrors(
            onsets=self._onsets_in(errors),
            exponent=optional.get("exponent", 0.0),
            squared_width=2 * abs(v) * optional.get("v", 0.0),
            slope=optional.get("slope", 0.0),
        )

    def signal_at(self, energy: Array, parameters: Parameters) -> Array:
        sloping = parameters.slope * (energy - self._first_energy)
        return np.asarray(self._design(energy, parameters) @ parameters.linear + sloping)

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
        if self._law.is_width_free:
            wider = parameters._replace(width=parameters.width * math.sqrt(1 + _DIFFERENCE_STEP))
            change = (self._design(self._energy, wider) - design)[:, 1:] @ parameters.strengths
            by_squared_width = change / (_DIFFERENCE_STEP * parameters.width**2)
            columns.append(by_squared_width * 2 * self._optional_in(vector)["v"])
        if self._law.is_sloping:
            columns.append(self._energy - self._first_energy)
        return np.asarray(np.column_stack(columns) * weights[:, None])

    def _onsets_in(self, vector: Array) -> Array:
        return vector[self._count + 1 : 2 * self._count + 1]

    def _optional_in(self, vector: Array) -> dict[str, float]:
        return dict(zip(self._optional, vector[2 * self._count + 1 :], strict=True))

    def _design(self, energy: Array, parameters: Parameters) -> Array:
        onsets = np.clip(parameters.onsets, self._lowest_onset, self._highest_onset)
        exponent = min(max(parameters.exponent, 0.05), 8)
        spread = replace(self._law.spread, width=parameters.width)
        return design_matrix(spread, energy, onsets, exponent)


def standard_errors(jacobian: Array, variance: float) -> Array:
    """√diag(variance·(JᵀJ)⁻¹), from the SVD of J with its columns scaled to unit length."""
    norms = np.linalg.norm(jacobian, axis=0)
    if not norms.all():
        return np.full(len(norms), np.inf)
    _, singular, right_transposed = np.linalg.svd(jacobian / norms, full_matrices=False)
    unscaled = np.linalg.norm(right_transposed / np.maximum(singular, 1e-15)[:, None], axis=0)
    return np.asarray(unscaled / norms * np.sqrt(variance))
