"""A band fit's own tables, and its line list as a SPFIT file."""

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.linelists import spfit
from spectrakit.analyses.bandfit.reporting.predictions import extra_quanta
from spectrakit.analyses.bandfit.rotors.labels import bare_label
from spectrakit.core.results import scalar_table, table_over
from spectrakit.units import WAVENUMBER, frequency_factor


def line_table(fit: Fit, result: xr.Dataset, has_uncertainties: bool) -> pd.DataFrame:
    """The lines with their residuals, in a form that reads back as a line list."""
    lines = fit.lines
    quanta = lines.transitions
    table = table_over(result, "line")
    lower_J = np.where(lines.is_head, None, quanta.J)  # type: ignore[call-overload]
    columns = (quanta.delta_K, quanta.delta_J, quanta.K, lower_J)
    table["label"] = list(map(bare_label, *[column.tolist() for column in columns]))
    if lines.is_head.any():
        table["J"] = np.where(lines.is_head, np.nan, quanta.J)
    table["unit"] = lines.unit
    if has_uncertainties:
        # The final weight is split into 1/uncertainty², and a factor that is 0 for a line that is left out.
        fitted = fit.problem.weights[lines.observation]
        if_left_out = np.where(lines.has_uncertainties & (lines.weight > 0), lines.weight, fitted.max() or 1)
        inverse_variance = np.where(fitted > 0, fitted, if_left_out)
        table["uncertainty"] = inverse_variance**-0.5
        table["weight"] = (table["weight"] / inverse_variance).round(12)
    for name, column in extra_quanta(lines.scheme, quanta, "line").items():
        table[name] = column.values
    if len(lines.leaders) < len(table):
        table["blend"] = np.where(lines.share < 1, lines.observation + 1, 0)
        table["blend_weight"] = lines.share
    return table


def correlation_table(result: xr.Dataset) -> pd.DataFrame:
    """The correlations of the constants that have errors."""
    varies = np.flatnonzero(result["value_error"].values > 0)
    names = result["constant"].values[varies]
    matrix = result["correlation"].values[np.ix_(varies, varies)]
    return pd.DataFrame({"constant": names} | dict(zip(names.tolist(), matrix.round(3), strict=True)))


def differences_B0_table(differences: xr.Dataset) -> pd.DataFrame:
    """The B0 that the combination differences give."""
    estimates = differences[["B0", "B0_error"]]
    return table_over(estimates, "isotope") if estimates.dims else scalar_table(estimates)


def lin_text(fit: Fit, has_uncertainties: bool) -> str:
    """The lines in use that SPFIT can calculate. Where only weights are known, s/√w is the uncertainty."""
    lines = fit.lines
    components = lines.components
    is_writable = fit.used & lines.is_possible & ~lines.is_head
    observation_is_writable = np.bincount(lines.observation, ~is_writable) == 0
    is_kept = observation_is_writable[lines.observation[components.line]]
    line = components.line[is_kept]
    observation = lines.observation[line]
    scatter = fit.scatter if fit.scatter > 0 and not has_uncertainties else 1.0
    uncertainty = scatter / np.sqrt(fit.problem.weights[observation])
    unit = WAVENUMBER if lines.unit == WAVENUMBER else "MHz"
    return spfit.write_lin(
        lines.scheme,
        components.transitions.take(is_kept),
        observation=observation,
        position=lines.position[line] * frequency_factor(lines.unit, unit),
        uncertainty=uncertainty * frequency_factor(lines.unit, unit),
        share=components.share[is_kept] * lines.share[line],
        unit=unit,
    )
