"""Currie's decision level and detection limit for each component, given all the others."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.estimators.errors import gain_with_bias_feedback
from spectrakit.analyses.decomposition.model.problem import Problem, Solution
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.linear import linear_estimator

#: The normal quantile for one-sided 5 % risks of a false alarm and of a miss.
Z = 1.645
#: A weight that vanished within rounding would make the update of the gain singular.
_WEIGHT_RATIO_LIMITS = (1e-12, 1e12)


@dataclass(frozen=True, eq=False)
class Limits:
    """Both have the shape (components,), and the unit of the amounts.

    An absent component's estimate exceeds the `decision_level` 5 % of the time. That of a component at the
    `detection_limit` exceeds it 95 % of the time.
    """

    decision_level: Array
    detection_limit: Array


def detection_limits(problem: Problem, solution: Solution, fractions: Array, estimator: str) -> Limits:
    """The limits of each unknown j, from the spectrum that would be left without it.

    Let g be row j of the gain, and v₀ the variances of that spectrum. The estimate of an absent j has the
    variance σ₀² = Σ g²·v₀, plus what the other components' abundances and an undetermined mass bias add.
    Each count of j itself adds k = φ·Σ g²·A[:, j], or nothing if the variances were given. Then

        decision level = Z·σ₀
        detection limit = 2·Z·σ₀ + Z²·k

    `fractions` is the design matrix A. A component with a fixed tie has its parent's limits times the ratio.
    """
    masses = problem.mass_count
    noise = problem.noise
    system = problem.system(fractions)

    # Row j of each of these arrays, of shape (unknowns, used masses), belongs to unknown j.
    patterns = system[:masses].T
    predicted_without = np.maximum(solution.unknowns @ patterns - patterns * solution.unknowns[:, None], 0)
    # Their floor of one count keeps a single stray ion from being a detection.
    variance_of = noise.counting if estimator == "exact" else noise.total
    variance_without = np.broadcast_to(variance_of(predicted_without), patterns.shape)

    if estimator == "likelihood":
        gain = _reweighted_gain(_jacobian(problem, solution, system), solution.variance, variance_without)
    else:
        gain = gain_with_bias_feedback(problem, solution)
    mass_gain = gain[:, :masses]
    tie_gain = gain[:, masses:]

    from_noise = np.sum(mass_gain**2 * variance_without, axis=1) + tie_gain**2 @ solution.variance[masses:]
    from_abundances, from_bias = _variances_from_others(problem, solution, mass_gain)
    null_sd = np.sqrt(from_noise + from_abundances + from_bias)
    excess = noise.excess if noise.given is None else 0
    variance_per_count = np.sum(mass_gain**2 * patterns, axis=1) * excess
    return Limits(
        decision_level=problem.amounts(Z * null_sd),
        detection_limit=problem.amounts(2 * Z * null_sd + Z**2 * variance_per_count),
    )


def _jacobian(problem: Problem, solution: Solution, system: Array) -> Array:
    """The system, with ∂(A·x)/∂β as a last column if the mass bias was fitted."""
    columns = [system]
    if solution.bias_gain is not None:
        columns.append(problem.bias_jacobian(solution.bias, problem.amounts(solution.unknowns)))
    return np.column_stack(columns)


def _variances_from_others(problem: Problem, solution: Solution, mass_gain: Array) -> tuple[Array, Array]:
    """What each unknown's variance owes to the other components' abundances, and to their mass bias."""
    design = problem.design
    amounts = problem.amounts(solution.unknowns)
    gain = np.zeros((len(mass_gain), len(problem.used)))
    gain[:, problem.used] = mass_gain
    is_left_out = problem.ties.expand.T != 0
    abundance_shifts = design.spread_of_others(solution.bias, amounts, gain, is_left_out)
    bias_shift = solution.bias_sd * (gain @ design.bias_derivative(solution.bias) * ~is_left_out) @ amounts
    return np.sum(abundance_shifts**2, axis=1), bias_shift**2


def _reweighted_gain(jacobian: Array, variance: Array, variance_without: Array) -> Array:
    """Row j of G under ``variance_without[j]``, the weights that the fit would use if j were absent.

    Only that unknown's few masses K change weight, by the ratios w, so Woodbury's identity saves a solution
    for each. In units of the standard deviations, with the old row g and the hat matrix H, solve

        (I + H[K, K]·diag(w − 1))·u = g[K]

    The new row is u·w on K, and g − (u·(w − 1))·H[K] elsewhere. The shape is (unknowns, equations).
    """
    unknown_count, masses = variance_without.shape
    sd = np.sqrt(variance)
    estimator = linear_estimator(jacobian, variance)
    gain: Array = estimator.gain[:unknown_count] * sd
    hat = estimator.hat / sd[:, None] * sd
    weight_ratios = variance[:masses] / variance_without
    for unknown, row in enumerate(gain):
        changed = np.flatnonzero(jacobian[:masses, unknown])
        ratio = np.clip(weight_ratios[unknown, changed], *_WEIGHT_RATIO_LIMITS)
        increase = ratio - 1
        update = np.linalg.solve(np.eye(len(changed)) + hat[changed][:, changed] * increase, row[changed])
        row -= (update * increase) @ hat[changed]
        row[changed] = update * ratio
    reweighted: Array = gain / sd
    return reweighted
