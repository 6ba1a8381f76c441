"""What a careful colleague would say about measured peaks."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from spectrakit.analyses.peaks.methods.profile import Profile
from spectrakit.analyses.peaks.reading.spectrum import Spectrum
from spectrakit.analyses.peaks.settings import PeakSettings
from spectrakit.analyses.peaks.stages import MeasuredPeaks
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, significant
from spectrakit.numerics.arrays import Mask
from spectrakit.numerics.signal.noise import median_step, noise_of_lowest_fifth

_FEWEST_SAMPLES_ACROSS = 3
#: So many samples are enough for a median.
_ENOUGH_SAMPLES = 10_000
#: Peaks point down if the trace falls below its median by so many times its rise, and its usual step.
_DEPTH_PER_RISE = 3
_DEPTH_PER_STEP = 10
#: A trace may be crowded if its noise is so many times that between neighbouring samples. Filtered noise is
#: smooth too, but then the tall peaks usually dwarf it.
_CROWDED_RATIO = 5
_DWARFING_SNR = 300
#: Whole numbers are counts of ions if their gain is within this factor of 1. Few peaks give it roughly.
_GAIN_TOLERANCE = 4
_NOTICEABLE_BIAS = 0.02
_SERIOUS_BIAS = 0.05
_COVERING_ERRORS = 3
#: A shape is poor if it misses by this much of the height, and by so many times the noise.
_POOR_FIT_PERCENT = 3
_POOR_FIT_SD = 3

ALREADY_CENTROIDED = Finding(
    "info",
    "already_centroided",
    "The spectrum is a list of peaks already, so it is passed through without widths or areas. "
    "If it is a curve, set spectrum_type='profile'.",
)


def findings_of_source(
    spectrum: Spectrum, settings: PeakSettings, has_users_spectrum: bool
) -> Iterator[Finding]:
    """Whether the trace is synthetic, what was assumed of its axis, and what was mended in it."""
    is_synthetic = settings.beam_width is not None
    if is_synthetic and has_users_spectrum:
        message = "This is the synthetic two-slit peak. Clear beam_width to analyse your spectrum."
        yield Finding("warning", "synthetic", message, fix={"beam_width": None})
    elif is_synthetic:
        yield Finding("info", "synthetic", "This is the synthetic two-slit peak.")
    elif not spectrum.x_unit and settings.x_axis == "auto":
        message = "x has no unit, so the resolving power is x/Δx. For a flight time, set x_axis='time'."
        yield Finding("info", "axis_assumed", message)
    if spectrum.stray_zeros:
        places = listing((f"{x:.6g}" for x in spectrum.stray_zeros), 3)
        message = (
            f"Left out {counted(len(spectrum.stray_zeros), 'zero')} amid the signal ({places}), which cannot "
            "have been measured."
        )
        yield Finding("info", "stray_zeros", message)
    if spectrum.has_only_peaks:
        message = "Only the peaks were stored, so the trace between them is taken as zero."
        yield Finding("info", "only_peaks_stored", message)


def findings_of_profile(
    peaks: MeasuredPeaks, settings: PeakSettings, result: xr.Dataset
) -> Iterator[Finding]:
    """First those on the whole trace, then those on single peaks, and then those on the shape."""
    profile = peaks.profile
    median = float(np.median(profile.y[:: len(profile.y) // _ENOUGH_SAMPLES + 1]))
    rise = profile.y.max() - median
    yield from _direction(profile, settings, rise=rise, depth=median - profile.y.min())
    if len(peaks):
        yield from _doubtful_errors(profile)
    else:
        yield Finding("info", "no_peaks", f"No peak is {settings.min_snr:g} times the noise high.")
    if settings.noise_sd is None:
        yield from _crowding(profile, rise)
    if len(peaks.unused_edits):
        message = f"added_peaks or removed_peaks has no effect at {listing(peaks.unused_edits, 4)}."
        yield Finding("warning", "unknown_peak", message)

    yield from _flawed_peaks(peaks, settings)
    yield from _misshapen_peaks(peaks)
    yield from _failed_methods(peaks, settings)
    scores = result["model_score"]
    if scores.notnull().any():
        best_shape = str(scores.idxmin().item())
        yield from _biased_areas(peaks, best_shape)
        yield from _poor_shape(peaks, best_shape, result["model_residual"])


def _direction(profile: Profile, settings: PeakSettings, rise: float, depth: float) -> Iterator[Finding]:
    step = median_step(profile.y[:_ENOUGH_SAMPLES])
    if depth > _DEPTH_PER_RISE * rise and depth > _DEPTH_PER_STEP * step:
        message = "The trace goes much further down than up, so its peaks may point down."
        yield Finding("warning", "points_down", message, fix={"invert": not settings.invert})


def _doubtful_errors(profile: Profile) -> Iterator[Finding]:
    if profile.width < _FEWEST_SAMPLES_ACROSS:
        message = (
            f"Peaks are only {significant(profile.width)} samples wide, so their errors are larger than "
            "stated."
        )
        yield Finding("warning", "undersampled", message)
    background = profile.background
    # Counted ions bring their own noise, and under a threshold it is measured on the peaks.
    is_poisson = background.is_counted and 1 / _GAIN_TOLERANCE < background.gain < _GAIN_TOLERANCE
    if background.is_blank and not (is_poisson or profile.threshold):
        message = (
            "The baseline is mostly flat, so its noise is not known and errors may be too small. Give "
            "noise_sd."
        )
        yield Finding("warning", "noise_unknown", message)
    elif not background.is_gain_known:
        message = (
            "Errors assume the baseline's noise on the peaks too. If the signal adds noise, give noise_gain."
        )
        yield Finding("info", "gain_unknown", message)


def _crowding(profile: Profile, rise: float) -> Iterator[Finding]:
    noise = float(np.median(profile.background.noise))
    fine_noise = noise_of_lowest_fifth(profile.y)
    if fine_noise > 0 and noise > _CROWDED_RATIO * fine_noise and rise < _DWARFING_SNR * noise:
        message = (
            f"The noise seems to be {significant(noise)}, but is only {significant(fine_noise)} between "
            "neighbouring samples. If peaks crowd the whole trace, the weak ones are lost: give the smaller "
            "value as noise_sd. If the noise is filtered, all is well."
        )
        yield Finding("warning", "crowded", message)


def _named(peaks: MeasuredPeaks, chosen: Mask) -> str:
    """Such as "2 peaks (28.0061 and 31.9898)"."""
    positions = (f"{position:.6g}" for position in peaks.reported.position.value[chosen])
    return f"{counted(int(chosen.sum()), 'peak')} ({listing(positions, 3)})"


def _flawed_peaks(peaks: MeasuredPeaks, settings: PeakSettings) -> Iterator[Finding]:
    survey = peaks.survey
    if survey.clipped.any():
        message = (
            f"Flat tops: {_named(peaks, survey.clipped)}. If the detector clipped them, only a flank or "
            "fitted area holds."
        )
        yield Finding("warning", "clipped", message)
    if survey.truncated.any():
        message = f"Cut by the end of the data: {_named(peaks, survey.truncated)}."
        yield Finding("warning", "truncated", message)

    fitted_count = int(np.sum(survey.disturbed & peaks.reported.is_fitted))
    if fitted_count:
        message = f"{counted(fitted_count, 'overlapping peak')} fitted with the shape {peaks.shape!r}."
        yield Finding("info", "overlaps_fitted", message)
    is_cut = peaks.warned["overlapped"]
    if is_cut.any():
        message = f"Cut at a valley, which biases position and area: {_named(peaks, is_cut)}."
        fit_was_tried = settings.fit_overlaps or settings.area_method == "fit"
        yield Finding("warning", "overlapped", message, fix={} if fit_was_tried else {"fit_overlaps": True})


def _misshapen_peaks(peaks: MeasuredPeaks) -> Iterator[Finding]:
    warned = peaks.warned
    if warned["missing_samples"].any():
        message = (
            f"Samples are missing within {_named(peaks, warned['missing_samples'])}. A straight line bridges "
            "each gap, which biases all but fitted values."
        )
        yield Finding("warning", "missing_samples", message)
    if warned["thresholded"].any():
        message = (
            f"Nothing below {significant(peaks.profile.threshold)} was stored, which cuts the feet off "
            f"{_named(peaks, warned['thresholded'])}. Their areas are too small."
        )
        yield Finding("warning", "thresholded", message)
    if warned["broadened"].any():
        message = (
            f"Wider than the other peaks: {_named(peaks, warned['broadened'])}. Such a peak may be a blend, "
            "whose shoulder you can give in added_peaks. If it is tall, the detector may be saturating."
        )
        yield Finding("warning", "broadened", message)


def _failed_methods(peaks: MeasuredPeaks, settings: PeakSettings) -> Iterator[Finding]:
    lacks_area = peaks.warned["no_area"]
    if lacks_area.any():
        message = f"area_method={settings.area_method!r} gives no area for {_named(peaks, lacks_area)}."
        can_be_summed = peaks.survey.areas["trapezoid"].is_known.all()
        fix = {"area_method": "trapezoid"} if can_be_summed else {}
        yield Finding("warning", "no_area", message, fix=fix)
    lacks_position = peaks.warned["centroid_instead"]
    if lacks_position.any():
        message = f"The position is the centroid for {_named(peaks, lacks_position)}."
        yield Finding("warning", "centroid_instead", message, fix={"position_method": "centroid"})


def _biased_areas(peaks: MeasuredPeaks, best_shape: str) -> Iterator[Finding]:
    """Compare the areas with the best shape's, on whole, lone peaks whose fit is precise enough to tell."""
    survey = peaks.survey
    area = peaks.reported.area
    best_area = peaks.ranking[best_shape].area
    is_precise = best_area.error < _NOTICEABLE_BIAS * best_area.value
    is_flawed = survey.overlapped | survey.clipped | survey.truncated
    is_compared = is_precise & ~is_flawed & area.is_known
    if not is_compared.any():
        return
    bias = float(np.median(area.value[is_compared] / best_area.value[is_compared])) - 1
    if abs(bias) <= _NOTICEABLE_BIAS:
        return
    direction = "above" if bias > 0 else "below"
    relative_error = float(np.median(area.error[is_compared] / best_area.value[is_compared]))
    is_covered = abs(bias) <= _COVERING_ERRORS * relative_error
    message = (
        f"Areas are {abs(100 * bias):.0f} % {direction} those of the best shape, {best_shape!r}, which their "
        f"errors {'allow for' if is_covered else 'do not cover'}. Ratios suffer less. For whole areas, fit "
        "that shape."
    )
    fix = {"area_method": "fit"}
    if peaks.shape != best_shape:
        fix["peak_shape"] = best_shape
    is_serious = abs(bias) > _SERIOUS_BIAS or not is_covered
    yield Finding("warning" if is_serious else "info", "area_biased", message, fix=fix)


def _poor_shape(peaks: MeasuredPeaks, best_shape: str, misfit_percent: xr.DataArray) -> Iterator[Finding]:
    if not peaks.reported.is_fitted.any():
        return
    is_ranked = peaks.ranking[peaks.shape].height.is_known
    noise_percent = 0.0
    if is_ranked.any():
        relative_noise = peaks.noise[is_ranked] / peaks.survey.height.value[is_ranked]
        noise_percent = 100 * float(np.nanmedian(relative_noise))
    limit = max(_POOR_FIT_PERCENT, _POOR_FIT_SD * noise_percent)
    misfit = float(misfit_percent.sel(model=peaks.shape))
    if misfit > limit:
        message = (
            f"The shape {peaks.shape!r} misses the tall peaks by {significant(misfit)} % of their height. "
            "Fitted values are doubtful."
        )
        best_is_good = float(misfit_percent.sel(model=best_shape)) <= limit
        fix = {"peak_shape": best_shape} if best_is_good else {}
        yield Finding("warning", "poor_shape", message, fix=fix)
