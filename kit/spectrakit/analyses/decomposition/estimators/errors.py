"""The uncertainties of amounts, predictions and differences, and the limits of detection."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.estimators.exact import printed_variances
from spectrakit.analyses.decomposition.model.problem import Problem, Solution
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.linear import linear_estimator

# One-sided 5 % risks of a false alarm and of a miss.
Z = 1.645
_NEGLIGIBLE_SIGMA = 0.1


@dataclass(frozen=True, eq=False)
class Errors:
    """Standard deviations. `difference` lies over the used masses, and the other two over all."""

    covariance: Array
    contribution: Array
    predicted: Array
    difference: Array


def _with_bias_feedback(problem: Problem, solution: Solution, amounts: Array) -> tuple[Array, Array]:
    """G and H, counting that the data also move a fitted mass bias. A joint fit's own already do."""
    g, h = solution.estimator, solution.smoother
    if solution.bias_row is None:
        return g, h
    slope = problem.slope(solution.bias, amounts)
    return g - np.outer(g @ slope, solution.bias_row), h + np.outer(slope - h @ slope, solution.bias_row)


def _systematic_spread(problem: Problem, solution: Solution, amounts: Array) -> Array:
    from_bias = solution.bias_sd * problem.slope(solution.bias, amounts)
    return np.column_stack([problem.spread(solution.bias, amounts), from_bias])


def propagated(problem: Problem, solution: Solution, a: Array) -> Errors:
    """C = G·V·Gᵀ, and σ_d² = diag(R·V·Rᵀ) with R = I − H. V includes uncertain abundances and mass bias."""
    amounts, root = problem.ties.expand @ solution.unknowns, np.sqrt(solution.variance)
    g, h = _with_bias_feedback(problem, solution, amounts)
    spread = _systematic_spread(problem, solution, amounts)
    factor = problem.ties.expand @ np.hstack([g * root, g @ spread])
    covariance = factor @ factor.T
    r = (np.eye(len(root)) - h)[: len(problem.counts)]
    difference = np.sqrt(r**2 @ solution.variance + np.sum((r @ spread) ** 2, axis=1))
    predicted = np.sqrt(np.maximum(np.sum((a @ covariance) * a, axis=1), 0))
    return Errors(covariance, a * np.sqrt(np.diag(covariance)), predicted, difference)


def unexplained_chi2(problem: Problem, solution: Solution, a: Array) -> float:
    """χ², less what moving the abundances and the mass bias within their uncertainties can explain."""
    root, system = np.sqrt(solution.variance), problem.system(a)
    spread = _systematic_spread(problem, solution, problem.ties.expand @ solution.unknowns)
    spread = spread[:, np.linalg.norm(spread / root[:, None], axis=0) > _NEGLIGIBLE_SIGMA]
    r = np.eye(len(root)) - linear_estimator(system, solution.variance).hat
    moves, residual = r @ spread / root[:, None], r @ problem.observed / root
    pull = residual @ moves
    return max(solution.chi2 - float(pull @ np.linalg.solve(np.eye(len(pull)) + moves.T @ moves, pull)), 0)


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
    masses, noise, expand = len(problem.counts), problem.noise, problem.ties.expand
    system, amounts = problem.system(a), expand @ solution.unknowns
    own = system[:masses].T
    others = np.maximum(solution.unknowns @ own - own * solution.unknowns[:, None], 0)
    # The floor of one count keeps a single stray ion from being a detection.
    blank = np.broadcast_to(
        noise.counting(others) if estimator == "exact" else noise.total(others), own.shape
    )
    if estimator == "likelihood":
        bias_columns = [] if solution.bias_row is None else [problem.slope(solution.bias, amounts)]
        g = _reweighted_rows(np.column_stack([system, *bias_columns]), solution.variance, blank)
    else:
        g = _with_bias_feedback(problem, solution, amounts)[0]

    rows, is_own = np.zeros((len(g), len(a))), expand.T != 0
    rows[:, problem.used] = g[:, :masses]
    by_abundances = problem.design.spread_of_others(solution.bias, amounts, rows, is_own)
    by_bias = solution.bias_sd * (rows @ problem.design.slope(solution.bias) * ~is_own) @ amounts
    counting = np.sum(g[:, :masses] ** 2 * blank, axis=1) + g[:, masses:] ** 2 @ solution.variance[masses:]
    sd = np.sqrt(counting + np.sum(by_abundances**2, axis=1) + by_bias**2)
    own_noise = np.sum(g[:, :masses] ** 2 * own, axis=1) * (noise.excess if noise.given is None else 0)
    return expand @ (Z * sd), expand @ (2 * Z * sd + Z**2 * own_noise)


def _reweighted_rows(system: Array, variance: Array, without: Array) -> Array:
    """Row j of G under the variances ``without[j]``, which the fit would use if component j were absent.

    Only that component's few masses change weight, so Woodbury's identity saves a solution for each.
    """
    root, masses = np.sqrt(variance), without.shape[1]
    maps = linear_estimator(system, variance)
    estimator = maps.gain
    smoother = maps.hat
    rows, hat = estimator[: len(without)] * root, smoother / root[:, None] * root
    for row, gain, column in zip(rows, variance[:masses] / without, system.T, strict=False):
        changed = np.flatnonzero(column[:masses])
        # A weight that vanished within rounding would make the update singular.
        kept = np.clip(gain[changed], 1e-12, 1e12)
        extra = kept - 1
        on_changed = np.linalg.solve(np.eye(len(changed)) + hat[changed][:, changed] * extra, row[changed])
        row -= (on_changed * extra) @ hat[changed]
        row[changed] = on_changed * kept
    reweighted: Array = rows / root
    return reweighted
