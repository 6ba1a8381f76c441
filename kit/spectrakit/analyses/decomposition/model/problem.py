"""The system of equations that every estimator solves.

There is an *equation* for each mass in use, y = A·x, and then one for each soft tie. There is an *amount*
for each component, and an *unknown* for each that is not held to another by a fixed tie. Counts, amounts
and unknowns all have the unit of the spectrum.
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.model.design import Design
from spectrakit.numerics.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Noise:
    """The variance of a peak of p counts: v = φ·pileup·max(p, 1) + (ε·p)².

    Attributes
    ----------
    excess
        φ, the detector's variance over Poisson's.
    model_error
        ε, the relative error of a peak beyond counting.
    given : (used masses,)
        Variances that came with the data. They replace the first term.
    pileup : (used masses,)
        The factor by which dead time raises the first term.
    """

    excess: float
    model_error: float
    given: Array | None = None
    pileup: Array | float = 1.0

    def counting(self, expected: Array, floor: float = 1) -> Array:
        """The first term. The `floor` keeps an empty mass from having an infinite weight."""
        if self.given is not None:
            return self.given
        return self.excess * self.pileup * np.maximum(expected, floor)

    def total(self, expected: Array) -> Array:
        """Both terms."""
        return self.counting(expected) + (self.model_error * expected) ** 2


@dataclass(frozen=True, eq=False)
class Ties:
    """Components held to a ratio of another: exactly by a fixed tie, or within an error by a soft one.

    Attributes
    ----------
    expand : (components, unknowns)
        The amounts are ``expand @ unknowns``.
    rows : (soft ties, components)
        The equations child − ratio·parent = 0.
    parents, ratio_sd : (soft ties,)
        The parent's place among the components, and the standard deviation of the ratio.
    """

    expand: Array
    rows: Array
    parents: Indices
    ratio_sd: Array

    @property
    def soft_count(self) -> int:
        return len(self.ratio_sd)

    def variance(self, amounts: Array) -> Array:
        """Of each soft tie's equation: (sd · the parent's amount)²."""
        # An absent parent would make the equation infinitely strict.
        return (self.ratio_sd * np.maximum(amounts[self.parents], 1)) ** 2


@dataclass(frozen=True, eq=False)
class Problem:
    """`used` marks the masses of the `design` that are fitted, and `counts` lies over those alone."""

    design: Design
    used: Mask
    counts: Array
    noise: Noise
    ties: Ties

    @property
    def mass_count(self) -> int:
        """How many of the equations are masses. They come first."""
        return len(self.counts)

    @property
    def observed(self) -> Array:
        """The left side of each equation."""
        return self.padded(self.counts)

    def amounts(self, unknowns: Array) -> Array:
        return self.ties.expand @ unknowns

    def system(self, fractions: Array) -> Array:
        """The matrix of shape (equations, unknowns), from the design matrix A over all masses."""
        matrix: Array = np.vstack([fractions[self.used], self.ties.rows]) @ self.ties.expand
        return matrix

    def system_at(self, bias: float) -> Array:
        """The same at a mass bias."""
        return self.system(self.design.matrix(bias))

    def padded(self, over_used_masses: Array) -> Array:
        """The same, with zeros for the ties' equations."""
        zeros = np.zeros((self.ties.soft_count, *over_used_masses.shape[1:]))
        return np.concatenate([over_used_masses, zeros])

    def bias_jacobian(self, bias: float, amounts: Array) -> Array:
        """∂(A·x)/∂β: how each equation's prediction changes with the mass bias."""
        return self.padded(self.design.bias_derivative(bias)[self.used] @ amounts)

    def spread(self, bias: float, amounts: Array) -> Array:
        """F over the equations, where F·Fᵀ is their covariance from uncertain abundances."""
        return self.padded(self.design.spread(bias, amounts)[self.used])

    def variance(self, expected: Array, amounts: Array) -> Array:
        """Of each equation, if the used masses have the `expected` counts."""
        return np.concatenate([self.noise.total(expected), self.ties.variance(amounts)])


@dataclass(frozen=True, eq=False)
class Solution:
    """What an estimator gives.

    Attributes
    ----------
    unknowns : (unknowns,)
    gain : (unknowns, equations)
        G, which turns the observations into the unknowns, at least for small changes.
    hat : (equations, equations)
        H, which turns the observations into their fitted values. Its diagonal is the leverage.
    variance : (equations,)
        The variance taken for each equation.
    bias
        The mass bias β that was used.
    bias_sd
        The uncertainty of a mass bias that was wanted but could not be fitted, or was fitted to other data.
    bias_gain : (equations,)
        For a fitted mass bias, the row that turns the observations into it.
    bias_error
        The error of a fitted mass bias. NaN if it was given, or could not be determined.
    """

    unknowns: Array
    gain: Array
    hat: Array
    variance: Array
    chi2: float
    degrees_of_freedom: int
    bias: float
    bias_sd: float = 0.0
    bias_gain: Array | None = None
    bias_error: float = np.nan
    converged: bool = True

    @property
    def bias_doubt(self) -> float:
        """The standard deviation of a mass bias that is fitted or undetermined, and 0 for a given one."""
        return self.bias_sd or float(np.nan_to_num(self.bias_error))

    @property
    def is_bias_undetermined(self) -> bool:
        return bool(self.bias_sd and np.isnan(self.bias_error))
