"""What a careful colleague would say about the chromatograms."""

from collections.abc import Iterator

import numpy as np

from spectrakit.analyses.chromatograms.methods.noise import LARGEST_CORRELATION_FACTOR
from spectrakit.analyses.chromatograms.methods.skew import FEWEST_PURE_PEAKS, LARGEST_SKEW
from spectrakit.analyses.chromatograms.stages import ChromatogramStages
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, significant

#: A Gaussian's base width of 4σ, over its FWHM.
_BASE_WIDTH_PER_FWHM = 1.7
_FEWEST_SCANS_ACROSS = 5
#: In scans per u. A smaller error is no cause for doubt, even beside a skew of 0.
_HARMLESS_SKEW_ERROR = 1e-4
#: By the code of a warning, what is wrong with the peaks that it concerns.
_DEFECTS = {
    "spike": "The signal lies in one scan, so it is a spike, or a peak whose area the scans cannot measure.",
    "saturated": "An ion stays at the run's largest value, so the detector is saturated. The area is too "
    "small, and the spectrum is distorted.",
    "missing_scans": "Scans are missing or empty there, so the area, height and width are in doubt.",
}


def findings_of(stages: ChromatogramStages) -> Iterator[Finding]:
    """All that there is to say about the result of these stages."""
    yield from stages.corrected().findings
    if stages.settings.has_gate:
        message = (
            "The gate is a screen, not an identification: it passes other compounds too, and misses some."
        )
        yield Finding("info", "gate_is_screen", message)
    yield from _about_fitted_skew(stages)
    yield from _about_sampling(stages)
    yield from _about_noise(stages)
    yield from _about_defects(stages)
    absent = [f"{mass:g}" for mass, trace in stages.mass_chromatograms().items() if not trace.any()]
    if absent:
        yield Finding("info", "ion_absent", f"There is no signal at m/z {listing(absent)}.")


def _about_noise(stages: ChromatogramStages) -> Iterator[Finding]:
    noise = stages.noise()
    if noise.is_dropout.any():
        message = f"The search for peaks passes over {counted(int(noise.is_dropout.sum()), 'empty scan')}."
        yield Finding("info", "empty_scans", message)
    left_out = stages.peaks().noise_maxima_count
    if not left_out:
        return
    message = f"Maxima within the noise are left out, {left_out} in all. A lower min_snr keeps more."
    yield Finding("info", "noise_maxima", message)
    if noise.correlation_factor > LARGEST_CORRELATION_FACTOR:
        message = (
            "The baseline wanders, or the run has no quiet stretch, so small peaks cannot be told from "
            "noise. Some may be false, and some left out."
        )
        yield Finding("warning", "no_quiet_baseline", message)


def _about_defects(stages: ChromatogramStages) -> Iterator[Finding]:
    peak_times = stages.corrected().time[stages.peaks().apex]
    for code, is_affected in stages.defects().by_code.items():
        if is_affected.any():
            times = listing([f"{time:.6g} s" for time in peak_times[is_affected]])
            yield Finding("warning", code, f"At {times}: {_DEFECTS[code]}")


def _about_fitted_skew(stages: ChromatogramStages) -> Iterator[Finding]:
    if stages.settings.skew != "fit":
        return
    skew = stages.skew()
    if np.isnan(skew.value):
        message = (
            f"Only {skew.pure_peak_count} of the {FEWEST_PURE_PEAKS} pure peaks that the skew needs were "
            "found, so it is not corrected."
        )
        yield Finding("warning", "skew_undetermined", message)
        return
    is_at_limit = abs(skew.value) > 0.95 * LARGEST_SKEW
    is_uncertain = skew.error > max(abs(skew.value) / 3, _HARMLESS_SKEW_ERROR)
    if is_at_limit or is_uncertain:
        message = "The pure peaks disagree on the skew, or it is at the end of the range searched."
        yield Finding("warning", "skew_doubtful", message)


def _about_sampling(stages: ChromatogramStages) -> Iterator[Finding]:
    peaks = stages.peaks()
    if not len(peaks.apex):
        return
    sum_scans = stages.settings.sum_scans
    scans_across = _BASE_WIDTH_PER_FWHM * np.median(peaks.right_half - peaks.left_half)
    # The skew is corrected before the scans are summed.
    original_scans_across = scans_across * sum_scans
    is_skew_corrected = bool(np.nan_to_num(stages.skew().value))
    if is_skew_corrected and original_scans_across < _FEWEST_SCANS_ACROSS:
        message = (
            f"Peaks have only {significant(original_scans_across)} scans across their base, where the "
            "skew correction is unreliable."
        )
        yield Finding("warning", "too_few_scans", message)
    elif sum_scans > 1 and scans_across < _FEWEST_SCANS_ACROSS:
        across = significant(scans_across)
        message = f"Summing leaves {across} scans across a peak, so heights fall by 10 % or more."
        yield Finding("warning", "too_few_scans", message, fix={"sum_scans": 1})
