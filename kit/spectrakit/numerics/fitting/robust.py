"""Weights that set wrong assignments aside: Huber's to get near, then Tukey's."""

import numpy as np

from spectrakit.analyses.bandfit.fit.solver import Factors
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.constants import SD_PER_MAD

_HUBER, _TUKEY = 1.345, 4.685
_MAX_ROUNDS = 100


def robust_scale(residuals: Array) -> float:
    """The standard deviation of normal errors with the same median size."""
    return SD_PER_MAD * float(np.median(abs(residuals)))


def robust_factors(factors: Factors, residuals: Array, judged: Mask, floor: float) -> Array:
    """What multiplies each weight, from 0 to 1, for the linear problem in `factors`.

    `residuals` are weighted. Only the `judged` rows are marked down, against a scale of at least `floor`.
    """
    left, found, now = factors.left, np.ones(len(residuals)), residuals
    for rule in (_huber, _tukey):
        for _ in range(_MAX_ROUNDS):
            before = found.copy()
            found[judged] = rule(abs(now[judged]) / max(robust_scale(now[judged]), floor))
            weighted = left.T * found
            now = residuals - left @ np.linalg.lstsq(weighted @ left, weighted @ residuals, rcond=1e-12)[0]
            if abs(found - before).max() < (1e-3 if rule is _huber else 1e-7):
                break
    return found


def _huber(u: Array) -> Array:
    return np.asarray(_HUBER / np.maximum(u, _HUBER))


def _tukey(u: Array) -> Array:
    return np.asarray((1 - np.minimum(u / _TUKEY, 1) ** 2) ** 2)


def robust_variance(residuals: Array, found: Array, freedom: int) -> float:
    """The s² that scales the final fit's (XᵀWX)⁻¹, by Huber's formula for an M-estimate.

    Σwr²/(n − p) would be too small, since the weights come from the residuals.
    """
    residuals, found = residuals[found > 0], found[found > 0]
    slope = np.mean(np.sqrt(found) * (5 * np.sqrt(found) - 4))
    return float(np.sum((found * residuals) ** 2) / freedom * found.mean() / max(slope, 0.25) ** 2)
