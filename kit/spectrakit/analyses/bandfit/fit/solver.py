"""Linear and nonlinear weighted least squares by SVD of the scaled design, and jackknife errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.bandfit.rotors.levels import Integers
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.identifiability import ScaledSVD

_MAX_STEPS = 100
_DAMPINGS = (0, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1, 10, 100)


#: From the free constants to the design and the residuals.
Evaluate = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Solution:
    values: Array
    residuals: Array
    weights: Array
    factors: ScaledSVD
    converged: bool = True

    @property
    def cost(self) -> float:
        return float(self.weights @ self.residuals**2)


def solve_linear(evaluate: Evaluate, start: Array, weights: Array) -> Solution:
    design, residuals = evaluate(start)
    factors, values = ScaledSVD.of(design, weights), start
    # The second step removes the rounding error of the first.
    for _ in range(2):
        values = values + factors.step(np.sqrt(weights) * residuals)
        residuals = evaluate(values)[1]
    return Solution(values, residuals, weights, factors)


def solve_nonlinear(evaluate: Evaluate, start: Array, weights: Array) -> Solution:
    """Levenberg and Marquardt's descent, which stays still along degenerate directions."""
    values, (design, residuals) = start, evaluate(start)
    for _ in range(_MAX_STEPS):
        factors, weighted = ScaledSVD.of(design, weights), np.sqrt(weights) * residuals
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
    return Solution(values, residuals, weights, ScaledSVD.of(design, weights), False)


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
    wanted = rows @ factors.covariance_root
    along = np.einsum("cr,gra->cga", wanted, axes)
    lost = kept < 1e-12
    moves = np.einsum("cga,ga->cg", along, np.where(lost, 0, pulls / np.where(lost, 1, kept)))
    depends = (abs(along) * lost).max(axis=(1, 2)) > 1e-6 * np.linalg.norm(wanted, axis=1)
    return np.where(depends, np.nan, np.sqrt((len(labels) - 1) * moves.var(axis=1)))
