"""Linear and nonlinear weighted least squares by SVD of the scaled design, and jackknife errors.

Both solvers minimise the cost Σw·r² over n rows, with weights w and residuals r = observed − calculated.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.fit.constraints import ROUNDING
from spectrakit.analyses.bandfit.rotors.levels import Integers
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.identifiability import ScaledSVD

_MAX_STEPS = 100
#: Each step tries these in turn, from Gauss and Newton's step to a short one down the gradient.
_DAMPINGS = (0, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1, 10, 100)
#: The descent ends when a step could gain less than this share of the cost.
_CONVERGED = 1e-11
#: If no step helps, the fit still counts as converged when it is within this share of one row's cost.
_FLAT = 0.01
_FEWEST_GROUPS = 3
#: A direction is lost with a group if the others hold less than this share of the information on it.
_LOST = 1e-12
#: A combination needs a lost direction if more than this share of its error lies along it.
_NEEDS_LOST = 1e-6


class Linearised(NamedTuple):
    """The (n, p) Jacobian of the calculated values and the n residuals, at some values of p unknowns."""

    jacobian: Array
    residuals: Array


Evaluate = Callable[[Array], Linearised]


@dataclass(frozen=True, eq=False)
class Solution:
    """The p `values` of the unknowns, the n `residuals` and `weights`, and the weighted Jacobian's `svd`."""

    values: Array
    residuals: Array
    weights: Array
    svd: ScaledSVD
    converged: bool = True

    @property
    def cost(self) -> float:
        """Σw·r²."""
        return float(self.weights @ self.residuals**2)


def solve_linear(evaluate: Evaluate, start: Array, weights: Array) -> Solution:
    """Solve a problem whose Jacobian is constant. Degenerate directions stay as in `start`."""
    jacobian, residuals = evaluate(start)
    svd = ScaledSVD.of(jacobian, weights)
    values = start
    # The second step removes the rounding error of the first.
    for _ in range(2):
        values = values + svd.step(np.sqrt(weights) * residuals)
        residuals = evaluate(values).residuals
    return Solution(values=values, residuals=residuals, weights=weights, svd=svd)


def solve_nonlinear(evaluate: Evaluate, start: Array, weights: Array) -> Solution:
    """Levenberg and Marquardt's descent, which stays still along degenerate directions.

    Were the problem linear, a step would lower the cost by |Uᵀ√w·r|², where the columns of U span the
    weighted Jacobian. That promised gain decides when to stop.
    """
    values = start
    jacobian, residuals = evaluate(start)
    for _ in range(_MAX_STEPS):
        svd = ScaledSVD.of(jacobian, weights)
        weighted_residuals = np.sqrt(weights) * residuals
        cost = weighted_residuals @ weighted_residuals
        promised_gain = np.sum((weighted_residuals @ svd.left) ** 2)
        if promised_gain <= _CONVERGED * cost:
            return Solution(values=values, residuals=residuals, weights=weights, svd=svd)
        for damping in _DAMPINGS:
            trial_values = values + svd.step(weighted_residuals, damping)
            trial = evaluate(trial_values)
            if weights @ trial.residuals**2 < cost:
                values = trial_values
                jacobian, residuals = trial
                break
        else:
            cost_of_rounding = np.sum(weights * (ROUNDING * abs(jacobian) @ abs(values)) ** 2)
            is_flat = bool(promised_gain <= _FLAT * cost / len(weights) + cost_of_rounding)
            return Solution(values=values, residuals=residuals, weights=weights, svd=svd, converged=is_flat)
    svd = ScaledSVD.of(jacobian, weights)
    return Solution(values=values, residuals=residuals, weights=weights, svd=svd, converged=False)


def jackknife(solution: Solution, groups: Integers, combinations: Array) -> Array:
    """The errors of linear combinations of the unknowns, from the fits that leave out one group at a time.

    Nothing is refitted. Let U span the weighted Jacobian, let R·Rᵀ = (JᵀWJ)⁻¹, and let Uₖ and rₖ be group k's
    rows of U and of √w·r. Without that group, a linear fit's combination c moves by

        dₖ = −c·R·(I − UₖᵀUₖ)⁻¹·Uₖᵀrₖ

    and over g groups the error is √((g − 1)·variance of the dₖ). The inverse is taken by eigenvectors. An
    eigenvalue of 0 is a direction that group k alone decides.

    Parameters
    ----------
    groups : (n,)
        Each row's group. Rows in group −1 always stay.
    combinations : (c, p)

    Returns
    -------
    (c,) array
        NaN for a combination that a single group decides, and for all if there are fewer than three groups.
    """
    svd = solution.svd
    group_numbers = np.unique(groups[(solution.weights > 0) & (groups >= 0)])
    if len(group_numbers) < _FEWEST_GROUPS or not svd.rank:
        return np.full(len(combinations), np.nan)
    order = np.argsort(groups, kind="stable")
    starts = np.searchsorted(groups[order], group_numbers, "left")
    ends = np.searchsorted(groups[order], group_numbers, "right")
    weighted_residuals = np.sqrt(solution.weights) * solution.residuals
    information = []  # UₖᵀUₖ
    gradients = []  # Uₖᵀrₖ
    for start, end in zip(starts, ends, strict=True):
        rows = order[start:end]
        basis = svd.left[rows]
        information.append(basis.T @ basis)
        gradients.append(weighted_residuals[rows] @ basis)

    # The indices are g for a group, r for a column of U, a for an eigenvector and c for a combination.
    share_left, axes = np.linalg.eigh(np.eye(svd.rank) - np.array(information))
    is_lost = share_left < _LOST
    gradient_on_axes = np.einsum("gra,gr->ga", axes, np.array(gradients))
    step_on_axes = np.where(is_lost, 0, gradient_on_axes / np.where(is_lost, 1, share_left))
    sensitivity = combinations @ svd.covariance_root
    sensitivity_on_axes = np.einsum("cr,gra->cga", sensitivity, axes)
    moves = np.einsum("cga,ga->cg", sensitivity_on_axes, step_on_axes)
    along_lost = (abs(sensitivity_on_axes) * is_lost).max(axis=(1, 2))
    needs_one_group = along_lost > _NEEDS_LOST * np.linalg.norm(sensitivity, axis=1)
    return np.where(needs_one_group, np.nan, np.sqrt((len(group_numbers) - 1) * moves.var(axis=1)))
