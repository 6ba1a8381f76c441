"""What a careful colleague would say about a decomposition."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from spectrakit.analyses.decomposition.estimators.diagnosis import Diagnosis
from spectrakit.analyses.decomposition.estimators.errors import unexplained_chi2
from spectrakit.analyses.decomposition.estimators.fitting import Fit
from spectrakit.analyses.decomposition.model.building import Model
from spectrakit.analyses.decomposition.model.spectrum import nominal
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.analyses.decomposition.stages import DecompositionStages
from spectrakit.chem.isotopes import natural_elements
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, plus_minus, runs, significant
from spectrakit.numerics.arrays import Array, Mask

#: A fit is poor if its χ² is less likely than this.
_UNLIKELY = 1e-3
_LEAST_COMPLETE_SUM = 0.99
_LEAST_RIVAL_ABUNDANCE = 0.05
_BEYOND_CHANCE_SIGMA = 3.5
#: Counts at which Poisson's chance of no count at all is 2e-9.
_SURELY_SEEN = 20
#: An amount that lies this many standard deviations below zero does not do so by noise.
_CLEAR_SIGMA = 3


def about_fit(diagnosis: Diagnosis) -> Iterator[Finding]:
    """How well the model explains the spectrum, and how far its amounts can be trusted."""
    yield from _about_masses(diagnosis)
    yield from _about_amounts(diagnosis)
    yield from _about_mass_bias(diagnosis)


def about_setup(stages: DecompositionStages) -> Iterator[Finding]:
    """What reading left in doubt, what was chosen automatically, and the settings that have no effect."""
    settings = stages.settings
    fit = stages.fit()
    yield from stages.spectrum().findings
    if settings.components is None:
        yield from _about_automatic_components(fit, are_from_headings=bool(stages.elements_in_headings()))
    yield from _about_unused_settings(fit, settings, stages.spectrum().mz)
    yield from _about_library(fit.model)
    if settings.errors == "printed":
        yield _printed_errors(stages.has_printed_errors())
    yield from fit.findings


def about_missing_run(stages: DecompositionStages) -> Iterator[Finding]:
    """For a result that has no samples."""
    if stages.wants_samples:
        message = (
            "Standards, blanks and intervals have no effect, since they need a run of samples. If these "
            "lines are samples, read them with layout='samples'."
        )
        yield Finding("warning", "no_samples", message)
    elif stages.settings.standard or stages.settings.internal_standard:
        yield _setting_unused("standard and internal_standard have no effect without standards.")


def said_of_sum(findings: Iterable[Finding], has_concentrations: bool) -> Iterator[Finding]:
    """Concentrations have their own test of the mass bias, since much of it cancels against the standard."""
    for finding in findings:
        if not (has_concentrations and finding.code in ("mass_bias_matters", "mass_bias_rescales")):
            yield replace(finding, message=f"Sum of all spectra: {finding.message}")


def _about_automatic_components(fit: Fit, are_from_headings: bool) -> Iterator[Finding]:
    if are_from_headings:
        message = (
            "No components were given, so they are the elements in the headings, and no molecule is "
            "corrected for."
        )
        yield Finding("info", "automatic_components", message)
        return
    message = (
        "No components were given, so these are the ones that the spectrum supports: "
        f"{listing(fit.model.names, 90)}. An interference can pass for an element."
    )
    yield Finding("info", "automatic_components", message)
    if rivals := list(_rival_isobars(fit)):
        message = (
            "One mass cannot tell isobars apart, so the more abundant isotope was chosen: "
            f"{listing(rivals)}. Name the components to decide."
        )
        yield Finding("warning", "rival_isobars", message)


def _rival_isobars(fit: Fit) -> Iterator[str]:
    """Automatic elements that rest on one mass, which an element left out would explain as well."""
    mz = fit.model.measurement.mz
    columns = fit.fractions[fit.model.measurement.used].T
    for name, column in zip(fit.model.names, columns, strict=True):
        if np.count_nonzero(column) != 1:
            continue
        mass = mz[column > 0].item()
        for other, pattern in natural_elements().items():
            is_abundant_there = pattern.abundance[pattern.mz == mass].sum() > _LEAST_RIVAL_ABUNDANCE
            if other not in fit.model.names and is_abundant_there and np.isin(pattern.mz, mz).sum() == 1:
                yield f"{name} at {mass:g} could be {other}"


def _setting_unused(message: str) -> Finding:
    return Finding("info", "setting_unused", message)


def _about_unused_settings(fit: Fit, settings: DecompositionSettings, all_masses: Array) -> Iterator[Finding]:
    if fit.model.problem.noise.given is not None and settings.excess_variance != 1:
        yield _setting_unused("excess_variance has no effect, since the spectrum has variances.")
    if isinstance(settings.fit_masses, list) and fit.estimator != "exact":
        yield _setting_unused("fit_masses has no effect, since the estimator is not 'exact'.")
    absent = np.setdiff1d(nominal(settings.masked), all_masses)
    if len(absent):
        message = f"masked has no effect for {runs(absent)}: not in the spectrum."
        yield Finding("warning", "unknown_mass", message)


def _about_library(model: Model) -> Iterator[Finding]:
    catalogue = model.measurement.catalogue
    library = catalogue.library
    if not library:
        return
    formulae = filter(None, map(catalogue.formula, model.names))
    atoms = {symbol for formula in formulae for symbol, _ in formula.atoms}
    in_use = [name for name in library if name in model.names or name in atoms]
    message = f"The library gives the abundances of {listing(in_use, 5) or 'none of these components'}."
    yield Finding("info", "library_used", message)

    sums = {name: sum(entry.abundances.values()) for name, entry in library.items()}
    if incomplete := [f"{name} ({total:.3g})" for name, total in sums.items() if total < _LEAST_COMPLETE_SUM]:
        message = (
            f"The library's abundances sum to less than 1 for {listing(incomplete)}, which raises the "
            "amount. Is an isotope missing or misnamed?"
        )
        yield Finding("warning", "incomplete_pattern", message)
    if miscased := [name for name in library if name not in in_use and name.capitalize() in atoms]:
        message = (
            f"The library's {listing(miscased)} is unused. To replace the element, spell it like its symbol."
        )
        yield Finding("warning", "library_name", message)


def _printed_errors(are_in_use: bool) -> Finding:
    if not are_in_use:
        message = "errors='printed' is for the exact method on one spectrum; these are propagated."
        return Finding("info", "printed_errors", message)
    message = "These are the errors as printed in 1990, which are wrong wherever components overlap."
    return Finding("warning", "printed_errors", message, fix={"errors": "propagated"})


def _about_masses(diagnosis: Diagnosis) -> Iterator[Finding]:
    fit = diagnosis.fit
    tests = diagnosis.masses
    measurement = fit.model.measurement
    mz = measurement.spectrum.mz
    degrees_of_freedom = fit.solution.degrees_of_freedom
    chi2 = fit.solution.chi2
    if _is_unlikely(chi2, degrees_of_freedom):
        chi2 = unexplained_chi2(fit.model.problem, fit.solution, fit.fractions)
    is_poor = _is_unlikely(chi2, degrees_of_freedom)
    is_beyond_chance = np.abs(tests.residual) > _BEYOND_CHANCE_SIGMA

    fails = tests.verdict == "fail"
    if fails.any():
        by_chance = not is_poor and not is_beyond_chance[fails].any() and fit.estimator != "exact"
        cause = "as a few do by chance" if by_chance else "so a component may be missing or a peak spoilt"
        message = f"The fit fails at m/z {runs(mz[fails], 20)}, {cause}."
        yield Finding("info" if by_chance else "warning", "failing_masses", message)

    is_excused = is_beyond_chance & (tests.verdict == "pass")
    if is_excused.any():
        message = (
            f"m/z {runs(mz[is_excused], 20)}: over {_BEYOND_CHANCE_SIGMA} σ off, though within a threshold."
        )
        yield Finding("info", "excused_masses", message)

    is_expected = tests.predicted > _SURELY_SEEN * measurement.noise.excess
    is_doubtful_zero = measurement.used & (measurement.spectrum.counts == 0) & is_expected
    if is_doubtful_zero.any():
        message = (
            f"m/z {runs(mz[is_doubtful_zero])}: exactly 0 where a signal is predicted. If not scanned, leave "
            "it blank or mask it; a false zero drags amounts down."
        )
        yield Finding("warning", "doubtful_zeros", message)

    if degrees_of_freedom <= 0:
        message = "There are no degrees of freedom, so nothing tests this model."
        yield Finding("warning", "no_freedom", message)
    elif is_poor:
        factor = significant(np.sqrt(chi2 / degrees_of_freedom))
        message = (
            f"The misfit is {factor} times the noise, so the errors are too small until it is explained."
        )
        yield Finding("warning", "poor_fit", message)


def _is_unlikely(chi2: float, degrees_of_freedom: int) -> bool:
    return degrees_of_freedom > 0 and bool(chdtrc(degrees_of_freedom, chi2) < _UNLIKELY)


def _are_negatives_noise(fit: Fit) -> bool:
    return fit.estimator == "linear" and not np.any(fit.amounts < -_CLEAR_SIGMA * fit.amount_errors)


def _about_amounts(diagnosis: Diagnosis) -> Iterator[Finding]:
    fit = diagnosis.fit
    names = np.array(fit.model.names)
    if diagnosis.is_negative.any():
        message = (
            f"{listing(names[diagnosis.is_negative])}: the amount is negative, which fails the sign test."
        )
        yield Finding("info" if _are_negatives_noise(fit) else "warning", "negative_amounts", message)

    overlaps = diagnosis.overlaps
    pairs = [
        f"{names[index]} from {overlaps.most_correlated[index]} "
        f"(error × {significant(overlaps.inflation[index])})"
        for index in np.flatnonzero(overlaps.is_poorly_separated)
    ]
    if pairs:
        message = (
            f"The masses hardly separate {listing(pairs, 6)}. "
            "Tie an interference to its element, or remove it."
        )
        yield Finding("warning", "poorly_separated", message)
    if not fit.solution.converged:
        message = "The weights did not settle, so the amounts are approximate."
        yield Finding("warning", "not_converged", message)


def _about_mass_bias(diagnosis: Diagnosis) -> Iterator[Finding]:
    fit = diagnosis.fit
    if fit.solution.is_bias_undetermined:
        message = (
            "This spectrum cannot determine the mass bias. It is taken as 0 ± 1, which the errors include."
        )
        yield Finding("warning", "mass_bias_undetermined", message)
    check = diagnosis.bias_check
    if check is None:
        return
    names = np.array(fit.model.names)
    if check.is_rescaled.any():
        message = (
            f"{listing(names[check.is_rescaled])}: the amount includes isotopes that were not measured, so a "
            "mass bias would scale it by more than its error. That factor cancels against a standard."
        )
        yield Finding("info", "mass_bias_rescales", message)
    if not check.is_moved.any():
        return
    moved = names[check.is_moved]
    if check.is_contradicted:
        doubt = f"the spectrum points to {plus_minus(check.estimate, check.error)}, which"
    else:
        doubt = "the spectrum does not rule out one that"
    message = (
        f"The mass bias is taken as {fit.solution.bias:g}, but {doubt} would move "
        f"{counted(len(moved), 'amount')} beyond the errors: {listing(moved)}."
    )
    # If the bias cannot be fitted either, the errors then include it.
    yield Finding("warning", "mass_bias_matters", message, fix={"mass_bias": "fit"})


def flagged_components(diagnosis: Diagnosis) -> dict[str, Mask]:
    """The components that each warning of `about_fit` names."""
    flagged = {"poorly_separated": diagnosis.overlaps.is_poorly_separated}
    if not _are_negatives_noise(diagnosis.fit):
        flagged["negative_amounts"] = diagnosis.is_negative
    if diagnosis.bias_check is not None:
        flagged["mass_bias_matters"] = diagnosis.bias_check.is_moved
    return flagged
