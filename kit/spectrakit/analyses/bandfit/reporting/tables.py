"""A band fit's tables, and its line list as a SPFIT file."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.linelists import spfit
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.levels import Scheme, Transitions
from spectrakit.core.results import table_over, variable
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.units import WAVENUMBER, frequency_factor

_BRANCHES = np.array(
    [[labels.branch(delta_K, delta_J) for delta_J in range(-3, 4)] for delta_K in range(-3, 4)]
)


def _extra_quanta(scheme: Scheme, lines: Transitions) -> dict[str, tuple[Any, str]]:
    """The columns that only hot bands and isotopologues need."""
    columns: dict[str, tuple[Any, str]] = {}
    if any(scheme.states[band.lower].ell for band in scheme.bands):
        columns["l"] = (lines.ell, "l of the lower level")
        columns["parity"] = (np.array(["", "e", "f"])[lines.parity], "component of an l doublet")
    if len(scheme.isotopes) > 1:
        columns["isotope"] = (np.array([*scheme.isotopes, "unresolved"])[lines.isotope], "isotopologue")
    return columns


def of_prediction(
    fit: Fit, lines: Transitions, position: Array, error: Array, intensity: Array, extrapolated: Mask
) -> xr.Dataset:
    scheme, unit = fit.lines.scheme, fit.lines.unit
    quanta = {
        "band": (np.array([each.name for each in scheme.bands])[lines.band], "band"),
        "branch": (_BRANCHES[lines.delta_K + 3, lines.delta_J + 3], "letters of ΔK and ΔJ"),
        "delta_K": (lines.delta_K, "change of K"),
        "delta_J": (lines.delta_J, "change of J"),
        "K": (lines.K, "K of the lower level"),
        "J": (lines.J, "J of the lower level"),
    } | _extra_quanta(scheme, lines)
    return xr.Dataset(
        {name: variable("transition", values, "1", meaning) for name, (values, meaning) in quanta.items()}
        | {
            "position": variable("transition", position, unit, "predicted position"),
            "position_error": variable("transition", error, unit, "standard error of the position"),
            "intensity": variable("transition", intensity, "1", "intensity, relative to the strongest line"),
            "extrapolated": variable(
                "transition", extrapolated, "1", "whether it is beyond the fitted J or K"
            ),
        }
    )


def line_table(fit: Fit, result: xr.Dataset, is_absolute: bool) -> pd.DataFrame:
    """The lines with their residuals, in a form that reads back as a line list."""
    table, lines = table_over(result, "line"), fit.lines
    table["label"] = [
        name.removeprefix(f"{band} ").split(" ")[0]
        for name, band in zip(lines.labels, result["band"].values.tolist(), strict=True)
    ]
    if lines.is_head.any():
        table["J"] = np.where(lines.is_head, np.nan, lines.transitions.J)
    table["unit"] = lines.unit
    if is_absolute:
        given = fit.problem.weights[lines.observation]
        spare = np.where(lines.has_uncertainties & (lines.weight > 0), lines.weight, given.max() or 1)
        given = np.where(given > 0, given, spare)
        table["uncertainty"], table["weight"] = given**-0.5, (table["weight"] / given).round(12)
    for name, (values, _) in _extra_quanta(lines.scheme, lines.transitions).items():
        table[name] = values
    if len(lines.leaders) < len(table):
        table["blend"], table["blend_weight"] = (
            np.where(lines.share < 1, lines.observation + 1, 0),
            lines.share,
        )
    return table


def correlation_table(result: xr.Dataset) -> pd.DataFrame:
    varies = np.flatnonzero(result["value_error"].values > 0)
    names, matrix = result["constant"].values[varies], result["correlation"].values[np.ix_(varies, varies)]
    return pd.DataFrame({"constant": names} | dict(zip(names.tolist(), matrix.round(3), strict=True)))


def lin_text(fit: Fit, is_absolute: bool) -> str:
    """The lines in use that SPFIT can calculate. Where only weights are known, s/√w is the uncertainty."""
    lines = fit.lines
    components, line, share = lines.components
    is_unfit = np.bincount(lines.observation, ~(fit.used & lines.is_possible & ~lines.is_head)) > 0
    kept = ~is_unfit[lines.observation[line]]
    line, scatter = line[kept], 1.0 if is_absolute or not fit.scatter > 0 else fit.scatter
    observation = lines.observation[line]
    uncertainty = scatter / np.sqrt(fit.problem.weights[observation])
    shares = share[kept] * lines.share[line]
    unit = WAVENUMBER if lines.unit == WAVENUMBER else "MHz"
    return spfit.write_lin(
        lines.scheme,
        components.take(kept),
        observation,
        lines.position[line] * frequency_factor(lines.unit, unit),
        uncertainty * frequency_factor(lines.unit, unit),
        shares,
        unit,
    )
