"""Signal-to-noise (SN) against the number n of transients summed.

A is the signal, B the random noise, and C the noise that repeats with every transient. Erickson's equation
3.1 is SN = A·√n/(B + C·√n), and noises that add in quadrature give SN = A·√n/√(B² + C²·n). With the power
p = 1 or 2, both are a straight line:

    SN⁻ᵖ = a·n^(−p/2) + b,   where a = (B/A)ᵖ and b = (C/A)ᵖ

Real noise may follow neither. A wider law, which holds both, adds flicker noise f and a drift g:

    SN⁻² = a/n + b + f/√n + g·n

If it follows the measurements better, its distance from the chosen law is part of the error of every SN.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, fdtrc

from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import unit_columns
from spectrakit.numerics.fitting.nonnegative import fit_nonnegative
from spectrakit.numerics.fitting.residuals import FALSE_ALARM

POWERS = {"quadrature": 2, "linear": 1}
_REWEIGHTINGS = 4
#: As a relative RMS residual.
_POOR_FIT = 0.15
#: The wider law counts if the chance of so much better a fit is below this. That is generous, since
#: it only widens errors, and a dozen measurements show a wrong law faintly.
_SUSPECT_CHANCE = 0.1
#: The wider law's further coefficients, of which one is usually held at 0 by its bound.
_FURTHER_TERMS = 1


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
class WiderLaw:
    """The `coefficients` a, b, f and g, and the `chance` of so much better a fit if the chosen law holds."""

    coefficients: Array
    chance: float

    def at(self, transients: Array) -> Array:
        """SN. At infinite n it is the plateau that b alone would give."""
        is_finite = np.isfinite(transients)
        z = _wider_design_matrix(np.where(is_finite, transients, 1)) @ self.coefficients
        z = np.where(is_finite, z, self.coefficients[1])
        return np.asarray(np.where(z > 0, z, np.nan) ** -0.5)

    def single_shot(self) -> Array:
        """A/B = 1/√a, or NaN if a is 0."""
        a = self.coefficients[0]
        return np.asarray(a**-0.5 if a > 0 else np.nan)


@dataclass(frozen=True, eq=False)
class Law:
    """The `power` p, and the `coefficients` a and b with their `covariance` C.

    `misfit` is the relative RMS residual of a fit, or NaN. `rival` is the wider law, if that fits better.
    """

    power: int
    coefficients: Array
    covariance: Array
    misfit: float = np.nan
    rival: WiderLaw | None = None

    @property
    def fits_poorly(self) -> bool:
        """Whether it misses by much, or by a little in a way that scatter does not explain."""
        return self.misfit > _POOR_FIT or (self.rival is not None and self.rival.chance < FALSE_ALARM)

    def poorly_fitted(self, measurements: Measurements) -> Mask:
        """If it fits poorly, the measurements that it misses by more than `misfit`."""
        residuals = measurements.signal_to_noise / self.at(measurements.transients).value - 1
        return np.asarray((np.abs(residuals) > self.misfit) & self.fits_poorly)

    def at(self, transients: ArrayLike) -> Estimate:
        """SN = z^(−1/p) for z = d·(a, b) and d = (n^(−p/2), 1). Its relative error is √(dᵀ·C·d)/(p·z)."""
        transients = np.asarray(transients, float)
        design = _design_matrix(self.power, transients)
        z = design @ self.coefficients
        z = np.where(z > 0, z, np.nan)
        z_error = np.sqrt(np.sum(design @ self.covariance * design, axis=-1))
        value = z ** (-1 / self.power)
        estimate = Estimate(value, value * z_error / (self.power * z))
        return _widened(estimate, self.rival.at(transients)) if self.rival else estimate

    def plateau(self) -> Estimate:
        """A/C, which no summing exceeds."""
        return self.at(np.inf)

    def single_shot(self) -> Estimate:
        """A/B = a^(−1/p)."""
        estimate = self._product_of_powers(np.array([-1 / self.power, 0]))
        return _widened(estimate, self.rival.single_shot()) if self.rival else estimate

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


def _widened(estimate: Estimate, rival_value: Array) -> Estimate:
    """The distance to the rival's value is added in quadrature. If that has none, the error is unknown."""
    return Estimate(estimate.value, np.hypot(estimate.error, estimate.value - rival_value))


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
    fit = _fit_terms(_design_matrix(power, measurements.transients), power, measurements)
    degrees_of_freedom = len(measurements.transients) - len(fit.coefficients)
    reduced_chi_square = fit.chi_square / degrees_of_freedom if degrees_of_freedom else np.nan
    variance_factor = reduced_chi_square if measurements.sd is None else np.fmax(reduced_chi_square, 1)
    unit_design, lengths = unit_columns(fit.weighted_design)
    covariance = np.linalg.inv(unit_design.T @ unit_design) / np.outer(lengths, lengths)
    return Law(
        power=power,
        coefficients=fit.coefficients,
        covariance=covariance * variance_factor,
        misfit=float(np.sqrt(np.mean(fit.relative_residuals**2))),
        rival=_rival(fit.chi_square, measurements),
    )


@dataclass(frozen=True, eq=False)
class _Fit:
    coefficients: Array
    weighted_design: Array
    relative_residuals: Array
    chi_square: float


def _fit_terms(design: Array, power: int, measurements: Measurements) -> _Fit:
    """Fit SN⁻ᵖ as a sum of the columns of `design`, with no coefficient below 0."""
    measured = measurements.signal_to_noise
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
    return _Fit(
        coefficients=coefficients,
        weighted_design=weighted_design,
        relative_residuals=relative_residuals,
        chi_square=float(np.sum((relative_residuals / relative_error) ** 2)),
    )


def _rival(chi_square: float, measurements: Measurements) -> WiderLaw | None:
    """The wider law, if it lowers the chosen law's `chi_square` by more than chance is likely to.

    It is an F test, or a χ² test if standard deviations are stated and the wider law fits within them.
    """
    design = _wider_design_matrix(measurements.transients)
    if len(np.unique(measurements.transients)) < design.shape[1]:
        return None
    wider = _fit_terms(design, 2, measurements)
    improvement = chi_square - wider.chi_square
    if improvement <= 0:
        return None
    degrees_of_freedom = len(design) - 2 - _FURTHER_TERMS
    variance = max(wider.chi_square / degrees_of_freedom, np.finfo(float).eps)
    if measurements.sd is not None and variance <= 1:
        chance = chdtrc(_FURTHER_TERMS, improvement)
    else:
        chance = fdtrc(_FURTHER_TERMS, degrees_of_freedom, improvement / _FURTHER_TERMS / variance)
    return WiderLaw(wider.coefficients, float(chance)) if chance < _SUSPECT_CHANCE else None


def _wider_design_matrix(transients: Array) -> Array:
    """1/n, 1, 1/√n and n, along a new last axis."""
    return np.stack([1 / transients, np.ones_like(transients, float), transients**-0.5, transients], axis=-1)


def _design_matrix(power: int, transients: Array) -> Array:
    """n^(−p/2) and 1, along a new last axis."""
    return np.stack([transients ** (-power / 2), np.ones_like(transients, float)], axis=-1)
