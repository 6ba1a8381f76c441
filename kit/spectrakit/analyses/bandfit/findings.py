"""What a careful colleague would say about a band fit."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from spectrakit.analyses.bandfit.fit import rank
from spectrakit.analyses.bandfit.fit.residuals import Residuals
from spectrakit.analyses.bandfit.fit.solution import ConstantEstimates, Fit
from spectrakit.analyses.bandfit.fit.weighting import Selection
from spectrakit.analyses.bandfit.reporting.paper import bracketed, combination_names
from spectrakit.analyses.bandfit.rotors.constants import Constant
from spectrakit.analyses.bandfit.rotors.levels import UNRESOLVED
from spectrakit.analyses.bandfit.rotors.lines import Lines
from spectrakit.analyses.bandfit.settings import BandFitSettings
from spectrakit.analyses.bandfit.stages import BandFitStages
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, quoted, significant
from spectrakit.numerics.arrays import Mask
from spectrakit.units import typeset

#: Subbands disagree if a jackknife error is this many times the standard one.
_JACKKNIFE_RATIO = 3
#: Residuals under this many times the rounding error are those of exact data.
_ABOVE_ROUNDING = 100
#: A fit is poor above this χ²/ν, given more than so many degrees of freedom.
_POOR_CHI2 = 4
_FEW_DEGREES_OF_FREEDOM = 3
#: It is poor too if σ is above this share of B0. Rotation lines are measured far more finely than a band's.
_POOR_SIGMA = 0.3
_POOR_SIGMA_OF_ROTATION = 0.001
#: The robust loss is no cure for outliers beyond this share of the lines.
_MANY_OUTLIERS = 0.2


def all_findings(stages: BandFitStages) -> Iterator[Finding]:
    """From the reading of the lines, through the constants and the lines, to the picking of peaks."""
    fit = stages.fit()
    estimates = stages.constants()
    settings = stages.settings
    yield from stages.line_table().findings
    if settings.free is None and fit.constraints.free:
        names = listing([each.name for each in fit.constraints.free], limit=40)
        yield Finding("info", "free_chosen", f"Chose to fit {names}. Other constants are as given, or zero.")
    yield from _about_rank(fit, estimates, settings)
    yield from _about_jackknife(fit, estimates)
    yield from _about_quality(fit, stages.has_uncertainties())
    yield from _about_shared_constants(fit, estimates)
    if settings.weighting == "bardin":
        message = "Weights that come from residuals make σ and the errors look too small."
        yield Finding("info", "rule_weights", message)
    yield from _about_couplings(fit, estimates, settings)
    yield from _about_assumptions(fit, estimates, settings)
    yield from _about_lines(fit, stages.selection(), stages.residuals(), settings)
    picked = stages.picked_peaks()
    if picked:
        yield from picked.warnings


def _about_rank(fit: Fit, estimates: ConstantEstimates, settings: BandFitSettings) -> Iterator[Finding]:
    """What the lines cannot determine, or hardly can."""
    constants = fit.constraints.constants
    free = fit.constraints.free
    svd = fit.solution.svd
    unseen = [constant for constant, scale in zip(free, svd.scale, strict=True) if scale == 0]
    names = combination_names(fit)
    if names:
        undetermined = [each for place, each in enumerate(constants) if not estimates.is_determined[place]]
        tangled = [each.name for each in undetermined if each not in unseen]
        values = estimates.value[len(constants) :]
        errors = estimates.error[len(constants) :]
        is_origin = [free[place].base == "origin" for place in fit.combinations.leading]
        origins_last = np.argsort(is_origin, kind="stable")
        known = [f"{names[each]} = {bracketed(values[each], errors[each])}" for each in origins_last]
        verb = "are" if len(known) > 1 else "is"
        message = (
            f"Only {listing(known, limit=12)} {typeset(fit.lines.unit)} {verb} determined (with standard "
            f"errors), not {listing(tangled, limit=12)} separately. To separate them, add another kind of "
            "band or more subbands, or fix one."
        )
        yield Finding("warning", "undetermined", message)
    if unseen:
        is_switched_off = all(each.base == "origin" for each in unseen) and bool(settings.excluded)
        unseen_names = listing([each.name for each in unseen], last="or")
        message = f"No line in use depends on {unseen_names}, so it is not determined."
        yield Finding("info" if is_switched_off else "warning", "undetermined", message)
    if svd.condition > rank.MAX_CONDITION:
        message = (
            f"The fit is ill-conditioned (condition number {significant(svd.condition)}): "
            f"{listing(free[place].name for place in rank.weakest(svd))} can trade against each other. "
            "Fix one of them."
        )
        yield Finding("warning", "ill_conditioned", message)


def _about_jackknife(fit: Fit, estimates: ConstantEstimates) -> Iterator[Finding]:
    is_noisy = fit.scatter > _ABOVE_ROUNDING * fit.problem.rounding
    wide = np.flatnonzero(estimates.jackknife > _JACKKNIFE_RATIO * estimates.error)
    if is_noisy and len(wide):
        names = [each.name for each in fit.constraints.constants] + combination_names(fit)
        worst = np.max(estimates.jackknife[wide] / estimates.error[wide])
        message = (
            f"Leaving out one subband at a time gives errors up to {significant(worst)} times the standard "
            f"ones ({listing([names[each] for each in wide], limit=4)}). Quote errors='jackknife'."
        )
        yield Finding("warning", "subbands_disagree", message)


def _about_quality(fit: Fit, has_uncertainties: bool) -> Iterator[Finding]:
    is_rotation = all(band.upper == band.lower for band in fit.lines.scheme.bands)
    poor_sigma = (_POOR_SIGMA_OF_ROTATION if is_rotation else _POOR_SIGMA) * fit.ground_constant("B0")
    if has_uncertainties and fit.scatter**2 > _POOR_CHI2 and fit.degrees_of_freedom > _FEW_DEGREES_OF_FREEDOM:
        message = f"The lines scatter {significant(fit.scatter)} times as much as their uncertainties allow."
        if fit.constraints.priors:
            message += " A prior may disagree with them."
        yield Finding("warning", "poor_fit", f"{message} The constants' errors are widened to match.")
    elif 0 < poor_sigma < fit.sigma and not fit.lines.is_head.any():
        message = (
            "σ is large beside the line spacing 2B. Check the assignments, the bands' kinds and the units."
        )
        yield Finding("warning", "poor_fit", message)
    if not fit.solution.converged:
        message = (
            "The coupled fit did not converge. Free fewer constants of the unseen state, or give a start."
        )
        yield Finding("warning", "not_converged", message)


def _fitted_constants(fit: Fit, estimates: ConstantEstimates) -> dict[int, Constant]:
    """The determined constants that are free and have no prior, by their places."""
    return {
        place: constant
        for place, constant in enumerate(fit.constraints.constants)
        if fit.constraints.status[place] == "free" and estimates.is_determined[place]
    }


def _about_shared_constants(fit: Fit, estimates: ConstantEstimates) -> Iterator[Finding]:
    scheme = fit.lines.scheme
    fitted = _fitted_constants(fit, estimates).values()
    shared = {each.base for each in fitted if not each.state}
    upper_states = scheme.ends(fit.lines.transitions.band[fit.used]).upper
    in_use = [scheme.states[each] for each in np.unique(upper_states)]
    # The shared Aζ has the empty name here.
    zeta_owners = {each.state for each in fit.constraints.constants if each.base == "Azeta"}
    sharing_by_ell = {
        state.ell: state.name for state in in_use if state.ell and state.name not in zeta_owners
    }
    if len(sharing_by_ell) > 1 and {"A0", "Azeta"} <= shared:
        message = (
            f"A0 holds only if {listing(sharing_by_ell.values())} have the same Aζ. A perturbed overtone "
            "breaks that, and none of the errors would show it."
        )
        yield Finding("warning", "shared_zeta", message)
    if sharing_by_ell and "A0" in shared and not zeta_owners:
        message = "Azeta is not in the model, so A0 and the origin stand for their combinations with Aζ."
        yield Finding("info", "no_zeta", message)
    fundamentals = [state for state in in_use if state.v == 1]
    if len(fundamentals) > 1 and shared & {"alphaA", "alphaB", "Azeta"}:
        message = "Different fundamentals share their alphas here, though each should have its own."
        yield Finding("warning", "shared_constants", message, fix={"preset": "separate"})


def _about_couplings(fit: Fit, estimates: ConstantEstimates, settings: BandFitSettings) -> Iterator[Finding]:
    fitted = _fitted_constants(fit, estimates)
    strengths = [place for place, constant in fitted.items() if constant.base in settings.couplings]
    weak = [fitted[each].name for each in strengths if abs(estimates.value[each]) < 2 * estimates.error[each]]
    if weak:
        message = (
            f"{listing(weak)} may be zero: there is no coupling, or the fit is on the wrong side of a "
            "crossing."
        )
        yield Finding("warning", "weak_coupling", message)
    elif strengths:
        yield Finding("info", "coupling_sign", "Positions do not fix the sign of a coupling.")


def _about_assumptions(
    fit: Fit, estimates: ConstantEstimates, settings: BandFitSettings
) -> Iterator[Finding]:
    """What is taken for granted, and shows in no error."""
    scheme = fit.lines.scheme
    constraints = fit.constraints
    lines = fit.lines.transitions
    if not constraints.has("B0") and not fit.lines.is_head.all():
        yield Finding("warning", "no_B0", "B0 is neither free nor fixed, so it is zero.")
    perpendicular_bands = np.unique(lines.band[fit.used & (abs(lines.delta_K) == 1)])
    upper_ells = {scheme.states[scheme.bands[band].upper].ell for band in perpendicular_bands}
    if upper_ells and settings.free is None and not constraints.has("DK"):
        message = (
            "DK is taken as 0, since these lines cannot tell it from alphaA, etaK and A0. Those are off by "
            "2 to 6 times DK, which their errors leave out. Fix DK if it is known."
        )
        yield Finding("warning" if len(upper_ells) == 1 else "info", "DK_assumed", message)
    rotation = [band.name for band in scheme.bands if band.upper == band.lower == 0]
    if len(rotation) > 1:
        message = (
            f"{listing(rotation)} are all taken as rotation in the ground state. For an excited state, "
            "name it as the band's upper and lower state."
        )
        yield Finding("warning", "shared_ground", message)
    with_origin = {
        constant.state
        for place, constant in enumerate(constraints.constants)
        if constant.base == "origin" and estimates.is_determined[place]
    }
    hot = sorted({scheme.states[band.lower].name for band in scheme.bands if band.lower} - with_origin)
    if hot:
        message = (
            f"The energy of {listing(hot)} is unknown, so lines from there are simulated as if it were 0, "
            f"and are too strong. Fix origin_{hot[0]}."
        )
        yield Finding("info", "populations_assumed", message)
    if not constraints.has("A0") and lines.K.any():
        message = (
            "Without A0, intensities take A as equal to B. Fix A0 to simulate each K at its true strength."
        )
        yield Finding("info", "populations_assumed", message)


def _about_lines(
    fit: Fit, selection: Selection, residuals: Residuals, settings: BandFitSettings
) -> Iterator[Finding]:
    lines = fit.lines
    has_weight = (lines.weight > 0) | (settings.weighting != "given")
    is_wanted = has_weight & ~selection.excluded & selection.eligible
    impossible = ~lines.is_possible & ~lines.is_replaced & ~selection.excluded
    kept = impossible & has_weight
    if settings.keep_impossible and kept.any():
        message = f"Kept {counted(kept.sum(), 'line')} that cannot exist: {lines.locate(kept)}."
        yield Finding("info", "impossible_kept", message)
    elif not settings.keep_impossible and impossible.any():
        message = (
            f"Left out {counted(impossible.sum(), 'line')} with J < K or against the selection rules: "
            f"{lines.locate(impossible)}. Check the labels and the bands' kinds, or set keep_impossible."
        )
        yield Finding("warning", "impossible", message)
    yield from _about_repeats(lines, is_wanted)
    yield from _about_outliers(fit, residuals, int(is_wanted.sum()))
    if selection.unknown_names:
        message = (
            f"Nothing is called {listing(map(quoted, selection.unknown_names), last='or')}, so excluding it "
            f"has no effect. Names look like {str(lines.subband_names[0])!r} and {str(lines.names[0])!r}."
        )
        yield Finding("warning", "excluded_unknown", message)
    if (lines.transitions.isotope == UNRESOLVED).any() and not settings.abundances:
        message = "Unresolved lines are the plain mean of the isotopologues'."
        yield Finding("info", "equal_abundances", message)


def _about_repeats(lines: Lines, is_wanted: Mask) -> Iterator[Finding]:
    wanted = np.flatnonzero(is_wanted).tolist()
    uses = Counter(lines.labels[line] for line in wanted)
    repeated = np.array([line for line in wanted if uses[lines.labels[line]] > 1], dtype=np.int64)
    if len(repeated):
        message = (
            f"Labels that are used more than once: {lines.locate(repeated)}. Each counts as a measurement."
        )
        yield Finding("warning", "repeated_label", message)
    leaders = lines.leaders[is_wanted[lines.leaders]]
    _, place, sharers = np.unique(lines.position[leaders], return_inverse=True, return_counts=True)
    sharing = leaders[sharers[place] > 1]
    if len(sharing):
        sharing = sharing[np.argsort(lines.position[sharing], kind="stable")]
        message = (
            f"Lines that share a position with another: {lines.locate(sharing)}. "
            "If they overlap, give them one mark in a blend column."
        )
        yield Finding("warning", "repeated_position", message)


def _about_outliers(fit: Fit, residuals: Residuals, lines_wanted: int) -> Iterator[Finding]:
    cure = "Correct or exclude them, or use loss='robust'."
    if fit.is_robust:
        cure = "The robust loss set them aside."
    has_wrong_J = residuals.J_step != 0
    if has_wrong_J.any():
        message = (
            f"Residuals near ±2B suggest that J is off by one in {fit.lines.locate(has_wrong_J)}. {cure}"
        )
        yield Finding("warning", "wrong_j", message)
    count = int(residuals.is_outlier.sum())
    if count:
        where = fit.lines.locate(residuals.is_outlier)
        message = f"{counted(count, 'line lies', 'lines lie')} far from the model: {where}. {cure}"
        if count > _MANY_OUTLIERS * lines_wanted:
            yield Finding("warning", "outliers", message)
        elif fit.is_robust:
            yield Finding("info", "outliers", message)
        else:
            yield Finding("warning", "outliers", message, fix={"loss": "robust"})
