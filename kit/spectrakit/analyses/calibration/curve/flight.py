"""The constants of t = k·√m + C + D·m, Erickson's equation 3.2 with an optional term in m."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.linear import fit_linear


@dataclass(frozen=True, eq=False)
class FlightFit:
    """The law of a flight tube, fitted to n references.

    Attributes
    ----------
    coefficients : (2,) or (3,)
        Of the powers of √m: C [time], k [time/√u] and, if it was fitted, D [time/u].
    covariance : (2, 2) or (3, 3)
        Theirs, with the size of the noise taken from the residuals.
    left_out_mz : (n,)
        The m/z at each reference's time by a fit to the others, or NaN if they are too few.
    """

    coefficients: Array
    covariance: Array
    left_out_mz: Array

    @property
    def has_mass_term(self) -> bool:
        return len(self.coefficients) == 3

    @property
    def mass_rises_with_time(self) -> bool:
        """Whether k > 0, as in any real instrument."""
        return bool(self.coefficients[1] > 0)

    def mass(self, time: Array) -> Array:
        """m/z, or NaN where no mass has that time."""
        return _mass_at(time, *self.coefficients)


def fit_flight(time: Array, mz: Array, relative_sd: Array, mass_term: bool) -> FlightFit:
    """By least squares in time, since a recorder's error is the same at every mass but for `relative_sd`.

    Leaving out the reference with the design row a takes (AᵀWA)⁻¹·a·(t − t̂)/relative_sd² from the
    coefficients, where t̂ is its time as the others predict it.
    """
    powers = np.arange(3 if mass_term else 2)
    design = np.asarray(np.sqrt(mz)[:, None] ** powers, float)
    fit = fit_linear(design, time, relative_sd)
    influence = fit.covariance_root @ fit.basis.T * (time - fit.left_out) / relative_sd
    return FlightFit(
        coefficients=fit.coefficients,
        covariance=fit.covariance,
        left_out_mz=_mass_at(time, *(fit.coefficients[:, None] - influence)),
    )


def _mass_at(time: Array, c: Array | float, k: Array | float, d: Array | float = 0.0) -> Array:
    """√m = 2(t − C)/(k ± √(k² + 4D(t − C))), with the sign of k. This form holds for D = 0 too."""
    discriminant = k**2 + 4 * d * (time - c)
    discriminant = np.where(discriminant >= 0, discriminant, np.nan)
    root_mass = 2 * (time - c) / (k + np.sign(k) * np.sqrt(discriminant))
    return np.asarray(np.where(root_mass > 0, root_mass, np.nan) ** 2, float)
