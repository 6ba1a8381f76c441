"""When not to trust an appearance energy."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from spectrakit.analyses.appearance.methods.choosing import share_a_spread
from spectrakit.analyses.appearance.methods.gases import GASES
from spectrakit.analyses.appearance.methods.misfit import has_wavy_residuals
from spectrakit.analyses.appearance.methods.readings import METHODS
from spectrakit.analyses.appearance.reading.names import is_reference_word
from spectrakit.analyses.appearance.settings import EVERY_SPREAD
from spectrakit.analyses.appearance.stages import AppearanceStages, Measured, Role
from spectrakit.core.findings import Finding
from spectrakit.core.wording import plus_minus, significant
from spectrakit.numerics.constants import SD_PER_FWHM

#: An instrument's scale is often off by 1 eV. Far more than that suggests the wrong gas.
_LARGEST_OFFSET_EV = 2.5
_LARGEST_SEMILOG_RANGE_EV = 0.1
#: The semi-log method's usual settings for curves that stop short of 50 eV.
_SHORT_SEMILOG = {"normalise_above_ev": 3.0, "semilog_percent": 5.0}


def all_findings(stages: AppearanceStages) -> Iterator[Finding]:
    """Those about the answer, and then what reading the curves noted."""
    yield from _about_scale(stages)
    yield from _about_missing_answers(stages)
    yield from _about_classical_bias(stages)
    yield from _about_second_onset(stages)
    yield from _about_window(stages)
    yield from _about_residuals(stages)
    yield from _about_thermochemistry(stages)
    yield from _about_spread(stages)
    yield from _about_slopes(stages)
    for measured in _curves(stages):
        yield from measured.curve.findings


def _curves(stages: AppearanceStages) -> list[Measured]:
    return [each for each in (stages.ion, stages.reference) if each is not None]


def _roles(stages: AppearanceStages) -> list[Role]:
    return ["ion", "reference"] if stages.has_reference else ["ion"]


def _about_scale(stages: AppearanceStages) -> Iterator[Finding]:
    settings = stages.settings
    reference = stages.reference
    if reference is None:
        message = (
            "Uncalibrated: without a reference_curve this is the onset on the instrument's own scale, which "
            "is often off by 1 eV. No thermochemistry is derived from it."
        )
        yield Finding("warning", "uncalibrated", message)
        return

    onset = reference.readings.by_method["linear" if reference.fit.failure else "fit"].energy
    known = stages.reference_ie.value
    nearest = min(GASES, key=lambda gas: abs(GASES[gas] - onset))
    if abs(known - onset) > _LARGEST_OFFSET_EV:
        taken = f"{known:g} eV" if settings.reference_ie else f"{known:g} eV ({stages.gas})"
        message = (
            f"The reference starts at {onset:.2f} eV, far from {taken}. The nearest noble gas is {nearest}. "
            "Check reference_gas, and that the curves are not swapped."
        )
        yield Finding("warning", "large_offset", message)
    elif stages.named_gas not in (None, stages.gas) and not settings.reference_ie:
        message = f"The reference curve is called {stages.named_gas}, but reference_gas is {stages.gas}."
        yield Finding("warning", "gas_differs", message, fix={"reference_gas": stages.named_gas})
    elif not (settings.reference_gas or settings.reference_ie or stages.named_gas):
        message = (
            f"The reference, {reference.curve.name}, is taken to be argon, which puts the scale off by "
            f"{onset - known:+.2f} eV. Say what it is with reference_gas or reference_ie."
        )
        name = stages.curve_name("reference")
        names_another_gas = name and not is_reference_word(name)
        yield Finding("warning" if nearest != "Ar" or names_another_gas else "info", "gas_assumed", message)


def _about_missing_answers(stages: AppearanceStages) -> Iterator[Finding]:
    for method in dict.fromkeys((stages.settings.estimator, "fit")):
        if reason := stages.answer(method).reason:
            fix = _other_normalisation(stages) if method == "semilog" else {}
            yield Finding("warning", "no_answer", f"No answer by {METHODS[method]}. {reason}", fix)


def _other_normalisation(stages: AppearanceStages) -> dict[str, Any]:
    """The usual settings for short curves, if a normalising signal is lacking and both curves reach that."""
    curves = _curves(stages)
    if not stages.has_reference or all(each.readings.is_normalised for each in curves):
        return {}
    for each in curves:
        reach = each.curve.energy[~each.curve.is_dropped][-1] - each.fit.onset
        if each.fit.failure or reach < _SHORT_SEMILOG["normalise_above_ev"]:
            return {}
    return _SHORT_SEMILOG


def _about_classical_bias(stages: AppearanceStages) -> Iterator[Finding]:
    chosen = stages.settings.estimator
    if chosen == "fit" or stages.answer(chosen).reason or stages.reference is None:
        return
    by_fit = stages.answer("fit")
    use_fit = {} if by_fit.reason else {"estimator": "fit"}

    ion = stages.ion.fit
    reference = stages.reference.fit
    difference_error = np.hypot(ion.exponent_error, reference.exponent_error)
    if abs(ion.exponent - reference.exponent) > max(0.1, 3 * difference_error):
        shift = stages.answer(chosen).energy.value - by_fit.energy.value
        message = (
            f"The curves differ in shape (exponents {ion.exponent:.2f} and {reference.exponent:.2f}), which "
            f"biases every classical method. This one is {shift:+.2f} eV from the fit, beyond its error."
        )
        yield Finding("warning", "shapes_differ", message, use_fit)
    change = stages.semilog_range()
    if chosen == "semilog" and change > _LARGEST_SEMILOG_RANGE_EV:
        message = f"The semi-log curves are not parallel: their distance changes by {change:.2f} eV."
        yield Finding("warning", "not_parallel", message, use_fit)


def _about_window(stages: AppearanceStages) -> Iterator[Finding]:
    energy = stages.onsets_as_fitted()[0]
    systematic = stages.systematic()
    if np.isnan(energy.value):
        return
    if np.isnan(systematic):
        message = "No narrower window could be fitted, so the window's effect is unknown. Use finer steps."
        yield Finding("warning", "window_unknown", message)
    elif systematic > max(3 * energy.error, 1e-4):
        text = f"The window moves the fit's answer by ± {significant(systematic)} eV"
        if any(abs(each.value - energy.value) > 3 * each.error for each in stages.energies_by_window()):
            advice = "One power law does not describe the curve: try a narrower window_ev, or more onsets."
            yield Finding("warning", "window_dependence", f"{text}, over three standard errors. {advice}")
        else:
            yield Finding("info", "window_noise", f"{text}, which the narrow windows' own noise explains.")


def _about_second_onset(stages: AppearanceStages) -> Iterator[Finding]:
    trials = stages.trials("ion")
    if not trials.with_second_onset:
        return
    lower, upper = trials.best.onsets
    fit = stages.ion.fit
    is_taken = fit.law.onset_count == 2
    # A window that ends below the upper onset is one of the cures.
    if not is_taken and not fit.failure and trials.curve.energy[trials.curve.usable][fit.used][-1] < upper:
        return
    places = f"at {lower:.2f} and {upper:.2f} eV on the instrument's scale"
    if is_taken:
        opening = f"One onset does not fit {trials.curve.name}, so two were fitted, {places}."
        opening += " The answer is the lower."
    elif trials.fits[0].law.is_sloping:
        opening = f"Two onsets, {places}, fit {trials.curve.name} as well as one on a sloping background."
    else:
        opening = f"Two onsets, {places}, fit {trials.curve.name} clearly better than one."
    message = f"{opening} A weak lower onset may belong to an impurity or to another process."
    yield Finding("warning", "second_onset", message, fix={"onsets": 2})


def _about_residuals(stages: AppearanceStages) -> Iterator[Finding]:
    for role in _roles(stages):
        measured = stages.measured(role)
        trials = stages.trials(role)
        is_explained = trials.has_slight_slope and trials.describes_curve
        if is_explained or not has_wavy_residuals(measured.curve, measured.fit):
            continue
        opening = f"The residuals of {measured.curve.name} run in waves, so the fit's error may be too small."
        if _is_spread_at_fault(stages, role):
            message = f"{opening} The spread that was given does not suit the curve, and a fitted one does."
            fix = {"spread": "auto", "kt_ev": "fit", "fwhm_ev": "fit"}
            yield Finding("warning", "residuals_in_waves", message, fix)
        else:
            message = (
                f"{opening} Check the spread and the exponent, or fit more onsets. A drifting signal or a "
                "saturated detector does this too, and a narrower window_ev lessens their effect."
            )
            yield Finding("warning", "residuals_in_waves", message)


def _is_spread_at_fault(stages: AppearanceStages, role: Role) -> bool:
    """Whether the settings restrict the spread, and without that every curve would be fitted well."""
    if stages.settings.spreads == EVERY_SPREAD or stages.trials(role).with_second_onset:
        return False
    surveys = {each: stages.survey(each, EVERY_SPREAD) for each in _roles(stages)}
    if any(each.with_second_onset or not each.describes_curve for each in surveys.values()):
        return False
    return "reference" not in surveys or share_a_spread(surveys["ion"], surveys["reference"])


def _about_spread(stages: AppearanceStages) -> Iterator[Finding]:
    if stages.settings.is_spread_given or stages.ion.fit.failure:
        return
    choice = stages.spread_choice()
    spread = choice.spread
    kind = "a thermal spread with kT =" if spread.is_thermal else "a Gaussian spread with a FWHM of"
    factor = 1 if spread.is_thermal else 1 / SD_PER_FWHM
    if np.isnan(choice.width_error):
        message = (
            f"The electrons' spread could not be fitted, so {kind} {spread.width * factor:g} eV is assumed, "
            "and the error leaves that out. Give the spread and its width."
        )
        yield Finding("warning", "spread_assumed", message)
        return
    width = plus_minus(spread.width * factor, choice.width_error * factor)
    message = f"The fit chose {kind} {width} eV."
    if any(rival.spread.is_thermal != spread.is_thermal for rival in choice.rivals):
        message += " The other kind fits nearly as well, and the error includes that doubt."
    yield Finding("info", "spread_chosen", message)


def _about_slopes(stages: AppearanceStages) -> Iterator[Finding]:
    for measured in _curves(stages):
        fit = measured.fit
        if stages.settings.background_shape == "auto" and fit.law.is_sloping and not fit.failure:
            message = (
                f"The background of {measured.curve.name} slopes by {plus_minus(fit.slope, fit.slope_error)} "
                "per eV. The fit allows for that, but the classical methods do not."
            )
            level: Literal["info", "warning"] = "info" if stages.settings.estimator == "fit" else "warning"
            fix = {} if level == "info" or stages.answer("fit").reason else {"estimator": "fit"}
            yield Finding(level, "sloping_background", message, fix)


def _about_thermochemistry(stages: AppearanceStages) -> Iterator[Finding]:
    derived = stages.derived()
    for name in ("bond_energy", "ion_bond_energy", "bond_energy_from_heats"):
        if name in derived and derived[name].value < -2 * derived[name].error:
            message = f"The {name} is negative ({derived[name]}). Check the values given, and heat_unit."
            yield Finding("warning", "negative_bond", message)
    if "bond_energy" in derived and "bond_energy_from_heats" in derived:
        bound = derived["bond_energy"]
        value = derived["bond_energy_from_heats"]
        excess = bound - value
        if excess.value < -2 * excess.error:
            message = f"The heats of formation give D(A−B) = {value}, but the appearance energy says {bound}."
            yield Finding("warning", "bound_broken", message)
