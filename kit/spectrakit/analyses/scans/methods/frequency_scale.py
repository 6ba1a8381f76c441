"""Absolute frequency as a polynomial in the place on the relative axis."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array, Indices, nearest
from spectrakit.numerics.fitting.linear import fit_linear

#: In place of a peak's index, for a reference that has none.
UNMATCHED = -1


@dataclass(frozen=True, eq=False)
class Scale:
    """frequency = Σ cₖ·(place − centre)ᵏ, with the `coefficients` cₖ from k = 0 and their `covariance`."""

    coefficients: Array
    covariance: Array
    centre: float = 0.0

    @property
    def slope(self) -> float:
        """The frequency per unit of the relative axis, at the centre."""
        return float(self.coefficients[1])

    def __call__(self, places: Array) -> Array:
        return np.asarray(np.polynomial.polynomial.polyval(places - self.centre, self.coefficients))

    def error(self, places: Array) -> Array:
        """The frequency's standard deviation, √(vᵀCv), for the powers v and the covariance C."""
        powers = np.vander(places - self.centre, len(self.coefficients), increasing=True)
        variance = np.sum((powers @ self.covariance) * powers, axis=1)
        return np.asarray(np.sqrt(np.abs(variance)))


def straight_scale(offset: float, slope: float) -> Scale:
    """offset + slope·place, taken as exact."""
    return Scale(coefficients=np.array([offset, slope]), covariance=np.zeros((2, 2)))


def fit_scale(places: Array, known: Array, degree: int, place_error: float = 0.0) -> Scale:
    """Fit the `known` frequencies against their peaks' `places`, by unweighted least squares.

    The covariance is s²(AᵀA)⁻¹ for the matrix of powers A, where s² is the residual variance. With no spare
    reference there is none, and s is taken to be the slope times `place_error`.
    """
    centre = float(places.mean())
    span = np.ptp(places)
    # Centred and scaled, since the frequencies may share all but their last few digits.
    powers = np.vander((places - centre) / span, degree + 1, increasing=True)
    fit = fit_linear(powers, known - known.mean())
    span_powers = span ** np.arange(degree + 1)
    coefficients = fit.coefficients / span_powers
    coefficients[0] += known.mean()
    variance = fit.residual_variance if fit.degrees_of_freedom else (place_error * coefficients[1]) ** 2
    covariance = variance * fit.unscaled_covariance / np.outer(span_powers, span_powers)
    return Scale(coefficients, covariance, centre)


def nearest_peaks(scale: Scale, peaks: Array, known: Array, tolerance: float) -> Indices:
    """For each known frequency, the index of the peak that `scale` puts nearest, or `UNMATCHED`.

    `tolerance` is in the unit of the peaks. A peak that two references want goes to the closer one.
    """
    calculated = scale(peaks)
    order = np.argsort(calculated)
    partners = order[nearest(calculated[order], known)]
    miss = np.abs(calculated[partners] - known)

    closest_first = np.argsort(miss, kind="stable")
    _, first_claims = np.unique(partners[closest_first], return_index=True)
    has_claim = np.isin(np.arange(len(known)), closest_first[first_claims])
    return np.where(has_claim & (miss <= tolerance * abs(scale.slope)), partners, UNMATCHED)
