"""What a careful colleague would say about measured peaks."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from spectrakit.analyses.peaks.settings import PeakSettings
from spectrakit.analyses.peaks.stages import Picked
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, significant
from spectrakit.numerics.arrays import Mask
from spectrakit.numerics.signal.noise import median_step, noise_of_lowest_fifth

_FEWEST_SAMPLES_ACROSS = 3
_NOTICEABLE_BIAS = 0.02
_POOR_FIT_PERCENT = 3


def about_trace(picked: Picked, settings: PeakSettings) -> Iterator[Finding]:
    profile = picked.profile
    middle = np.median(profile.y[:: len(profile.y) // 10_000 + 1])
    depth, rise = middle - profile.y.min(), profile.y.max() - middle
    noise = median_step(profile.y[:10_000])
    if depth > 3 * rise and depth > 10 * noise:
        message = (
            "The trace goes much further down than up. If the peaks point down, set "
            f"invert={not settings.invert}."
        )
        yield Finding("warning", "points_down", message)
    if not len(picked.position.value):
        yield Finding("info", "no_peaks", f"No peak is {settings.min_snr:g} times the noise high.")
    elif profile.width < _FEWEST_SAMPLES_ACROSS:
        message = (
            f"Peaks are only {significant(profile.width)} samples wide, so their errors are larger than "
            "stated."
        )
        yield Finding("warning", "undersampled", message)
    if profile.background.is_blank and len(picked.position.value):
        message = (
            "The baseline is mostly flat, so its noise is not known and errors may be too small. Give "
            "noise_sd."
        )
        yield Finding("warning", "noise_unknown", message)
    elif not profile.background.is_gain_known and len(picked.position.value):
        message = (
            "Errors assume the baseline's noise on the peaks too. If the signal adds noise, give noise_gain."
        )
        yield Finding("info", "gain_unknown", message)
    level, fine = float(np.median(profile.background.noise)), noise_of_lowest_fifth(profile.y)
    # Filtered noise is smooth too, but then the tall peaks usually dwarf it.
    if settings.noise_sd is None and level > 5 * fine > 0 and rise < 300 * level:
        message = (
            f"The noise seems to be {significant(level)}, but is only {significant(fine)} between "
            "neighbouring samples. If peaks crowd the whole trace, the weak ones are lost: give the smaller "
            "value as noise_sd. If the noise is filtered, all is well."
        )
        yield Finding("warning", "crowded", message)
    if len(picked.unused):
        message = f"added_peaks or removed_peaks has no effect at {listing(picked.unused, 4)}."
        yield Finding("warning", "unknown_peak", message)


def about_peaks(picked: Picked, settings: PeakSettings, result: xr.Dataset) -> Iterator[Finding]:
    survey = picked.survey

    def some(chosen: Mask) -> str:
        places = (f"{each:.6g}" for each in picked.position.value[chosen])
        return f"{counted(int(chosen.sum()), 'peak')} ({listing(places, 3)})"

    if survey.clipped.any():
        message = (
            f"Flat tops: {some(survey.clipped)}. If the detector clipped them, only a flank or fitted area "
            "holds."
        )
        yield Finding("warning", "clipped", message)
    if survey.truncated.any():
        yield Finding("warning", "truncated", f"Cut by the end of the data: {some(survey.truncated)}.")
    if (together := survey.disturbed & picked.fitted).any():
        message = (
            f"{counted(int(together.sum()), 'overlapping peak')} fitted with the shape {picked.shape!r}."
        )
        yield Finding("info", "overlaps_fitted", message)
    if (apart := survey.disturbed & ~picked.fitted).any():
        yield Finding(
            "warning", "overlapped", f"Cut at a valley, which biases position and area: {some(apart)}."
        )
    if (lacking := np.isnan(picked.area.value)).any():
        yield Finding(
            "warning", "no_area", f"area_method={settings.area_method!r} gives no area for {some(lacking)}."
        )
    if settings.position_method in ("flank", "fit"):
        own = (survey.positions | {"fit": picked.fits.position})[settings.position_method].value
        if (failed := np.isnan(own) & ~picked.fitted).any():
            yield Finding("warning", "centroid_instead", f"The position is the centroid for {some(failed)}.")
    yield from _about_shape(picked, settings, result)


def _about_shape(picked: Picked, settings: PeakSettings, result: xr.Dataset) -> Iterator[Finding]:
    survey, scores = picked.survey, result["model_score"]
    if scores.isnull().all():
        return
    best = str(scores.idxmin().item())
    fits = picked.ranking[best]
    clear = (fits.area.error < _NOTICEABLE_BIAS * fits.area.value) & ~(
        survey.overlapped | survey.clipped | survey.truncated
    )
    ratios = (picked.area.value / fits.area.value)[clear & np.isfinite(picked.area.value)]
    if len(ratios) and abs(bias := float(np.median(ratios)) - 1) > _NOTICEABLE_BIAS:
        cure = "area_method='fit'" if settings.area_method != "fit" else f"peak_shape={best!r}"
        yield Finding(
            "warning" if abs(bias) > 0.05 else "info",
            "area_biased",
            f"Areas are {abs(100 * bias):.0f} % {'above' if bias > 0 else 'below'} those of the best shape, "
            f"{best!r}, which their errors do not cover. Ratios suffer less; for whole areas use {cure}.",
        )
    if picked.fitted.any():
        tall = np.isfinite(picked.ranking[picked.shape].height.value)
        noise = (
            100
            * np.nanmedian(
                picked.profile.background.noise[survey.found.top][tall] / survey.height.value[tall]
            )
            if tall.any()
            else 0
        )
        misfit = float(result["model_residual"].sel(model=picked.shape))
        if misfit > max(_POOR_FIT_PERCENT, 3 * noise):
            message = (
                f"The shape {picked.shape!r} misses the tall peaks by {significant(misfit)} % of their "
                "height."
            )
            yield Finding("warning", "poor_shape", f"{message} Fitted values are doubtful.")
