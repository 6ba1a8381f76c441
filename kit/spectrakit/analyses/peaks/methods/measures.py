"""Position, height, width and area straight from the samples, with their standard deviations."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods.windows import Windows
from spectrakit.numerics.arrays import Array, Indices, Mask, ranges

FLANK_LEVELS = (0.2, 0.8)
_FEWEST_ON_FLANK = 3


@dataclass(frozen=True, eq=False)
class Estimate:
    value: Array
    error: Array

    def where(self, chosen: Mask, other: "Estimate | None" = None) -> "Estimate":
        """This where `chosen`, and elsewhere the `other`, or NaN."""
        value, error = (np.nan, np.nan) if other is None else (other.value, other.error)
        return Estimate(np.where(chosen, self.value, value), np.where(chosen, self.error, error))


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


def summit(x: Array, y: Array, sd: Array, top: Indices, half_span: Indices) -> tuple[Estimate, Estimate]:
    """The place, from the top sample, and the height of a parabola through ln y on either side of it."""
    at, owner = ranges(np.maximum(top - half_span, 0), np.minimum(top + half_span + 1, len(x)))
    scale = (
        np.maximum(x[np.minimum(top + half_span, len(x) - 1)] - x[np.maximum(top - half_span, 0)], 1e-300) / 2
    )
    t, size = (x[at] - x[top][owner]) / scale[owner], np.maximum(y[top], 1e-300)
    logarithm = np.log(np.maximum(y[at] / size[owner], 0.02))
    moments = np.array([np.bincount(owner, t**power, len(top)) for power in range(5)]).T
    normal = moments[:, np.add.outer(np.arange(3), np.arange(3))] + 1e-12 * np.eye(3)
    inverse = np.linalg.inv(normal)
    sums = np.array([np.bincount(owner, t**power * logarithm, len(top)) for power in range(3)]).T
    constant, slope, curvature = np.einsum("pij,pj->ip", inverse, sums)
    is_sound = (curvature < 0) & (np.abs(slope) < -2 * curvature) & (moments[:, 0] >= 3)
    place = np.where(is_sound, -slope / (2 * curvature), 0)
    height = size * np.exp(np.where(moments[:, 0] >= 3, constant + slope * place / 2, 0))
    place_error = np.where(is_sound, np.sqrt(inverse[:, 1, 1]) * sd / height / (-2 * curvature), 0.6)
    # On a pointed top the parabola goes only part of the way from the top sample to the tip.
    place_error = np.hypot(place_error, 0.3 * place)
    return (
        Estimate(place * scale, np.minimum(place_error, 1) * scale),
        Estimate(height, sd * np.sqrt(np.minimum(inverse[:, 0, 0], 1))),
    )


def centroid(windows: Windows, height: Array) -> Estimate:
    """The centre of the part above half height, with the trace straight between samples."""
    level = height / 2
    length = windows.share_above(level) * windows.step
    first, second = (np.maximum(y - level[windows.owner], 0) for y in (windows.y0, windows.y1))
    start = np.where(first > 0, windows.x0, windows.x1 - length)
    weight = windows.total(length * (first + second) / 2)
    place = (
        windows.total(length * (start * (first + second) / 2 + length * (first + 2 * second) / 6)) / weight
    )
    lever = (windows.x0 + windows.x1) / 2 - place[windows.owner]
    return Estimate(
        place, np.sqrt(windows.total(windows.variance * lever**2 * length * windows.step)) / weight
    )


def crossing_variance(sd: Array, slope: Array, step: Array) -> Array:
    """That of one side's `Windows.reach`, when the noise spans less than a sample or several."""
    variance: Array = np.minimum(0.67 * (sd / slope) ** 2, step * sd / (slope * np.sqrt(np.pi)))
    return variance


def trapezoid_area(windows: Windows, centre: Array, reach: Array, baseline_sd: Array) -> Estimate:
    low, high = ((centre + sign * reach)[windows.owner] for sign in (-1, 1))
    start, end = np.clip(windows.x0, low, high), np.clip(windows.x1, low, high)
    middle = windows.y0 + (windows.y1 - windows.y0) * ((start + end) / 2 - windows.x0) / windows.step
    length = end - start
    variance = windows.total(windows.variance * length**2) + (baseline_sd * windows.total(length)) ** 2
    return Estimate(windows.total(length * middle), np.sqrt(variance))


def three_measurements(
    windows: Windows, height: Array, fraction: float, sd: Array, step: Array
) -> tuple[Estimate, Array, Array]:
    """Jardim's area, with the width and the slope behind it, at this `fraction` of the height."""
    level = fraction * height
    # The slope is a secant, as short as the noise allows.
    rise = np.minimum(np.clip(6 * sd / height, 0.01, 0.2), 0.9 * min(fraction, 1 - fraction)) * height
    below, width, above = (windows.reach(level + sign * rise).sum(axis=0) for sign in (-1, 0, 1))
    slope = np.where(below > above, 4 * rise / (below - above), np.nan)
    width_variance = 2 * crossing_variance(sd, slope, step)
    slope_variance = 2 * width_variance * (slope**2 / (4 * rise)) ** 2
    by_width, by_slope = level + slope * width / 2, width**2 / 4 - (level / slope) ** 2
    error = np.sqrt(by_width**2 * width_variance + by_slope**2 * slope_variance)
    return Estimate(triangle_area(level, width, slope), error), width, slope


def flank_fit(windows: Windows, outer: Array, inner: Array) -> Flanks:
    """Lines through the samples between two reaches, on each side. All is NaN where one fails."""
    side, owner, x = (windows.x0 >= 0).astype(np.intp), windows.owner, windows.x0
    slack = 1e-9 * windows.step
    taken = (np.abs(x) >= inner[side, owner] - slack) & (np.abs(x) <= outer[side, owner] + slack)
    count = windows.by_side(taken.astype(float))
    mean_x, mean_y, variance = (
        windows.by_side(taken * each) / count for each in (x, windows.y0, windows.variance)
    )
    offset = taken * (x - mean_x[side, owner])
    spread = windows.by_side(offset**2)
    slopes = windows.by_side(offset * windows.y0) / spread
    is_sound = np.all(count >= _FEWEST_ON_FLANK, axis=0) & (slopes[0] > 0) & (slopes[1] < 0)
    slopes = np.where(is_sound, slopes, np.nan)

    feet = mean_x - mean_y / slopes
    opening = slopes[0] - slopes[1]
    place = (slopes[0] * feet[0] - slopes[1] * feet[1]) / opening
    height = slopes[0] * (place - feet[0])

    def line_variance(at: Array) -> Array:
        return np.asarray(variance * (1 / count + (at - mean_x) ** 2 / spread), float)

    # Moving a line changes the area by its mean shift over its own part of the base.
    area_variance = np.sum((place - feet) ** 2 * line_variance((place + feet) / 2), axis=0)
    at_apex = line_variance(place)
    return Flanks(
        Estimate(place, np.sqrt(at_apex.sum(axis=0)) / opening),
        Estimate(height, np.sqrt(np.sum(at_apex * slopes[::-1] ** 2, axis=0)) / opening),
        Estimate((feet[1] - feet[0]) / 2, np.sqrt(np.sum(line_variance(feet) / slopes**2, axis=0)) / 2),
        slopes,
        Estimate(height**2 * (1 / slopes[0] - 1 / slopes[1]) / 2, np.sqrt(area_variance)),
    )
