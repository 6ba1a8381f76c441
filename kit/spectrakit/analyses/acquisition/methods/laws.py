"""Signal-to-noise against the number of transients summed.

With r = A/B and the crossover n* = (B/C)², both laws are (r/SN)ᵖ = n^(−p/2) + n*^(−p/2). Equation 3.1 has
p = 1, and noises that add in quadrature have p = 2.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.identifiability import unit_columns
from spectrakit.numerics.fitting.nonnegative import fit_nonnegative

POWERS = {"quadrature": 2, "linear": 1}


@dataclass(frozen=True, eq=False)
class Law:
    """SN⁻ᵖ = terms[0]·n^(−p/2) + terms[1]. `misfit` is the relative RMS residual of a fit, or NaN."""

    power: int
    terms: Array
    covariance: Array
    misfit: float = np.nan

    def at(self, transients: ArrayLike) -> tuple[Array, Array]:
        """S/N and its standard deviation. An infinite number gives the plateau."""
        design = np.stack(
            np.broadcast_arrays(np.asarray(transients, float) ** (-self.power / 2), 1.0), axis=-1
        )
        inverse = design @ self.terms
        inverse = np.where(inverse > 0, inverse, np.nan)
        value = inverse ** (-1 / self.power)
        return value, value * np.sqrt(np.sum(design @ self.covariance * design, axis=-1)) / (
            self.power * inverse
        )

    def product(self, exponents: list[float]) -> tuple[float, float]:
        """Π termsᵢ^exponentsᵢ and its standard deviation, or NaN if a term that it needs is 0."""
        needed = np.array(exponents) != 0
        if np.any(self.terms[needed] <= 0):
            return np.nan, np.nan
        terms = np.where(needed, self.terms, 1)
        value, slopes = float(np.prod(terms**exponents)), exponents / terms
        return value, value * float(np.sqrt(slopes @ self.covariance @ slopes))


def stated(power: int, single: float, crossover: float) -> Law:
    return Law(power, np.array([1, crossover ** (-power / 2)]) / single**power, np.full((2, 2), np.nan))


def fitted(power: int, transients: Array, measured: Array, sd: Array | None) -> Law:
    """Without `sd`, every measurement has the same relative error, which their scatter gives."""
    design, inverse = np.column_stack([transients ** (-power / 2), np.ones(len(measured))]), measured**-power
    relative, expected = np.ones(len(measured)) if sd is None else sd / measured, inverse
    # Weights from the measured values alone would favour those that read high.
    for _ in range(4):
        spread = power * relative * expected
        weighted = design / spread[:, None]
        terms = fit_nonnegative(weighted, inverse / spread).coefficients
        expected = design @ terms
    residuals, freedom = measured / expected ** (-1 / power) - 1, len(measured) - 2
    scatter = np.sum((residuals / relative) ** 2) / freedom if freedom else np.nan
    unit_design, lengths = unit_columns(weighted)
    covariance = np.linalg.inv(unit_design.T @ unit_design) / np.outer(lengths, lengths)
    return Law(
        power,
        terms,
        covariance * (scatter if sd is None else np.fmax(scatter, 1)),
        float(np.sqrt(np.mean(residuals**2))),
    )
