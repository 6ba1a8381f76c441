"""Poisson maximum likelihood with non-negative amounts, by iterated weighted least squares.

Each round minimises χ² = Σ (y − p)²/v over x ≥ 0, and then takes the variances v from the new prediction
p = A·x. Where they stop changing, Aᵀ·(y − p)/v = 0 for the positive amounts. With v = p that is the maximum
of Poisson's likelihood. Stopping at the first weights, 1/y, would make weak amounts too small.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from spectrakit.analyses.decomposition.model.problem import Problem, Solution
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import entangled_unknowns, unit_columns
from spectrakit.numerics.fitting.linear import linear_estimator
from spectrakit.numerics.fitting.nonnegative import fit_nonnegative

LARGEST_BIAS = 20.0
#: A fitted bias with a larger error says no more than that instruments have one of about this size.
LARGEST_BIAS_ERROR = 1.0
_LARGEST_BIAS_STEP = 2
_BIAS_TOLERANCE = 1e-6
#: The relative change of every variance at which the weights have settled.
_VARIANCE_TOLERANCE = 1e-8
_MOST_ITERATIONS = 300
#: Weights can swing between two states for ever. After this many rounds, half steps settle between them.
_UNDAMPED_ITERATIONS = 20
#: Normal equations square the condition number, so they serve only if no pivot is smaller than this.
_LEAST_CHOLESKY_PIVOT = 0.02


@dataclass(frozen=True, eq=False)
class _LastRound:
    """Where the iteration ended. `system` holds the equations at that `bias`."""

    unknowns: Array
    bias: float
    system: Array
    variance: Array
    converged: bool


def fit_likelihood(problem: Problem, bias: float | None) -> Solution:
    """Fit the amounts, and the mass bias too if it is None.

    A mass bias that the spectrum cannot determine is taken as 0, give or take `LARGEST_BIAS_ERROR`.
    """
    if bias is not None:
        return _fit_at_bias(problem, bias)
    unbiased = _fit_at_bias(problem, 0.0)
    jacobian = _jacobian_with_bias(problem, 0.0, unbiased.unknowns)
    is_singular = len(entangled_unknowns(jacobian / np.sqrt(unbiased.variance)[:, None])) > 0
    if not is_singular:
        fitted = _fit_with_bias(problem, start=unbiased.unknowns)
        if fitted.converged and fitted.bias_error <= LARGEST_BIAS_ERROR and abs(fitted.bias) < LARGEST_BIAS:
            return fitted
    return replace(unbiased, bias_sd=LARGEST_BIAS_ERROR)


def fit_linear(problem: Problem, weights_from: Solution) -> Solution:
    """x = (AᵀWA)⁻¹·AᵀW·y, with the weights of another fit. Amounts may be negative, and so average fairly."""
    variance = weights_from.variance
    system = problem.system_at(weights_from.bias)
    estimator = linear_estimator(system, variance)
    unknowns = estimator.gain @ problem.observed
    chi2 = _chi2(problem, system, unknowns, variance)
    return replace(weights_from, unknowns=unknowns, gain=estimator.gain, hat=estimator.hat, chi2=chi2)


def _fit_at_bias(problem: Problem, bias: float) -> Solution:
    last = _iterate(problem, bias, fit_bias=False)
    return _linearised(problem, last, last.system)


def _fit_with_bias(problem: Problem, start: Array) -> Solution:
    """The mass bias has the variance Σ g²·v + |g·F|², for its gain g and the abundances' spread F."""
    last = _iterate(problem, 0.0, fit_bias=True, start=start)
    solution = _linearised(problem, last, _jacobian_with_bias(problem, last.bias, last.unknowns))
    bias_gain = solution.bias_gain
    assert bias_gain is not None
    spread = problem.spread(last.bias, problem.amounts(last.unknowns))
    bias_variance = bias_gain**2 @ last.variance + np.sum((bias_gain @ spread) ** 2)
    return replace(solution, bias_error=float(np.sqrt(bias_variance)))


def _iterate(problem: Problem, bias: float, fit_bias: bool, start: Array | None = None) -> _LastRound:
    """The first variances are those of the measured counts, or of what the unknowns `start` predict."""
    masses = problem.mass_count
    observed = problem.observed
    system = problem.system_at(bias)
    unknowns = np.zeros(system.shape[1]) if start is None else start
    expected = problem.counts if start is None else system[:masses] @ start
    variance = problem.variance(expected, problem.amounts(unknowns))
    converged = False
    bias_step = 0.0
    for iteration in range(_MOST_ITERATIONS):
        is_damped = iteration >= _UNDAMPED_ITERATIONS
        step_share = 0.5 if is_damped else 1.0
        sd = np.sqrt(variance)
        weighted_observed = observed / sd
        if fit_bias:
            weighted_jacobian = _jacobian_with_bias(problem, bias, unknowns) / sd[:, None]
            bias_step = _gauss_newton_bias_step(weighted_jacobian, weighted_observed)
            limited_step = np.clip(bias_step, -_LARGEST_BIAS_STEP, _LARGEST_BIAS_STEP)
            bias = float(np.clip(bias + step_share * limited_step, -LARGEST_BIAS, LARGEST_BIAS))
            system = problem.system_at(bias)

        weighted = system / sd[:, None]
        shortcut = None if is_damped else _solve_with_same_zeros(weighted, weighted_observed, unknowns > 0)
        unknowns = fit_nonnegative(weighted, weighted_observed).coefficients if shortcut is None else shortcut

        new_variance = problem.variance(system[:masses] @ unknowns, problem.amounts(unknowns))
        largest_change = np.max(np.abs(new_variance / variance - 1))
        converged = bool(largest_change < _VARIANCE_TOLERANCE and abs(bias_step) < _BIAS_TOLERANCE)
        variance = (1 - step_share) * variance + step_share * new_variance
        if converged or (fit_bias and abs(bias) == LARGEST_BIAS):
            break
    return _LastRound(unknowns=unknowns, bias=bias, system=system, variance=variance, converged=converged)


def _linearised(problem: Problem, last: _LastRound, jacobian: Array) -> Solution:
    """The solution with its gain G = (JᵀWJ)⁻¹·JᵀW and its hat matrix J·G, where W = 1/v.

    The Jacobian J has a column for each unknown, and one more if the mass bias is fitted. An amount that is
    held at zero keeps its row of G, and so has an error. But it cannot follow the data, so it takes nothing
    from the residuals and is left out of the hat matrix.
    """
    equation_count, parameter_count = jacobian.shape
    unknown_count = len(last.unknowns)
    estimator = linear_estimator(jacobian, last.variance)
    is_free = np.ones(parameter_count, bool)
    is_free[:unknown_count] = last.unknowns > 0
    if is_free.all():
        hat = estimator.hat
    elif is_free.any():
        hat = linear_estimator(jacobian[:, is_free], last.variance).hat
    else:
        hat = np.zeros_like(estimator.hat)
    return Solution(
        unknowns=last.unknowns,
        gain=estimator.gain[:unknown_count],
        hat=hat,
        variance=last.variance,
        chi2=_chi2(problem, last.system, last.unknowns, last.variance),
        degrees_of_freedom=equation_count - parameter_count,
        bias=last.bias,
        bias_gain=estimator.gain[-1] if parameter_count > unknown_count else None,
        converged=last.converged,
    )


def _chi2(problem: Problem, system: Array, unknowns: Array, variance: Array) -> float:
    return float(np.sum((problem.observed - system @ unknowns) ** 2 / variance))


def _solve_with_same_zeros(weighted: Array, observed: Array, is_free: Mask) -> Array | None:
    """The non-negative solution from one small solve, if the unknowns at zero are still the right ones.

    The free unknowns come from the normal equations, by Cholesky's method. That is the optimum if they are
    all positive, and raising none of the others would lower χ² (the Karush-Kuhn-Tucker conditions).
    """
    if not is_free.any():
        return None
    unit_design, lengths = unit_columns(weighted[:, is_free])
    cholesky, failed = dpotrf(unit_design.T @ unit_design)
    if failed or np.diag(cholesky).min() < _LEAST_CHOLESKY_PIVOT:
        return None
    scaled_unknowns, _ = dpotrs(cholesky, observed @ unit_design)
    unknowns = np.zeros(len(is_free))
    unknowns[is_free] = scaled_unknowns / lengths
    # The gradient of −χ²/2 with respect to the unknowns at zero.
    gradient = (observed - weighted @ unknowns) @ weighted[:, ~is_free]
    is_optimal = np.all(unknowns[is_free] > 0) and np.all(gradient <= 0)
    return unknowns if is_optimal else None


def _jacobian_with_bias(problem: Problem, bias: float, unknowns: Array) -> Array:
    """The system with ∂(A·x)/∂β as a last column, of shape (equations, unknowns + 1)."""
    bias_column = problem.bias_jacobian(bias, problem.amounts(unknowns))
    return np.column_stack([problem.system_at(bias), bias_column])


def _gauss_newton_bias_step(weighted_jacobian: Array, observed: Array) -> float:
    """The δ that minimises |y − A·x − c·δ|² with x ≥ 0, where the Jacobian is A and then the column c.

    δ may have either sign, so c is projected out of A and y before the non-negative fit of x.
    Then δ = c·(y − A·x)/(c·c).
    """
    system = weighted_jacobian[:, :-1]
    bias_column = weighted_jacobian[:, -1]
    if not bias_column.any():
        return 0.0
    pseudoinverse = bias_column / (bias_column @ bias_column)
    projected_system = system - np.outer(bias_column, pseudoinverse @ system)
    projected_observed = observed - bias_column * (pseudoinverse @ observed)
    unknowns = fit_nonnegative(projected_system, projected_observed).coefficients
    return float(pseudoinverse @ (observed - system @ unknowns))
