"""A threshold law, (E − E₀)^p, blurred by the electrons' spread of energy.

With the density f(U) of an electron's extra energy U, the law becomes

    F = ∫ max(E − E₀ + U, 0)^p · f(U) dU.

`excess` is E − E₀ in eV, of any shape, and F is in eV^p.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, hyp1f1, pbdv

from spectrakit.numerics.arrays import Array


def thermal(excess: Array, exponent: float, kt: float) -> Array:
    """F for a filament, whose electrons have the density f(U) = U·exp(−U/kT)/(kT)².

    With x = excess/kT and the upper incomplete gamma function Γ(a, x), F/(kT)^p is

        eˣ·Γ(p + 1)·(p + 1 − x)                                      for x ≤ 0,
        eˣ·Γ(p + 1, x)·(p + 1 − x) + x^(p + 1)                       up to x = 200,
        x^p·(1 + 2p/x + 3p(p − 1)/x² + 4p(p − 1)(p − 2)/x³)          beyond that.
    """
    p = exponent
    reduced = excess / kt
    below = reduced <= 0
    far = reduced > 200
    near = ~(below | far)
    values = np.empty(reduced.shape)

    x = reduced[below]
    values[below] = np.exp(x) * math.gamma(p + 1) * (p + 1 - x)
    x = reduced[near]
    values[near] = (p + 1 - x) * np.exp(x) * math.gamma(p + 1) * gammaincc(p + 1, x) + x ** (p + 1)
    x = reduced[far]
    values[far] = x**p * (1 + p / x * (2 + (p - 1) / x * (3 + 4 * (p - 2) / x)))
    return np.asarray(kt**p * values)


def gaussian(excess: Array, exponent: float, sigma: float) -> Array:
    """F for a monochromator, whose spread is normal with the standard deviation `sigma`.

    With z = excess/σ and the parabolic cylinder function D,

        F/σ^p = Γ(p + 1)/√(2π) · exp(−z²/4) · D₋ₚ₋₁(−z).

    D is slow, so it serves only in the tail, where the quicker forms lose their digits. Below z = −7, F is 0.
    """
    p = exponent
    reduced = excess / sigma
    tail = (reduced > -7) & (reduced <= -4)
    far = reduced > 8
    near = (reduced > -4) & ~far
    values = np.zeros(reduced.shape)

    z = reduced[tail]
    cylinder, _ = pbdv(-p - 1, -z)
    values[tail] = math.gamma(p + 1) / math.sqrt(2 * math.pi) * np.exp(-(z**2) / 4) * cylinder
    values[near] = _gaussian_by_kummer(reduced[near], p)
    values[far] = _gaussian_by_series(reduced[far], p)
    return np.asarray(sigma**p * values)


def _gaussian_by_kummer(z: Array, p: float) -> Array:
    """F/σ^p as the sum of its even and odd parts in z, each a Kummer function ₁F₁."""
    even = math.gamma((p + 1) / 2) / 2 * hyp1f1(-p / 2, 0.5, -(z**2) / 2)
    odd = math.gamma(p / 2 + 1) / math.sqrt(2) * z * hyp1f1((1 - p) / 2, 1.5, -(z**2) / 2)
    return np.asarray(2 ** (p / 2) / math.sqrt(math.pi) * (even + odd))


def _gaussian_by_series(z: Array, p: float) -> Array:
    """F/σ^p = z^p·(1 + p(p − 1)/(2z²) + …) for large z, up to the term in z⁻⁸, by Horner's rule."""
    series = np.ones(z.shape)
    for k in (8, 6, 4, 2):
        series = 1 + (p - k + 2) * (p - k + 1) / (k * z**2) * series
    return np.asarray(z**p * series)


@dataclass(frozen=True)
class Spread:
    """`width` is kT for a thermal spread, and the standard deviation for a Gaussian one, in eV."""

    is_thermal: bool
    width: float

    @property
    def mean(self) -> float:
        """An electron's mean extra energy, in eV."""
        return 2 * self.width if self.is_thermal else 0.0

    @property
    def standard_deviation(self) -> float:
        return math.sqrt(2) * self.width if self.is_thermal else self.width

    def blurred(self, excess: Array, exponent: float) -> Array:
        """F for this spread."""
        law = thermal if self.is_thermal else gaussian
        return law(excess, exponent, self.width)


class Candidate(NamedTuple):
    """A spread to try. If its width is free, the one given is a start."""

    spread: Spread
    is_width_free: bool


@dataclass(frozen=True)
class Law:
    """What is fitted to a curve. An `exponent` of None is free. All the onsets share it.

    If the spread's width is free, the one in `spread` is only a start. The background may slope.
    """

    spread: Spread
    exponent: float | None
    onset_count: int = 1
    is_width_free: bool = False
    is_sloping: bool = False
