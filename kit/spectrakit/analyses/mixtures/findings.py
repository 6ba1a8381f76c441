"""What a careful colleague would say about a resolution."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from spectrakit.analyses.mixtures.methods.blind.route import ALTERNATING
from spectrakit.analyses.mixtures.methods.solution import MAX_COMPONENTS
from spectrakit.analyses.mixtures.stages import MixtureStages
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, quoted, significant

_LEAST_PURITY = 0.98
_FAR_ABOVE_NOISE = 3.0
_LARGE_LACK_OF_FIT = 0.03
_MOST_RELATIVE_MISS_OF_TOTAL = 0.03
#: These two are in percent of the base peak.
_WELL_BELOW_ZERO = -3
_LEAST_SEEN_PEAK = 50


def findings_of(stages: MixtureStages, result: xr.Dataset) -> Iterator[Finding]:
    """All that there is to say about the `result` of these stages."""
    yield from _about_fit(stages, result)
    yield from _about_amounts(stages, result)
    yield from stages.matrix().findings
    yield from _about_saturation(stages)
    if stages.is_blind:
        yield from _about_rank(stages)
        yield from _about_ambiguity(stages, result)
        yield from _about_blind_settings(stages)
    else:
        yield from _about_unseen_base_peaks(stages)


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
    if not stages.is_blind and (settings.n_components or settings.unique_peaks):
        message = "n_components and unique_peaks have no effect, since patterns are given."
        yield Finding("info", "setting_unused", message, fix={"n_components": None, "unique_peaks": []})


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


def _about_unseen_base_peaks(stages: MixtureStages) -> Iterator[Finding]:
    is_unseen = stages.solution().spectra.max(axis=0) < _LEAST_SEEN_PEAK
    if stages.matrix().axis == "mz" and is_unseen.any():
        names = listing(map(quoted, stages.patterns().names[is_unseen].tolist()))
        message = (
            f"The base peak of {names} is not among the channels, so little tests its amount. If that mass "
            "had no signal, list it with 0."
        )
        yield Finding("warning", "base_peak_unseen", message)


def _about_rank(stages: MixtureStages) -> Iterator[Finding]:
    matrix = stages.matrix()
    survey = stages.noise_survey()
    count = stages.component_count()
    rank = survey.scaled.rank
    if survey.is_guessed:
        message = "There are too few spectra to estimate the noise, so it is taken as 0.1 %. Give noise."
        yield Finding("warning", "noise_guessed", message)
    if rank >= len(matrix.values):
        message = (
            f"The rank equals the number of spectra, {rank}, so there may be more components. Add mixtures "
            "until it stops rising."
        )
        yield Finding("warning", "rank_at_limit", message)
    elif rank < count:
        message = (
            f"Only {counted(rank, 'component')} of these {count} can be told from noise. Any in a fixed "
            "ratio count as one."
        )
        yield Finding("warning", "too_many_components", message, fix=_count_fix(stages, rank))
    elif matrix.is_sequence and (rank > count or stages.settings.n_components is None):
        message = (
            f"{counted(rank, 'factor')} stand above the noise. On a real run that is an upper bound, since "
            "skew and background add some. Step through n_components."
        )
        yield Finding("info", "rank_is_bound", message)
    elif rank > count:
        message = f"{rank} factors stand above the noise, but {count} are resolved."
        yield Finding("warning", "too_few_components", message, fix=_count_fix(stages, rank))


def _count_fix(stages: MixtureStages, rank: int) -> dict[str, int]:
    """Resolve `rank` components, if that number can be trusted and no other setting depends on the count."""
    settings = stages.settings
    survey = stages.noise_survey()
    names_components = settings.sensitivities or settings.calibration_amounts or settings.rotation
    if stages.route().implied_count or names_components or survey.is_guessed:
        return {}
    if 1 <= rank <= MAX_COMPONENTS and survey.scaled.is_bilinear(rank):
        return {"n_components": rank}
    return {}


def _about_ambiguity(stages: MixtureStages, result: xr.Dataset) -> Iterator[Finding]:
    solution = stages.solution()
    names = np.array(solution.names)
    if solution.estimator == "rows" or stages.matrix().is_broad:
        assumption = "each component is nearly alone in some sample"
    else:
        assumption = "each component has a peak to itself"
        is_impure = result["purity"].values < _LEAST_PURITY
        if is_impure.any():
            message = (
                f"No channel is over 98 % pure for {listing(names[is_impure])}, whose spectrum may be mixed "
                "with others."
            )
            yield Finding("warning", "no_pure_channel", message)
    if len(names) > 1:
        message = (
            f"The spectra are right only if {assumption}. The fit cannot show that. The ambiguity band shows "
            "what else fits; the errors cover only noise."
        )
        yield Finding("info", "ambiguity", message)
    is_negative = solution.spectra.min(axis=0) < _WELL_BELOW_ZERO
    if is_negative.any():
        message = (
            f"The spectrum of {listing(names[is_negative])} goes well below 0, so a peak taken as unique is "
            "shared."
        )
        yield Finding("warning", "negative_spectrum", message)


def _about_blind_settings(stages: MixtureStages) -> Iterator[Finding]:
    settings = stages.settings
    if settings.rotation:
        message = "rotation has mixed two spectra on purpose. The fit is as good as before."
        yield Finding("warning", "rotated", message, fix={"rotation": 0.0})
    if (settings.unimodal or settings.closure) and stages.solution().estimator not in ALTERNATING:
        message = "unimodal and closure act only with the estimators 'als' and 'refined'."
        yield Finding("info", "setting_unused", message)
