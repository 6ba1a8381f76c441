"""Bardin's checks of the subbands, which need no model of the upper state.

A line's position plus the rotational energy of its lower level is nearly a straight line in the upper
J′(J′ + 1). Its intercept is the subband's origin, and its slope the effective upper B. Both are nearly
quadratic in m, and a perturbed subband stands out from that. Energies are in the unit of the lines.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.fit.solution import Estimate, Fit
from spectrakit.analyses.bandfit.fit.straight_lines import (
    Points,
    StraightLines,
    group_sums,
    ratio,
    rule_weights,
    straight_lines,
)
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.levels import levels_of
from spectrakit.analyses.bandfit.rotors.lines import groups_of
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.linear import fit_linear
from spectrakit.units import IN_WAVENUMBERS


def lower_rotation(fit: Fit) -> Array:
    """The part of each line's lower energy that depends on J: E″(J, K) − E″(0, K)."""
    components = fit.lines.components
    lower = levels_of(fit.lines.scheme, components.transitions).lower
    at_rest = replace(lower, J=np.zeros_like(lower.J))
    design = fit.problem.model.diagonal(lower) - fit.problem.model.diagonal(at_rest)
    return group_sums(components.line, components.share * fit.estimate(design).value)


def _subband_points(fit: Fit, wanted: Mask) -> Points:
    """Each line's upper energy against J′(J′ + 1). Q-branch heads and pure rotation take no part."""
    lines = fit.lines
    states = lines.scheme.ends(lines.transitions.band)
    upper_J = lines.transitions.J + lines.transitions.delta_J
    energy = lines.position + lower_rotation(fit)
    return Points(
        group=lines.subbands.group,
        x=upper_J * (upper_J + 1.0),
        y=energy,
        takes_part=wanted & ~lines.is_head & (states.upper != states.lower) & np.isfinite(energy),
    )


def bardin_weights(fit: Fit, eligible: Mask) -> Array:
    """Each line's weight by Bardin's rule. It is NaN in a subband of fewer than three `eligible` lines."""
    points = _subband_points(fit, eligible)
    return rule_weights(points._replace(y=points.y * IN_WAVENUMBERS[fit.lines.unit]))


class Quadratic(NamedTuple):
    """c₀, c₁ and c₂ of c₀ + c₁m + c₂m², their standard errors, and the rms residual."""

    coefficients: Array
    errors: Array
    rms: float

    def at(self, m: Array) -> Array:
        return np.asarray(np.polyval(self.coefficients[::-1], m))


@dataclass(frozen=True, eq=False)
class Subbands:
    """Arrays over subband.

    Attributes
    ----------
    origin
        The intercept of its straight line, or else the mean position of its unresolved Q branch.
    origin_deviation, slope_deviation
        What is left after a quadratic in m.
    q_branch_fits
        The quadratics through the origins, by the name of the band.
    """

    lines_used: Array
    mean_residual: Estimate
    straight: StraightLines
    origin: Array
    origin_deviation: Array
    slope_deviation: Array
    q_branch_fits: list[tuple[str, Quadratic]]


def check_subbands(fit: Fit, eligible: Mask, residuals: Array) -> Subbands:
    """Describe each subband by the lines in use. One that is left out is judged by its `eligible` lines."""
    lines = fit.lines
    subband = lines.subbands.group
    lines_used = group_sums(subband, fit.used)
    subband_is_used = lines_used[subband] > 0
    straight = straight_lines(_subband_points(fit, np.where(subband_is_used, fit.used, eligible)))
    weights = np.where(subband_is_used, fit.solution.weights[lines.observation], eligible)
    is_head = lines.is_head & eligible
    head_position = ratio(group_sums(subband, is_head * lines.position), group_sums(subband, is_head))
    origin = np.where(np.isnan(straight.intercept), head_position, straight.intercept)

    leaders = lines.transitions.take(lines.subbands.first)
    m = leaders.m.astype(float)
    # Each band has its own quadratics, for each isotopologue and each l of the lower state.
    families = groups_of(leaders.band, leaders.isotope, leaders.ell)
    origin_deviation = np.full(len(m), np.nan)
    slope_deviation = np.full(len(m), np.nan)
    q_branch_fits = []
    for family, first in enumerate(families.first):
        members = families.group == family
        is_used = lines_used[members] > 0
        origin_fit = _quadratic(m[members], origin[members], is_used)
        slope_fit = _quadratic(m[members], straight.slope[members], is_used)
        origin_deviation[members] = origin[members] - origin_fit.at(m[members])
        slope_deviation[members] = straight.slope[members] - slope_fit.at(m[members])
        if np.isfinite(origin_fit.rms):
            name = lines.scheme.bands[leaders.band[first]].name
            name += labels.subband_ending(
                lines.scheme, leaders.isotope[first], leaders.delta_K[first], leaders.ell[first]
            )
            q_branch_fits.append((name, origin_fit))
    return Subbands(
        lines_used=lines_used,
        mean_residual=_mean_residuals(fit, residuals, weights),
        straight=straight,
        origin=origin,
        origin_deviation=origin_deviation,
        slope_deviation=slope_deviation,
        q_branch_fits=q_branch_fits,
    )


def _mean_residuals(fit: Fit, residuals: Array, weights: Array) -> Estimate:
    """r̄ = Σw·r/Σw for each subband's n weighted lines, with the error √(Σw·(r − r̄)²/((n − 1)·Σw))."""
    subband = fit.lines.subbands.group
    weights = weights * np.isfinite(residuals)
    residuals = np.nan_to_num(residuals)
    total_weight = group_sums(subband, weights)
    count = group_sums(subband, weights > 0)
    mean = ratio(group_sums(subband, weights * residuals), total_weight)
    squares = group_sums(subband, weights * (residuals - mean[subband]) ** 2)
    return Estimate(value=mean, error=np.sqrt(ratio(squares, total_weight * (count - 1))))


def _quadratic(m: Array, values: Array, is_used: Mask) -> Quadratic:
    """An unweighted fit to the subbands in use, or to all if none is. It is NaN with fewer than three m."""
    counts = np.isfinite(values)
    if (counts & is_used).any():
        counts &= is_used
    m = m[counts]
    if len(set(m.tolist())) < 3:
        return Quadratic(coefficients=np.full(3, np.nan), errors=np.full(3, np.nan), rms=np.nan)
    fit = fit_linear(np.vander(m, 3, increasing=True), values[counts])
    rms = (fit.chi2 / len(m)) ** 0.5
    return Quadratic(coefficients=fit.coefficients, errors=fit.standard_errors, rms=rms)
