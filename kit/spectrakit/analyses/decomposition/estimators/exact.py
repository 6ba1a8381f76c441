"""The method of Russ et al. (1990): solve exactly on as many masses as there are components."""

import numpy as np
from scipy.linalg import null_space, qr

from spectrakit.analyses.decomposition.model.problem import Problem, Solution
from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.fitting.identifiability import unit_columns


def choose_rows(weighted: Array, fixed: Indices) -> Indices:
    """Complete the `fixed` rows to the square system of locally largest volume, which has the least error."""
    q = np.linalg.qr(unit_columns(weighted).matrix)[0]
    if len(fixed) == q.shape[1]:
        return np.sort(fixed)
    if len(fixed):
        q = np.linalg.qr(q @ null_space(q[fixed]))[0]
    rows = qr(q.T, pivoting=True)[2][: q.shape[1]].astype(np.intp)
    while True:
        swaps = np.abs(q @ np.linalg.inv(q[rows]))
        new, place = np.unravel_index(np.argmax(swaps), swaps.shape)
        if swaps[new, place] <= 1 + 1e-9:
            return np.sort(np.concatenate([fixed, rows]))
        rows[place] = new


def solve_exact(problem: Problem, rows: Indices, bias: float) -> Solution:
    """x = G·y[S] with G = inv(A[S]). The variances are the measured counts, and there is no model error."""
    system, observed = problem.system(problem.design.matrix(bias)), problem.observed
    estimator = np.zeros(system.T.shape)
    estimator[:, rows] = np.linalg.inv(system[rows])
    unknowns = estimator @ observed
    amounts = problem.ties.expand @ unknowns
    variance = np.concatenate([problem.noise.counting(problem.counts), problem.ties.variance(amounts)])
    smoother = system @ estimator
    # The tested masses share the fit masses' noise, so their χ² needs their full covariance.
    tested = np.setdiff1d(np.arange(len(observed)), rows)
    misfit = (np.eye(len(observed)) - smoother)[tested]
    whitened = (
        np.linalg.lstsq(misfit * np.sqrt(variance), misfit @ observed)[0] if len(tested) else np.zeros(0)
    )
    return Solution(unknowns, estimator, smoother, variance, float(whitened @ whitened), len(tested), bias)


def printed_variances(estimator: Array, variance: Array) -> Array:
    """The variances that the 1990 program printed, which are wrong wherever components overlap.

    Its inner sum was apparently never reset, so each term also takes in the total so far.
    """
    totals = []
    for row in estimator:
        weights = [(g, v) for g, v in zip(row.tolist(), variance.tolist(), strict=True) if abs(g) > 1e-14]
        total = 0.0
        for first, (g_first, v) in enumerate(weights):
            for second, (g_second, _) in enumerate(weights):
                total += g_first * g_second * ((v if first == second else 0) + total)
        totals.append(total if 0 <= total < np.inf else np.nan)
    return np.array(totals)
