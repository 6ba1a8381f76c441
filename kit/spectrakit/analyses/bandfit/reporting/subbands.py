"""Apply Bardin's diagnostics to a fit, and label what they give."""

from dataclasses import replace

import numpy as np
import xarray as xr

from spectrakit.analyses.bandfit.fit import straight_lines as diagnostics
from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.fit.straight_lines import ratio
from spectrakit.analyses.bandfit.linelists.line_table import groups_of
from spectrakit.analyses.bandfit.rotors.levels import Integers, is_doublet, levels_of
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.units import IN_WAVENUMBERS


def lower_rotation(fit: Fit) -> Array:
    """The part of each line's lower energy that depends on J."""
    components, line, share = fit.lines.components
    lower, model = levels_of(fit.lines.scheme, components)[1], fit.problem.model
    design = model.diagonal(lower) - model.diagonal(replace(lower, J=0 * lower.J))
    return np.bincount(line, share * fit.estimate(design)[0]).astype(float)


def _points(fit: Fit, counts: Mask) -> tuple[Integers, Array, Array, Array]:
    """Each line's subband, J′(J′ + 1) and upper energy above J = 0, and whether it takes part."""
    lines = fit.lines
    upper, lower = lines.scheme.ends(lines.transitions.band)
    J, energy = lines.transitions.J + lines.transitions.delta_J, lines.position + lower_rotation(fit)
    takes_part = counts & ~lines.is_head & (upper != lower) & np.isfinite(energy)
    return lines.subbands[1], J * (J + 1.0), energy, takes_part.astype(float)


def bardin_weights(fit: Fit, eligible: Mask) -> Array:
    """NaN in a subband of fewer than three lines."""
    group, x, energy, counts = _points(fit, eligible)
    return diagnostics.rule_weights(group, x, energy * IN_WAVENUMBERS[fit.lines.unit], counts)


def over_subbands(fit: Fit, eligible: Mask) -> Variables:
    """The subbands' variables, and the quadratic in m through each band's subband origins."""
    lines, unit = fit.lines, fit.lines.unit
    first, group = lines.subbands
    is_in_use = np.bincount(group, fit.used)[group] > 0
    straight = diagnostics.straight_lines(*_points(fit, np.where(is_in_use, fit.used, eligible)))
    own = lines.transitions.take(first)
    used = np.bincount(group, fit.used)
    residuals = lines.position - fit.calculated
    # A subband that is left out still shows how far off it is.
    weights = np.where(is_in_use, fit.solution.weights[lines.observation], eligible)
    weights, residuals = weights * np.isfinite(residuals), np.nan_to_num(residuals)
    total = np.bincount(group, weights).astype(float)
    mean = ratio(np.bincount(group, weights * residuals).astype(float), total)
    squares = np.bincount(group, weights * (residuals - mean[group]) ** 2).astype(float)
    mean_error = np.sqrt(ratio(squares, total * (np.bincount(group, weights > 0) - 1)))

    heads = lines.is_head & eligible
    peak = ratio(
        np.bincount(group, heads * lines.position).astype(float), np.bincount(group, heads).astype(float)
    )
    intercept = np.where(np.isnan(straight.intercept), peak, straight.intercept)
    deviations, names, fits = np.full((2, len(first)), np.nan), [], []
    leaders, family = groups_of(own.band, own.isotope, own.ell)
    for number, leader in enumerate(leaders):
        members, m = family == number, own.m.astype(float)
        for row, values in enumerate((intercept, straight.slope)):
            known = members & np.isfinite(values)
            counted = known & (used > 0) if (known & (used > 0)).any() else known
            coefficients, errors, rms = diagnostics.quadratic(m[counted], values[counted])
            deviations[row, members] = (values - np.polyval(coefficients[::-1], m))[members]
            if row == 0 and np.isfinite(rms):
                band, _, rest = str(lines.subband_names[leader]).rpartition(
                    " m=" if abs(own.delta_K[leader]) == 1 else " K="
                )
                names.append(" ".join([band, *rest.split(" ", 1)[1:]]))
                fits.append([*coefficients, *errors, rms])

    def per_subband(values: Array, long_name: str) -> xr.Variable:
        return variable("subband", values, unit, long_name)

    table = np.array(fits).reshape(len(names), 7).T
    quadratics = {"q_band": variable("q_band", np.array(names, dtype=str), "1", "band of a Q-branch fit")}
    for power in range(3):
        meaning = f"c{power} of the subband origins' c0 + c1·m + c2·m²"
        quadratics[f"c{power}"] = variable("q_band", table[power], unit, meaning)
        quadratics[f"c{power}_error"] = variable(
            "q_band", table[3 + power], unit, f"standard error of c{power}"
        )
    bands = np.array([each.name for each in lines.scheme.bands])
    return {
        "subband": variable("subband", lines.subband_names, "1", "subband"),
        "subband_band": variable("subband", bands[own.band], "1", "band of the subband"),
        "m": variable("subband", own.m, "1", "K·ΔK, or K where ΔK is 0"),
        "subband_lines": variable("subband", used.astype(int), "1", "lines of the subband that were used"),
        "mean_residual": per_subband(mean, "weighted mean residual"),
        "mean_residual_error": per_subband(mean_error, "standard error of the mean residual"),
        "intercept": per_subband(intercept, "subband origin, from its own straight line or its Q branch"),
        "intercept_error": per_subband(straight.intercept_error, "standard error of the intercept"),
        "intercept_deviation": per_subband(deviations[0], "intercept less a quadratic in m"),
        "slope": per_subband(straight.slope, "effective upper B, from the subband's own straight line"),
        "slope_error": per_subband(straight.slope_error, "standard error of the slope"),
        "slope_deviation": per_subband(deviations[1], "slope less a quadratic in m"),
        **quadratics,
        "q_rms": variable("q_band", table[6], unit, "rms residual of the Q-branch fit"),
    }


def combination_differences(fit: Fit) -> xr.Dataset:
    lines, scheme, unit = fit.lines, fit.lines.scheme, fit.lines.unit
    upper, lower = levels_of(scheme, lines.transitions)
    is_single = np.bincount(lines.observation)[lines.observation] == 1
    able = np.flatnonzero(
        lines.is_possible & ~lines.is_head & ~lines.is_replaced & is_single & (lower.state == 0)
    )
    # Of a repeated line, the one in use is taken.
    able = able[np.argsort(~fit.used[able], kind="stable")]
    keys = (
        upper.state,
        upper.isotope,
        upper.ell,
        upper.K,
        lower.K,
        upper.J,
        upper.parity * is_doublet(upper.K, upper.ell),
    )
    level = groups_of(*keys)[1]
    first, second = (able[each] for each in diagnostics.pairs_with_common_level(level[able], lower.J[able]))
    energy = lower_rotation(fit)
    observed, calculated = lines.position[first] - lines.position[second], energy[second] - energy[first]
    span, weights = lower.x[second] - lower.x[first], fit.solution.weights[lines.observation]
    # Of the three pairs from a P, Q and R line, only the widest is independent of the others.
    both = np.flatnonzero(fit.used[first] & fit.used[second] & np.isfinite(calculated))
    both = both[np.argsort(-span[both], kind="stable")]
    used = np.isin(np.arange(len(first)), both[np.unique(level[first[both]], return_index=True)[1]])
    estimates = []
    for isotope in range(len(scheme.isotopes)):
        own = used & (upper.isotope[first] == isotope)
        pair_weights = 1 / (1 / weights[first[own]] + 1 / weights[second[own]])
        change, error = diagnostics.proportional(span[own], (observed - calculated)[own], pair_weights)
        estimates.append((fit.typical("B0", isotope) + change, error))
    B0, B0_error = np.array(estimates).T
    several = len(scheme.isotopes) > 1
    dims, at = (("isotope",), slice(None)) if several else ((), 0)
    return xr.Dataset(
        {
            "first": variable("pair", lines.names[first], "1", "the line from the lower J"),
            "second": variable("pair", lines.names[second], "1", "the line from the higher J"),
            "observed": variable("pair", observed, unit, "difference of the two positions"),
            "calculated": variable("pair", calculated, unit, "difference of the two ground levels"),
            "residual": variable("pair", observed - calculated, unit, "observed − calculated"),
            "used": variable("pair", used, "1", "whether the pair counts for B0"),
            "B0": variable(dims, B0[at], unit, "B0 from the pairs, with the distortion constants held"),
            "B0_error": variable(dims, B0_error[at], unit, "standard error of B0"),
        }
        | ({"isotope": variable("isotope", scheme.isotopes, "1", "isotopologue")} if several else {})
    )
