"""Measure a peak as a triangle: by Jardim's three measurements, or by a straight line through each flank.

Arrays lie over peaks, or have the shape (2, peaks) for the two flanks. The errors are standard deviations for
independent samples, and do not cover the bias on a peak of another shape.
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods.measures import Estimate, crossing_variance
from spectrakit.analyses.peaks.methods.windows import AFTER, BEFORE, Windows
from spectrakit.numerics.arrays import Array

_FEWEST_ON_FLANK = 3
#: A secant goes so many standard deviations of the noise up and down, within these shares of the height.
_SECANT_SD = 6
_SHORTEST_SECANT = 0.01
_LONGEST_SECANT = 0.2


@dataclass(frozen=True, eq=False)
class RuleReading:
    """The `area` by Jardim's rule, and the `width` from which it comes."""

    area: Estimate
    width: Array


@dataclass(frozen=True, eq=False)
class Flanks:
    """The triangle that two straight flanks make. `slopes` has a row for each."""

    position: Estimate
    height: Estimate
    fwhm: Estimate
    slopes: Array
    area: Estimate


def triangle_area(height: Array, width: Array, slope: Array) -> Array:
    """Jardim's rule: a triangle's area from its `width` and its flanks' `slope` at any `height`."""
    return (2 * height + slope * width) ** 2 / (4 * slope)


def three_measurements(
    windows: Windows, height: Array, fraction: float, sd: Array, step: Array
) -> RuleReading:
    """Jardim's area A = (2y + s·w)²/4s, from the width w and the slope s at y = `fraction`·`height`.

    The slope is a secant, as short as the noise `sd` allows: s = 4r/(w₋ − w₊), for the widths at y − r and
    y + r. Errors follow from ∂A/∂w = y + s·w/2 and ∂A/∂s = w²/4 − (y/s)², taking the three widths as
    independent. `step` is the distance between samples.
    """
    level = fraction * height
    room = 0.9 * min(fraction, 1 - fraction)
    rise = np.minimum(np.clip(_SECANT_SD * sd / height, _SHORTEST_SECANT, _LONGEST_SECANT), room) * height
    width = windows.reach(level).sum(axis=0)
    width_below = windows.reach(level - rise).sum(axis=0)
    width_above = windows.reach(level + rise).sum(axis=0)
    slope = np.where(width_below > width_above, 4 * rise / (width_below - width_above), np.nan)

    width_variance = 2 * crossing_variance(sd, slope, step)
    slope_variance = 2 * width_variance * (slope**2 / (4 * rise)) ** 2
    area_per_width = level + slope * width / 2
    area_per_slope = width**2 / 4 - (level / slope) ** 2
    error = np.sqrt(area_per_width**2 * width_variance + area_per_slope**2 * slope_variance)
    return RuleReading(area=Estimate(triangle_area(level, width, slope), error), width=width)


def flank_fit(windows: Windows, outer: Array, inner: Array) -> Flanks:
    """Least-squares lines through the samples between the distances `inner` and `outer` from the top.

    Lines of the slopes s₁ > 0 and s₂ < 0 meet at the position, which counts from the top sample, and at the
    height H. The area is H²·(1/s₁ − 1/s₂)/2, and the FWHM is half the base. Every error comes from the
    variance of a line through n samples, which at x is σ²·(1/n + (x − x̄)²/Σ(xᵢ − x̄)²).
    All is NaN where a flank has too few samples or the wrong slope.
    """
    x = windows.x0
    of_segment = (windows.side, windows.peak)
    rounding = 1e-9 * windows.step
    is_taken = (np.abs(x) >= inner[of_segment] - rounding) & (np.abs(x) <= outer[of_segment] + rounding)
    count = windows.total_by_side(is_taken.astype(float))
    mean_x = windows.total_by_side(is_taken * x) / count
    mean_y = windows.total_by_side(is_taken * windows.y0) / count
    mean_variance = windows.total_by_side(is_taken * windows.variance) / count
    offset = is_taken * (x - mean_x[of_segment])
    sum_of_squares = windows.total_by_side(offset**2)
    slopes = windows.total_by_side(offset * windows.y0) / sum_of_squares
    is_sound = np.all(count >= _FEWEST_ON_FLANK, axis=0) & (slopes[BEFORE] > 0) & (slopes[AFTER] < 0)
    slopes = np.where(is_sound, slopes, np.nan)

    feet = mean_x - mean_y / slopes
    slope_difference = slopes[BEFORE] - slopes[AFTER]
    apex = (slopes[BEFORE] * feet[BEFORE] - slopes[AFTER] * feet[AFTER]) / slope_difference
    height = slopes[BEFORE] * (apex - feet[BEFORE])
    area = height**2 * (1 / slopes[BEFORE] - 1 / slopes[AFTER]) / 2

    def line_variance(at: Array) -> Array:
        return np.asarray(mean_variance * (1 / count + (at - mean_x) ** 2 / sum_of_squares), float)

    # Raising one line moves the apex along the other.
    variance_at_apex = line_variance(apex)
    apex_error = np.sqrt(variance_at_apex.sum(axis=0)) / slope_difference
    height_error = np.sqrt(np.sum(variance_at_apex * slopes[::-1] ** 2, axis=0)) / slope_difference
    base_error = np.sqrt(np.sum(line_variance(feet) / slopes**2, axis=0))
    # Moving a line changes the area by its mean shift over its own part of the base.
    area_variance = np.sum((apex - feet) ** 2 * line_variance((apex + feet) / 2), axis=0)
    return Flanks(
        position=Estimate(apex, apex_error),
        height=Estimate(height, height_error),
        fwhm=Estimate((feet[AFTER] - feet[BEFORE]) / 2, base_error / 2),
        slopes=slopes,
        area=Estimate(area, np.sqrt(area_variance)),
    )
