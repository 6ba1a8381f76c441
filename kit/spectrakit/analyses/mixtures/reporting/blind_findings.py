"""What there is to say about the number and the nature of components that were resolved blindly."""

from collections.abc import Iterator

import numpy as np

from spectrakit.analyses.mixtures.methods import doubts
from spectrakit.analyses.mixtures.methods.blind.route import ALTERNATING
from spectrakit.analyses.mixtures.methods.solution import MAX_COMPONENTS
from spectrakit.analyses.mixtures.stages import MixtureStages
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, significant

#: A compound with more of the signal than this may be resolved alone.
_NEARLY_ALL = 0.95


def blind_findings(stages: MixtureStages) -> Iterator[Finding]:
    yield from _about_rank(stages)
    yield from _about_unclear_count(stages)
    yield from _about_skew(stages)
    yield from _about_split_compounds(stages)
    yield from _about_components(stages)
    yield from _about_ambiguity(stages)
    yield from _about_blind_settings(stages)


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
    survey = stages.noise_survey()
    if _is_count_tied(stages) or survey.is_guessed:
        return {}
    if 1 <= rank <= MAX_COMPONENTS and survey.scaled.is_bilinear(rank):
        return {"n_components": rank}
    return {}


def _is_count_tied(stages: MixtureStages) -> bool:
    """Whether another setting depends on the number of components."""
    settings = stages.settings
    names_components = settings.sensitivities or settings.calibration_amounts or settings.rotation
    return bool(stages.route().implied_count or names_components)


def _about_unclear_count(stages: MixtureStages) -> Iterator[Finding]:
    if stages.settings.n_components or stages.route().implied_count:
        return
    count = stages.component_count()
    unclear = doubts.unclear_factor_count(stages.noise_survey().scaled, count)
    if unclear:
        message = (
            f"The number of components, {count}, is in doubt: {unclear} of them cannot be told clearly from "
            "what is left over. Scan skew, saturation, a recording threshold and flicker all add factors "
            "that are not compounds. Step through n_components, and compare the spectra."
        )
        yield Finding("warning", "count_unclear", message)


def _about_skew(stages: MixtureStages) -> Iterator[Finding]:
    matrix = stages.matrix()
    count = stages.component_count()
    if count == 1 or not (matrix.is_sequence and matrix.has_mass_peaks):
        return
    survey = stages.noise_survey()
    real_count = doubts.count_without_skew(survey.scaled, matrix.channels[survey.active], count)
    if real_count < count:
        message = (
            f"Scan skew seems to add to the components after the first {real_count}: the masses of a scan "
            "are read at different times, so light and heavy ions elute apart. Correct it in Chromatograms, "
            "with skew set to 'fit'."
        )
        yield Finding("warning", "scan_skew", message)


def _about_split_compounds(stages: MixtureStages) -> Iterator[Finding]:
    solution = stages.blind_solution()
    compounds = stages.compound_numbers()
    signal = solution.signal.sum(axis=0)
    for compound in np.flatnonzero(np.bincount(compounds) > 1):
        is_piece = compounds == compound
        share = signal[is_piece].sum() / signal.sum()
        message = (
            f"{listing(np.array(solution.names)[is_piece])} may be pieces of one compound, with "
            f"{significant(100 * share)} % of the signal. Scan skew, saturation, a recording threshold and "
            "flicker split a compound so. Correct any skew in Chromatograms, or lower n_components."
        )
        is_alone = share > _NEARLY_ALL and not _is_count_tied(stages)
        yield Finding("warning", "split_compound", message, fix={"n_components": 1} if is_alone else {})


def _about_components(stages: MixtureStages) -> Iterator[Finding]:
    names = np.array(stages.solution().names)
    messages = {
        "only_background": "{} is level within its noise, so it is only a background or a steady signal.",
        "no_pure_channel": "No channel is over 98 % pure for {}, whose spectrum may be mixed with others.",
        "negative_spectrum": "The spectrum of {} goes well below 0, so a peak taken as unique is shared.",
    }
    for code, message in messages.items():
        is_concerned = stages.doubtful_components()[code]
        if is_concerned.any():
            yield Finding("warning", code, message.format(listing(names[is_concerned])))


def _about_ambiguity(stages: MixtureStages) -> Iterator[Finding]:
    solution = stages.solution()
    if len(solution.names) == 1:
        return
    if stages.settings.unique_peaks:
        message = (
            "The spectra and the errors are right only if each of the unique_peaks belongs to one component "
            "alone. The fit cannot show that. The ambiguity band shows what else fits."
        )
    elif doubts.assumes_pure_channels(stages.matrix(), solution):
        message = (
            "The spectra are right only if each component has a peak to itself. The fit cannot show that, so "
            "the errors cover the other spectra that fit as well. If you know such peaks, give unique_peaks."
        )
    else:
        message = (
            "The spectra are right only if each component is nearly alone in some sample. The fit cannot "
            "show that, so the errors cover the other spectra that fit as well."
        )
    yield Finding("info", "ambiguity", message)


def _about_blind_settings(stages: MixtureStages) -> Iterator[Finding]:
    settings = stages.settings
    if settings.rotation:
        message = "rotation has mixed two spectra on purpose. The fit is as good as before."
        yield Finding("warning", "rotated", message, fix={"rotation": 0.0})
    if (settings.unimodal or settings.closure) and stages.solution().estimator not in ALTERNATING:
        message = "unimodal and closure act only with the estimators 'als' and 'refined'."
        yield Finding("info", "setting_unused", message)
