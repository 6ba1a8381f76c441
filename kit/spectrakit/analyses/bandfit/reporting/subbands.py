"""Label Bardin's checks: the subbands, the Q-branch fits and the combination differences."""

import numpy as np
import xarray as xr

from spectrakit.analyses.bandfit.fit.differences import Differences
from spectrakit.analyses.bandfit.fit.subbands import Subbands
from spectrakit.analyses.bandfit.rotors.lines import Lines
from spectrakit.core.coordinates import with_axes
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array


def over_subbands(lines: Lines, subbands: Subbands) -> Variables:
    leaders = lines.transitions.take(lines.subbands.first)
    bands = np.array(lines.scheme.band_names)[leaders.band]
    lines_used = subbands.lines_used.astype(int)
    straight = subbands.straight

    def energies(values: Array, long_name: str) -> xr.Variable:
        return variable("subband", values, lines.unit, long_name)

    return {
        "subband": variable("subband", lines.subband_names, "1", "subband"),
        "subband_band": variable("subband", bands, "1", "band of the subband"),
        "m": variable("subband", leaders.m, "1", "K·ΔK, or K where ΔK is 0"),
        "subband_lines": variable("subband", lines_used, "1", "lines of the subband that were used"),
        "mean_residual": energies(subbands.mean_residual.value, "weighted mean residual"),
        "mean_residual_error": energies(subbands.mean_residual.error, "standard error of the mean residual"),
        "intercept": energies(subbands.origin, "subband origin, from its own straight line or its Q branch"),
        "intercept_error": energies(straight.intercept_error, "standard error of the intercept"),
        "intercept_deviation": energies(subbands.origin_deviation, "intercept less a quadratic in m"),
        "slope": energies(straight.slope, "effective upper B, from the subband's own straight line"),
        "slope_error": energies(straight.slope_error, "standard error of the slope"),
        "slope_deviation": energies(subbands.slope_deviation, "slope less a quadratic in m"),
    }


def over_q_bands(subbands: Subbands, unit: str) -> Variables:
    names = np.array([name for name, _ in subbands.q_branch_fits], dtype=str)
    fits = [fit for _, fit in subbands.q_branch_fits]
    variables = {"q_band": variable("q_band", names, "1", "band of a Q-branch fit")}
    for power in range(3):
        name = f"c{power}"
        meaning = f"{name} of the subband origins' c0 + c1·m + c2·m²"
        variables[name] = variable("q_band", [fit.coefficients[power] for fit in fits], unit, meaning)
        errors = [fit.errors[power] for fit in fits]
        variables[f"{name}_error"] = variable("q_band", errors, unit, f"standard error of {name}")
    variables["q_rms"] = variable(
        "q_band", [fit.rms for fit in fits], unit, "rms residual of the Q-branch fit"
    )
    return variables


def labelled_differences(lines: Lines, pairs: Differences) -> xr.Dataset:
    """With one isotopologue, ``B0`` and its error are scalars."""
    unit = lines.unit
    variables = {
        "first": variable("pair", lines.names[pairs.first], "1", "the line from the lower J"),
        "second": variable("pair", lines.names[pairs.second], "1", "the line from the higher J"),
        "observed": variable("pair", pairs.observed, unit, "difference of the two positions"),
        "calculated": variable("pair", pairs.calculated, unit, "difference of the two ground levels"),
        "residual": variable("pair", pairs.observed - pairs.calculated, unit, "observed − calculated"),
        "used": variable("pair", pairs.used, "1", "whether the pair counts for B0"),
        "B0": variable("isotope", pairs.B0, unit, "B0 from the pairs, with the distortion constants held"),
        "B0_error": variable("isotope", pairs.B0_error, unit, "standard error of B0"),
    }
    if lines.scheme.has_isotopes:
        variables["isotope"] = variable("isotope", lines.scheme.isotopes, "1", "isotopologue")
    else:
        for name in ("B0", "B0_error"):
            variables[name] = variables[name][0]
    return with_axes(xr.Dataset(variables), ["first", "second"])
