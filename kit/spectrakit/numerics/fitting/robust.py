"""Weights that set outliers aside in a linear fit, by iteratively reweighted least squares.

Huber's weights have one solution, so they get near from any start. Tukey's bisquare then gives a gross
outlier no weight at all. Both are functions of u = |residual|/σ, with σ from the median residual.
"""

import numpy as np

from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import ScaledSVD
from spectrakit.numerics.signal.noise import robust_sd

#: The usual limits of u, at which each estimate is 95 % efficient for normal errors.
_HUBER_LIMIT = 1.345
_TUKEY_LIMIT = 4.685
#: The weights have settled when none changes by more. Huber's are only a start.
_HUBER_SETTLED = 1e-3
_TUKEY_SETTLED = 1e-7
_MAX_ROUNDS = 100
#: A direction that only rejected rows fix is left alone, below this share of the largest singular value.
_SINGULAR = 1e-12
#: The mean of ψ′ divides the variance, so it is kept away from zero.
_LEAST_MEAN_SLOPE = 0.25


def huber_weights(u: Array) -> Array:
    """min(1, k/u), for k = 1.345."""
    return np.asarray(_HUBER_LIMIT / np.maximum(u, _HUBER_LIMIT))


def tukey_weights(u: Array) -> Array:
    """(1 − (u/c)²)² up to c = 4.685, and 0 beyond."""
    return np.asarray((1 - np.minimum(u / _TUKEY_LIMIT, 1) ** 2) ** 2)


def robust_weights(svd: ScaledSVD, weighted_residuals: Array, judged: Mask, least_sd: float) -> Array:
    """What multiplies each of the n observations' weights, from 0 to 1.

    Parameters
    ----------
    svd
        Of the design, with the weights that the observations had before.
    weighted_residuals : (n,)
        √W·r, from any values of the unknowns.
    judged : (n,)
        The rows that may be marked down, and that give σ. The others keep a factor of 1.
    least_sd
        A lower limit on σ, so that rounding errors in exact data are not taken for outliers.
    """
    basis = svd.left
    weights = np.ones(len(weighted_residuals))
    residuals = weighted_residuals
    for weight_function, settled in [(huber_weights, _HUBER_SETTLED), (tukey_weights, _TUKEY_SETTLED)]:
        for _ in range(_MAX_ROUNDS):
            previous = weights.copy()
            sd = max(robust_sd(residuals[judged]), least_sd)
            weights[judged] = weight_function(abs(residuals[judged]) / sd)
            # The basis is orthonormal, so its normal equations are well conditioned.
            reweighted = basis.T * weights
            step = np.linalg.lstsq(reweighted @ basis, reweighted @ weighted_residuals, rcond=_SINGULAR)[0]
            residuals = weighted_residuals - basis @ step
            if abs(weights - previous).max() < settled:
                break
    return weights


def robust_variance(residuals: Array, weights: Array, degrees_of_freedom: int) -> float:
    """The s² that scales the final fit's (AᵀWA)⁻¹, by Huber's formula for an M-estimate.

    Σw·r²/(n − p) would be too small, since Tukey's `weights` w come from the residuals r. With the influence
    function ψ = w·r, whose slope is ψ′ = √w·(5√w − 4), and over the rows with w > 0,

        s² = Σψ²/(n − p) · mean(w) / mean(ψ′)²

    The factor mean(w) makes up for the w that W already holds. The residuals r carry every weight but w.
    """
    is_kept = weights > 0
    weights = weights[is_kept]
    influence = weights * residuals[is_kept]
    mean_slope = max(np.mean(np.sqrt(weights) * (5 * np.sqrt(weights) - 4)), _LEAST_MEAN_SLOPE)
    return float(np.sum(influence**2) / degrees_of_freedom * weights.mean() / mean_slope**2)
