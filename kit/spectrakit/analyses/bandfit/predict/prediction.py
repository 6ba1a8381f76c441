"""Every line that the model predicts, with its uncertainty and intensity."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.linelists.line_table import split_isotopes
from spectrakit.analyses.bandfit.rotors import intensities
from spectrakit.analyses.bandfit.rotors.constants import Constant
from spectrakit.analyses.bandfit.rotors.energy import LineDesign, Model
from spectrakit.analyses.bandfit.rotors.levels import Scheme, Transitions, is_allowed, is_doublet, levels_of
from spectrakit.analyses.bandfit.settings import MAX_QUANTUM
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.units import IN_WAVENUMBERS

MAX_PREDICTED = 500_000
_USUAL_MOST = 60_000
#: The automatic limits reach levels this many kT up.
_REACH = 5.0


@dataclass(frozen=True, eq=False)
class Candidates:
    """The allowed lines. `strength` is all of a line's intensity that the constants do not affect."""

    lines: Transitions
    design: LineDesign
    lower: Array
    strength: Array


@dataclass(frozen=True, eq=False)
class Prediction:
    lines: Transitions
    position: Array
    error: Array
    intensity: Array
    extrapolated: Mask


def _count(scheme: Scheme, max_J: int, max_K: int) -> int:
    levels = (max_K + 1) * (2 * max_J + 2 - max_K) // 2
    return levels * len(scheme.isotopes) * sum(1 if band.upper == band.lower else 6 for band in scheme.bands)


def limits(fit: Fit, temperature_k: float, max_J: int | None, max_K: int | None) -> tuple[int, int]:
    """The highest J and K to predict. Unless given, they cover the lines and the thermal population."""
    scheme, lines = fit.lines.scheme, fit.lines.transitions
    reach = _REACH * temperature_k / intensities.RADIATION_CONSTANT / IN_WAVENUMBERS[fit.lines.unit]
    A, B = fit.typical("A0"), fit.typical("B0")
    # In steps of ten, so that a small change of temperature keeps the same candidates.
    J = 10 * math.ceil(min(math.sqrt(reach / B), MAX_QUANTUM) / 10) if B > 0 else 0
    J = max_J or min(max(J, int(lines.J.max()) + 1), MAX_QUANTUM)
    K = math.ceil(min(math.sqrt(reach / (A - B)), J)) if A > B > 0 else J if A > 0 else 0
    K = min(max(K, int(lines.K.max())) if max_K is None else max_K, J)
    while _count(scheme, J, K) > _USUAL_MOST and J > 5 and (max_J is None or (max_K is None and K > 5)):
        J = max_J or int(0.9 * J)
        K = min(int(0.9 * K) if max_K is None else K, J)
    if _count(scheme, J, K) * max(len(fit.values), 30) > MAX_PREDICTED * 30:
        raise InputError(f"J ≤ {J} and K ≤ {K} give too many lines to predict. Lower max_J or max_K.")
    return J, K


def candidates(scheme: Scheme, constants: tuple[Constant, ...], max_J: int, max_K: int) -> Candidates:
    K, J = (each.astype(np.int64) for each in np.triu_indices(max_K + 1, m=max_J + 1))
    same, parts = np.ones_like(J), []
    for number, band in enumerate(scheme.bands):
        size = scheme.states[band.lower].ell
        steps = product(range(len(scheme.isotopes)), sorted({size, -size}), (-1, 0, 1), (-1, 0, 1))
        for isotope, ell, delta_K, delta_J in steps:
            part = Transitions(
                number * same, isotope * same, delta_K * same, delta_J * same, K, J, ell * same, 0 * same
            )
            # At K = 0 the two signs of l are one level.
            parts.append(part.take(is_allowed(scheme, part) & ((K > 0) | (ell >= 0) | (delta_K != 0))))
    lines = Transitions.joined(*parts)
    upper, lower = levels_of(scheme, lines)
    is_split = (is_doublet(upper.K, upper.ell) | is_doublet(lower.K, lower.ell)) & (lower.parity == 0)
    halves = [replace(part, parity=part.parity + sign) for part in [lines.take(is_split)] for sign in (1, -1)]
    lines = Transitions.joined(lines.take(~is_split), *halves)
    strength = intensities.line_strength(lines) * np.array(scheme.abundances)[lines.isotope]
    model = Model(scheme, constants)
    lower_design = model.diagonal(levels_of(scheme, lines)[1])
    return Candidates(lines, LineDesign.of(model, lines), lower_design, strength / (1 + abs(lines.parity)))


def predict(
    fit: Fit,
    found: Candidates,
    temperature_k: float,
    spin_weights: tuple[float, float],
    band_strengths: Mapping[str, float],
) -> Prediction:
    """The lines whose position the fit determines, in rising order. The strongest has an intensity of 1."""
    position, error = fit.estimate(found.design.at(fit.values))
    order = np.flatnonzero(position > 0)
    order = order[np.argsort(position[order], kind="stable")]
    lines, size = found.lines.take(order), IN_WAVENUMBERS[fit.lines.unit]
    intensity = (found.strength * found.design.brightness(fit.values))[order]
    intensity *= intensities.spin_weight(lines.K, lines.ell, spin_weights)
    intensity *= np.array([band_strengths.get(band.name, 1.0) for band in fit.lines.scheme.bands])[lines.band]
    intensity *= intensities.thermal_factor(
        position[order] * size, _lower_energy(fit, found)[order] * size, temperature_k
    )
    return Prediction(
        lines,
        position[order],
        error[order],
        intensity / (intensity.max(initial=0) or 1),
        is_extrapolated(fit, lines),
    )


def _lower_energy(fit: Fit, found: Candidates) -> Array:
    constants = fit.constraints.constants
    known = np.isfinite(fit.estimate(np.eye(len(constants)))[0])
    # Far beyond the fitted lines, high powers would make levels fall again and take all the population.
    counts = [
        each.term in ("A", "B", "Azeta") or (each.term == "origin" and sure)
        for each, sure in zip(constants, known, strict=True)
    ]
    energy: Array = found.lower @ (fit.values * counts)
    if fit.typical("A0") == 0:
        energy += fit.typical("B0") * found.lines.K**2
    return energy


def is_extrapolated(fit: Fit, lines: Transitions, more_J: int = 0, more_m: int = 0) -> Mask:
    """Whether a line lies beyond the J or the subbands that were fitted in its band, by more than so much."""
    beyond, fitted = np.ones(len(lines), dtype=bool), fit.lines.transitions.take(fit.used)
    for band in np.unique(fitted.band):
        own = fitted.take(fitted.band == band)
        within = (lines.J + lines.delta_J <= (own.J + own.delta_J).max() + more_J) & (lines.band == band)
        beyond &= ~(within & (lines.m >= own.m.min() - more_m) & (lines.m <= own.m.max() + more_m))
    return beyond


def positions_of(fit: Fit, lines: Transitions) -> tuple[Array, Array]:
    """The position and standard error of any lines, unresolved ones too."""
    components, line, share = split_isotopes(fit.lines.scheme, lines)
    design = np.zeros((len(lines), len(fit.values)))
    np.add.at(design, line, share[:, None] * LineDesign.of(fit.problem.model, components).at(fit.values))
    return fit.estimate(design)
