"""The uncertainties of amounts, predictions and differences, and the limits of detection."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.exact import printed_variances
from spectrakit.analyses.decomposition.identifiability import least_squares
from spectrakit.analyses.decomposition.problem import Problem, Solution
from spectrakit.chem.patterns import Array

# One-sided 5 % risks of a false alarm and of a miss.
_Z = 1.645


@dataclass(frozen=True, eq=False)
class Errors:
    """Standard deviations. `difference` lies over the used masses, and the other two over all."""

    covariance: Array
    contribution: Array
    predicted: Array
    difference: Array


def systematic_spread(problem: Problem, solution: Solution, amounts: Array) -> Array:
    """F over the equations, where F·Fᵀ is their covariance from uncertain abundances and mass bias."""
    from_bias = solution.bias_sd * problem.design.slope(solution.bias) @ amounts
    return problem.padded(
        np.column_stack([problem.design.spread(solution.bias, amounts), from_bias])[problem.used]
    )


def propagated(problem: Problem, solution: Solution, a: Array, spread: Array) -> Errors:
    """C = G·V·Gᵀ, and σ_d² = diag(R·V·Rᵀ) with R = I − H."""
    masses = len(problem.counts)
    root = np.sqrt(solution.variance)
    g = problem.ties.expand @ solution.estimator
    factor = np.hstack([g * root, g @ spread])
    covariance = factor @ factor.T
    r = (np.eye(len(root)) - solution.smoother)[:masses]
    difference = np.sqrt(r**2 @ solution.variance + np.sum((r @ spread) ** 2, axis=1))
    predicted = np.sqrt(np.maximum(np.sum((a @ covariance) * a, axis=1), 0))
    return Errors(covariance, a * np.sqrt(np.diag(covariance)), predicted, difference)


def as_printed(problem: Problem, solution: Solution, a: Array) -> Errors:
    """The three rules that give every error in the 1990 printout. None of them is correct."""
    counting = problem.noise.counting(problem.counts, floor=0)
    variance = np.concatenate([counting, solution.variance[len(counting) :]])
    s = printed_variances(problem.ties.expand @ solution.estimator, variance)
    covariance = np.where(np.eye(len(s), dtype=bool), s, np.nan)
    parts = np.where(a > 0, a * s, 0)
    predicted = np.sqrt(parts.sum(axis=1))
    return Errors(covariance, np.sqrt(parts), predicted, np.sqrt(predicted[problem.used] ** 2 + counting))


def detection(problem: Problem, solution: Solution, a: Array, estimator: str) -> tuple[Array, Array]:
    """Currie's decision level and detection limit for each component, given all the others."""
    masses, noise = len(problem.counts), problem.noise
    system, g = problem.system(a), solution.estimator
    own = system[:masses].T
    others = np.maximum(solution.unknowns @ own - own * solution.unknowns[:, None], 0)
    if estimator == "likelihood":
        g = _reweighted_rows(system, solution.variance, noise.total(others))
    blank = noise.counting(others, floor=0) if estimator == "exact" else noise.total(others, floor=0)
    sd = np.sqrt(np.sum(g[:, :masses] ** 2 * blank, axis=1) + g[:, masses:] ** 2 @ solution.variance[masses:])
    own_noise = np.sum(g[:, :masses] ** 2 * own, axis=1) * (noise.excess if noise.given is None else 0)
    return problem.ties.expand @ (_Z * sd), problem.ties.expand @ (2 * _Z * sd + _Z**2 * own_noise)


def _reweighted_rows(system: Array, variance: Array, without: Array) -> Array:
    """Row j of G under the variances ``without[j]``, which the fit would use if component j were absent.

    Only that component's few masses change weight, so Woodbury's identity saves a solution for each.
    """
    root, masses = np.sqrt(variance), without.shape[1]
    estimator, smoother = least_squares(system, variance)
    rows, hat = estimator * root, smoother / root[:, None] * root
    for row, gain, column in zip(rows, variance[:masses] / without, system.T, strict=True):
        changed = np.flatnonzero(column[:masses])
        extra = gain[changed] - 1
        on_changed = np.linalg.solve(np.eye(len(changed)) + hat[changed][:, changed] * extra, row[changed])
        row -= (on_changed * extra) @ hat[changed]
        row[changed] = on_changed * gain[changed]
    reweighted: Array = rows / root
    return reweighted
