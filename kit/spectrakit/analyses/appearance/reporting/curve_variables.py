"""The variables of one curve: its points, its fit and its constructions."""

import numpy as np
import xarray as xr

from spectrakit.analyses.appearance.methods.readings import METHODS
from spectrakit.analyses.appearance.stages import AppearanceStages, Role
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array, Mask


def curve_variables(stages: AppearanceStages, role: Role) -> Variables:
    """Under the names that they have for the ion."""
    return _over_points(stages, role) | _of_whole_curve(stages, role)


def slope_variables(stages: AppearanceStages, role: Role) -> Variables:
    """The slope of the fit's background, under the names that it has for the ion."""
    measured = stages.measured(role)
    unit = f"{measured.curve.unit}/eV"
    return {
        "background_slope": variable((), measured.fit.slope, unit, "slope of the background; 0 if flat"),
        "background_slope_error": variable((), measured.fit.slope_error, unit, "its error"),
    }


def as_reference(variables: Variables) -> Variables:
    """The same variables under the reference's names, with ``reference_point`` for ``point``."""
    renamed = {}
    for name, each in variables.items():
        dims = ("reference_point",) if each.dims == ("point",) else each.dims
        renamed[f"reference_{name}"] = xr.Variable(dims, each.values, each.attrs)
    return renamed


def blank(variables: Variables) -> Variables:
    """The same variables for a curve that is absent: with no points, and otherwise NaN."""
    return {
        name: each[:0] if each.dims == ("point",) else each.copy(data=np.full(each.shape, np.nan))
        for name, each in variables.items()
    }


def _over_points(stages: AppearanceStages, role: Role) -> Variables:
    curve = stages.curve(role)
    fit = stages.measured(role).fit
    unit = curve.unit

    def at_all_points(values: Array | Mask, elsewhere: float = np.nan) -> Array:
        full = np.full(len(curve.energy), elsewhere)
        full[curve.usable] = values
        return full

    derivative = stages.second_derivative(role)
    difference = stages.distribution_difference(role)
    return {
        "energy": variable("point", curve.energy, "eV", "electron energy, on the instrument's scale"),
        "signal": variable("point", curve.signal, unit, "signal"),
        "fitted": variable("point", at_all_points(fit.model), unit, "the threshold law"),
        "residual": variable("point", at_all_points(fit.residual), "1", "residual in standard deviations"),
        "used": variable("point", at_all_points(fit.used, False), "1", "whether the fit used the point"),
        "spike": variable("point", curve.is_dropped, "1", "whether it was left out as a spike"),
        "near_threshold": variable(
            "point", curve.near_threshold, "1", "whether it is in the threshold region"
        ),
        "second_derivative": variable("point", at_all_points(derivative), f"{unit}/eV²", "second derivative"),
        "distribution_difference": variable(
            "point", at_all_points(difference), unit, "energy distribution difference"
        ),
    }


def _of_whole_curve(stages: AppearanceStages, role: Role) -> Variables:
    measured = stages.measured(role)
    fit = measured.fit
    unit = measured.curve.unit
    slope = measured.readings.straight_slope
    readings = [measured.readings.by_method[method] for method in METHODS]
    return {
        "onset": variable((), fit.onset, "eV", "fitted onset, on the instrument's scale"),
        "onset_error": variable((), stages.onset_error(role), "eV", "its error"),
        "fitted_exponent": variable((), fit.exponent, "1", "exponent of the threshold law"),
        "fitted_exponent_error": variable((), fit.exponent_error, "1", "its error"),
        "background": variable((), measured.curve.background.level, unit, "mean of the baseline"),
        "straight_slope": variable((), slope, f"{unit}/eV", "slope of the straight part"),
        "read_at": variable(
            "approach", [each.energy for each in readings], "eV", "reading on the instrument's scale"
        ),
        "read_level": variable(
            "approach", [each.level for each in readings], unit, "net signal at that reading"
        ),
    }
