"""Least squares in which no unknown may be negative.

`fit_nonnegative` solves one problem, and keeps its digits even if the columns are nearly dependent.
`solve_by_pivoting` solves many small ones at once from their normal equations, which may all differ.
For very many right-hand sides of one sparse design, see `nonnegative_batch`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import unit_columns

MAX_ROUNDS_PER_UNKNOWN = 50
#: Exchanging all wrong unknowns at once can cycle, so after this many rounds only one is exchanged.
_BLOCK_ROUNDS = 8
#: Added to the unit diagonal, so that a singular system can be solved.
_RIDGE = 1e-14
#: A gradient below this share of the largest right-hand side is rounding error.
_GRADIENT_ROUNDING = 1e-12
#: With more problems than this for each possible set of free unknowns, every set's matrix is inverted once.
_PROBLEMS_PER_SET = 4


@dataclass(frozen=True, eq=False)
class NonnegativeFit:
    """The p `coefficients`, and the sum of the squared weighted residuals."""

    coefficients: Array
    chi2: float


def fit_nonnegative(weighted_design: Array, weighted_observed: Array) -> NonnegativeFit:
    """The x ≥ 0 that minimises |A·x − y|², by Lawson and Hanson's method on unit columns.

    The rows of the (n, p) design A and of the n observations y are already divided by their errors.
    """
    unknowns = weighted_design.shape[1]
    if not unknowns:
        return NonnegativeFit(coefficients=np.empty(0), chi2=float(weighted_observed @ weighted_observed))
    unit_design, lengths = unit_columns(weighted_design)
    scaled, residual_norm = nnls(unit_design, weighted_observed, maxiter=MAX_ROUNDS_PER_UNKNOWN * unknowns)
    return NonnegativeFit(coefficients=scaled / lengths, chi2=float(residual_norm**2))


def solve_by_pivoting(gram: Array, right_sides: Array, free: Mask | None = None) -> Array:
    """For each row f of `right_sides`, the x ≥ 0 that minimises xᵀ·G·x − 2·f·x.

    This is block principal pivoting. Solve for the free unknowns with the others at zero. Then hold each
    free one that came out negative, and free each held one whose rise would improve the fit. Repeat until
    there is none of either.

    Parameters
    ----------
    gram : (p, p) or (problems, p, p)
        G = AᵀWA, shared or one for each problem.
    right_sides : (problems, p)
        f = AᵀW·y.
    free : (problems, p), optional
        A guess of which unknowns are above zero.

    Returns
    -------
    (problems, p)
    """
    unknowns = right_sides.shape[1]
    is_shared = gram.ndim == 2
    scale = np.sqrt(np.diagonal(gram, axis1=-2, axis2=-1))
    scale = np.where(scale > 0, scale, 1)
    gram = gram / (scale[..., :, None] * scale[..., None, :]) + _RIDGE * np.eye(unknowns)
    right_sides = right_sides / scale
    if free is None:
        free = right_sides > 0

    solutions = np.zeros(right_sides.shape)
    pending = np.arange(len(right_sides))
    for round_number in range(_BLOCK_ROUNDS + MAX_ROUNDS_PER_UNKNOWN * unknowns):
        g = gram if is_shared else gram[pending]
        f = right_sides[pending]
        x = _solve_for_free(g, f, free)
        solutions[pending] = x
        negative_gradient = f - (x @ g if is_shared else np.einsum("si,sij->sj", x, g))
        should_rise = negative_gradient > _GRADIENT_ROUNDING * np.abs(f).max(axis=1, keepdims=True)
        is_wrong = np.where(free, x < 0, should_rise)
        is_unsettled = is_wrong.any(axis=1)
        if not is_unsettled.any():
            break
        if round_number >= _BLOCK_ROUNDS:
            is_wrong &= np.cumsum(is_wrong, axis=1) == 1
        pending = pending[is_unsettled]
        free = (free ^ is_wrong)[is_unsettled]
    return np.asarray(np.maximum(solutions, 0) / scale, float)


def _solve_for_free(gram: Array, right_sides: Array, free: Mask) -> Array:
    """Solve G·x = f in each row's free unknowns, with the others at zero."""
    problems, unknowns = free.shape

    def restricted_gram(sets: Mask) -> Array:
        return np.where(sets[:, :, None] & sets[:, None, :], gram, np.eye(unknowns))

    free_sides = right_sides * free
    if gram.ndim == 2 and problems > _PROBLEMS_PER_SET * 2**unknowns:
        # A set of free unknowns is numbered by reading it as binary digits.
        bits = 2 ** np.arange(unknowns)
        every_set = (np.arange(2**unknowns)[:, None] & bits) > 0
        inverses = np.linalg.inv(restricted_gram(every_set))
        return np.asarray(np.einsum("sij,sj->si", inverses[free @ bits], free_sides), float)
    return np.asarray(np.linalg.solve(restricted_gram(free), free_sides[..., None])[..., 0], float)
