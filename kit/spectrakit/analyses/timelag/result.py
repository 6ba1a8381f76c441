"""The variables of a time-lag map's result, in the units that a chemist uses."""

import numpy as np
import xarray as xr

from spectrakit.analyses.timelag.methods.instrument import potential_diagram
from spectrakit.analyses.timelag.methods.plans import Plan, ScoredWindows
from spectrakit.analyses.timelag.reporting.cell import selected_cell_variables
from spectrakit.analyses.timelag.reporting.summary import scored_plan_name
from spectrakit.analyses.timelag.stages import TimeLagStages
from spectrakit.core.coordinates import with_axes
from spectrakit.core.results import Variables, flag_variable, variable

_AXES = ("pair_mz", "width_mz", "cell_time", "grid_position")


def result_of(stages: TimeLagStages) -> xr.Dataset:
    """Everything that the stages give, labelled."""
    settings = stages.settings
    variables = _over_cells(stages) | _over_masses(stages) | _boundaries(stages)

    plan = stages.plan(settings.windows)
    scored = stages.scored_plan()
    passes = scored.passes(*settings.limits)
    variables |= _over_windows("window", plan.windows)
    variables |= _over_windows("own_window", scored)
    variables["own_window_passes"] = variable("own_window", passes, "1", "it meets both criteria")
    variables |= _plan_summary(plan, scored_plan_name(settings) if len(scored) else "")

    variables |= selected_cell_variables(stages.selected_cell(), stages.selected_ions())
    variables |= _over_grids(stages)
    if "measured_lags" in stages.inputs:
        variables |= _measured_lags(stages)
    if "measured_widths" in stages.inputs:
        variables |= _measured_widths(stages)
    return with_axes(xr.Dataset(variables), _AXES)


def _over_cells(stages: TimeLagStages) -> Variables:
    axes = stages.axes()
    maps = stages.maps()
    limits = stages.settings.limits
    usable = (maps.relative_height >= limits.min_height) & (maps.valley <= limits.max_valley)
    dims = ("mz", "lag")
    return {
        "mz": variable("mz", axes.mz, "u", "m/z"),
        "lag": variable("lag", axes.lag_us, "µs", "time lag"),
        "relative_height": variable(dims, maps.relative_height, "1", "height over the mass's greatest"),
        "valley": variable(dims, maps.valley, "1", "valley between m and m + 1"),
        "fwhm": variable(dims, maps.fwhm_ns, "ns", "full width at half maximum"),
        "resolving_power": variable(dims, maps.resolving_power, "1", "resolving power, t/(2·FWHM)"),
        "transmission": variable(dims, maps.transmission, "1", "share of ions that arrive"),
        "usable": variable(dims, usable, "1", "high enough and resolved"),
    }


def _over_masses(stages: TimeLagStages) -> Variables:
    best = stages.best_peaks()
    focus = stages.focus()
    error_us = 1e6 * stages.settings.voltage_error * best.lag_per_relative_error
    time_us = 1e6 * best.flight_time
    return {
        "best_lag": variable("mz", 1e6 * best.lag, "µs", "lag of greatest height"),
        "best_lag_error": variable("mz", error_us, "µs", "its error from uncertain voltages"),
        "lag_per_volt": variable("mz", 1e6 * focus.per_volt, "µs/V", "change of the focus with extraction_v"),
        "first_order_lag": variable("mz", 1e6 * focus.lag, "µs", "lag that cancels velocity to first order"),
        "flight_time": variable("mz", time_us, "µs", "central ion's flight time at the best lag"),
        "best_resolving_power": variable("mz", best.resolving_power, "1", "resolving power at the best lag"),
    }


def _boundaries(stages: TimeLagStages) -> Variables:
    boundaries = stages.boundaries()
    variables = {}
    for name, lags, meaning in [
        ("height", boundaries.high_enough, "high enough"),
        ("valley", boundaries.resolved, "resolved"),
        ("usable", boundaries.usable, "usable"),
    ]:
        variables[f"{name}_lag_min"] = variable("mz", 1e6 * lags.low, "µs", f"shortest lag that is {meaning}")
        variables[f"{name}_lag_max"] = variable("mz", 1e6 * lags.high, "µs", f"longest lag that is {meaning}")
    return variables


def _over_windows(dim: str, windows: ScoredWindows) -> Variables:
    return {
        f"{dim}_lag": variable(dim, 1e6 * windows.lag, "µs", "the window's lag"),
        f"{dim}_mz_min": variable(dim, windows.mz_min, "u", "its lowest m/z"),
        f"{dim}_mz_max": variable(dim, windows.mz_max, "u", "its highest m/z"),
        f"{dim}_height": variable(dim, np.minimum(windows.height, 1), "1", "its least relative height"),
        f"{dim}_valley": variable(dim, windows.valley, "1", "its highest valley"),
    }


def _plan_summary(plan: Plan, scored_name: str) -> Variables:
    is_complete = not len(plan.uncovered)
    first_failing = np.nan if is_complete else plan.uncovered[0]
    return {
        "window_count": variable((), len(plan.windows), "1", "number of windows"),
        "plan_height": variable((), min(plan.worst_height, 1), "1", "least relative height in the plan"),
        "plan_complete": variable((), is_complete, "1", "every mass has a window"),
        "first_failing_mz": variable((), first_failing, "u", "lowest mass with no window"),
        "failing_criterion": variable((), plan.criterion, "1", "why: valley, height, or too few windows"),
        "scored_plan": variable((), scored_name, "1", "the plan over own_window"),
    }


def _over_grids(stages: TimeLagStages) -> Variables:
    diagram = potential_diagram(stages.instrument())
    return {
        "grid_position": variable("grid", 1e3 * diagram.position, "mm", "distance from the backing plate"),
        "grid_potential": variable("grid", diagram.potential, "V", "accelerating potential"),
    }


def _measured_lags(stages: TimeLagStages) -> Variables:
    measured = stages.measured_lags()
    parameter = stages.free_parameter()
    fit = stages.parameter_fit()
    checked = stages.checked_fit()
    line = stages.lag_line()
    unit = parameter.unit or "1"
    fitted_us = 1e6 * (measured.lag + fit.residual)
    return {
        "pair_mz": variable("pair", measured.mz, "u", "m/z of a measured lag"),
        "pair_lag": variable("pair", 1e6 * measured.lag, "µs", "measured best lag"),
        "pair_model_lag": variable("pair", 1e6 * stages.model_lags(), "µs", "the model's best lag"),
        "lag_slope": variable((), line.slope, "µs/u^0.5", "slope of measured lag against √(m/z)"),
        "lag_slope_error": variable((), line.slope_error, "µs/u^0.5", "its standard error"),
        "lag_intercept": variable((), line.intercept, "µs", "intercept of that line"),
        "lag_intercept_error": variable((), line.intercept_error, "µs", "its standard error"),
        "effective_value": variable((), fit.value, unit, f"fitted {parameter.name}"),
        "effective_value_error": variable((), checked.error, unit, "its error, allowing for a delay"),
        "pair_fitted_lag": variable("pair", fitted_us, "µs", "the best lag with that value"),
        "pair_flag": flag_variable("pair", len(measured.mz), {"lag_outlier": checked.is_outlier}),
        "trigger_delay": variable((), 1e6 * checked.trigger.delay, "µs", "true less read lag, if fitted too"),
        "trigger_delay_error": variable((), 1e6 * checked.trigger.error, "µs", "its standard error"),
    }


def _measured_widths(stages: TimeLagStages) -> Variables:
    widths = stages.compared_widths()
    return {
        "width_mz": variable("width", widths.mz, "u", "m/z of a measured width"),
        "width_lag": variable("width", 1e6 * widths.lag, "µs", "its lag"),
        "width_measured": variable("width", 1e9 * widths.measured, "ns", "measured width"),
        "width_model": variable("width", 1e9 * widths.model, "ns", "the model's width"),
    }
