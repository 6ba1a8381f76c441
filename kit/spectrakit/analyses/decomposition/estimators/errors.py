"""The uncertainties of amounts, predictions and differences.

The observations y have the covariance V + F·Fᵀ. V is diagonal and holds their noise. F, the *spread*, has a
column for each independent systematic error: the shift of the prediction by one standard deviation of it.
`fractions` is the design matrix A, of shape (all masses, components).
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.model.problem import Problem, Solution
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.linear import linear_estimator

#: A systematic error that shifts the spectrum by fewer standard deviations cannot explain a misfit.
_NEGLIGIBLE_SIGMA = 0.1
#: A smaller element of the exact method's gain is a zero that rounding has spoilt.
_ROUNDING_OF_GAIN = 1e-14


@dataclass(frozen=True, eq=False)
class Errors:
    """The amounts' covariance, and three standard deviations in the unit of the spectrum.

    Attributes
    ----------
    covariance : (components, components)
    contribution : (all masses, components)
        Of a component's signal at a mass.
    predicted : (all masses,)
    difference : (used masses,)
        Of the predicted less the measured signal.
    """

    covariance: Array
    contribution: Array
    predicted: Array
    difference: Array


def propagated_errors(problem: Problem, solution: Solution, fractions: Array) -> Errors:
    """Carry the observations' covariance Σ = V + F·Fᵀ through the estimator, to first order.

    The amounts have C = G·Σ·Gᵀ, with the gain G expanded to the tied components. A contribution has the error
    A[i, j]·√C[j, j], and the prediction has the variances diag(A·C·Aᵀ). The differences have diag(R·Σ·Rᵀ),
    where R = I − H.
    """
    amounts = problem.amounts(solution.unknowns)
    gain = gain_with_bias_feedback(problem, solution)
    spread = _systematic_spread(problem, solution, amounts)
    covariance_root = problem.ties.expand @ np.hstack([gain * np.sqrt(solution.variance), gain @ spread])
    covariance = covariance_root @ covariance_root.T

    hat = _hat_with_bias_feedback(problem, solution)
    residual_maker = (np.eye(len(hat)) - hat)[: problem.mass_count]
    from_noise = residual_maker**2 @ solution.variance
    from_spread = np.sum((residual_maker @ spread) ** 2, axis=1)
    predicted_variance = np.sum((fractions @ covariance) * fractions, axis=1)
    return Errors(
        covariance=covariance,
        contribution=fractions * np.sqrt(np.diag(covariance)),
        predicted=np.sqrt(np.maximum(predicted_variance, 0)),
        difference=np.sqrt(from_noise + from_spread),
    )


def gain_with_bias_feedback(problem: Problem, solution: Solution) -> Array:
    """G − (G·c)·b, which counts that the data also move a fitted mass bias.

    A change dy moves the bias by b·dy, and so the prediction by c·(b·dy), where c = ∂(A·x)/∂β. If the bias
    was fitted together with the amounts, G·c is zero and nothing changes.
    """
    if solution.bias_gain is None:
        return solution.gain
    jacobian = problem.bias_jacobian(solution.bias, problem.amounts(solution.unknowns))
    return solution.gain - np.outer(solution.gain @ jacobian, solution.bias_gain)


def _hat_with_bias_feedback(problem: Problem, solution: Solution) -> Array:
    """H + (c − H·c)·b, in the terms of `gain_with_bias_feedback`."""
    if solution.bias_gain is None:
        return solution.hat
    jacobian = problem.bias_jacobian(solution.bias, problem.amounts(solution.unknowns))
    return solution.hat + np.outer(jacobian - solution.hat @ jacobian, solution.bias_gain)


def _systematic_spread(problem: Problem, solution: Solution, amounts: Array) -> Array:
    """F over the equations: the abundances' columns, and one for a mass bias that is not fitted here."""
    from_bias = solution.bias_sd * problem.bias_jacobian(solution.bias, amounts)
    return np.column_stack([problem.spread(solution.bias, amounts), from_bias])


def unexplained_chi2(problem: Problem, solution: Solution, fractions: Array) -> float:
    """χ², less what moving the abundances and the mass bias within their uncertainties can explain.

    Let r be the residuals of the weighted linear fit, and M what that fit leaves of the spread F, both over
    the standard deviations. Shifts of t standard deviations give |r − M·t|² + |t|², whose minimum lies below
    |r|² by gᵀ·(I + MᵀM)⁻¹·g, where g = Mᵀr.
    """
    sd = np.sqrt(solution.variance)
    spread = _systematic_spread(problem, solution, problem.amounts(solution.unknowns))
    spread = spread[:, np.linalg.norm(spread / sd[:, None], axis=0) > _NEGLIGIBLE_SIGMA]
    residual_maker = np.eye(len(sd)) - linear_estimator(problem.system(fractions), solution.variance).hat
    jacobian = residual_maker @ spread / sd[:, None]
    residual = residual_maker @ problem.observed / sd
    gradient = residual @ jacobian
    curvature = np.eye(len(gradient)) + jacobian.T @ jacobian
    explained = float(gradient @ np.linalg.solve(curvature, gradient))
    return max(solution.chi2 - explained, 0)


def printed_errors(problem: Problem, solution: Solution, fractions: Array) -> Errors:
    """The three rules that give every error in Russ's printout. None of them is correct.

    An amount has the variance s of `_printed_variance`. A contribution has A[i, j]·s[j], where A[i, j]²·s[j]
    is right, and a prediction has the sum of those. A difference has that sum plus the counting variance.
    Covariances are unknown.
    """
    counting = problem.noise.counting(problem.counts, floor=0)
    variance = np.concatenate([counting, solution.variance[problem.mass_count :]])
    gain = problem.ties.expand @ solution.gain
    amount_variance = np.array([_printed_variance(row, variance) for row in gain])
    contribution_variance = np.where(fractions > 0, fractions * amount_variance, 0)
    predicted = np.sqrt(contribution_variance.sum(axis=1))
    return Errors(
        covariance=np.where(np.eye(len(gain), dtype=bool), amount_variance, np.nan),
        contribution=np.sqrt(contribution_variance),
        predicted=predicted,
        difference=np.sqrt(predicted[problem.used] ** 2 + counting),
    )


def _printed_variance(gain_row: Array, variance: Array) -> float:
    """s ← s + g[k]·g[l]·(V[k, l] + s), from s = 0, for each fit mass k and within that for each l.

    The inner "+ s" looks like a sum that Russ's program never reset. It spoils the variance wherever
    components overlap, and one that comes out negative or infinite is NaN.
    """
    is_term = np.abs(gain_row) > _ROUNDING_OF_GAIN
    gains = gain_row[is_term].tolist()
    variances = variance[is_term].tolist()
    total = 0.0
    for first, first_gain in enumerate(gains):
        for second, second_gain in enumerate(gains):
            covariance = variances[first] if first == second else 0
            total += first_gain * second_gain * (covariance + total)
    return total if 0 <= total < np.inf else np.nan
