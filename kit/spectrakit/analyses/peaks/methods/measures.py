"""Position, height, width and area straight from the samples, for a peak of any shape.

Arrays lie over peaks. The errors are standard deviations for independent samples.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.peaks.methods.windows import Windows
from spectrakit.numerics.arrays import Array, Indices, Mask, ranges

_TINY = 1e-300
#: A sample counts as at least this share of the top, so that it has a logarithm.
_LEAST_SHARE_OF_TOP = 0.02
#: In half spans: the error of a top's place where the parabola gives none.
_ERROR_WITHOUT_VERTEX = 0.6
#: On a pointed top the parabola goes only part of the way from the top sample to the tip. This share of
#: its shift is added to the error.
_ERROR_PER_SHIFT = 0.3
#: Between two samples, a straight line has on average two thirds of their variance.
_INTERPOLATED_VARIANCE = 0.67
#: Samples are missing where a step is so many times the mean. That matters above this share of the height.
_GAP_STEPS = 1.7
_LOWEST_GAP = 0.1


@dataclass(frozen=True, eq=False)
class Estimate:
    """A value for each peak, and its standard deviation. Unknown is NaN."""

    value: Array
    error: Array

    @classmethod
    def unknown(cls, count: int) -> "Estimate":
        return cls(np.full(count, np.nan), np.full(count, np.nan))

    @property
    def is_known(self) -> Mask:
        return np.isfinite(self.value)

    def where(self, chosen: Mask, other: "Estimate | None" = None) -> "Estimate":
        """This where `chosen`, and elsewhere the `other`, or NaN."""
        if other is None:
            other = Estimate.unknown(len(chosen))
        return Estimate(np.where(chosen, self.value, other.value), np.where(chosen, self.error, other.error))

    def shifted(self, offset: Array) -> "Estimate":
        return Estimate(self.value + offset, self.error)


class Summit(NamedTuple):
    """The place of each peak's maximum in the unit of x, and its height."""

    position: Estimate
    height: Estimate


def summit(x: Array, y: Array, sd: Array, top: Indices, half_span: Indices) -> Summit:
    """The vertex of a parabola through ln y, which is exact for a Gaussian.

    It is fitted to each `top` sample and `half_span` samples on either side, whose noise is `sd`. With t
    running from about −1 to 1 over them, ln(y/y_top) = a + b·t + c·t² has its vertex at t = −b/2c, with the
    value a + b·t/2. As ln y has the noise sd/height, and N is the normal matrix, the vertex has the error
    √(N⁻¹)_bb·(sd/height)/|2c|, and the height sd·√(N⁻¹)_aa. Without a maximum at |t| < 1, t is taken as 0.
    """
    count = len(top)
    first = np.maximum(top - half_span, 0)
    last = np.minimum(top + half_span, len(x) - 1)
    samples, peak = ranges(first, last + 1)
    x_scale = np.maximum(x[last] - x[first], _TINY) / 2
    y_top = np.maximum(y[top], _TINY)
    t = (x[samples] - x[top][peak]) / x_scale[peak]
    logarithm = np.log(np.maximum(y[samples] / y_top[peak], _LEAST_SHARE_OF_TOP))

    # The normal equations: N_ij = Σ t^(i+j), and Σ tⁱ·ln y on the right.
    moments = np.array([np.bincount(peak, t**power, count) for power in range(5)]).T
    normal = moments[:, np.add.outer(np.arange(3), np.arange(3))] + 1e-12 * np.eye(3)
    inverse = np.linalg.inv(normal)
    right_side = np.array([np.bincount(peak, t**power * logarithm, count) for power in range(3)]).T
    constant, slope, curvature = np.einsum("pij,pj->ip", inverse, right_side)

    has_parabola = last - first >= 2
    has_vertex = has_parabola & (curvature < 0) & (np.abs(slope) < -2 * curvature)
    vertex = np.where(has_vertex, -slope / (2 * curvature), 0)
    height = y_top * np.exp(np.where(has_parabola, constant + slope * vertex / 2, 0))

    error_from_noise = np.sqrt(inverse[:, 1, 1]) * sd / height / (-2 * curvature)
    vertex_error = np.where(has_vertex, error_from_noise, _ERROR_WITHOUT_VERTEX)
    vertex_error = np.hypot(vertex_error, _ERROR_PER_SHIFT * vertex)
    return Summit(
        position=Estimate(vertex * x_scale + x[top], np.minimum(vertex_error, 1) * x_scale),
        height=Estimate(height, sd * np.sqrt(np.minimum(inverse[:, 0, 0], 1))),
    )


def centroid(windows: Windows, height: Array) -> Estimate:
    """The centre of the part above half height, from the top sample: c = ∫x·w dx / ∫w dx.

    The weight is w = max(y − height/2, 0), with the trace straight between samples. A sample above half
    height moves c by (x − c)·Δx/∫w dx for each unit of y, so the variance is Σσ²·(x − c)²·Δx²/(∫w dx)².
    """
    level = height / 2
    # The part of each segment that lies above the level, and the weight at its two ends.
    length = windows.share_above(level) * windows.step
    w0 = np.maximum(windows.y0 - level[windows.peak], 0)
    w1 = np.maximum(windows.y1 - level[windows.peak], 0)
    start = np.where(w0 > 0, windows.x0, windows.x1 - length)

    area = windows.total(length * (w0 + w1) / 2)
    moment = windows.total(length * (start * (w0 + w1) / 2 + length * (w0 + 2 * w1) / 6))
    centre = moment / area
    lever = (windows.x0 + windows.x1) / 2 - centre[windows.peak]
    moment_variance = windows.total(windows.variance * lever**2 * length * windows.step)
    return Estimate(centre, np.sqrt(moment_variance) / area)


def crossing_variance(sd: Array, slope: Array, step: Array) -> Array:
    """The variance of one side's `Windows.reach`, on a flank of this `slope` with the noise `sd`.

    If the noise spans less than one `step` between samples, the flank crosses the level once, with the
    variance ⅔·(sd/slope)². If it spans several, each sample is above the level with a probability p, and
    Σ step²·p·(1 − p) = step·sd/(slope·√π). The smaller of the two holds.
    """
    one_crossing = _INTERPOLATED_VARIANCE * (sd / slope) ** 2
    many_crossings = step * sd / (slope * np.sqrt(np.pi))
    return np.asarray(np.minimum(one_crossing, many_crossings), float)


def bridging_error(windows: Windows, height: Array, fwhm: Array, mean_step: Array) -> Array:
    """How much area the straight lines across missing samples may lose or add.

    A chord of the length g cuts off g³·|y″|/12, and a Gaussian's |y″| is at most 8·ln 2·height/FWHM².
    """
    is_gap = windows.step > _GAP_STEPS * mean_step[windows.peak]
    is_on_peak = windows.highest > _LOWEST_GAP * height[windows.peak]
    gaps = np.minimum(windows.step, fwhm[windows.peak]) * (is_gap & is_on_peak)
    curvature = 8 * np.log(2) * height / fwhm**2
    return np.asarray(np.nan_to_num(windows.total(gaps**3) * curvature / 12), float)


def trapezoid_area(windows: Windows, centre: Array, reach: Array, baseline_sd: Array) -> Estimate:
    """The integral over `centre` ± `reach` or to the window's end, with the trace straight between samples.

    The variance is Σσ²·Δx² from the samples, and (baseline_sd·ΣΔx)² from the baseline that they all share.
    """
    low = (centre - reach)[windows.peak]
    high = (centre + reach)[windows.peak]
    start = np.clip(windows.x0, low, high)
    end = np.clip(windows.x1, low, high)
    length = end - start
    mean_height = windows.y0 + (windows.y1 - windows.y0) * ((start + end) / 2 - windows.x0) / windows.step
    variance = windows.total(windows.variance * length**2) + (baseline_sd * windows.total(length)) ** 2
    return Estimate(windows.total(length * mean_height), np.sqrt(variance))
