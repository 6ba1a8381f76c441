"""Everything that is measured on a profile without fitting a shape."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from spectrakit.analyses.peaks.methods import measures
from spectrakit.analyses.peaks.methods.measures import Estimate, Flanks
from spectrakit.analyses.peaks.methods.windows import Windows
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.signal.baseline import Background
from spectrakit.numerics.signal.detection import Found

_NEAR_FWHM = 2
_BROAD = 1.25


@dataclass(frozen=True, eq=False)
class Profile:
    """Rising `x`, the trace `y` as given (or inverted), and `net`, which is y above the baseline."""

    x: Array
    y: Array
    net: Array
    background: Background
    width: float


@dataclass(frozen=True, eq=False)
class Survey:
    """Positions are absolute. `joins_next` marks a peak that overlaps the following one.

    A peak is `disturbed` if a valley that it shares lies above a tenth of its own height.
    """

    found: Found
    positions: dict[str, Estimate]
    areas: dict[str, Estimate]
    height: Estimate
    fwhm: Estimate
    rough_fwhm: Array
    foot_width: Array
    flanks: Flanks
    rule_width: Array
    rule_slope: Array
    clipped: Mask
    truncated: Mask
    broad: Mask
    joins_next: Mask
    disturbed: Mask

    @property
    def overlapped(self) -> Mask:
        return self.joins_next | np.roll(self.joins_next, 1)


def survey(profile: Profile, found: Found, area_reach: float, measuring_height: float) -> Survey:
    # A peak of one sample, or one without a flank, has NaN for what it cannot give.
    with np.errstate(all="ignore"):
        return _survey(profile, found, area_reach, measuring_height)


def _survey(profile: Profile, found: Found, area_reach: float, measuring_height: float) -> Survey:
    x, net, background, top = profile.x, profile.net, profile.background, found.top
    noise = background.noise[top]

    def windows(reach: float) -> tuple[Windows, Indices]:
        span = np.ceil(reach * found.width).astype(np.intp) + 1
        ends = np.array([np.maximum(top - span, found.first), np.minimum(top + span, found.last)])
        return Windows.cut(x, net, background.noise, background.gain, top, *ends), ends

    def sd_at(level: Array) -> Array:
        return np.sqrt(noise**2 + background.gain * np.maximum(level, 0))

    def widened(estimate: Estimate, origin: Array | float = 0) -> Estimate:
        return Estimate(estimate.value + origin, estimate.error * background.correlation)

    (near, ends), (far, far_ends) = windows(1.3), windows(max(area_reach + 0.3, 2.5))
    step = (x[ends[1]] - x[ends[0]]) / np.maximum(ends[1] - ends[0], 1)
    rough_height = np.maximum(background.smooth[top], noise)
    depth = np.clip(8 * sd_at(rough_height) / rough_height, 0, 0.3)
    half_span = np.maximum(0.6 * found.width * np.sqrt(depth), 1).round().astype(np.intp)
    sharp_top = _highest(net, found, half_span)
    place, height = measures.summit(x, net, sd_at(rough_height), sharp_top, half_span)
    clipped = _is_clipped(profile.y, top, found, noise)
    height = Estimate(net[top], np.full(len(top), np.nan)).where(clipped, height)

    def reach(fraction: float, within: Windows = near, limits: Indices = ends) -> Array:
        level = fraction * height.value
        falls = np.minimum(background.smooth[limits], net[limits]) < level
        return np.where(falls, within.reach(level), np.nan)

    halves = reach(0.5)
    outer, inner = reach(measures.FLANK_LEVELS[0], far, far_ends), reach(measures.FLANK_LEVELS[1])
    width = halves.sum(axis=0)
    slope = 0.3 * height.value / np.maximum(np.mean(halves - inner, axis=0), step / 4)
    width_variance = 2 * measures.crossing_variance(sd_at(height.value / 2), slope, step)
    # Straight lines between samples widen a bell by about this much.
    width_variance += (0.12 * step**2 / np.maximum(width, step)) ** 2
    fwhm = Estimate(width, np.sqrt(width_variance + (np.nan_to_num(height.error) / slope) ** 2))
    rough_fwhm = np.where(width > 0, width, found.width * step)

    centre = measures.centroid(near, height.value)
    centre = centre.where(np.isfinite(centre.value), Estimate(np.zeros(len(top)), rough_fwhm / 2))
    flanks = measures.flank_fit(far, outer, inner)
    by_rule, rule_width, rule_slope = measures.three_measurements(
        far, height.value, measuring_height, sd_at(measuring_height * height.value), step
    )
    is_measurable = np.isfinite(reach(measuring_height, far, far_ends).sum(axis=0))
    summed = measures.trapezoid_area(
        far, centre.value, area_reach * rough_fwhm, noise * background.baseline_share / background.correlation
    )
    position = centre.value + x[top]
    valley = background.smooth[found.last[:-1]]
    joins = np.diff(position) < _NEAR_FWHM * np.maximum(rough_fwhm[1:], rough_fwhm[:-1]).clip(
        None, 2 * np.minimum(rough_fwhm[1:], rough_fwhm[:-1])
    )
    joins |= valley > 0.5 * np.minimum(height.value[1:], height.value[:-1])
    shared = np.r_[0, valley * joins, 0]
    return Survey(
        found,
        {
            "centroid": widened(centre, x[top]),
            "maximum": widened(place, x[sharp_top]).where(~clipped, widened(centre, x[top])),
            "flank": widened(flanks.position, x[top]),
        },
        {
            "trapezoid": widened(summed),
            "triangle": widened(by_rule.where(is_measurable)),
            "flank": widened(flanks.area),
        },
        widened(height),
        widened(fwhm),
        rough_fwhm,
        np.where(0.05 * height.value > 2 * noise, reach(0.05, far, far_ends).sum(axis=0), np.nan),
        flanks,
        rule_width,
        rule_slope,
        clipped,
        _is_truncated(x, net, position, rough_fwhm, height.value),
        rough_fwhm / step > _BROAD * _usual(rough_fwhm / step) + 3 * np.nan_to_num(fwhm.error / step),
        np.append(joins, False)[: len(top)],
        np.maximum(shared[1:], shared[:-1])[: len(top)] > 0.1 * height.value,
    )


def _highest(net: Array, found: Found, half_span: Indices) -> Indices:
    """Smoothing moves a tailed peak's top. Where noise allows a sharp one, climb to it."""
    top = found.top.copy()
    moving = np.flatnonzero(half_span == 1)
    while len(moving):
        options = np.clip(top[moving] + np.array([[0], [-1], [1]]), found.first[moving], found.last[moving])
        best = options[net[options].argmax(axis=0), np.arange(len(moving))]
        climbed = best != top[moving]
        top[moving] = best
        moving = moving[climbed]
    return top


def _is_clipped(y: Array, top: Indices, found: Found, noise: Array) -> Mask:
    """Three equal samples in a row at the top. Rounding does that too, so below the tallest it takes five."""
    around = y[np.clip(top + np.arange(-2, 3)[:, None], 0, len(y) - 1)]
    equal = around == around.max(axis=0)
    is_flat = (equal[:-2] & equal[1:-1] & equal[2:]).any(axis=0) & (top > 1) & (top < len(y) - 2)
    is_flat &= equal.all(axis=0) | (around.max(axis=0) >= y.max())
    return np.asarray(is_flat & (y[top] - y[found.first] > 10 * noise))


def _is_truncated(x: Array, net: Array, position: Array, fwhm: Array, height: Array) -> Mask:
    at_start = (position - x[0] < 1.5 * fwhm) & (net[0] > 0.1 * height)
    at_end = (x[-1] - position < 1.5 * fwhm) & (net[-1] > 0.1 * height)
    return np.asarray(at_start | at_end, bool)


def _usual(widths: Array) -> Array:
    """Among the neighbours, since width changes along a spectrum."""
    return np.asarray(
        ndimage.median_filter(widths, min(15, len(widths)), mode="mirror") if len(widths) else widths, float
    )
