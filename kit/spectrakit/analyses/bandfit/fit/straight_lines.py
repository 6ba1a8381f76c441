"""A straight line through each of many groups of points, and Bardin's weights for the distances from it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.rotors.levels import Integers
from spectrakit.numerics.arrays import Array, Mask

#: A distance up to each limit, in cm⁻¹, gives the weight in the same place. Beyond the last it gives 0.
_RULE_LIMITS = (0.002, 0.004, 0.006, 0.008, 0.012, 0.016, 0.024, 0.032)
_RULE_WEIGHTS = np.array([8, 4, 2, 1, 0.5, 0.25, 0.13, 0.06, 0])
_MAX_TRIMS = 12
#: A round drops only points beyond this share of the group's largest distance, which also tilts the line.
_TRIMMED_SHARE = 0.6


class Points(NamedTuple):
    """Arrays over point. Those that take no part in their group's line still get a residual."""

    group: Integers
    x: Array
    y: Array
    takes_part: Mask


@dataclass(frozen=True, eq=False)
class StraightLines:
    """Over group, except for `residuals`. What too few points cannot give is NaN."""

    intercept: Array
    intercept_error: Array
    slope: Array
    slope_error: Array
    residuals: Array


def ratio(top: Array, bottom: Array) -> Array:
    """top/bottom, and NaN unless `bottom` is above 0."""
    return np.asarray(np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0))


def group_sums(group: Integers, values: Array | Mask) -> Array:
    return np.bincount(group, values).astype(float)


def straight_lines(points: Points) -> StraightLines:
    """Unweighted least squares in each group.

    For n points with the means x̄ and ȳ, Sxx = Σ(x − x̄)² and s² = Σr²/(n − 2):

        slope = Σ(x − x̄)(y − ȳ)/Sxx      with the variance s²/Sxx
        intercept = ȳ − slope·x̄          with the variance s²/n + x̄²·s²/Sxx
    """
    group = points.group

    def total(values: Array | float) -> Array:
        return group_sums(group, np.where(points.takes_part, values, 0))

    count = total(1.0)
    mean_x = ratio(total(points.x), count)
    mean_y = ratio(total(points.y), count)
    centred_x = points.x - mean_x[group]
    centred_y = points.y - mean_y[group]
    sxx = total(centred_x**2)
    slope = ratio(total(centred_x * centred_y), sxx)
    residuals = np.where(count[group] > 2, centred_y - slope[group] * centred_x, np.nan)
    variance = ratio(total(residuals**2), count - 2)
    slope_variance = ratio(variance, sxx)
    return StraightLines(
        intercept=mean_y - slope * mean_x,
        intercept_error=np.sqrt(ratio(variance, count) + mean_x**2 * slope_variance),
        slope=slope,
        slope_error=np.sqrt(slope_variance),
        residuals=residuals,
    )


def rule_weights(points: Points) -> Array:
    """Bardin's weight for each point's distance from its group's straight line. y is in cm⁻¹.

    The line is drawn again without the points that get no weight, the farthest first, as long as three
    remain. The weight is NaN in a group of fewer than three.
    """
    group = points.group
    for _ in range(_MAX_TRIMS):
        distances = abs(straight_lines(points).residuals)
        farthest = np.zeros(group.max() + 1)
        np.maximum.at(farthest, group, np.nan_to_num(distances) * points.takes_part)
        is_far = distances > np.maximum(_RULE_LIMITS[-1], _TRIMMED_SHARE * farthest[group])
        kept = points.takes_part & ~is_far
        kept = np.where(group_sums(group, kept)[group] > 2, kept, points.takes_part)
        if np.array_equal(kept, points.takes_part):
            break
        points = points._replace(takes_part=kept)
    return np.where(np.isnan(distances), np.nan, _RULE_WEIGHTS[np.searchsorted(_RULE_LIMITS, distances)])
