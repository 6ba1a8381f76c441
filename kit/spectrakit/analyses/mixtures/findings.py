"""What a careful colleague would say about a resolution."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.analyses.mixtures.methods import doubts
from spectrakit.analyses.mixtures.reporting.blind_findings import blind_findings
from spectrakit.analyses.mixtures.stages import MixtureStages
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, quoted, significant

_FAR_ABOVE_NOISE = 3.0
_LARGE_LACK_OF_FIT = 0.03
#: Patterns that are printed to four digits can miss by about this.
_NEGLIGIBLE_LACK_OF_FIT = 2e-4
_MOST_RELATIVE_MISS_OF_TOTAL = 0.03
_MOST_LOST_TO_THRESHOLD = 0.02
#: In percent of the base peak.
_LEAST_SEEN_PEAK = 50


def findings_of(stages: MixtureStages, result: xr.Dataset) -> Iterator[Finding]:
    """All that there is to say about the `result` of these stages."""
    yield from _about_fit(stages, result)
    yield from _about_amounts(stages, result)
    yield from stages.matrix().findings
    yield from _about_saturation(stages)
    yield from _about_threshold(stages)
    if stages.is_blind:
        yield from blind_findings(stages)
    else:
        yield from _about_unseen_base_peaks(stages)


def about_handed_on_stretch(chain_settings: Mapping[str, Any]) -> list[Finding]:
    """A window that leaves the stretch which `Chromatograms` handed on. Wholly outside, it is an error."""
    window = chain_settings["window_s"]
    stretch = chain_settings.get("spectra.handed_on_s")
    if window is None or stretch is None or (stretch[0] <= window[0] and window[1] <= stretch[1]):
        return []
    message = (
        f"window_s is {window[0]:g} to {window[1]:g} s, but the chromatograms hand on only {stretch[0]:g} to "
        f"{stretch[1]:g} s of the run."
    )
    whole_run = {"spectra.handed_on_s": None}
    if window[1] < stretch[0] or window[0] > stretch[1]:
        raise InputError(message, fix=whole_run)
    return [Finding("warning", "window_cut", f"{message} The rest of the window is left out.", whole_run)]


def _about_fit(stages: MixtureStages, result: xr.Dataset) -> Iterator[Finding]:
    settings = stages.settings
    matrix = stages.matrix()
    if stages.solution().noise.is_unknown:
        message = "No peak is left to test the fit or measure the noise, so errors are NaN. Give noise."
        yield Finding("warning", "no_freedom", message)
        return

    squared_residuals = result["residual"].values.astype(float) ** 2
    rms_sigmas = float(np.sqrt(np.mean(squared_residuals[:, matrix.values.any(axis=0)])))
    lack_of_fit = result["lack_of_fit"].item()
    # Noise that is estimated from a fit of known patterns takes up any misfit.
    is_noise_from_fit = not stages.is_blind and not settings.noise
    size = None
    if rms_sigmas > _FAR_ABOVE_NOISE:
        size = f"{significant(rms_sigmas)} times the noise"
    elif is_noise_from_fit and lack_of_fit > _LARGE_LACK_OF_FIT:
        size = f"{significant(100 * lack_of_fit)} % of the signal"
    if size:
        worst = matrix.channels[np.argsort(-squared_residuals.sum(axis=0))[:3]]
        places = listing(f"{channel:g}" for channel in worst)
        message = (
            f"The residual is {size}, most at {places}. A component may be missing, and the errors are "
            "too small."
        )
        yield Finding("warning", "poor_fit", message)
    elif not stages.is_blind and lack_of_fit > _NEGLIGIBLE_LACK_OF_FIT:
        yield from _about_common_misfit(stages)
    if not stages.is_blind and (settings.n_components or settings.unique_peaks):
        message = "n_components and unique_peaks have no effect, since patterns are given."
        yield Finding("info", "setting_unused", message, fix={"n_components": None, "unique_peaks": []})


def _about_common_misfit(stages: MixtureStages) -> Iterator[Finding]:
    matrix = stages.matrix()
    misfits = doubts.misfit_channels(matrix.values, stages.solution())
    if len(misfits):
        places = listing(f"{channel:g}" for channel in matrix.channels[misfits[:3]])
        message = (
            f"The patterns miss the spectra in a way that noise does not explain, most at {places}. A "
            "pattern may be wrong or missing, and the errors do not cover that."
        )
        yield Finding("warning", "pattern_misfit", message)


def _about_amounts(stages: MixtureStages, result: xr.Dataset) -> Iterator[Finding]:
    settings = stages.settings
    if bool(settings.calibration_amounts) != (settings.calibration_sample is not None):
        message = "A calibration needs both calibration_sample and calibration_amounts."
        yield Finding("warning", "setting_unused", message)
    scale = stages.scale()
    if scale is None:
        if settings.totals:
            message = (
                "The totals fix no sensitivities, since that needs as many independent mixtures as "
                "components."
            )
            yield Finding("warning", "totals_unused", message)
        message = (
            "These are shares of the signal. Amounts need totals, sensitivities or a calibration mixture."
        )
        yield Finding("info", "shares_only", message)
        return

    is_negative = scale.weights <= 0
    if is_negative.any():
        message = (
            f"The sensitivity of {listing(result['component'].values[is_negative])} is negative, so the "
            "amounts are wrong. Check the totals and n_components."
        )
        yield Finding("warning", "negative_sensitivity", message)
    if "stated_total" in result:
        relative_miss = np.abs(result["total_amount"].values / result["stated_total"].values - 1)
        is_missed = relative_miss > _MOST_RELATIVE_MISS_OF_TOTAL
        if is_missed.any():
            message = (
                f"The amounts miss the total by up to {significant(100 * relative_miss.max())} % in "
                f"{listing(result['sample'].values[is_missed], 5)}."
            )
            yield Finding("warning", "totals_missed", message)


def _about_saturation(stages: MixtureStages) -> Iterator[Finding]:
    settings = stages.settings
    flat_topped = stages.flat_topped_channels().tolist()
    if not flat_topped:
        return
    places = listing((f"{channel:g}" for channel in flat_topped), 6)
    message = f"Flat tops at {places}: saturation passes for another component. Mask them."
    # A channel that another setting names cannot be masked.
    names_channels = settings.unique_peaks or settings.fit_peaks or settings.effusion_standard
    leaves_channels = len(flat_topped) < len(stages.matrix().channels)
    fix = {"masked": [*settings.masked, *flat_topped]} if leaves_channels and not names_channels else {}
    yield Finding("warning", "flat_tops", message, fix=fix)


def _about_threshold(stages: MixtureStages) -> Iterator[Finding]:
    matrix = stages.unsmoothed()
    threshold = doubts.threshold_of(matrix.values) if matrix.is_sequence else None
    if threshold is not None and threshold.lost_share > _MOST_LOST_TO_THRESHOLD:
        message = (
            f"Readings below {significant(threshold.level)} seem to have been recorded as 0, which loses "
            f"roughly {100 * threshold.lost_share:.0f} % of the signal. Weak components read low, and the "
            "weak ions of a compound can pass for another."
        )
        yield Finding("warning", "thresholded", message)


def _about_unseen_base_peaks(stages: MixtureStages) -> Iterator[Finding]:
    is_unseen = stages.solution().spectra.max(axis=0) < _LEAST_SEEN_PEAK
    if stages.matrix().axis == "mz" and is_unseen.any():
        names = listing(map(quoted, stages.patterns().names[is_unseen].tolist()))
        message = (
            f"The base peak of {names} is not among the channels, so little tests its amount. If that mass "
            "had no signal, list it with 0."
        )
        yield Finding("warning", "base_peak_unseen", message)
