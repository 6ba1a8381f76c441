"""Label a fit as the variables of the result."""

import numpy as np
import xarray as xr

from spectrakit.analyses.bandfit.fit.straight_lines import ratio
from spectrakit.analyses.bandfit.reporting.paper import combination_names
from spectrakit.analyses.bandfit.reporting.subbands import over_q_bands, over_subbands
from spectrakit.analyses.bandfit.stages import BandFitStages
from spectrakit.core.coordinates import with_axes
from spectrakit.core.results import Variables, variable

#: The remark on a line that nothing excludes, but whose weight is 0.
NO_WEIGHT = "no weight"
_AXES = ("label", "band", "delta_K", "delta_J", "K", "J", "position", "subband_of_line", "subband_band", "m")


def labelled_result(stages: BandFitStages) -> xr.Dataset:
    """The constants, the lines, the subbands and the quality of the fit."""
    variables = (
        _over_constants(stages)
        | _over_lines(stages)
        | over_subbands(stages.lines(), stages.subbands())
        | over_q_bands(stages.subbands(), stages.lines().unit)
        | _scalars(stages)
    )
    return with_axes(xr.Dataset(variables), _AXES, label_rows_by={"line": "label"})


def _over_constants(stages: BandFitStages) -> Variables:
    fit = stages.fit()
    estimates = stages.constants()
    unit = fit.lines.unit
    names = np.array([each.name for each in fit.constraints.constants], dtype=str)
    constants = slice(len(names))
    combinations = slice(len(names), None)
    roles = np.array(fit.constraints.status, dtype=str)
    status = np.where(estimates.is_determined[constants], roles, "undetermined")
    combined = np.array(combination_names(fit), dtype=str)

    def values_and_errors(dim: str, prefix: str, part: slice) -> Variables:
        columns = {
            "value": (estimates.value, f"value of the {dim}"),
            "value_error": (estimates.error, "standard error; 0 for a fixed constant"),
            "simultaneous": (estimates.simultaneous, "half the 95 % simultaneous interval"),
            "jackknife": (estimates.jackknife, "error from leaving out each subband"),
        }
        return {
            prefix + name: variable(dim, values[part], unit, meaning)
            for name, (values, meaning) in columns.items()
        }

    pair = ("constant", "constant_2")
    error = estimates.error[constants]
    correlation = ratio(estimates.covariance, np.outer(error, error))
    return {
        "constant": variable("constant", names, "1", "constant"),
        "constant_2": variable("constant_2", names, "1", "constant"),
        "status": variable("constant", status, "1", "free, fixed, tied, prior or undetermined"),
        "combination": variable("combination", combined, "1", "what is determined of constants that are not"),
        **values_and_errors("constant", "", constants),
        **values_and_errors("combination", "combined_", combinations),
        "covariance": variable(pair, estimates.covariance, f"({unit})^2", "covariance of the constants"),
        "correlation": variable(pair, correlation, "1", "correlation"),
    }


def _over_lines(stages: BandFitStages) -> Variables:
    fit = stages.fit()
    residuals = stages.residuals()
    lines = fit.lines
    quanta = lines.transitions
    # A line gets the first remark that applies.
    remarks = {
        "replaced": lines.is_replaced,
        "excluded": stages.selection().excluded,
        "impossible": ~lines.is_possible,
        "J may be 1 higher": residuals.J_step > 0,
        "J may be 1 lower": residuals.J_step < 0,
        "outlier": residuals.is_outlier,
        NO_WEIGHT: ~fit.used,
        "assigned": lines.row < 0,
    }
    return {
        "label": variable("line", lines.names, "1", "band, ΔK, ΔJ, K and (J)"),
        "band": variable("line", np.array(lines.scheme.band_names)[quanta.band], "1", "band"),
        "delta_K": variable("line", quanta.delta_K, "1", "change of K"),
        "delta_J": variable("line", quanta.delta_J, "1", "change of J"),
        "K": variable("line", quanta.K, "1", "K of the lower level"),
        "J": variable("line", quanta.J, "1", "J of the lower level"),
        "position": variable("line", lines.position, lines.unit, "observed position"),
        "calculated": variable("line", residuals.calculated, lines.unit, "calculated position"),
        "residual": variable("line", residuals.residual, lines.unit, "observed − calculated"),
        "weight": variable("line", fit.solution.weights[lines.observation], "1", "final weight"),
        "used": variable("line", fit.used, "1", "whether the line counts in the fit"),
        "remark": variable("line", np.select(list(remarks.values()), list(remarks), ""), "1", "remark"),
        "bardin_weight": variable(
            "line", stages.bardin_weights(), "1", "the weight that Bardin's rule gives"
        ),
        "subband_of_line": variable("line", lines.subband_names[lines.subbands.group], "1", "subband"),
    }


def _scalars(stages: BandFitStages) -> Variables:
    fit = stages.fit()
    svd = fit.solution.svd
    reduced_chi2 = fit.scatter**2 if stages.has_uncertainties() else np.nan
    return {
        "sigma": variable((), fit.sigma, fit.lines.unit, "standard deviation of a line of mean weight"),
        "reduced_chi2": variable((), reduced_chi2, "1", "χ² per degree of freedom"),
        "lines_used": variable((), fit.observations_used, "1", "observations used; a blend is one"),
        "degrees_of_freedom": variable((), fit.degrees_of_freedom, "1", "degrees of freedom"),
        "determined": variable((), svd.rank, "1", "constants and combinations that were fitted"),
        "condition_number": variable((), svd.condition, "1", "condition number of the scaled design"),
    }
