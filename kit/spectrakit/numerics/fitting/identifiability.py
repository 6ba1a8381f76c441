"""Which unknowns of a linear problem the data can tell apart: rank, null space and correlation.

A design matrix has a row for each of n observations and a column for each of p unknowns. Its columns are
first scaled to unit length, so that no answer depends on the units of the unknowns.

`entangled_unknowns` is a quick test, for a problem that is refused if it is singular. `ScaledSVD` solves a
singular problem too, and says which combinations of the unknowns are still determined.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.numerics.arrays import Array, Indices, Mask

#: In `ScaledSVD`, a singular value below this share of the largest is an exact degeneracy.
_DEGENERATE = 1e-10
#: An unknown with a smaller part than this in the unit null vectors is there only by rounding.
_LEAST_PART_IN_NULL_SPACE = 1e-6
#: A null vector's rounding error grows with the condition number, from a least value.
_ROUNDING_PER_CONDITION = 1e-14
_LEAST_ROUNDING = 1e-9


class UnitColumns(NamedTuple):
    """A matrix whose columns have length 1, and the lengths that they had."""

    matrix: Array
    lengths: Array


def unit_columns(design: Array) -> UnitColumns:
    """Scale each column to unit length. A column of zeros stays so, and is given a length of 1."""
    lengths = np.linalg.norm(design, axis=0)
    lengths[lengths == 0] = 1
    return UnitColumns(matrix=design / lengths, lengths=lengths)


def entangled_unknowns(weighted_design: Array, tolerance: float = 1e-9) -> Indices:
    """The unknowns that appear in a null vector, so that no data could separate them.

    A singular value of the unit columns counts as zero up to `tolerance`.
    """
    unit_design = unit_columns(weighted_design).matrix
    rows, columns = unit_design.shape
    if rows >= columns and np.linalg.svd(unit_design, compute_uv=False)[-1] > tolerance:
        return np.empty(0, np.intp)
    _, singular, right_transposed = np.linalg.svd(unit_design, full_matrices=rows < columns)
    rank = int(np.sum(singular > tolerance))
    part_in_null_space = np.linalg.norm(right_transposed[rank:], axis=0)
    return np.flatnonzero(part_in_null_space > _LEAST_PART_IN_NULL_SPACE)


@dataclass(frozen=True, eq=False)
class Inflation:
    """What each unknown loses by being fitted together with the others.

    Attributes
    ----------
    factor : (p,)
        How many times larger its error is than if it were the only unknown. This is the square root of
        the variance inflation factor.
    most_correlated : (p,)
        The other unknown whose estimate is most strongly correlated with its own.
    """

    factor: Array
    most_correlated: Indices


def error_inflation(design: Array, variance: Array) -> Inflation:
    """For an (n, p) design of full rank, and observations with these n variances.

    With unit columns B = Q·R, an unknown that is fitted alone has a variance of 1, and together they have
    the covariance (BᵀB)⁻¹ = R⁻¹·R⁻ᵀ.
    """
    unit_design = unit_columns(design / np.sqrt(variance)[:, None]).matrix
    inverse_r = np.linalg.inv(np.linalg.qr(unit_design, mode="r"))
    covariance = inverse_r @ inverse_r.T
    sd = np.sqrt(np.diag(covariance))
    correlation = np.abs(covariance / np.outer(sd, sd))
    np.fill_diagonal(correlation, -1)
    return Inflation(factor=sd, most_correlated=np.argmax(correlation, axis=1))


@dataclass(frozen=True, eq=False)
class ScaledSVD:
    """The singular value decomposition of a weighted design A, without its degenerate directions.

    √W·A = left @ diag(singular) @ right.T @ diag(scale)

    Attributes
    ----------
    scale : (p,)
        The lengths of the columns of √W·A. A column of zeros has a scale of 0, and takes no part.
    left : (n, rank)
    singular : (rank,)
        The largest comes first.
    right : (p, rank)
    null : (p, number of degeneracies)
        The directions, in the scaled unknowns, along which the fit does not change.
    """

    scale: Array
    left: Array
    singular: Array
    right: Array
    null: Array

    @classmethod
    def of(cls, design: Array, weights: Array) -> "ScaledSVD":
        """Decompose an (n, p) design. The n `weights` are proportional to 1/σ², and may be 0."""
        weighted = design * np.sqrt(weights)[:, None]
        scale = np.sqrt(np.einsum("ij,ij->j", weighted, weighted))
        is_used = scale > 0
        columns = int(is_used.sum())
        # With fewer rows than columns, only the full decomposition holds the whole null space.
        left, singular, right_transposed = np.linalg.svd(
            weighted[:, is_used] / scale[is_used], full_matrices=len(design) < columns
        )
        rank = int(np.sum(singular > _DEGENERATE * singular.max(initial=0)))
        directions = np.zeros((len(scale), columns))
        directions[is_used] = right_transposed.T
        return cls(
            scale=scale,
            left=left[:, :rank],
            singular=singular[:rank],
            right=directions[:, :rank],
            null=directions[:, rank:],
        )

    @property
    def rank(self) -> int:
        """How many independent combinations of the unknowns the data fix."""
        return len(self.singular)

    @property
    def condition(self) -> float:
        """The condition number of the scaled design, without its degenerate directions."""
        return float(self.singular[0] / self.singular[-1]) if self.rank else np.nan

    @property
    def inverse_scale(self) -> Array:
        """1/scale, and 0 for a column of zeros."""
        return np.divide(1, self.scale, out=np.zeros_like(self.scale), where=self.scale > 0)

    @property
    def covariance_root(self) -> Array:
        """R, of shape (p, rank), such that (AᵀWA)⁻¹ = R·Rᵀ. If A is singular, it is a generalised inverse."""
        return self.inverse_scale[:, None] * self.right / self.singular

    @property
    def null_rounding(self) -> float:
        """The size up to which an entry of `null` is rounding error."""
        if not self.rank:
            return _LEAST_ROUNDING
        return max(_LEAST_ROUNDING, _ROUNDING_PER_CONDITION * self.condition)

    def step(self, weighted_residuals: Array, damping: float = 0) -> Array:
        """The change of the unknowns that best removes the residuals √W·r.

        Levenberg and Marquardt's `damping` λ shortens it by s²/(s² + λ) along a direction with the singular
        value s. It has no part along a degenerate direction.
        """
        shrinkage = self.singular**2 / (self.singular**2 + damping)
        return self.covariance_root @ (shrinkage * (weighted_residuals @ self.left))

    def determines(self, combinations: Array) -> Mask:
        """Whether the data fix each row's combination of the unknowns: it has no part in the null space."""
        is_determined = ~combinations[:, self.scale == 0].any(axis=1)
        if self.null.size:
            scaled = combinations * self.inverse_scale
            part_in_null_space = abs(scaled @ self.null).max(axis=1)
            is_determined &= part_in_null_space <= self.null_rounding * abs(scaled).max(axis=1)
        return np.asarray(is_determined)
