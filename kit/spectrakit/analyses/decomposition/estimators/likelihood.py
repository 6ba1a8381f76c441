"""Poisson maximum likelihood with non-negative amounts, by iterated weighted least squares."""

from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from spectrakit.analyses.decomposition.model.problem import Problem, Solution
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import entangled_unknowns, unit_columns
from spectrakit.numerics.fitting.linear import linear_estimator
from spectrakit.numerics.fitting.nonnegative import fit_nonnegative

LARGEST_BIAS = 20.0
# A fitted bias with a larger error says no more than that instruments have one of about this size.
LARGEST_BIAS_ERROR = 1.0
_TOLERANCE = 1e-8
_MOST_ITERATIONS = 300
_UNDAMPED_ITERATIONS = 20
# Normal equations square the condition number, so they serve only for well-separated columns.
_WELL_CONDITIONED = 0.02


def fit_likelihood(problem: Problem, bias: float | None) -> Solution:
    """Fit the amounts, and the mass bias too if it is None."""
    if bias is not None:
        return _iterate(problem, bias, fit_bias=False)
    fixed = _iterate(problem, 0.0, fit_bias=False)
    system = _with_bias_column(problem, 0.0, fixed.unknowns)
    if not len(entangled_unknowns(system / np.sqrt(fixed.variance)[:, None])):
        fitted = _iterate(problem, 0.0, fit_bias=True, start=fixed.unknowns)
        if fitted.converged and fitted.bias_error <= LARGEST_BIAS_ERROR and abs(fitted.bias) < LARGEST_BIAS:
            return fitted
    return replace(fixed, bias_sd=LARGEST_BIAS_ERROR)


def fit_linear(problem: Problem, weights_from: Solution) -> Solution:
    """One product with the fixed weights of another fit. Amounts may be negative, and so average fairly."""
    variance = weights_from.variance
    system = problem.system(problem.design.matrix(weights_from.bias))
    maps = linear_estimator(system, variance)
    estimator = maps.gain
    smoother = maps.hat
    unknowns = estimator @ problem.observed
    chi2 = float(np.sum((problem.observed - system @ unknowns) ** 2 / variance))
    return replace(weights_from, unknowns=unknowns, estimator=estimator, smoother=smoother, chi2=chi2)


def _iterate(problem: Problem, bias: float, fit_bias: bool, start: Array | None = None) -> Solution:
    expand, masses, observed = problem.ties.expand, len(problem.counts), problem.observed
    system = problem.system(problem.design.matrix(bias))
    unknowns = np.zeros(system.shape[1]) if start is None else start
    variance = problem.variance(
        problem.counts if start is None else system[:masses] @ start, expand @ unknowns
    )
    converged, step = False, 0.0
    for iteration in range(_MOST_ITERATIONS):
        # Weights can swing between two states for ever; half steps settle between them.
        damping = 1.0 if iteration < _UNDAMPED_ITERATIONS else 0.5
        root = np.sqrt(variance)
        if fit_bias:
            step = _bias_step(_with_bias_column(problem, bias, unknowns) / root[:, None], observed / root)
            bias = float(np.clip(bias + damping * np.clip(step, -2, 2), -LARGEST_BIAS, LARGEST_BIAS))
            system = problem.system(problem.design.matrix(bias))
        weighted = system / root[:, None]
        quick = _with_same_zeros(weighted, observed / root, unknowns > 0) if damping == 1 else None
        unknowns = fit_nonnegative(weighted, observed / root).coefficients if quick is None else quick
        wanted = problem.variance(system[:masses] @ unknowns, expand @ unknowns)
        converged = np.max(np.abs(wanted / variance - 1)) < _TOLERANCE and abs(step) < 1e-6
        variance = (1 - damping) * variance + damping * wanted
        if converged or (fit_bias and abs(bias) == LARGEST_BIAS):
            break

    full = _with_bias_column(problem, bias, unknowns) if fit_bias else system
    maps = linear_estimator(full, variance)
    estimator = maps.gain
    smoother = maps.hat
    # An amount held at zero cannot follow the data, so it takes nothing from the residuals.
    free = np.append(unknowns > 0, [True] * fit_bias).astype(bool)
    if not free.all():
        smoother = linear_estimator(full[:, free], variance).hat if free.any() else np.zeros_like(smoother)
    solution = Solution(
        unknowns,
        estimator[: len(unknowns)],
        smoother,
        variance,
        chi2=float(np.sum((observed - system @ unknowns) ** 2 / variance)),
        freedom=full.shape[0] - full.shape[1],
        bias=bias,
        converged=bool(converged),
    )
    if not fit_bias:
        return solution
    row = estimator[-1]
    error = np.sqrt(row**2 @ variance + np.sum((row @ problem.spread(bias, expand @ unknowns)) ** 2))
    return replace(solution, bias_row=row, bias_error=float(error))


def _with_same_zeros(weighted: Array, observed: Array, free: Mask) -> Array | None:
    """The non-negative solution from one small solve, if the unknowns at zero are still the right ones."""
    if not free.any():
        return None
    b, lengths = unit_columns(weighted[:, free])
    factor, failed = dpotrf(b.T @ b)
    if failed or np.diag(factor).min() < _WELL_CONDITIONED:
        return None
    unknowns = np.zeros(len(free))
    unknowns[free] = dpotrs(factor, observed @ b)[0] / lengths
    pull = (observed - weighted @ unknowns) @ weighted[:, ~free]
    return unknowns if np.all(unknowns[free] > 0) and np.all(pull <= 0) else None


def _with_bias_column(problem: Problem, bias: float, unknowns: Array) -> Array:
    column = problem.slope(bias, problem.ties.expand @ unknowns)
    return np.column_stack([problem.system(problem.design.matrix(bias)), column])


def _bias_step(weighted: Array, observed: Array) -> float:
    """One Gauss-Newton step. The last column's coefficient may have either sign, so it is projected out."""
    others, column = weighted[:, :-1], weighted[:, -1]
    if not column.any():
        return 0.0
    along = column / (column @ column)
    unknowns = fit_nonnegative(
        others - np.outer(column, along @ others), observed - column * (along @ observed)
    ).coefficients
    return float(along @ (observed - others @ unknowns))
