"""Bardin's checks that need no model of the upper state: subband lines, weights, Q branches, differences."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from spectrakit.analyses.bandfit.rotors.levels import Integers
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.linear import fit_linear

_RULE_LIMITS = (0.002, 0.004, 0.006, 0.008, 0.012, 0.016, 0.024, 0.032)
_RULE_WEIGHTS = np.array([8, 4, 2, 1, 0.5, 0.25, 0.13, 0.06, 0])
_TRIMS = 12


@dataclass(frozen=True, eq=False)
class StraightLines:
    """Over group, except for `residuals`. What too few points cannot give is NaN."""

    intercept: Array
    intercept_error: Array
    slope: Array
    slope_error: Array
    residuals: Array


def ratio(top: Array, bottom: Array) -> Array:
    return np.asarray(np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0))


def straight_lines(group: Integers, x: Array, y: Array, counts: Array) -> StraightLines:
    """A straight line through each group's points. `counts` is 1 for a point that takes part, and else 0."""

    def total(values: Array | float) -> Array:
        return np.bincount(group, np.where(counts > 0, values, 0)).astype(float)

    size = total(1.0)
    mean_x, mean_y = ratio(total(x), size), ratio(total(y), size)
    across, up = x - mean_x[group], y - mean_y[group]
    spread = total(across**2)
    slope = ratio(total(across * up), spread)
    residuals = np.where(size[group] > 2, up - slope[group] * across, np.nan)
    variance = ratio(total(residuals**2), size - 2)
    return StraightLines(
        mean_y - slope * mean_x,
        np.sqrt(ratio(variance, size) + mean_x**2 * ratio(variance, spread)),
        slope,
        np.sqrt(ratio(variance, spread)),
        residuals,
    )


def rule_weights(group: Integers, x: Array, y: Array, counts: Array) -> Array:
    """Bardin's weight for each point's distance from its group's straight line. `y` is in cm⁻¹.

    The line is drawn again without the points that get no weight, the farthest first.
    """
    for _ in range(_TRIMS):
        distances = abs(straight_lines(group, x, y, counts).residuals)
        farthest = np.zeros(group.max() + 1)
        np.maximum.at(farthest, group, np.nan_to_num(distances) * counts)
        kept = counts * ~(distances > np.maximum(_RULE_LIMITS[-1], 0.6 * farthest[group]))
        kept = np.where(np.bincount(group, kept)[group] > 2, kept, counts)
        if np.array_equal(kept, counts):
            break
        counts = kept
    return np.where(np.isnan(distances), np.nan, _RULE_WEIGHTS[np.searchsorted(_RULE_LIMITS, distances)])


def quadratic(m: Array, values: Array) -> tuple[Array, Array, float]:
    """c₀, c₁ and c₂ of c₀ + c₁m + c₂m², their standard errors, and the rms residual."""
    if len(set(m.tolist())) < 3:
        return np.full(3, np.nan), np.full(3, np.nan), np.nan
    fit = fit_linear(np.vander(m, 3, increasing=True), values)
    return fit.coefficients, fit.standard_errors, (fit.chi2 / len(m)) ** 0.5


def pairs_with_common_level(level: Integers, J: Integers) -> tuple[Integers, Integers]:
    """Each pair of lines that reach one upper `level` from different J, the lower J first."""
    members: dict[int, dict[int, int]] = {}
    for line, (each, lower) in enumerate(zip(level.tolist(), J.tolist(), strict=True)):
        members.setdefault(each, {}).setdefault(lower, line)
    pairs = [
        pair
        for _, by_J in sorted(members.items())
        for pair in combinations([by_J[J] for J in sorted(by_J)], 2)
    ]
    first, second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return first, second


def proportional(x: Array, y: Array, weights: Array) -> tuple[float, float]:
    """The slope of a line through the origin, and its standard error."""
    if len(x) < 2:
        return np.nan, np.nan
    slope = float(weights @ (x * y) / (weights @ x**2))
    return slope, float(np.sqrt(weights @ (y - slope * x) ** 2 / (len(x) - 1) / (weights @ x**2)))
