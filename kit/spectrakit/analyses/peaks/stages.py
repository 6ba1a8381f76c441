"""From a trace and the settings to the measured peaks, in stages that are remembered."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods import groups
from spectrakit.analyses.peaks.methods.groups import Fits, Groups
from spectrakit.analyses.peaks.methods.measures import Estimate
from spectrakit.analyses.peaks.methods.survey import Profile, Survey, survey
from spectrakit.analyses.peaks.settings import PeakSettings
from spectrakit.core.errors import InputError
from spectrakit.core.stages import StageCache
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal import baseline as background
from spectrakit.numerics.signal import detection
from spectrakit.numerics.signal.detection import Found
from spectrakit.numerics.signal.line_shapes import SHAPES
from spectrakit.numerics.signal.profiles import is_thinned
from spectrakit.numerics.signal.widths import typical_widths

MAX_PEAKS = 200_000
_SHORTEST_BLOCK = 100
#: In peak widths. The next is tried while the baseline bends between its nodes.
_NODE_SPACINGS = (40, 20, 10)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Rising x. A unit is empty if it is not known."""

    x: Array
    y: Array
    x_unit: str
    y_unit: str
    is_profile: bool


@dataclass(frozen=True, eq=False)
class Picked:
    """`ranking` has every shape's fits to the tallest groups, and `fits` those of the chosen `shape`.

    `fitted` marks the peaks whose values come from the fit, and `unused` holds edits that hit no peak.
    """

    profile: Profile
    survey: Survey
    groups: Groups
    ranking: dict[str, Fits]
    shape: str
    fits: Fits
    fitted: Mask
    position: Estimate
    height: Estimate
    fwhm: Estimate
    area: Estimate
    unused: Array


def pick(spectrum: Spectrum, settings: PeakSettings, cached: StageCache) -> Picked:
    s = settings
    profile = cached(
        _profile, spectrum, s.invert, s.baseline, s.baseline_fwhms, s.expected_fwhm, s.noise_sd, s.noise_gain
    )
    found, unused = cached(_find, profile, s.min_snr, s.min_height, s.added_peaks, s.removed_peaks)
    measured = cached(survey, profile, found, s.area_reach, s.measuring_height)
    sets = cached(groups.grouped, profile, measured, s.fit_reach)
    ranking = cached(
        groups.fit_all_shapes, profile, measured, sets, groups.tallest(measured, sets, s.ranked_peaks)
    )
    shape = (
        min(SHAPES, key=lambda name: np.nansum(ranking[name].score))
        if s.peak_shape == "auto"
        else s.peak_shape
    )

    overlapping = measured.disturbed & s.fit_overlaps
    wanted = overlapping | ("fit" in (s.area_method, s.position_method))
    fits = cached(
        groups.fit, profile, measured, sets, np.bincount(sets.of_peak, wanted, len(sets.first)) > 0, shape
    )
    fitted = overlapping & np.isfinite(fits.position.value)

    fitted_position = fits.position
    if s.position_method == "maximum":
        shift = fits.fwhm.value * SHAPES[shape].summit(np.nan_to_num(fits.form, nan=SHAPES[shape].form_start))
        fitted_position = Estimate(fits.position.value + shift, fits.position.error)
    own = (measured.positions | {"fit": fits.position})[s.position_method]
    # Every peak needs a position, so the centroid stands in where the chosen method fails.
    own = own.where(np.isfinite(own.value), measured.positions["centroid"])
    from_fit = fitted | (s.area_method == "fit") & np.isfinite(fits.position.value)
    area = (measured.areas | {"fit": fits.area})[s.area_method]
    # A parabola cuts off a triangle's tip.
    is_pointed = np.isfinite(measured.flanks.height.value) & (shape == "triangle")
    height = measured.flanks.height.where(is_pointed, measured.height)
    fwhm = measured.flanks.fwhm.where(is_pointed, measured.fwhm)
    return Picked(
        profile,
        measured,
        sets,
        ranking,
        shape,
        fits,
        from_fit,
        fitted_position.where(fitted, own),
        fits.height.where(from_fit, height),
        fits.fwhm.where(from_fit, fwhm),
        fits.area.where(fitted, area),
        unused,
    )


def _profile(
    spectrum: Spectrum,
    invert: bool,
    baseline: str,
    fwhms: float | None,
    fwhm: float | None,
    noise: float | None,
    gain: float | None,
) -> Profile:
    x, y, steps = spectrum.x, -spectrum.y if invert else spectrum.y, np.diff(spectrum.x)
    widths = typical_widths(y) if fwhm is None else (float(np.clip(fwhm / np.median(steps), 1, len(y))),) * 2
    width, thinned = widths[0], is_thinned(x, y)
    baseline = "none" if thinned else baseline
    for spacing in [fwhms] if fwhms else _NODE_SPACINGS:
        block = int(max(spacing * width, _SHORTEST_BLOCK))
        under = background.estimate(y, widths, block, baseline, noise, gain, thinned)
        if not under.bends or block == _SHORTEST_BLOCK or baseline != "smooth":
            break
    return Profile(x, y, y - under.baseline, under, width)


def _find(
    profile: Profile, min_snr: float, min_height: float, added: list[float], removed: list[float]
) -> tuple[Found, Array]:
    tops = detection.find_tops(profile.background, min_snr, min_height, profile.width)
    if len(tops) > MAX_PEAKS:
        raise InputError(
            f"There are {len(tops):,} peaks, and the limit is {MAX_PEAKS:,}. Raise min_snr or min_height."
        )
    tops, unused = detection.edited(tops, profile.x, np.array(added), np.array(removed), profile.width)
    return detection.delimit(profile.background.smooth, tops, profile.width), unused
