"""Everything that is measured on a profile without fitting a shape.

The height comes first. The widths at shares of that height follow, and from them the positions, the areas
and the flags. Arrays lie over peaks, in the units of x and y.
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods import flags, measures, triangles
from spectrakit.analyses.peaks.methods.measures import Estimate, Summit
from spectrakit.analyses.peaks.methods.profile import Profile
from spectrakit.analyses.peaks.methods.triangles import Flanks
from spectrakit.analyses.peaks.methods.windows import Windows, cut_windows
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.signal.detection import Extents

#: In rough FWHM to either side: the window for a peak's upper half, and the least for its feet.
_NEAR_WINDOW = 1.3
_LEAST_FAR_WINDOW = 2.5
#: The far window goes this much beyond the area's reach, which counts from the centroid and not the top.
_FAR_MARGIN = 0.3
#: The flank lines go between these shares of the height.
_FLANK_BOTTOM = 0.2
_FLANK_TOP = 0.8
#: Two equal peaks have a 10 % valley if they are apart by their width at this share of the height.
_FOOT = 0.05
#: The parabola goes down from the top by so many standard deviations, up to this share of the height.
_SUMMIT_DEPTH_SD = 8
_DEEPEST_SUMMIT = 0.3
#: A Gaussian has fallen by a small share d at this many FWHM·√d from its top: 1/√(4·ln 2).
_FWHMS_PER_ROOT_DEPTH = 0.6
#: Straight lines between samples widen a bell by about this times step²/FWHM.
_WIDENING = 0.12


@dataclass(frozen=True, eq=False)
class Survey:
    """The measurements of every peak. What a peak cannot give is NaN.

    Attributes
    ----------
    extents
        Its samples.
    positions, areas
        By the name of the method. Their errors, and those of `height` and `fwhm`, allow for correlated noise.
    rough_fwhm
        The FWHM, or where that is unknown the width of the smoothed peak.
    foot_width, rule_width
        The widths at 5 % of the height, and at the height where Jardim's rule measures.
    flanks
        The triangle of the flank lines, with the errors for independent samples.
    bridging_error
        The area that straight lines across missing samples may lose or add.
    clipped, truncated, broad, joins_next, disturbed
        See `flags`.
    """

    extents: Extents
    positions: dict[str, Estimate]
    areas: dict[str, Estimate]
    height: Estimate
    fwhm: Estimate
    rough_fwhm: Array
    foot_width: Array
    rule_width: Array
    flanks: Flanks
    bridging_error: Array
    clipped: Mask
    truncated: Mask
    broad: Mask
    joins_next: Mask
    disturbed: Mask

    @property
    def overlapped(self) -> Mask:
        return self.joins_next | np.roll(self.joins_next, 1)

    @property
    def lacks_samples(self) -> Mask:
        """Whether missing samples may matter more to the area than its noise."""
        return self.bridging_error > self.areas["trapezoid"].error


@dataclass(frozen=True, eq=False)
class _Peaks:
    """Peaks whose height is known, with the mean `step` between their samples and their two windows."""

    profile: Profile
    top: Indices
    height: Estimate
    step: Array
    near: Windows
    far: Windows

    def sd_at(self, share: float) -> Array:
        """The noise of a sample at this share of the height."""
        return np.sqrt(self.profile.background.variance(self.top, share * self.height.value))

    def reach(self, share: float, windows: Windows) -> Array:
        """`Windows.reach` at this share of the height, or NaN on a side that does not fall so far."""
        level = share * self.height.value
        at_ends = np.minimum(self.profile.background.smooth[windows.ends], self.profile.net[windows.ends])
        return np.where(at_ends < level, windows.reach(level), np.nan)

    def width(self, share: float, windows: Windows) -> Array:
        return np.asarray(self.reach(share, windows).sum(axis=0), float)


# A peak of one sample, or one without a flank, has NaN for what it cannot give.
@np.errstate(all="ignore")
def survey_peaks(profile: Profile, extents: Extents, area_reach: float, measuring_height: float) -> Survey:
    """Measure every peak by every method that needs no fit.

    The trapezoid rule goes `area_reach` FWHM to either side, and Jardim's rule measures at the share
    `measuring_height` of the height.
    """
    background = profile.background
    top = extents.top
    noise = background.noise[top]
    near = cut_windows(profile, extents, _NEAR_WINDOW)
    far = cut_windows(profile, extents, max(area_reach + _FAR_MARGIN, _LEAST_FAR_WINDOW))
    first, last = near.ends
    step = (profile.x[last] - profile.x[first]) / np.maximum(last - first, 1)

    summit = _summit(profile, extents)
    clipped = flags.is_clipped(profile.y, extents, noise)
    clipping_level = Estimate(profile.net[top], np.full(len(top), np.nan))
    height = clipping_level.where(clipped, summit.height)
    peaks = _Peaks(profile=profile, top=top, height=height, step=step, near=near, far=far)

    flank_tops = peaks.reach(_FLANK_TOP, near)
    flanks = triangles.flank_fit(far, outer=peaks.reach(_FLANK_BOTTOM, far), inner=flank_tops)
    fwhm = _fwhm(peaks, flank_tops)
    rough_fwhm = np.where(fwhm.value > 0, fwhm.value, extents.width * step)
    is_foot_above_noise = _FOOT * height.value > 2 * noise

    offset = measures.centroid(near, height.value)
    at_top_sample = Estimate(np.zeros(len(top)), rough_fwhm / 2)
    offset = offset.where(offset.is_known, at_top_sample)
    centroid = offset.shifted(profile.x[top])

    # The baseline's error includes the correlation, by which every error is multiplied below.
    baseline_sd = noise * background.baseline_share / background.correlation
    summed_area = measures.trapezoid_area(far, offset.value, area_reach * rough_fwhm, baseline_sd)
    rule = triangles.three_measurements(
        far, height.value, measuring_height, peaks.sd_at(measuring_height), step
    )
    rule_area = rule.area.where(np.isfinite(peaks.width(measuring_height, far)))

    valleys = background.smooth[extents.last[:-1]]
    joins_next = flags.joins_next(centroid.value, rough_fwhm, height.value, valleys)

    def with_correlation(estimate: Estimate) -> Estimate:
        return Estimate(estimate.value, estimate.error * background.correlation)

    return Survey(
        extents=extents,
        positions={
            "centroid": with_correlation(centroid),
            "maximum": with_correlation(centroid.where(clipped, summit.position)),
            "flank": with_correlation(flanks.position.shifted(profile.x[top])),
        },
        areas={
            "trapezoid": with_correlation(summed_area),
            "triangle": with_correlation(rule_area),
            "flank": with_correlation(flanks.area),
        },
        height=with_correlation(height),
        fwhm=with_correlation(fwhm),
        rough_fwhm=rough_fwhm,
        foot_width=np.where(is_foot_above_noise, peaks.width(_FOOT, far), np.nan),
        rule_width=rule.width,
        flanks=flanks,
        bridging_error=measures.bridging_error(near, height.value, rough_fwhm, step),
        clipped=clipped,
        truncated=flags.is_truncated(profile, centroid.value, rough_fwhm, height.value),
        broad=flags.is_broad(rough_fwhm / step, fwhm.error / step),
        joins_next=joins_next,
        disturbed=flags.is_disturbed(height.value, valleys, joins_next),
    )


def _summit(profile: Profile, extents: Extents) -> Summit:
    """The maximum of each peak, from a parabola that spans more samples the noisier the peak is."""
    background = profile.background
    rough_height = np.maximum(background.smooth[extents.top], background.noise[extents.top])
    sd = np.sqrt(background.variance(extents.top, rough_height))
    depth = np.clip(_SUMMIT_DEPTH_SD * sd / rough_height, 0, _DEEPEST_SUMMIT)
    half_span = np.maximum(_FWHMS_PER_ROOT_DEPTH * extents.width * np.sqrt(depth), 1).round().astype(np.intp)
    # Smoothing moves a tailed peak's top, which matters where the noise allows a sharp one.
    top = _climbed_tops(profile.net, extents, may_climb=half_span == 1)
    return measures.summit(profile.x, profile.net, sd, top, half_span)


def _climbed_tops(net: Array, extents: Extents, may_climb: Mask) -> Indices:
    """Move each top that `may_climb` to its higher neighbour, until it has none."""
    top = extents.top.copy()
    stay_or_step = np.array([[0], [-1], [1]])
    moving = np.flatnonzero(may_climb)
    while len(moving):
        candidates = np.clip(top[moving] + stay_or_step, extents.first[moving], extents.last[moving])
        highest = candidates[net[candidates].argmax(axis=0), np.arange(len(moving))]
        has_moved = highest != top[moving]
        top[moving] = highest
        moving = moving[has_moved]
    return top


def _fwhm(peaks: _Peaks, flank_tops: Array) -> Estimate:
    """The width at half height. `flank_tops` is the reach at 80 % of the height.

    The variance has three parts: the noise of the two crossings, the straight lines between samples, and the
    height. An error δ in that moves the level by δ/2, and so the two crossings together by δ/slope.
    """
    half_widths = peaks.reach(0.5, peaks.near)
    width = half_widths.sum(axis=0)
    # The flanks' slope, between 50 and 80 % of the height.
    run = np.maximum(np.mean(half_widths - flank_tops, axis=0), peaks.step / 4)
    slope = 0.3 * peaks.height.value / run

    from_noise = 2 * measures.crossing_variance(peaks.sd_at(0.5), slope, peaks.step)
    from_sampling = (_WIDENING * peaks.step**2 / np.maximum(width, peaks.step)) ** 2
    from_height = (np.nan_to_num(peaks.height.error) / slope) ** 2
    return Estimate(width, np.sqrt(from_noise + from_sampling + from_height))
