"""Every line that the model predicts, with its uncertainty and intensity."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.fit.solution import Estimate, Fit
from spectrakit.analyses.bandfit.rotors import intensities
from spectrakit.analyses.bandfit.rotors.constants import Constant
from spectrakit.analyses.bandfit.rotors.energy import LineDesign, Model
from spectrakit.analyses.bandfit.rotors.levels import (
    MAX_QUANTUM,
    Scheme,
    Transitions,
    is_allowed,
    is_doublet,
    levels_of,
)
from spectrakit.analyses.bandfit.rotors.lines import split_isotopes
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.units import IN_WAVENUMBERS

#: The most lines, for a model of up to so many constants. A larger model gets fewer, to bound its design.
MAX_PREDICTED = 500_000
_USUAL_CONSTANTS = 30
#: The automatic limits reach levels this many kT up, but shrink while they give more than so many lines.
_THERMAL_REACH = 5.0
_USUAL_MOST_LINES = 60_000
_SHRINK = 0.9
_LEAST_LIMIT = 5


@dataclass(frozen=True, eq=False)
class Candidates:
    """The allowed lines, with the designs of their positions and of their lower energies.

    `strength` is the Hönl-London factor times the abundance, and is halved for each line of an l doublet.
    """

    lines: Transitions
    design: LineDesign
    lower_design: Array
    strength: Array


@dataclass(frozen=True, eq=False)
class Prediction:
    """Arrays over the `lines`. `position` and its standard `error` are in the unit of the fit."""

    lines: Transitions
    position: Array
    error: Array
    intensity: Array
    extrapolated: Mask


class Limits(NamedTuple):
    """The highest J and K of the lower levels."""

    J: int
    K: int


def _rough_line_count(scheme: Scheme, max_J: int, max_K: int) -> int:
    """From each level, one line of pure rotation, or six of any other band."""
    levels = (max_K + 1) * (2 * max_J + 2 - max_K) // 2
    lines_per_level = sum(1 if band.upper == band.lower else 6 for band in scheme.bands)
    return levels * len(scheme.isotopes) * lines_per_level


def prediction_limits(fit: Fit, temperature_k: float, max_J: int | None, max_K: int | None) -> Limits:
    """The highest J and K to predict. Unless given, they cover the listed lines and the thermal population.

    That reaches to where B·J² and (A − B)·K² are 5 kT. In an oblate top, every K is populated.
    """
    scheme = fit.lines.scheme
    listed = fit.lines.transitions
    energy = _THERMAL_REACH * temperature_k / intensities.RADIATION_CONSTANT / IN_WAVENUMBERS[fit.lines.unit]
    A = fit.ground_constant("A0")
    B = fit.ground_constant("B0")
    # In steps of ten, so that a small change of temperature keeps the same candidates.
    thermal_J = 10 * math.ceil(min(math.sqrt(energy / B), MAX_QUANTUM) / 10) if B > 0 else 0
    J = max_J or min(max(thermal_J, int(listed.J.max()) + 1), MAX_QUANTUM)
    if A > B > 0:
        thermal_K = math.ceil(min(math.sqrt(energy / (A - B)), J))
    elif A > 0:
        thermal_K = J
    else:
        thermal_K = 0
    K = max(thermal_K, int(listed.K.max())) if max_K is None else max_K
    K = min(K, J)

    while _rough_line_count(scheme, J, K) > _USUAL_MOST_LINES and J > _LEAST_LIMIT:
        if max_J is not None and (max_K is not None or K <= _LEAST_LIMIT):
            break
        if max_J is None:
            J = int(_SHRINK * J)
        if max_K is None:
            K = int(_SHRINK * K)
        K = min(K, J)
    design_size = _rough_line_count(scheme, J, K) * max(len(fit.values), _USUAL_CONSTANTS)
    if design_size > MAX_PREDICTED * _USUAL_CONSTANTS:
        raise InputError(f"J ≤ {J} and K ≤ {K} give too many lines to predict. Lower max_J or max_K.")
    return Limits(J=J, K=K)


def candidate_lines(scheme: Scheme, constants: tuple[Constant, ...], limits: Limits) -> Candidates:
    """All that can be known of the lines up to the `limits` before the constants have values."""
    lines = _split_doublets(scheme, _allowed_lines(scheme, limits))
    strength = intensities.line_strength(lines) * np.array(scheme.abundances)[lines.isotope]
    model = Model(scheme, constants)
    return Candidates(
        lines=lines,
        design=LineDesign.of(model, lines),
        lower_design=model.diagonal(levels_of(scheme, lines).lower),
        strength=strength / (1 + abs(lines.parity)),
    )


def _allowed_lines(scheme: Scheme, limits: Limits) -> Transitions:
    K, J = np.array(np.triu_indices(limits.K + 1, m=limits.J + 1), dtype=np.int64)
    branches = []
    for number, band in enumerate(scheme.bands):
        size = scheme.states[band.lower].ell
        kinds = product(range(len(scheme.isotopes)), sorted({size, -size}), (-1, 0, 1), (-1, 0, 1))
        for isotope, ell, delta_K, delta_J in kinds:
            branch = Transitions(
                band=np.full_like(J, number),
                isotope=np.full_like(J, isotope),
                delta_K=np.full_like(J, delta_K),
                delta_J=np.full_like(J, delta_J),
                K=K,
                J=J,
                ell=np.full_like(J, ell),
                parity=np.zeros_like(J),
            )
            # At K = 0 the two signs of l are one level.
            is_distinct = (K > 0) | (ell >= 0) | (delta_K != 0)
            branches.append(branch.take(is_allowed(scheme, branch) & is_distinct))
    return Transitions.joined(*branches)


def _split_doublets(scheme: Scheme, lines: Transitions) -> Transitions:
    """A line to or from an l doublet becomes an e line and an f line, unless its parity is decided."""
    upper, lower = levels_of(scheme, lines)
    is_split = (is_doublet(upper.K, upper.ell) | is_doublet(lower.K, lower.ell)) & (lower.parity == 0)
    doublets = lines.take(is_split)
    e_lines = replace(doublets, parity=np.full_like(doublets.J, 1))
    f_lines = replace(doublets, parity=np.full_like(doublets.J, -1))
    return Transitions.joined(lines.take(~is_split), e_lines, f_lines)


def predict(
    fit: Fit,
    candidates: Candidates,
    temperature_k: float,
    spin_weights: tuple[float, float],
    band_strengths: Mapping[str, float],
) -> Prediction:
    """The lines whose position the fit determines, in rising order. The strongest has an intensity of 1.

    An intensity is the product of the line's strength, the share that couplings leave it, its nuclear spin
    weight, its band's strength and the thermal factor.
    """
    position, error = fit.estimate(candidates.design.at(fit.values))
    order = np.flatnonzero(position > 0)
    order = order[np.argsort(position[order], kind="stable")]
    lines = candidates.lines.take(order)
    to_wavenumbers = IN_WAVENUMBERS[fit.lines.unit]
    band_strength = np.array([band_strengths.get(name, 1.0) for name in fit.lines.scheme.band_names])
    intensity = (candidates.strength * candidates.design.brightness(fit.values))[order]
    intensity *= intensities.spin_weight(lines.K, lines.ell, spin_weights)
    intensity *= band_strength[lines.band]
    intensity *= intensities.thermal_factor(
        position[order] * to_wavenumbers,
        _lower_energy(fit, candidates)[order] * to_wavenumbers,
        temperature_k,
    )
    return Prediction(
        lines=lines,
        position=position[order],
        error=error[order],
        intensity=intensity / (intensity.max(initial=0) or 1),
        extrapolated=is_extrapolated(fit, lines),
    )


def _lower_energy(fit: Fit, candidates: Candidates) -> Array:
    """That of a rigid rotor, above its state's origin if that is determined. Without A0, A is taken as B."""
    constants = fit.constraints.constants
    is_determined = np.isfinite(fit.estimate(np.eye(len(constants))).value)
    # Far beyond the fitted lines, high powers would make levels fall again and take all the population.
    counts = [
        constant.term in ("A", "B", "Azeta") or (constant.term == "origin" and determined)
        for constant, determined in zip(constants, is_determined, strict=True)
    ]
    energy: Array = candidates.lower_design @ (fit.values * counts)
    if fit.ground_constant("A0") == 0:
        energy += fit.ground_constant("B0") * candidates.lines.K**2
    return energy


def is_extrapolated(fit: Fit, lines: Transitions, more_J: int = 0, more_m: int = 0) -> Mask:
    """Whether a line lies beyond the upper J or the m that were fitted in its band, by more than so much."""
    is_within = np.zeros(len(lines), dtype=bool)
    used = fit.lines.transitions.take(fit.used)
    for band in np.unique(used.band):
        fitted = used.take(used.band == band)
        within_J = lines.J + lines.delta_J <= (fitted.J + fitted.delta_J).max() + more_J
        within_m = (lines.m >= fitted.m.min() - more_m) & (lines.m <= fitted.m.max() + more_m)
        is_within |= (lines.band == band) & within_J & within_m
    return ~is_within


def positions_of(fit: Fit, lines: Transitions) -> Estimate:
    """The position and standard error of any lines. An unresolved one is its isotopologues' weighted mean."""
    components = split_isotopes(fit.lines.scheme, lines)
    component_design = LineDesign.of(fit.problem.model, components.transitions).at(fit.values)
    design = np.zeros((len(lines), len(fit.values)))
    np.add.at(design, components.line, components.share[:, None] * component_design)
    return fit.estimate(design)


def predict_lines(fit: Fit, lines: Transitions) -> Prediction:
    """The prediction of some given lines. Their intensities are NaN."""
    position, error = positions_of(fit, lines)
    return Prediction(
        lines=lines,
        position=position,
        error=error,
        intensity=np.full(len(lines), np.nan),
        extrapolated=is_extrapolated(fit, lines),
    )
