"""Weighted least squares by SVD of the scaled design, with its rank and its errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.bandfit.rotors.levels import Integers
from spectrakit.numerics.arrays import Array, Mask

#: A scaled singular value below this share of the largest is an exact degeneracy.
DEGENERATE = 1e-10
_MAX_STEPS = 100
_DAMPINGS = (0, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1, 10, 100)


@dataclass(frozen=True, eq=False)
class Factors:
    """√w·X = left @ diag(singular) @ right.T @ diag(scale), without its degenerate directions.

    Those are the columns of `null`. A column of zeros has a `scale` of 0, and takes no part.
    """

    scale: Array
    left: Array
    singular: Array
    right: Array
    null: Array

    @classmethod
    def of(cls, design: Array, weights: Array) -> "Factors":
        weighted = design * np.sqrt(weights)[:, None]
        scale = np.sqrt(np.einsum("ij,ij->j", weighted, weighted))
        live = scale > 0
        rows, columns = len(design), int(live.sum())
        left, singular, turned = np.linalg.svd(weighted[:, live] / scale[live], full_matrices=rows < columns)
        rank = int(np.sum(singular > DEGENERATE * singular.max(initial=0)))
        vectors = np.zeros((len(scale), columns))
        vectors[live] = turned.T
        return cls(scale, left[:, :rank], singular[:rank], vectors[:, :rank], vectors[:, rank:])

    @property
    def rank(self) -> int:
        return len(self.singular)

    @property
    def condition(self) -> float:
        return float(self.singular[0] / self.singular[-1]) if self.rank else np.nan

    @property
    def inverse_scale(self) -> Array:
        return np.divide(1, self.scale, out=np.zeros_like(self.scale), where=self.scale > 0)

    @property
    def root(self) -> Array:
        """(XᵀWX)⁻¹ = root @ root.T."""
        return self.inverse_scale[:, None] * self.right / self.singular

    @property
    def noise(self) -> float:
        """The size up to which an entry of `null` is rounding error."""
        return max(1e-9, 1e-14 * self.condition) if self.rank else 1e-9

    def step(self, weighted_residuals: Array, damping: float = 0) -> Array:
        shrink = self.singular**2 / (self.singular**2 + damping)
        return self.root @ (shrink * (weighted_residuals @ self.left))

    def determines(self, rows: Array) -> Mask:
        """Whether the data fix each combination of the constants."""
        known = ~rows[:, self.scale == 0].any(axis=1)
        if self.null.size:
            scaled = rows * self.inverse_scale
            known &= abs(scaled @ self.null).max(axis=1) <= self.noise * abs(scaled).max(axis=1)
        return np.asarray(known)


#: From the free constants to the design and the residuals.
Evaluate = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Solution:
    values: Array
    residuals: Array
    weights: Array
    factors: Factors
    converged: bool = True

    @property
    def cost(self) -> float:
        return float(self.weights @ self.residuals**2)


def solve_linear(evaluate: Evaluate, start: Array, weights: Array) -> Solution:
    design, residuals = evaluate(start)
    factors, values = Factors.of(design, weights), start
    # The second step removes the rounding error of the first.
    for _ in range(2):
        values = values + factors.step(np.sqrt(weights) * residuals)
        residuals = evaluate(values)[1]
    return Solution(values, residuals, weights, factors)


def solve_nonlinear(evaluate: Evaluate, start: Array, weights: Array) -> Solution:
    """Levenberg and Marquardt's descent, which stays still along degenerate directions."""
    values, (design, residuals) = start, evaluate(start)
    for _ in range(_MAX_STEPS):
        factors, weighted = Factors.of(design, weights), np.sqrt(weights) * residuals
        cost, promised = weighted @ weighted, np.sum((weighted @ factors.left) ** 2)
        if promised <= 1e-11 * cost:
            return Solution(values, residuals, weights, factors)
        for damping in _DAMPINGS:
            trial = values + factors.step(weighted, damping)
            trial_design, trial_residuals = evaluate(trial)
            if weights @ trial_residuals**2 < cost:
                values, design, residuals = trial, trial_design, trial_residuals
                break
        else:
            rounding = np.sum(weights * (1e-13 * abs(design) @ abs(values)) ** 2)
            is_flat = promised <= 0.01 * cost / len(weights) + rounding
            return Solution(values, residuals, weights, factors, bool(is_flat))
    return Solution(values, residuals, weights, Factors.of(design, weights), False)


def jackknife(solution: Solution, groups: Integers, rows: Array) -> Array:
    """The error of each combination in `rows`, from the fits that leave out one group at a time.

    It is NaN for one that a single group decides. Observations in group −1 always stay.
    """
    factors, weighted = solution.factors, np.sqrt(solution.weights) * solution.residuals
    labels = np.unique(groups[(solution.weights > 0) & (groups >= 0)])
    if len(labels) < 3 or not factors.rank:
        return np.full(len(rows), np.nan)
    order = np.argsort(groups, kind="stable")
    edges = zip(*(np.searchsorted(groups[order], labels, side) for side in ("left", "right")), strict=True)
    parts = [(factors.left[order[first:last]], weighted[order[first:last]]) for first, last in edges]
    kept, axes = np.linalg.eigh(np.eye(factors.rank) - np.array([left.T @ left for left, _ in parts]))
    pulls = np.einsum("gra,gr->ga", axes, np.array([residuals @ left for left, residuals in parts]))
    wanted = rows @ factors.root
    along = np.einsum("cr,gra->cga", wanted, axes)
    lost = kept < 1e-12
    moves = np.einsum("cga,ga->cg", along, np.where(lost, 0, pulls / np.where(lost, 1, kept)))
    depends = (abs(along) * lost).max(axis=(1, 2)) > 1e-6 * np.linalg.norm(wanted, axis=1)
    return np.where(depends, np.nan, np.sqrt((len(labels) - 1) * moves.var(axis=1)))
