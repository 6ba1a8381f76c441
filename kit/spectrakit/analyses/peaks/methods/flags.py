"""Tell which peaks are clipped, cut by the end of the data, too broad, or overlapped."""

import numpy as np
from scipy import ndimage

from spectrakit.analyses.peaks.methods.profile import Profile
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.detection import Extents

_LOWEST_CLIPPED_SNR = 10
#: An end of the data, or a valley, matters to a peak if the trace there is above this share of its height.
_NOTICEABLE_SHARE = 0.1
_END_FWHMS = 1.5
_NEAR_FWHMS = 2
#: A broad peak is so many times as wide as its neighbours, and by a further three standard deviations.
_BROAD = 1.25
_NEIGHBOURS = 15


def is_clipped(y: Array, extents: Extents, noise: Array) -> Mask:
    """Three equal samples in a row at the top. Rounding does that too, so below the tallest it takes five."""
    top = extents.top
    five_samples = y[np.clip(top + np.arange(-2, 3)[:, None], 0, len(y) - 1)]
    highest = five_samples.max(axis=0)
    is_highest = five_samples == highest
    has_three = (is_highest[:-2] & is_highest[1:-1] & is_highest[2:]).any(axis=0)
    is_flat = is_highest.all(axis=0) | (has_three & (highest >= y.max()))
    is_inside = (top > 1) & (top < len(y) - 2)
    is_tall = y[top] - y[extents.first] > _LOWEST_CLIPPED_SNR * noise
    return np.asarray(is_flat & is_inside & is_tall)


def is_truncated(profile: Profile, position: Array, fwhm: Array, height: Array) -> Mask:
    """Whether a peak is near an end of the data, and the trace has not come down there."""
    reach = _END_FWHMS * fwhm
    level = _NOTICEABLE_SHARE * height
    at_start = (position - profile.x[0] < reach) & (profile.net[0] > level)
    at_end = (profile.x[-1] - position < reach) & (profile.net[-1] > level)
    return np.asarray(at_start | at_end, bool)


def is_broad(width: Array, width_error: Array) -> Mask:
    """Against the median of the neighbours, since width changes along a spectrum. Both are in samples."""
    if not len(width):
        return np.zeros(0, bool)
    usual = ndimage.median_filter(width, min(_NEIGHBOURS, len(width)), mode="mirror")
    return np.asarray(width > _BROAD * usual + 3 * np.nan_to_num(width_error), bool)


def joins_next(position: Array, fwhm: Array, height: Array, valleys: Array) -> Mask:
    """Whether each peak overlaps the next: they are within two FWHM, or their valley is above half height.

    The FWHM is the wider peak's, but at most twice the narrower's, and the height is the lower peak's.
    `valleys` has the trace's height between each peak and the next.
    """
    wider = np.maximum(fwhm[1:], fwhm[:-1])
    narrower = np.minimum(fwhm[1:], fwhm[:-1])
    is_near = np.diff(position) < _NEAR_FWHMS * np.minimum(wider, 2 * narrower)
    has_high_valley = valleys > 0.5 * np.minimum(height[1:], height[:-1])
    joins = np.zeros(len(position), bool)
    joins[:-1] = is_near | has_high_valley
    return joins


def is_disturbed(height: Array, valleys: Array, joins: Mask) -> Mask:
    """Whether the valley towards an overlapping neighbour is high enough to bias the peak."""
    shared_valleys = np.where(joins[:-1], valleys, 0)
    before = np.r_[0, shared_valleys]
    after = np.r_[shared_valleys, 0]
    return np.asarray(np.maximum(before, after)[: len(height)] > _NOTICEABLE_SHARE * height, bool)
