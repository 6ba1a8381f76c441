"""A threshold law, (E − E₀)^p, blurred by the electrons' spread of energy."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc, hyp1f1, pbdv

from spectrakit.numerics.arrays import Array


def thermal(excess: Array, exponent: float, kt: float) -> Array:
    """For a filament, whose electrons have the density U·exp(−U/kT)/(kT)². `excess` is E − E₀."""
    p, x = exponent, excess / kt
    values, below, far = np.empty(x.shape), x <= 0, x > 200
    near = ~(below | far)
    values[below] = np.exp(x[below]) * math.gamma(p + 1) * (p + 1 - x[below])
    u = x[near]
    values[near] = (p + 1 - u) * np.exp(u) * math.gamma(p + 1) * gammaincc(p + 1, u) + u ** (p + 1)
    u = x[far]
    values[far] = u**p * (1 + p / u * (2 + (p - 1) / u * (3 + 4 * (p - 2) / u)))
    return np.asarray(kt**p * values)


def gaussian(excess: Array, exponent: float, sigma: float) -> Array:
    """For a monochromator. `excess` is E − E₀."""
    p, z = exponent, excess / sigma
    values, far = np.zeros(z.shape), z > 8
    # The parabolic cylinder function holds everywhere, but is slow. Kummer's form cancels in the tail.
    tail, near = (z > -7) & (z <= -4), (z > -4) & ~far
    u = z[tail]
    values[tail] = math.gamma(p + 1) / math.sqrt(2 * math.pi) * np.exp(-(u**2) / 4) * pbdv(-p - 1, -u)[0]
    u = z[near]
    even = math.gamma((p + 1) / 2) / 2 * hyp1f1(-p / 2, 0.5, -(u**2) / 2)
    odd = math.gamma(p / 2 + 1) / math.sqrt(2) * u * hyp1f1((1 - p) / 2, 1.5, -(u**2) / 2)
    values[near] = 2 ** (p / 2) / math.sqrt(math.pi) * (even + odd)
    u = z[far]
    series = np.ones(u.shape)
    for k in (8, 6, 4, 2):
        series = 1 + (p - k + 2) * (p - k + 1) / (k * u**2) * series
    values[far] = u**p * series
    return np.asarray(sigma**p * values)


@dataclass(frozen=True)
class Spread:
    """`width` is kT for a thermal spread, and the standard deviation for a Gaussian one, in eV."""

    is_thermal: bool
    width: float

    def blurred(self, excess: Array, exponent: float) -> Array:
        return (thermal if self.is_thermal else gaussian)(excess, exponent, self.width)
