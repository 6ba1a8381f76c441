"""When not to trust an appearance energy."""

from collections.abc import Iterator

import numpy as np

from spectrakit.analyses.appearance.methods.gases import GASES
from spectrakit.analyses.appearance.stages import METHODS, Measured, Stages
from spectrakit.core.findings import Finding
from spectrakit.core.wording import significant

_LARGEST_OFFSET_EV = 2.5


def about_scale(stages: Stages) -> Iterator[Finding]:
    s, reference = stages.settings, stages.reference
    if reference is None:
        message = (
            "Uncalibrated: without a reference_curve this is the onset on the instrument's own scale, which "
            "is often off by 1 eV. No thermochemistry is derived from it."
        )
        yield Finding("warning", "uncalibrated", message)
        return
    readings = reference.readings.by_method
    onset = readings["linear" if reference.fit.failure else "fit"].energy
    nearest = min(GASES, key=lambda gas: abs(GASES[gas] - onset))
    taken = f"{stages.known:g} eV" + ("" if s.reference_ie else f" ({stages.gas})")
    if abs(stages.known - onset) > _LARGEST_OFFSET_EV:
        message = (
            f"The reference starts at {onset:.2f} eV, far from {taken}. The nearest noble gas is {nearest}. "
            "Check reference_gas, and that the curves are not swapped."
        )
        yield Finding("warning", "large_offset", message)
    elif stages.named_gas not in (None, stages.gas) and not s.reference_ie:
        message = f"The reference curve is called {stages.named_gas}, but reference_gas is {stages.gas}."
        yield Finding("warning", "gas_differs", message)
    elif not (s.reference_gas or s.reference_ie or stages.named_gas):
        message = (
            f"The reference, {reference.curve.name}, is taken to be argon, which puts the scale off by "
            f"{onset - stages.known:+.2f} eV. Say what it is with reference_gas or reference_ie."
        )
        is_doubtful = nearest != "Ar" or stages.has_unknown_gas
        yield Finding("warning" if is_doubtful else "info", "gas_assumed", message)


def about_answer(stages: Stages, semilog_range: float) -> Iterator[Finding]:
    chosen = stages.settings.estimator
    for method in dict.fromkeys((chosen, "fit")):
        if reason := stages.answer(method)[1]:
            yield Finding("warning", "no_answer", f"No answer by {METHODS[method]}. {reason}")
    if chosen == "fit" or stages.answer(chosen)[1] or stages.reference is None:
        return
    fit, reference = stages.sample.fit, stages.reference.fit
    apart = abs(fit.exponent - reference.exponent)
    if apart > max(0.1, 3 * np.hypot(fit.exponent_error, reference.exponent_error)):
        shift = stages.answer(chosen)[0].value - stages.answer("fit")[0].value
        message = (
            f"The curves differ in shape (exponents {fit.exponent:.2f} and {reference.exponent:.2f}), which "
            f"biases every classical method. This one is {shift:+.2f} eV from the fit, beyond its error."
        )
        yield Finding("warning", "shapes_differ", message)
    if chosen == "semilog" and semilog_range > 0.1:
        message = f"The semi-log curves are not parallel: their distance changes by {semilog_range:.2f} eV."
        yield Finding("warning", "not_parallel", message)


def about_window(stages: Stages) -> Iterator[Finding]:
    found, systematic = stages.onsets[0], stages.systematic
    if np.isnan(found.value):
        return
    if np.isnan(systematic):
        message = "No narrower window could be fitted, so the window's effect is unknown. Use finer steps."
        yield Finding("warning", "window_unknown", message)
    elif systematic > max(3 * found.error, 1e-4):
        text = f"The window moves the fit's answer by ± {significant(systematic)} eV"
        if any(abs(each.value - found.value) > 3 * each.error for each in stages.by_window):
            advice = "One power law does not describe the curve: try a narrower window_ev, or more onsets."
            yield Finding("warning", "window_dependence", f"{text}, over three standard errors. {advice}")
        else:
            yield Finding("info", "window_noise", f"{text}, which the narrow windows' own noise explains.")


def about_residuals(measured: Measured) -> Iterator[Finding]:
    residual = measured.fit.residual[measured.fit.used]
    if measured.fit.failure or residual @ residual < 1:
        return
    likeness = residual[1:] @ residual[:-1] / (residual @ residual)
    if likeness > max(0.5, 4 / np.sqrt(len(residual))):
        message = (
            f"The residuals of {measured.curve.name} run in waves, so the fit's error is too small. Check "
            "the spread and the exponent, or fit more onsets."
        )
        yield Finding("warning", "residuals_in_waves", message)


def about_thermochemistry(stages: Stages) -> Iterator[Finding]:
    derived = stages.derived
    for name in ("bond_energy", "ion_bond_energy", "bond_energy_from_heats"):
        if name in derived and derived[name].value < -2 * derived[name].error:
            message = f"The {name} is negative ({derived[name]}). Check the values given, and heat_unit."
            yield Finding("warning", "negative_bond", message)
    if "bond_energy" in derived and "bond_energy_from_heats" in derived:
        bound, value = derived["bond_energy"], derived["bond_energy_from_heats"]
        if (excess := bound - value).value < -2 * excess.error:
            message = f"The heats of formation give D(A−B) = {value}, but the appearance energy says {bound}."
            yield Finding("warning", "bound_broken", message)
