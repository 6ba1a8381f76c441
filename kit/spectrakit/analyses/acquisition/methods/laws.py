"""Signal-to-noise (SN) against the number n of transients summed.

A is the signal, B the random noise, and C the noise that repeats with every transient. Erickson's equation
3.1 is SN = A·√n/(B + C·√n), and noises that add in quadrature give SN = A·√n/√(B² + C²·n). With the power
p = 1 or 2, both are a straight line:

    SN⁻ᵖ = a·n^(−p/2) + b,   where a = (B/A)ᵖ and b = (C/A)ᵖ
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.identifiability import unit_columns
from spectrakit.numerics.fitting.nonnegative import fit_nonnegative

POWERS = {"quadrature": 2, "linear": 1}
_REWEIGHTINGS = 4


class Estimate(NamedTuple):
    """A value and its standard deviation, which is NaN unless the law was fitted."""

    value: Array
    error: Array


@dataclass(frozen=True, eq=False)
class Measurements:
    """Signal-to-noise ratios at some numbers of transients, with their standard deviations if known."""

    transients: Array
    signal_to_noise: Array
    sd: Array | None


@dataclass(frozen=True, eq=False)
class Law:
    """The `power` p, and the `coefficients` a and b with their `covariance` C.

    `misfit` is the relative RMS residual of a fit, or NaN.
    """

    power: int
    coefficients: Array
    covariance: Array
    misfit: float = np.nan

    def at(self, transients: ArrayLike) -> Estimate:
        """SN = z^(−1/p) for z = d·(a, b) and d = (n^(−p/2), 1). Its relative error is √(dᵀ·C·d)/(p·z)."""
        design = _design_matrix(self.power, np.asarray(transients, float))
        z = design @ self.coefficients
        z = np.where(z > 0, z, np.nan)
        z_error = np.sqrt(np.sum(design @ self.covariance * design, axis=-1))
        value = z ** (-1 / self.power)
        return Estimate(value, value * z_error / (self.power * z))

    def plateau(self) -> Estimate:
        """A/C, which no summing exceeds."""
        return self.at(np.inf)

    def single_shot(self) -> Estimate:
        """A/B = a^(−1/p)."""
        return self._product_of_powers(np.array([-1 / self.power, 0]))

    def crossover(self) -> Estimate:
        """n* = (B/C)² = (a/b)^(2/p), at which the two noises are equal."""
        return self._product_of_powers(np.array([2 / self.power, -2 / self.power]))

    def _product_of_powers(self, exponents: Array) -> Estimate:
        """aⁱ·bʲ, whose logarithm has the gradient (i/a, j/b). It is NaN if a factor that it needs is 0."""
        is_needed = exponents != 0
        if np.any(self.coefficients[is_needed] <= 0):
            return Estimate(np.array(np.nan), np.array(np.nan))
        factors = np.where(is_needed, self.coefficients, 1)
        value = np.asarray(np.prod(factors**exponents))
        gradient = exponents / factors
        return Estimate(value, value * np.sqrt(gradient @ self.covariance @ gradient))


def stated_law(power: int, single_shot: float, crossover: float) -> Law:
    """The law with the given A/B and (B/C)². It has no errors."""
    coefficients = np.array([1, crossover ** (-power / 2)]) / single_shot**power
    return Law(power=power, coefficients=coefficients, covariance=np.full((2, 2), np.nan))


def fit_law(power: int, measurements: Measurements) -> Law:
    """Fit a ≥ 0 and b ≥ 0 to z = SN⁻ᵖ by weighted least squares.

    A relative error ε of SN gives z the error p·ε·z. The covariance is (XᵀX)⁻¹ for the weighted design X,
    times the reduced χ² if that is above 1. Without standard deviations, every measurement has the same ε,
    and the reduced χ² is the estimate of ε², whatever its size.
    """
    measured = measurements.signal_to_noise
    design = _design_matrix(power, measurements.transients)
    z = measured**-power
    relative_error = np.ones(len(measured)) if measurements.sd is None else measurements.sd / measured
    # Weights from the measured values alone would favour those that read high, so they follow the fit.
    expected_z = z
    for _ in range(_REWEIGHTINGS):
        z_error = power * relative_error * expected_z
        weighted_design = design / z_error[:, None]
        coefficients = fit_nonnegative(weighted_design, z / z_error).coefficients
        expected_z = design @ coefficients

    relative_residuals = measured / expected_z ** (-1 / power) - 1
    degrees_of_freedom = len(measured) - len(coefficients)
    chi_square = np.sum((relative_residuals / relative_error) ** 2)
    reduced_chi_square = chi_square / degrees_of_freedom if degrees_of_freedom else np.nan
    variance_factor = reduced_chi_square if measurements.sd is None else np.fmax(reduced_chi_square, 1)
    unit_design, lengths = unit_columns(weighted_design)
    covariance = np.linalg.inv(unit_design.T @ unit_design) / np.outer(lengths, lengths)
    return Law(
        power=power,
        coefficients=coefficients,
        covariance=covariance * variance_factor,
        misfit=float(np.sqrt(np.mean(relative_residuals**2))),
    )


def _design_matrix(power: int, transients: Array) -> Array:
    """n^(−p/2) and 1, along a new last axis."""
    return np.stack([transients ** (-power / 2), np.ones_like(transients, float)], axis=-1)
