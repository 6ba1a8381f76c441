"""What a careful colleague would say about a band fit."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np

from spectrakit.analyses.bandfit.fit import rank
from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.fit.weighting import Selection
from spectrakit.analyses.bandfit.reporting.paper import bracketed
from spectrakit.analyses.bandfit.result import OUTLIER, WRONG_J
from spectrakit.analyses.bandfit.rotors.levels import UNRESOLVED
from spectrakit.analyses.bandfit.settings import BandFitSettings
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, quoted, significant
from spectrakit.units import typeset

Values = Mapping[str, Any]
_JACKKNIFE_RATIO = 3


def about_lines(
    fit: Fit, selection: Selection, values: Values, settings: BandFitSettings
) -> Iterator[Finding]:
    lines = fit.lines
    has_weight = (lines.weight > 0) | (settings.weighting != "given")
    wanted = has_weight & ~selection.excluded & ~lines.is_replaced
    impossible = ~lines.is_possible & ~lines.is_replaced
    if settings.keep_impossible and (kept := impossible & wanted).any():
        message = f"Kept {counted(kept.sum(), 'line')} that cannot exist: {lines.locate(kept)}."
        yield Finding("info", "impossible_kept", message)
    elif not settings.keep_impossible and (dropped := impossible & ~selection.excluded).any():
        message = (
            f"Left out {counted(dropped.sum(), 'line')} with J < K or against the selection rules: "
            f"{lines.locate(dropped)}. Check the labels and the bands' kinds, or set keep_impossible."
        )
        yield Finding("warning", "impossible", message)
    wanted &= selection.eligible
    uses = (
        Counter(np.array(lines.labels)[wanted].tolist())
        if "#" in "".join(lines.names.tolist())
        else Counter()
    )
    if (repeated := wanted & np.array([uses[label] > 1 for label in lines.labels])).any():
        message = (
            f"Labels that are used more than once: {lines.locate(repeated)}. Each counts as a measurement."
        )
        yield Finding("warning", "repeated_label", message)
    leaders = lines.leaders[wanted[lines.leaders]]
    _, place, sharers = np.unique(lines.position[leaders], return_inverse=True, return_counts=True)
    if len(twice := leaders[sharers[place] > 1]):
        message = (
            "Lines that share a position with another: "
            f"{lines.locate(twice[np.argsort(lines.position[twice], kind='stable')])}. "
            "If they overlap, give them one mark in a blend column."
        )
        yield Finding("warning", "repeated_position", message)
    cure = (
        "The robust loss set them aside."
        if fit.is_robust
        else "Correct or exclude them, or use loss='robust'."
    )
    if (shifted := np.char.startswith(values["remark"], WRONG_J)).any():
        message = f"Residuals near ±2B suggest that J is off by one in {lines.locate(shifted)}. {cure}"
        yield Finding("warning", "wrong_j", message)
    if (outlying := values["remark"] == OUTLIER).any():
        message = (
            f"{counted(outlying.sum(), 'line lies', 'lines lie')} far from the model: "
            f"{lines.locate(outlying)}."
        )
        is_grave = outlying.sum() > 0.2 * wanted.sum() or not fit.is_robust
        yield Finding("warning" if is_grave else "info", "outliers", f"{message} {cure}")
    if selection.unknown_names:
        message = (
            f"Nothing is called {listing(map(quoted, selection.unknown_names), last='or')}, so excluding it "
            f"has no effect. Names look like {str(lines.subband_names[0])!r} and {str(lines.names[0])!r}."
        )
        yield Finding("warning", "excluded_unknown", message)
    if (lines.transitions.isotope == UNRESOLVED).any() and not settings.abundances:
        yield Finding(
            "info", "equal_abundances", "Unresolved lines are the plain mean of the isotopologues'."
        )


def about_constants(fit: Fit, values: Values, settings: BandFitSettings) -> Iterator[Finding]:
    constraints, factors, unit = fit.constraints, fit.solution.factors, typeset(fit.lines.unit)
    free = [each.name for each in constraints.free]
    if settings.free is None and free:
        message = f"Chose to fit {listing(free, limit=40)}. Other constants are as given, or zero."
        yield Finding("info", "free_chosen", message)
    unseen = [name for name, scale in zip(free, factors.scale, strict=True) if scale == 0]
    tangled = [
        name for name in values["constant"][values["status"] == "undetermined"].tolist() if name not in unseen
    ]
    if len(values["combination"]):
        parts = zip(
            values["combination"], values["combined_value"], values["combined_value_error"], strict=True
        )
        ordered = sorted(parts, key=lambda part: part[0].startswith("origin"))
        known = [f"{text} = {bracketed(value, error)}" for text, value, error in ordered]
        message = (
            f"Only {listing(known, limit=12)} {unit} {'are' if len(known) > 1 else 'is'} determined (with "
            f"standard errors), not {listing(tangled, limit=12)} separately. To separate them, add another "
            "kind of band or more subbands, or fix one."
        )
        yield Finding("warning", "undetermined", message)
    if unseen:
        is_switched_off = all(name.startswith("origin") for name in unseen) and bool(settings.excluded)
        message = f"No line in use depends on {listing(unseen, last='or')}, so it is not determined."
        yield Finding("info" if is_switched_off else "warning", "undetermined", message)
    if factors.condition > rank.MAX_CONDITION:
        message = (
            f"The fit is ill-conditioned (condition number {significant(factors.condition)}): "
            f"{listing(free[at] for at in rank.weakest(factors))} can trade against each other. "
            "Fix one of them."
        )
        yield Finding("warning", "ill_conditioned", message)
    yield from _about_errors(fit, values)
    yield from _about_model(fit, values, settings)
    yield from _about_assumptions(fit, values, settings)


def _about_errors(fit: Fit, values: Values) -> Iterator[Finding]:
    error = np.append(values["value_error"], values["combined_value_error"])
    jackknife = np.append(values["jackknife"], values["combined_jackknife"])
    names = np.append(values["constant"], values["combination"])
    is_noisy = fit.scatter > 100 * fit.problem.rounding
    if is_noisy and len(wide := np.flatnonzero(jackknife > _JACKKNIFE_RATIO * error)):
        worst = wide[np.argmax(jackknife[wide] / error[wide])]
        message = (
            "Leaving out one subband at a time gives errors up to "
            f"{significant(jackknife[worst] / error[worst])} "
            f"times the standard ones ({listing(names[wide].tolist(), limit=4)}). Quote errors='jackknife'."
        )
        yield Finding("warning", "subbands_disagree", message)
    # Rotation lines are measured far more finely than a band's.
    share = 0.001 if all(band.upper == band.lower for band in fit.lines.scheme.bands) else 0.3
    if values["reduced_chi2"] > 4 and fit.freedom > 3:
        message = f"The lines scatter {significant(fit.scatter)} times as much as their uncertainties allow."
        message += " A prior may disagree with them." if fit.constraints.priors else ""
        yield Finding("warning", "poor_fit", f"{message} The constants' errors are widened to match.")
    elif 0 < share * fit.typical("B0") < fit.sigma and not fit.lines.is_head.any():
        message = (
            "σ is large beside the line spacing 2B. Check the assignments, the bands' kinds and the units."
        )
        yield Finding("warning", "poor_fit", message)
    if not fit.solution.converged:
        message = (
            "The coupled fit did not converge. Free fewer constants of the unseen state, or give a start."
        )
        yield Finding("warning", "not_converged", message)


def _about_model(fit: Fit, values: Values, settings: BandFitSettings) -> Iterator[Finding]:
    scheme, constants = fit.lines.scheme, fit.constraints.constants
    fitted = [each for each, status in zip(constants, values["status"], strict=True) if status == "free"]
    active = [scheme.states[each] for each in np.unique(scheme.ends(fit.lines.transitions.band[fit.used])[0])]
    own = {each.state for each in constants if each.base == "Azeta"}
    sharing = {state.ell: state.name for state in active if state.ell and state.name not in own}
    if len(sharing) > 1 and {"A0", "Azeta"} <= {each.base for each in fitted if not each.state}:
        message = (
            f"A0 holds only if {listing(sharing.values())} have the same Aζ. "
            "A perturbed overtone breaks that, "
            "and none of the errors would show it."
        )
        yield Finding("warning", "shared_zeta", message)
    if sharing and any(each.base == "A0" for each in fitted) and not own:
        message = "Azeta is not in the model, so A0 and the origin stand for their combinations with Aζ."
        yield Finding("info", "no_zeta", message)
    is_shared = any(each.base in ("alphaA", "alphaB", "Azeta") and not each.state for each in fitted)
    if is_shared and sum(state.v == 1 for state in active) > 1:
        message = (
            "Different fundamentals share their alphas here. To give each its own, set preset='separate'."
        )
        yield Finding("warning", "shared_constants", message)
    if settings.weighting == "bardin":
        yield Finding(
            "info", "rule_weights", "Weights that come from residuals make σ and the errors look too small."
        )
    strengths = [
        at for at, each in enumerate(constants) if each in fitted and each.base in settings.couplings
    ]
    if weak := [
        constants[at].name for at in strengths if abs(values["value"][at]) < 2 * values["value_error"][at]
    ]:
        message = (
            f"{listing(weak)} may be zero: there is no coupling, "
            "or the fit is on the wrong side of a crossing."
        )
        yield Finding("warning", "weak_coupling", message)
    elif strengths:
        yield Finding("info", "coupling_sign", "Positions do not fix the sign of a coupling.")
    if not any(each.base == "B0" for each in constants) and not fit.lines.is_head.all():
        yield Finding("warning", "no_B0", "B0 is neither free nor fixed, so it is zero.")


def _about_assumptions(fit: Fit, values: Values, settings: BandFitSettings) -> Iterator[Finding]:
    """What is taken for granted, and shows in no error."""
    scheme, constants, lines = fit.lines.scheme, fit.constraints.constants, fit.lines.transitions
    perpendicular = np.unique(lines.band[fit.used & (abs(lines.delta_K) == 1)])
    kinds = {scheme.states[scheme.bands[band].upper].ell for band in perpendicular}
    if kinds and settings.free is None and not any(each.base == "DK" for each in constants):
        message = (
            "DK is taken as 0, since these lines cannot tell it from alphaA, etaK and A0. Those are off by "
            "2 to 6 times DK, which their errors leave out. Fix DK if it is known."
        )
        yield Finding("warning" if len(kinds) == 1 else "info", "DK_assumed", message)
    if len(rotation := [band.name for band in scheme.bands if band.upper == band.lower == 0]) > 1:
        message = (
            f"{listing(rotation)} are all taken as rotation in the ground state. For an excited state, "
            "name it as the band's upper and lower state."
        )
        yield Finding("warning", "shared_ground", message)
    known = {
        each.state for each in compress(constants, np.isfinite(values["value"])) if each.base == "origin"
    }
    if hot := sorted({scheme.states[band.lower].name for band in scheme.bands if band.lower} - known):
        message = (
            f"The energy of {listing(hot)} is unknown, so lines from there are simulated as if it were 0, "
            f"and are too strong. Fix origin_{hot[0]}."
        )
        yield Finding("info", "populations_assumed", message)
    if not any(each.base == "A0" for each in constants) and lines.K.any():
        message = (
            "Without A0, intensities take A as equal to B. Fix A0 to simulate each K at its true strength."
        )
        yield Finding("info", "populations_assumed", message)
