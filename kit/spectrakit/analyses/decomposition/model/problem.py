"""The system of equations that every estimator solves."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.model.design import Design
from spectrakit.numerics.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Noise:
    """v = φ·max(p, 1) + (ε·p)². Dead time multiplies the first term by `pileup`; `given` replaces it."""

    excess: float
    model_error: float
    given: Array | None = None
    pileup: Array | float = 1.0

    def counting(self, expected: Array, floor: float = 1) -> Array:
        return self.excess * self.pileup * np.maximum(expected, floor) if self.given is None else self.given

    def total(self, expected: Array) -> Array:
        return self.counting(expected) + (self.model_error * expected) ** 2


@dataclass(frozen=True, eq=False)
class Ties:
    """Components held to a ratio of another.

    Attributes
    ----------
    expand
        The amounts are ``expand @ unknowns``. A fixed tie has no unknown of its own.
    rows
        For each soft tie, the equation child − ratio·parent = 0, over the amounts.
    parents, sd
        Each soft tie's parent, and the standard deviation of its ratio.
    """

    expand: Array
    rows: Array
    parents: Indices
    sd: Array

    def variance(self, amounts: Array) -> Array:
        # An absent parent would make the equation infinitely strict.
        return (self.sd * np.maximum(amounts[self.parents], 1)) ** 2


@dataclass(frozen=True, eq=False)
class Problem:
    """An equation for each `used` mass, then one for each soft tie. `counts` are those of the used masses."""

    design: Design
    used: Mask
    counts: Array
    noise: Noise
    ties: Ties

    @property
    def observed(self) -> Array:
        return self.padded(self.counts)

    def system(self, a: Array) -> Array:
        """The equations' matrix over the unknowns."""
        matrix: Array = np.vstack([a[self.used], self.ties.rows]) @ self.ties.expand
        return matrix

    def padded(self, over_used_masses: Array) -> Array:
        """The same, with zeros for the ties' equations."""
        zeros = np.zeros((len(self.ties.sd), *over_used_masses.shape[1:]))
        return np.concatenate([over_used_masses, zeros])

    def slope(self, bias: float, amounts: Array) -> Array:
        """How each equation's prediction changes with the mass bias."""
        return self.padded(self.design.slope(bias)[self.used] @ amounts)

    def spread(self, bias: float, amounts: Array) -> Array:
        """F over the equations, where F·Fᵀ is their covariance from uncertain abundances."""
        return self.padded(self.design.spread(bias, amounts)[self.used])

    def variance(self, expected: Array, amounts: Array) -> Array:
        return np.concatenate([self.noise.total(expected), self.ties.variance(amounts)])


@dataclass(frozen=True, eq=False)
class Solution:
    """What an estimator gives. Arrays over equations are in the order of `Problem`.

    Attributes
    ----------
    estimator
        G, which turns the observations into the unknowns, at least for small changes.
    smoother
        H, which turns the observations into their fitted values.
    variance
        The variance taken for each equation.
    bias_sd
        The uncertainty of a mass bias that was wanted but could not be fitted.
    bias_row
        For a fitted mass bias, the row that turns the observations into it.
    bias_error
        The error of a fitted mass bias. NaN if it was given, or could not be determined.
    """

    unknowns: Array
    estimator: Array
    smoother: Array
    variance: Array
    chi2: float
    freedom: int
    bias: float
    bias_sd: float = 0.0
    bias_row: Array | None = None
    bias_error: float = np.nan
    converged: bool = True
